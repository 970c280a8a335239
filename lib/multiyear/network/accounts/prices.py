"""Prices by year: the duals of each year's own programme, at the schedule's sizes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from multiyear.discounting import Array
from multiyear.errors import SolverError
from multiyear.network import adapter
from multiyear.network.adapter import named
from multiyear.network.assets import ON_ENERGY
from multiyear.network.years.dispatched import Dispatched
from multiyear.network.years.roles import Row
from multiyear.programmes.solver import Algorithm, Solver


class YearPrices(NamedTuple):
    """All are in that year's money."""

    by_snapshot: pd.DataFrame
    """Per MWh, by the snapshot's place in the year and by bus."""
    by_bus: "pd.Series[float]"
    """Their means, weighted by load, or by time at a bus that has none."""
    by_limit: "pd.Series[float]"
    """What one more unit of each limit's constant would save."""


def prices_in(run: Dispatched, year: int, solver: Solver) -> YearPrices:
    duals = _duals(run, year, solver)
    model = run.cutting.model
    block = run.cutting.problem.years[year]
    rows = run.cutting.row_names[year][block.balances]
    buses = model.network.c.buses.static.index
    hours = model.hours(year, "objective")
    places = rows["step"].to_numpy(), buses.get_indexer(pd.Index(rows["asset"].astype(str)))
    prices = np.full((len(hours), len(buses)), np.nan)
    prices[places] = duals[block.balances] / np.where(hours > 0, hours, np.nan)[places[0]]
    loads = np.zeros_like(prices)
    loads[places] = np.abs(block.dispatch.row_lower[block.balances])
    weights = np.where(loads.any(axis=0), loads, 1) * hours[:, None] * ~np.isnan(prices)
    totals = weights.sum(axis=0)
    means = np.nansum(weights * prices, axis=0) / np.where(totals > 0, totals, np.nan)
    return YearPrices(
        pd.DataFrame(prices + 0.0, columns=buses),
        pd.Series(means + 0.0, buses.rename("bus")),
        _limit_prices(run, year, duals),
    )


def _duals(run: Dispatched, year: int, solver: Solver) -> Array:
    """Those of the year's rows, with whatever is whole held at its value in the schedule."""
    dispatch = run.cutting.problem.years[year].dispatch
    values = run.schedule.dispatch[year]
    taken = run.taken(year)
    # The sizes fit the dispatch only to a solver's tolerances, so the bounds give way that far.
    activity = dispatch.matrix @ values
    programme = replace(
        dispatch,
        lower=np.minimum(dispatch.lower, values),
        upper=np.maximum(dispatch.upper, values),
        row_lower=np.minimum(dispatch.row_lower - taken, activity),
        row_upper=np.maximum(dispatch.row_upper - taken, activity),
    ).fixed(dispatch.integer, values)
    solution = solver.plain_highs().solve(programme, Algorithm.from_scratch(programme), gap=1e-9)
    if solution is None:
        raise SolverError(
            f"HiGHS finds no dispatch of {run.index[year]} at the schedule's sizes, so there are "
            "no prices; look for a number that is far out of scale"
        )
    return solution.duals


def _limit_prices(run: Dispatched, year: int, duals: Array) -> "pd.Series[float]":
    """Of the global constraints, and of the user's own that have one row in the year."""
    model = run.cutting.model
    rows = run.cutting.row_names[year].assign(price=0.0 - duals)
    is_theirs = ~rows["by_pypsa"] & (rows["step"] < 0) & (rows["role"] != Row.CARRY)
    limits = rows[named(rows, f"{adapter.GLOBAL}.*") | is_theirs]
    limits = limits.drop_duplicates("name", keep=False)
    names = pd.Index([name.removeprefix(adapter.GLOBAL) for name in limits["name"]], name="limit")
    # PyPSA counts a unit of energy once for each of the period's `years`.
    types = model.network.c.global_constraints.static["type"].reindex(names)
    counted = model.network.investment_period_weightings["years"].iloc[model.periods.of_year[year]]
    return pd.Series(
        limits["price"].to_numpy() * np.where(types.isin(ON_ENERGY), counted, 1), names
    )
