"""An exact solver that never writes out the dispatch.

The master problem proposes builds and proves a lower bound. The layers price those builds, which
gives an upper bound, and hand the master one plane for each layer that it underrated. There are
finitely many planes, so the two bounds meet.
"""

import math
import time
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiyear import limits
from multiyear.discounting import Array
from multiyear.errors import SolverError
from multiyear.expansion.dispatch import ROUNDING
from multiyear.expansion.layers import Layers, Planes, tightest_steps
from multiyear.expansion.master import TOLERANCE, Master
from multiyear.expansion.outcome import InfeasibleError, Outcome
from multiyear.expansion.problem import Problem

GAP = 1e-8
"""The widest gap that is accepted."""
_AIM = GAP / 10
_OBJECTIVE_SIZE = 1e3
"""What the objective should come to in the master's unit of money."""
_ATTEMPTS = 4


class _Plan(NamedTuple):
    builds: Array
    cost: float
    size: float
    """The cost with its negative parts counted as positive, which is what a gap is a share of."""

    def within(self, gap: float, bound: float) -> bool:
        return abs(self.cost - bound) <= gap * self.size < math.inf


def solve_decomposition(problem: Problem) -> Outcome:
    """The optimal builds and a lower bound."""
    layers, deadline = Layers(problem), time.monotonic() + limits.SOLVER_SECONDS
    size = problem.typical_cost
    for _ in range(_ATTEMPTS):
        plan, bound = _Search(problem, layers, size / _OBJECTIVE_SIZE, deadline).run()
        # If the size was guessed far too high, HiGHS's tolerances were too coarse to trust.
        if not ROUNDING * abs(layers.constant) < plan.size < size / 100:
            break
        size = plan.size
    return Outcome(plan.builds, bound)


class _Search:
    def __init__(self, problem: Problem, layers: Layers, money: float, deadline: float) -> None:
        self._problem, self._layers, self._money = problem, layers, money
        self._master = Master(problem, len(layers.milestone), money, deadline)
        self._added: set[bytes] = set()

    def run(self) -> tuple[_Plan, float]:
        """The best plan, and a bound under all plans."""
        # Planes are cheap to find while units may be split, and they stay valid when they may not.
        plan, bound = self._converge(whole=False)
        if self._problem.unit_size.any():
            plan, bound = self._whole_units()
        if math.isinf(plan.cost):
            raise SolverError("HiGHS keeps proposing a plan that is short of demand; try lp")
        return plan, bound

    def _whole_units(self) -> tuple[_Plan, float]:
        plans = []
        while True:
            self._master.set_units(whole=True)
            proposed, bound, progress = self._round(whole=True)
            plans.append(proposed)
            best = min(plans, key=lambda plan: plan.cost)
            if best.within(_AIM, bound) or not progress:
                return best, bound
            # With the units held, the rest is a linear programme again, and far quicker to refine.
            self._master.set_units(whole=False, builds=proposed.builds)
            with suppress(InfeasibleError):
                plans.append(self._converge(whole=True)[0])

    def _converge(self, *, whole: bool) -> tuple[_Plan, float]:
        while True:
            plan, bound, progress = self._round(whole=whole)
            if plan.within(_AIM, bound) or not progress:
                return plan, bound

    def _round(self, *, whole: bool) -> tuple[_Plan, float, bool]:
        """The master's plan at its true cost, its bound, and whether it was taught anything."""
        problem, master = self._problem, self._master
        builds, bounds, bound = master.solve()
        if whole:
            builds = problem.tidy(builds)
        capacity = problem.capacity(builds)
        planes = self._layers.planes(capacity)
        values = planes.at(capacity)
        capital = float(np.vdot(builds, problem.build_cost)) + problem.existing_fixed_cost
        running = self._layers.constant + float(values.sum())
        plan = _Plan(builds, capital + running, capital + abs(running))
        bound += problem.existing_fixed_cost + self._layers.constant

        underrated = np.flatnonzero(values - bounds > TOLERANCE * self._money)
        lessons: list[tuple[Planes, NDArray[np.intp] | None]]
        lessons = [(planes.take(underrated), underrated)]
        if problem.lost_load_cost is None:
            steps = tightest_steps(problem, capacity)
            if len(short := np.flatnonzero(steps.at(capacity) > 10 * TOLERANCE * problem.peak)):
                plan = _Plan(builds, math.inf, math.inf)
                lessons.append((steps.take(short), None))
        # Rounding can make HiGHS ignore planes that it has. Adding them again would never end.
        mark = b"".join(part.tobytes() for planes, _ in lessons for part in planes)
        if not mark or mark in self._added:
            return plan, bound, False
        self._added.add(mark)
        for planes, layers in lessons:
            master.add(planes, layers)
        return plan, bound, True
