"""The lower bound that a linear programme's duals prove, whoever found them."""

import numpy as np

from multiyear.discounting import Array
from multiyear.programmes.programme import Programme

_TOLERANCE = 1e-4
"""A price of the wrong sign is rounding up to this share of its terms. Costs are near 1 here."""
_LARGEST_LOSS = 0.01
"""Duals that leave more of the cost than this unexplained do not belong to the solution."""


def proved_bound(
    programme: Programme, values: Array, duals: Array, *, strict: bool = False
) -> float | None:
    """The dual objective, or None if these duals are not near the optimum that the values are.

    That is the cost of the values, less each row's and each variable's price times its distance
    from the bound which that price presses on. At an exact optimum all those products are zero.
    `strict` is for a solve whose tolerances the user may have loosened: a price that is no more
    than rounding then still pays for all of a finite distance.
    """
    if not np.isfinite(duals).all():
        return None
    matrix = programme.matrix
    reduced = programme.cost - duals @ matrix
    terms = 1 + np.abs(programme.cost) + np.abs(duals) @ abs(matrix)
    loss = _loss(reduced, values, programme.lower, programme.upper, _TOLERANCE * terms, strict)
    loss += _loss(
        duals, matrix @ values, programme.row_lower, programme.row_upper, _TOLERANCE, strict
    )
    size = 1 + np.abs(programme.cost) @ np.abs(values)
    return float(programme.cost @ values - loss) if abs(loss) <= _LARGEST_LOSS * size else None


def _loss(
    prices: Array, levels: Array, lower: Array, upper: Array, noise: Array | float, strict: bool
) -> float:
    distance = np.where(prices > 0, levels - lower, upper - levels)
    # Rounding may press on a distant bound, or on none, so it is paid for at the level's size.
    near = np.minimum(distance, np.maximum(np.abs(levels), 1))
    near = np.where(strict & np.isfinite(distance), distance, near)
    return float(np.abs(prices) @ np.where(np.abs(prices) <= noise, near, distance))
