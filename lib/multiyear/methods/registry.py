"""Methods by name."""

from multiyear.errors import InputError, unknown
from multiyear.methods import ours, paper, peers
from multiyear.methods.rule import Method

METHODS = {method.name: method for method in (*paper.METHODS, *ours.METHODS, *peers.METHODS)}


def resolve(method: str | Method) -> Method:
    """The built-in method of that name, or the user's own."""
    if isinstance(method, Method):
        return method
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(unknown("method", method, METHODS))
    return METHODS[method]
