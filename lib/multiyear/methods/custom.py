"""A method from the user's own Python file, for the command line."""

import importlib.util
from pathlib import Path

from multiyear.errors import InputError, unknown
from multiyear.methods.registry import resolve
from multiyear.methods.rule import Method


def method_file(text: str) -> Path | None:
    """The file in ``FILE.py:NAME``, or None for a built-in method's name."""
    path, colon, _ = text.rpartition(":")
    return Path(path) if colon and path.endswith(".py") else None


def load_method(text: str) -> Method:
    """A built-in method, or for ``FILE.py:NAME`` the `Method` that running that file defines."""
    if (path := method_file(text)) is None:
        return resolve(text)
    if not path.is_file():
        raise InputError(f"{path}: no such file; check the path")
    # The module is not registered, so a sweep sends its functions to the workers by value.
    spec = importlib.util.spec_from_file_location("multiyear_user_method", path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path}: running it raised {type(error).__name__}: {error}") from None
    methods = {name: item for name, item in vars(module).items() if isinstance(item, Method)}
    if (name := text.rpartition(":")[2]) not in methods:
        raise InputError(f"{path}: {unknown('method', name, methods)}")
    return methods[name]
