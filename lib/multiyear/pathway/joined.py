"""The solver ``lp``: the builds and all the years in one programme."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from multiyear.pathway.crew import Crew
from multiyear.pathway.problem import Bounds, Investment
from multiyear.programmes.linear import Linear, side_by_side
from multiyear.programmes.status import InfeasibleError


class Joined:
    def __init__(self, investment: Investment, crew: Crew) -> None:
        self._investment, self._deadline = investment, crew.deadline
        self._years = list(crew.ask("year").values())

    def _programme(self, builds: Linear) -> Linear:
        investment, years = self._investment, self._years
        paid = [w * year.size_cost for w, year in zip(investment.weights, years, strict=True)]
        head = investment.with_sizes(
            replace(builds, cost=builds.cost + np.concatenate(paid) @ investment.standing)
        )
        weighted = [
            replace(own, cost=w * own.cost, square=None if own.square is None else w * own.square)
            for w, own in zip(investment.weights, (year.running for year in years), strict=True)
        ]
        tail = side_by_side(weighted)
        uses = investment.placed([year.uses for year in years])
        matrix = sparse.block_array([[head.matrix, None], [uses, tail.matrix]], format="csr")
        return replace(side_by_side([head, tail]), matrix=matrix)

    def solve(self, builds: Linear, gap: float, bounds: Bounds) -> None:
        """Find the optimum. If that in whole numbers is not found soon, `gap` will do."""
        programme = self._programme(builds)
        if programme.whole.any():
            # Should time run out first, the relaxation has given a lower bound at least.
            if not (relaxed := programme.relaxed().solve(self._deadline)):
                raise InfeasibleError
            bounds.lower = relaxed.objective
        small = len(programme.row_lower) < 5000
        for wanted in (min(gap, 1e-6), gap)[not small :]:
            nodes = {"mip_max_nodes": 500} if wanted < gap else {}
            # HiGHS's gap is a share of the cost, and ours of the lower bound.
            theirs = wanted / (1 + wanted)
            result = programme.solve(self._deadline, None, True, mip_rel_gap=theirs, **nodes)
            if not result:
                raise InfeasibleError
            bounds.lower = max(bounds.lower, result.least)
            bounds.offer(result.objective, result.values[: len(builds.cost)])
            if result.stop:
                raise result.stop
            if bounds.gap <= gap:
                return
