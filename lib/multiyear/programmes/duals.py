"""The lower bound that a linear programme's duals prove, whoever found them."""

import numpy as np

from multiyear.discounting import Array
from multiyear.programmes.programme import Programme

_TOLERANCE = 1e-4
"""A price of the wrong sign is rounding up to this share of its terms. Costs are near 1 here."""
_LARGEST_SLACKNESS = 0.01
"""Duals that leave more of the cost than this unexplained do not belong to the solution."""


def proved_bound(
    programme: Programme, values: Array, duals: Array, *, strict: bool = False
) -> float | None:
    """The dual objective, or None if these duals are not near the optimum that the values are.

    That is the cost of the values less the complementary slackness: the sum of each dual or reduced
    cost times the distance from its bound. At an exact optimum all those products are zero.
    `strict` is for a solve whose tolerances the user may have loosened. A dual as small as rounding
    error is then still multiplied by the whole distance, if that is finite.
    """
    if not np.isfinite(duals).all():
        return None
    matrix = programme.matrix
    reduced = programme.cost - duals @ matrix
    terms = 1 + np.abs(programme.cost) + np.abs(duals) @ abs(matrix)
    slackness = _slackness(
        reduced, values, programme.lower, programme.upper, _TOLERANCE * terms, strict
    )
    slackness += _slackness(
        duals, matrix @ values, programme.row_lower, programme.row_upper, _TOLERANCE, strict
    )
    size = 1 + np.abs(programme.cost) @ np.abs(values)
    if abs(slackness) <= _LARGEST_SLACKNESS * size:
        return float(programme.cost @ values - slackness)
    return None


def _slackness(
    prices: Array, levels: Array, lower: Array, upper: Array, noise: Array | float, strict: bool
) -> float:
    distance = np.where(prices > 0, levels - lower, upper - levels)
    # A dual that is only rounding error may point at a far or an infinite bound, which would ruin
    # the result. Its distance is therefore capped at the size of the value itself.
    near = np.minimum(distance, np.maximum(np.abs(levels), 1))
    near = np.where(strict & np.isfinite(distance), distance, near)
    return float(np.abs(prices) @ np.where(np.abs(prices) <= noise, near, distance))
