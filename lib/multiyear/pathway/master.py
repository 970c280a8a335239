"""The master problem of Benders' method: the builds, and what the cuts say of each year."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import Any

import numpy as np
from scipy import sparse

from multiyear.discounting import Array
from multiyear.pathway.crew import Crew
from multiyear.pathway.problem import Investment
from multiyear.pathway.year import Answer, Planes
from multiyear.programmes.linear import Linear, typical


class Kind(Enum):
    """What a plane lies under."""

    COST = auto()
    """A year's running cost."""
    SLACK = auto()
    """The slack that a year needs, which must be zero."""
    RULE = auto()
    """Zero: the plane is one of the year's rows that have sizes alone."""


Role = Callable[[int, Kind], bool | None]
"""By year and kind: True counts the planes as cost, False holds them at zero, None skips them."""


def _as_usual(_: int, kind: Kind) -> bool:
    return kind is Kind.COST


class Master:
    """Its columns are the builds, each year's sizes, and one for each year that tops its cuts."""

    def __init__(self, investment: Investment, crew: Crew) -> None:
        self.investment, self.crew = investment, crew
        self.money = typical(investment.builds.cost)
        """The unit of the columns that top the cuts."""
        self._last: tuple[Array, list[Answer]] = np.zeros(0), []
        self._planes: list[dict[Kind, Planes]] = [{} for _ in crew.years]
        for year, rules in crew.ask("rules").items():
            self.add(year, Kind.RULE, rules)

    def add(self, year: int, kind: Kind, planes: Planes) -> None:
        if old := self._planes[year].get(kind):
            slope = sparse.vstack([old.slope, planes.slope], format="csr")
            planes = Planes(np.append(old.height, planes.height), slope)
        self._planes[year][kind] = planes

    def dispatch(self, builds: Array, years: int | None = None) -> list[Answer]:
        """Run all the years at these builds, or so many of the first, and keep their cuts."""
        sizes = self.investment.sizes(builds)[:years]
        if np.array_equal(sizes, self._last[0]):
            return self._last[1]
        answers = self.crew.ask("dispatch", {year: (own,) for year, own in enumerate(sizes)})
        for year, answer in answers.items():
            self.add(year, Kind.COST if answer.served else Kind.SLACK, answer.cut)
        self._last = sizes, list(answers.values())
        return self._last[1]

    def programme(self, builds: Linear, role: Role = _as_usual) -> Linear:
        """The master over these builds. A year with no planes to top adds nothing to the cost."""
        heights, slopes, topped = [], [], []
        for year, by_kind in enumerate(self._planes):
            own = [by_kind[Kind.RULE].slope[:0]]
            for kind, planes in by_kind.items():
                if (top := role(year, kind)) is not None:
                    scale = self.money if kind is Kind.COST else 1
                    heights += list(planes.height / scale)
                    topped += [year if top else -1] * len(planes.height)
                    own.append(planes.slope / scale)
            slopes.append(sparse.vstack(own))
        tops = np.equal.outer(topped, np.arange(len(slopes)))
        weights = self.investment.weights * self.money * tops.any(axis=0)
        head = self.investment.with_sizes(builds)
        none = sparse.csr_array((len(head.row_lower), len(weights)))
        wide = head.with_columns(Linear.of(weights, -np.inf, np.inf), none)
        rows = sparse.hstack([self.investment.placed(slopes), sparse.csr_array(-1.0 * tops)])
        return wide.with_rows(rows, -np.inf, -np.array(heights))

    def inside(self, programme: Linear, level: float = math.inf) -> Array | None:
        """Builds well inside those that cost at most `level`, or None if there are none.

        An interior-point method with no objective and no crossover ends near their centre.
        """
        if level < math.inf:
            row = programme.cost[None] / self.money
            programme = programme.with_rows(row, -np.inf, level / self.money)
        options: dict[str, Any] = {"solver": "ipm", "run_crossover": "off", "presolve": "off"}
        result = programme.relaxed().costless().solve(self.crew.deadline, **options)
        return result and self.builds_in(programme, result.values)

    def builds_in(self, programme: Linear, values: Array) -> Array:
        """The builds among a solution's values, with the solver's rounding taken out."""
        count = len(self.investment.builds.cost)
        values = np.where(programme.whole, values.round(), values)
        return np.asarray(values.clip(programme.lower, programme.upper)[:count])

    def cheapest(self, builds: Linear, need: Array, room: Array) -> Array | None:
        """The cheapest builds whose sizes, by year, lie between these."""
        programme = self.programme(builds, lambda _, kind: False if kind is Kind.RULE else None)
        live, count = self.investment.live, len(builds.cost)
        cost, lower, upper = (a.copy() for a in (programme.cost, programme.lower, programme.upper))
        lower[count : count + len(live)] = need.ravel()[live]
        upper[count : count + len(live)] = room.ravel()[live]
        # What costs nothing is still built no larger than it is needed.
        cost[:count][(builds.cost == 0) & (builds.lower >= 0)] = 1e-4 * typical(builds.cost)
        programme = replace(programme, cost=cost, lower=lower, upper=upper)
        result = programme.solve(self.crew.deadline, mip_max_nodes=1000)
        return result and self.builds_in(programme, result.values)
