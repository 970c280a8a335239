"""How a solve can end, and how far apart its bounds are."""

import math

from multiyear.errors import SolverError


class InfeasibleError(Exception):
    """No solution meets the constraints."""


class UnboundedError(SolverError):
    """A programme's cost can fall without end."""


def gap_between(lower: float, cost: float) -> float:
    """(cost − lower) / |lower|, which is zero if they meet and infinite if either is unknown."""
    if cost <= lower:
        return 0.0
    return (cost - lower) / abs(lower) if lower and math.isfinite(lower) else math.inf
