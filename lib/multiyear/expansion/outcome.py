"""What either solver hands back."""

from typing import NamedTuple

from multiyear.discounting import Array


class Outcome(NamedTuple):
    builds: Array
    """MW by technology and build year."""
    bound: float
    """No plan costs less than this."""


class InfeasibleError(Exception):
    """No plan meets the demand."""
