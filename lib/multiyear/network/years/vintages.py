"""What may be built: each extendable asset is a vintage, with a few years in which to build it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from multiyear.discounting import Array
from multiyear.methods.horizon import Horizon
from multiyear.methods.pricing import price
from multiyear.methods.rule import Method
from multiyear.network.assets import NOMINAL, PASSIVE, components, standing
from multiyear.network.capital import charges, curved, new_assets, shares_of, vintages, weights_of
from multiyear.network.periods import Periods
from multiyear.network.years.kinds import Kind

if TYPE_CHECKING:
    import pypsa

_LINEAR = ("overnight_cost", "wacc", "lifetime", "fom_cost", "decommissioning_cost")


@dataclass(frozen=True)
class Vintage:
    component: str
    name: str
    years: NDArray[np.int64]
    """Its build years."""
    cost: Array
    """The charge and all the fixed costs of a unit of capacity, by build year."""
    share: Array
    """How much of that unit stands, by build year and year."""
    module: float
    """The size in which it is built, or zero for any."""


def vintages_of(
    network: "pypsa.Network",
    periods: Periods,
    kinds: list[Kind],
    rule: Method,
    wacc: float | str | None,
) -> list[Vintage]:
    """The extendable assets that stand in some year, priced by the method's yearly model."""
    yearly = periods.horizon.with_milestones("yearly")
    tables, weights, result = vintages(network, yearly, wacc), weights_of(yearly, rule), []
    for component in components(network):
        table, static = tables[component.name], component.static
        own = (kind for kind in kinds if kind.component == component.name)
        for name, row, following, first in _in_turn(table, own):
            if row["build_year"] < yearly.years[0]:  # It is sized once, for the life that is left.
                years, fixed = yearly.years[:1], row["fom_cost"]
                charge = charges(yearly, rule, table.loc[[name]], years)
                share = shares_of(yearly, rule, component)[static.index == name]
            else:
                end = _window_end(periods, component, name, row, following)
                # The user may say that a kind can be had before its first vintage's build_year.
                start = (first and row["first_build_year"]) or row["build_year"]
                years = np.arange(int(max(start, yearly.years[0])), end)
                column = _trend(row, following, years)
                charge, _, share = price(
                    yearly, rule, new_assets(yearly, column.__getitem__, years)
                )
                fixed = column["fom_cost"]
            # Part of a line would hold back its neighbours; part of a unit cannot be committed.
            if component.name in PASSIVE or static.loc[name].get("committable"):
                share = np.ceil(share - 1e-9)
            cost = (charge + fixed * (share @ weights)) * (name not in curved(component))
            module = static[f"{NOMINAL[component.name]}_mod"][name]
            result.append(Vintage(component.name, name, years, cost, share, module))
    return result


def _in_turn(table: pd.DataFrame, kinds: Iterator[Kind]) -> Iterator[tuple[str, Any, Any, bool]]:
    """Each vintage's name and row, the row of the next of its kind, and whether it is the first."""
    for kind in kinds:
        rows = table[table.index.isin(kind.assets)].sort_values("build_year")
        for count, (name, row) in enumerate(rows.iterrows(), 1):
            yield str(name), row, rows.iloc[count] if count < len(rows) else None, count == 1


def _window_end(
    periods: Periods, component: "pypsa.Components", name: str, row: Any, following: Any
) -> int:
    """The year after the span in which a vintage first stands, or the next one's build_year."""
    horizon: Horizon = periods.horizon
    stands = standing(component, horizon.milestones)[component.static.index.get_loc(name)]
    start = int(row["build_year"])
    span = stands.argmax() if stands.any() else periods.of_year[start - horizon.milestones[0]]
    end = min(horizon.milestones[span] + horizon.spans[span], row["last_build_year"] + 1)
    return int(end if following is None else min(end, following["build_year"]))


def _trend(row: Any, following: Any, years: NDArray[np.int64]) -> dict[str, Any]:
    """A vintage's values by build year, which are linear toward those of the next."""
    column = dict(row)
    if following is not None:
        free = [each["overnight_cost"] == 0 for each in (row, following)]
        for name in _LINEAR:
            ends = np.array([row[name], following[name]], float)
            if name == "wacc" and any(free):  # One that costs nothing need not have a rate.
                ends[:] = ends[int(free[0])]
            if np.isfinite(ends).all():
                column[name] = np.interp(years, [row["build_year"], following["build_year"]], ends)
    return column
