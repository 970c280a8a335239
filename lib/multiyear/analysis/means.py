"""A lower bound from the means of spans, for a model that may still build in every year."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from multiyear.case.model import Case
from multiyear.discounting import Array
from multiyear.errors import InputError
from multiyear.expansion.decomposition import solve_decomposition
from multiyear.expansion.problem import Problem
from multiyear.expansion.solving import problem_of
from multiyear.methods.ours import CORRECTED
from multiyear.programmes.programme import Indices


def cost_at_means(case: Case, milestones: Sequence[int], *, mean_prices: bool = False) -> float:
    """The optimum with each span's years merged, which is no more than the yearly optimum.

    A span whose prices move has one mean year at its first prices and one at its last. With
    `mean_prices` it has just one, and the result is no bound.
    """
    yearly = problem_of(case, CORRECTED, "yearly")
    if len(set(yearly.steps)) > 1 or yearly.unit_size.any():
        raise InputError("years are merged only if they share their profiles, with no whole units")
    parts = np.zeros((len(yearly.steps),) * 2)
    prices = yearly.marginal.copy()
    for span in _spans(yearly, milestones):
        parts[np.ix_(span, span)], prices[:, span] = _mean_years(yearly, span, mean_prices)
    weights = yearly.weights @ parts
    mean = yearly.weights[:, None] * parts / weights
    nothing = np.zeros_like(prices)
    merged = replace(
        yearly,
        investment=yearly.build_cost,
        fixed=nothing,
        variable=prices,
        carbon=nothing,
        weights=weights,
        share=yearly.share @ mean,
        existing=yearly.existing @ mean,
        demand_factor=yearly.demand_factor @ mean,
    )
    return solve_decomposition(merged).bound + yearly.existing_fixed_cost


def prices_lowered_by(case: Case) -> float:
    """The most that `cost_at_means` takes off the price of a MWh, at the case's milestones."""
    yearly = problem_of(case, CORRECTED, "yearly")
    spans = _spans(yearly, case.milestones)
    return max(float(_lowering(yearly.marginal[:, span]).max()) for span in spans)


def _spans(yearly: Problem, milestones: Sequence[int]) -> list[Indices]:
    starts = np.subtract(milestones, yearly.horizon.years[0])
    return np.split(np.arange(len(yearly.steps)), starts[1:])


def _lowering(prices: Array) -> Array:
    """How far the line from each first price to the last must sink, for no year to lie under it."""
    along = np.linspace(0, 1, prices.shape[1])
    return np.asarray((prices[:, [0, -1]] @ [1 - along, along] - prices).max(axis=1, keepdims=True))


def _mean_years(yearly: Problem, span: Indices, mean_prices: bool) -> tuple[Array, Array]:
    """The part that each year has in each mean year, and the mean years' prices.

    The solver wants as many milestones as build years, so the last mean year comes in copies.
    """
    count = len(span)
    prices = yearly.marginal[:, span]
    weights = yearly.weights[span]
    if mean_prices or not np.ptp(prices, axis=1).any():
        return np.full((count, count), 1 / count), prices @ weights[:, None] / weights.sum()
    along = np.linspace(0, 1, count)
    ends = prices[:, [0, -1]] - _lowering(prices)
    parts = np.column_stack([1 - along, *[along / (count - 1)] * (count - 1)])
    return parts, np.repeat(ends, [1, count - 1], axis=1)
