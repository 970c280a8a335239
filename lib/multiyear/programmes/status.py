"""How a solve can end, and how far apart its bounds are."""

import math

from multiyear.errors import SolverError


class InfeasibleError(Exception):
    """No plan meets the demand."""


class OutOfTimeError(SolverError):
    """The time for one solve is used up."""


def gap_between(lower: float, cost: float) -> float:
    """(cost − lower) / |lower|, which is zero if they meet and infinite if either is unknown."""
    if cost <= lower:
        return 0.0
    return (cost - lower) / abs(lower) if lower and math.isfinite(lower) else math.inf
