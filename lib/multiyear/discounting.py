"""The paper's formulas, on arrays that are already checked. All else is built on these."""

from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multiyear.errors import InputError, unknown

Array: TypeAlias = NDArray[np.float64]
Timing: TypeAlias = Literal["start", "middle", "end"]

_TIMINGS = get_args(Timing)
_NEGLIGIBLE_RATE = 1e-100


def annuity_factor(rate: ArrayLike, years: ArrayLike, timing: Timing = "start") -> Array:
    """The present value of 1 a year: ä(r, n) = (1 − (1+r)^−n) (1+r) / r, and n at r = 0.

    `years` may be fractional or infinite. The arguments are not checked.

    >>> annuity_factor([0, 0.25], 2)
    array([2. , 1.8])
    """
    if timing not in _TIMINGS:
        raise InputError(unknown("timing", timing, _TIMINGS))
    r = np.asarray(rate, dtype=float)
    n = np.asarray(years, dtype=float)
    # expm1 and log1p keep the digits that 1 − (1+r)^−n loses near r = 0. Working in place
    # spares large arrays their temporaries.
    factor = np.empty(np.broadcast_shapes(r.shape, n.shape))
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        np.multiply(np.log1p(r), n, out=factor)
        np.expm1(np.negative(factor, out=factor), out=factor)
        factor /= r
        np.negative(factor, out=factor)
        if timing != "end":
            factor *= 1 + r if timing == "start" else np.sqrt(1 + r)
    np.copyto(factor, n, where=(r < _NEGLIGIBLE_RATE) & (r > -_NEGLIGIBLE_RATE))
    return factor


def years_paid(lifetime: Array, build_year: Array, last_year: Array | int) -> Array:
    """How many of an asset's years fall inside the horizon: min(L, Y + 1 − b)."""
    return np.minimum(lifetime, last_year + 1 - build_year)


def salvage_share(wacc: Array, lifetime: Array, paid: Array) -> Array:
    """The share of a plant's cost that is still owed after `paid` years: 1 − ä(w, n) / ä(w, L)."""
    return 1 - annuity_factor(wacc, paid) / annuity_factor(wacc, lifetime)
