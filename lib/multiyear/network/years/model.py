"""The yearly model: each year is the user's network with one period."""

import math
import re
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from multiyear.discounting import Array
from multiyear.network.assets import (
    NOMINAL,
    ON_ENERGY,
    ON_SIZES,
    RUNNING_COSTS,
    components,
    standing,
    unsolved_copy,
)
from multiyear.network.periods import Periods
from multiyear.network.years.vintages import Vintage

if TYPE_CHECKING:
    import pypsa

_BUS_LIMIT, _OF_A_PERIOD = re.compile(r"nom_(min|max)_.*"), re.compile(r".*_\d{1,4}")


class Budget(NamedTuple):
    """A limit on a sum over all periods. Each year gets an allowance, as one more size."""

    constraint: str
    """Its name in linopy."""
    asset: str | None
    """The generator, for a limit on its energy."""
    sense: str
    constant: float


class YearlyModel:
    """Years are counted from 0. The sizes are the vintages', and then the budgets' allowances."""

    def __init__(self, network: "pypsa.Network", periods: Periods, vintages: list[Vintage]) -> None:
        self.network, self.periods, self.vintages = network, periods, vintages
        self.years, self.budgets = periods.horizon.years, list(_budgets(network))
        self._stands = {c.name: standing(c, tuple(self.years)) for c in components(network)}
        for vintage in vintages:  # Its later builds outlive its own build_year and lifetime.
            row = network.components[vintage.component].static.index.get_loc(vintage.name)
            self._stands[vintage.component][row] = vintage.share.any(axis=0)

    def runs(self) -> list[list[int]]:
        """The years in runs, through each of which the period and what stands stay the same."""
        state = np.vstack([self.periods.of_year, *self._stands.values()]).T.tolist()
        return [list(run) for _, run in groupby(range(len(state)), state.__getitem__)]

    def year(self, year: int, allowances: Any = 0.0) -> "pypsa.Network":
        """The network of one year, without the limits that span the years."""
        period = self.periods.of_year[year]
        label, network = self.periods.horizon.milestones[period], unsolved_copy(self.network)
        network.set_snapshots(network.snapshots[self.periods.of_snapshot == period])
        network.investment_period_weightings["objective"] = 1.0
        self._set_loads(network, year)
        for component in components(network):
            self._set_series(component, year)
            static, nominal = component.static, NOMINAL[component.name]
            # The label stays that of the period, so PyPSA learns what stands from build_year.
            stands, expired = (
                self._stands[component.name][:, year],
                label - np.ceil(static["lifetime"]),
            )
            moved = stands != standing(component, (label,))[:, 0]
            built = static["build_year"].clip(expired + 1, label).where(stands, expired)
            static.loc[moved, "build_year"] = built[moved].astype(int)
            chosen = static[f"{nominal}_extendable"]
            static.loc[chosen, [f"{nominal}_min", f"{nominal}_set"]] = 0.0, np.nan
            static.loc[
                chosen & np.logical_not(static.get("committable", False)), f"{nominal}_mod"
            ] = 0.0
        self._set_limits(network, year, np.broadcast_to(allowances, len(self.budgets)))
        return network

    def _set_loads(self, network: "pypsa.Network", year: int) -> None:
        periods, given = self.periods, self.network.c.loads.dynamic["p_set"]
        if periods.aligned:
            loads = np.tensordot(periods.between[year], periods.blocks(given), 1)
        else:
            hours = self.network.snapshot_weightings["generators"]
            energy = given.mul(hours, axis=0).groupby(level="period").sum().to_numpy()
            own, wanted = energy[periods.of_year[year]], periods.between[year] @ energy
            factor = np.divide(wanted, own, out=np.ones_like(own), where=own != 0)
            loads = given.to_numpy()[periods.of_snapshot == periods.of_year[year]] * factor
        network.c.loads.dynamic["p_set"] = pd.DataFrame(loads, network.snapshots, given.columns)

    def _set_series(self, component: "pypsa.Components", year: int) -> None:
        """Running costs are linear between periods, and all other series are the span's own."""
        periods, given = self.periods, self.network.components[component.name]
        period, labels = periods.of_year[year], np.array(periods.horizon.milestones)
        stands = standing(given, periods.horizon.milestones)
        # By asset and period: the nearest period in which it stands, or else that period itself.
        distance = np.abs(labels - labels[:, None]) + 1e6 * ~stands[:, None]
        nearest = distance.argmin(axis=2)
        for name, series in given.dynamic.items():
            if not (own := given.static.index.get_indexer(series.columns)).size:
                continue
            blocks = periods.blocks(series, like=period)
            borrowed = np.take_along_axis(blocks, nearest[own].T[:, None], axis=0)
            values = borrowed[period]
            if name in RUNNING_COSTS and periods.aligned:
                # A cost that is given for a period in which the asset is gone shows its trend.
                known = np.where(np.any(np.nan_to_num(blocks), 1, keepdims=True), blocks, borrowed)
                values = np.tensordot(periods.between[year], known, 1)
            index = component.dynamic[name].index
            component.dynamic[name] = pd.DataFrame(values, index, series.columns)

    def _set_limits(self, network: "pypsa.Network", year: int, allowances: Array) -> None:
        limits = network.c.global_constraints.static
        undated = limits["investment_period"].isna()
        kept = list(limits.index[undated & ~limits["type"].isin(ON_SIZES)])
        for rows, by_period in self.periods.limits(self.network):
            if math.isfinite(constant := self.periods.by_year(by_period)[year]):
                (name,) = rows.index[rows["investment_period"] == network.periods[0]]
                weighting = network.investment_period_weightings["years"].iloc[0]
                on_energy = rows["type"].iloc[0] in ON_ENERGY
                limits.loc[name, "constant"] = constant * (weighting if on_energy else 1)
                kept.append(name)
        for budget, allowance in zip(self.budgets, allowances, strict=True):
            kind, _, name = budget.constraint.partition("-")
            if kind == "Generator":
                network.c.generators.static.loc[budget.asset, name] = allowance
            else:
                limits.loc[name, "constant"] = allowance
        network.c.global_constraints.static = limits[limits.index.isin(kept)]
        network.c.carriers.static["max_growth"] = np.inf
        _drop_bus_limits(network, of_a_period=False)

    def outline(self) -> "pypsa.Network":
        """All periods, at two snapshots each. It shows the limits and ties that span them."""
        network = unsolved_copy(self.network)
        place = pd.Series(self.periods.of_snapshot).groupby(self.periods.of_snapshot).cumcount()
        costs = {c.name: c.capital_cost for c in components(network)}
        kept: Any = network.snapshots[place < 2]
        network.set_snapshots(kept)
        for component in components(network):  # PyPSA would scale these to the fewer snapshots.
            component.static["capital_cost"] = costs[component.name]
            component.static["overnight_cost"] = np.nan
        limits = network.c.global_constraints.static
        of_one_period = limits["investment_period"].notna() & limits["type"].isin(ON_SIZES)
        network.c.global_constraints.static = limits[~of_one_period]
        _drop_bus_limits(network, of_a_period=True)
        return network

    def fixed(self, year: int, sizes: Array) -> "pypsa.Network":
        """The network of one year with these sizes, and nothing left to be built."""
        network = self.year(year, sizes[len(self.vintages) :])
        for component in components(network):
            static, nominal = component.static, NOMINAL[component.name]
            static.loc[static[f"{nominal}_extendable"], nominal] = 0.0
            static[f"{nominal}_extendable"] = False
            static["active"] = self._stands[component.name][:, year]
        for vintage, size in zip(self.vintages, sizes, strict=False):
            static = network.components[vintage.component].static
            static.loc[vintage.name, NOMINAL[vintage.component]] = size
        return network

    def existing(self, component: str) -> pd.DataFrame:
        """The capacity of fixed size, by year and asset."""
        static, nominal = self.network.components[component].static, NOMINAL[component]
        size = static[nominal].mask(static[f"{nominal}_extendable"], 0).to_numpy()
        return pd.DataFrame(np.where(self._stands[component].T, size, 0), self.years, static.index)


def _budgets(network: "pypsa.Network") -> Iterator[Budget]:
    for name, limit in network.c.global_constraints.static.iterrows():
        spanning = limit["type"] in ON_ENERGY and np.isnan(limit["investment_period"])
        if spanning and np.isfinite(limit["constant"]):
            yield Budget(f"GlobalConstraint-{name}", None, limit["sense"], limit["constant"])
    generators = network.c.generators.static
    for column, sense in (("e_sum_min", ">="), ("e_sum_max", "<=")):
        for name, energy in generators.loc[generators["active"], column].items():
            if np.isfinite(energy):
                yield Budget(f"Generator-{column}", name, sense, energy)


def _drop_bus_limits(network: "pypsa.Network", *, of_a_period: bool) -> None:
    """PyPSA's older form of a limit on sizes is a column of the buses, as nom_max_wind_2030."""
    buses = network.c.buses.static
    limits = filter(_BUS_LIMIT.fullmatch, buses.columns)
    dropped = [name for name in limits if bool(_OF_A_PERIOD.fullmatch(name)) == of_a_period]
    network.c.buses.static = buses.drop(columns=dropped)
