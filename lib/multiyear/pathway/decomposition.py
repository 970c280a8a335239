"""The solver ``decomposition``: Benders' method with a level set, after Pecci and Jenkins (2025).

Each round solves the master, whose optimum is the lower bound. It then tries builds from well
inside those that the cuts say cost little more, and takes a cut from each year. Only the cuts and
the dispatches bear on the bounds. All else here just chooses which builds to try.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from multiyear.discounting import Array
from multiyear.errors import SolverError
from multiyear.pathway.crew import Crew
from multiyear.pathway.master import Kind, Master
from multiyear.pathway.problem import Bounds, Investment
from multiyear.pathway.year import Planes
from multiyear.programmes.linear import Linear, Result, UnboundedError, typical
from multiyear.programmes.status import InfeasibleError, gap_between

_LEVEL = 0.3
"""How far the level lies from the lower bound toward the best cost."""
_NEAR = 2
"""Within so many times the gap that is sought, only tidy builds are tried."""
_CRUMB = 1e-5
"""A build that costs less than this share of the lower bound is not worth making."""
_ROUNDS, _TIDY_ROUNDS, _REPAIRS, _NODES = 500, 60, 5, 1000


class Decomposition:
    def __init__(self, investment: Investment, crew: Crew) -> None:
        self._investment, self._crew = investment, crew
        self.master = Master(investment, crew)
        self._committed = [year for year, (_, whole) in crew.ask("shape").items() if whole]
        self._first_cuts()

    def _first_cuts(self) -> None:
        """Bound each year's cost from below, so that the master has an optimum."""
        rents, floors = self._investment.rents, self._crew.ask("floor")
        try:
            asked = {year: (rents,) for year, floor in floors.items() if math.isinf(floor)}
            hired = self._crew.ask("hire", asked)
        except UnboundedError:
            raise SolverError(
                "a year could earn without end if it hired capacity at its level rent; give what "
                "earns a largest size, or use the solver lp"
            ) from None
        if None in hired.values():
            raise InfeasibleError
        for year, floor in floors.items():
            height, slope = (hired[year][0], -rents) if year in hired else (floor, 0 * rents)
            self.master.add(
                year, Kind.COST, Planes(np.array([height]), sparse.csr_array(slope[None]))
            )

    def solve(self, builds: Linear, gap: float, bounds: Bounds) -> None:
        """Close the gap, or as much of it as the relaxation of whole numbers lets us."""
        aim = gap / 2 if self._committed else gap
        rough, tidy = self._search(builds, aim, bounds)
        # The tidy schedule is preferred if it meets the gap, though one with crumbs costs less.
        if tidy.builds is not None and self._committed:
            self._commit(builds, tidy.builds, gap, bounds)
        elif gap_between(bounds.lower, tidy.cost) <= gap:
            bounds.cost, bounds.builds = tidy.cost, tidy.builds
        if bounds.builds is None and self._committed and rough.builds is not None:
            self._commit(builds, rough.builds, gap, bounds)

    def _search(self, builds: Linear, gap: float, bounds: Bounds) -> tuple[Bounds, Bounds]:
        """The best builds of any kind and the best tidy ones, with each year relaxed."""
        master, rough, tidy, tidy_rounds = self.master, Bounds(), Bounds(), 0
        for _ in range(_ROUNDS):
            near = self._within(bounds.lower, rough.cost, _NEAR * gap)
            programme = master.programme(builds if near else builds.relaxed())
            optimum = self._optimum(programme, gap)
            bounds.lower = max(bounds.lower, optimum.least)
            # With whole modules, the master's own gap may stay open, and no cut would close it.
            if self._within(optimum.objective, tidy.cost, gap / 4) or tidy_rounds > _TIDY_ROUNDS:
                break
            if self._within(bounds.lower, tidy.cost, gap):
                break
            tidy_rounds += near
            least = optimum.objective
            spread = gap * abs(least) if near else min(rough.cost - least, 3 * abs(least))
            trial = self._trial(programme, optimum, least + _LEVEL * spread, tidy=near)
            cost, leaner = self._run(builds if near else builds.relaxed(), trial)
            rough.offer(leaner.cost, trial if leaner.builds is None else leaner.builds)
            good = near and self._within(bounds.lower, leaner.cost, gap)
            if good and leaner.builds is not None:
                lean = self._run(builds, leaner.builds)[0]
                trial, cost = (leaner.builds, lean) if lean <= cost else (trial, cost)
            if near:
                tidy.offer(cost, trial)
            if not self._committed and (near or not builds.whole.any()):
                bounds.offer(cost, trial)
        return rough, tidy

    def _within(self, lower: float, cost: float, gap: float) -> bool:
        return gap_between(lower, cost - 1e-9 * self.master.money) <= gap

    def _optimum(self, programme: Linear, gap: float) -> Result:
        options: dict[str, Any] = {"mip_rel_gap": gap / 4, "mip_max_nodes": _NODES}
        options |= {"dual_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
        if not (optimum := programme.solve(self._crew.deadline, **options)):
            raise InfeasibleError
        # HiGHS's tolerances are absolute, so the cost should be many units of the master's money.
        usual = typical(self._investment.builds.cost)
        self.master.money = min(usual, max(abs(optimum.objective) / 1e3, usual / 1e6))
        return optimum

    def _trial(self, programme: Linear, optimum: Result, level: float, *, tidy: bool) -> Array:
        """The next builds. Tidy ones have only what the master's optimum builds, in its modules."""
        own = self.master.builds_in(programme, optimum.values)
        if not tidy:
            return own if (inside := self.master.inside(programme, level)) is None else inside
        count = len(own)
        unbuilt = (own < 1e-9) & (programme.lower[:count] == 0)
        price = programme.cost[:count]
        crumbs = (price > 0) & (own * price < _CRUMB * abs(optimum.objective))
        whole = programme.whole[:count]
        for dropped in (unbuilt | (crumbs & ~whole & (programme.lower[:count] == 0)), unbuilt):
            lower, upper = programme.lower.copy(), programme.upper.copy()
            upper[:count][dropped] = 0
            lower[:count][whole] = upper[:count][whole] = own[whole]
            inside = self.master.inside(replace(programme, lower=lower, upper=upper), level)
            if inside is not None:
                return inside
        return own

    def _run(self, builds: Linear, trial: Array) -> tuple[float, Bounds]:
        """What builds cost, and the cheapest that would allow the same dispatch with their cost."""
        answers = self.master.dispatch(trial)
        if not all(answer.served for answer in answers):
            return math.inf, Bounds()
        running = float(self._investment.weights @ [answer.value for answer in answers])
        need, room = (np.array([getattr(a, name) for a in answers]) for name in ("need", "room"))
        cost = running + float(builds.cost @ trial)
        leaner = self.master.cheapest(
            replace(builds, upper=np.where(trial == 0, 0, builds.upper)), need, room
        )
        if leaner is None:
            return cost, Bounds(cost=cost, builds=trial)
        return cost, Bounds(cost=running + float(builds.cost @ leaner), builds=leaner)

    def _commit(self, builds: Linear, trial: Array, gap: float, bounds: Bounds) -> None:
        """Dispatch in whole numbers. A year that suffers from that says what more it would hire."""
        investment, crew = self._investment, self._crew
        need = np.full_like(investment.sizes(trial), -np.inf)
        for _ in range(_REPAIRS):
            sizes = investment.sizes(trial)
            relaxed = [a.value if a.served else math.inf for a in self.master.dispatch(trial)]
            whole = crew.ask("commit", {year: (sizes[year], gap / 10) for year in self._committed})
            running = [whole.get(year, cost) for year, cost in enumerate(relaxed)]
            if math.inf not in running:
                bounds.offer(float(builds.cost @ trial + investment.weights @ running), trial)
            dear = [y for y, cost in whole.items() if gap_between(relaxed[y], cost) > gap / 2]
            if bounds.gap <= gap or not dear:
                return
            hired = crew.ask("hire", {y: (investment.rents, sizes[y], gap / 10) for y in dear})
            for year, (_, more) in ((year, own) for year, own in hired.items() if own):
                need[year] = np.where(investment.rents > 0, more, need[year])
                need[year] = np.where(more > sizes[year] + 1e-7, more, need[year])
            rows = investment.live[np.isfinite(need.ravel()[investment.live])]
            enough = builds.with_rows(investment.standing[rows], need.ravel()[rows], np.inf)
            programme = self.master.programme(enough)
            result = programme.solve(crew.deadline, mip_rel_gap=gap / 4, mip_max_nodes=_NODES)
            if not result or not (need > sizes + 1e-7).any():
                return
            trial = self.master.builds_in(programme, result.values)
