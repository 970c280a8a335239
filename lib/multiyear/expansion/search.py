"""Rounds between the master problem, which proposes builds, and the layers, which price them."""

import math
from typing import NamedTuple

import numpy as np

from multiyear.discounting import Array
from multiyear.expansion.layers import Layers, Planes, tightest_steps
from multiyear.expansion.master import Master
from multiyear.expansion.outcome import Status
from multiyear.expansion.problem import Problem
from multiyear.programmes.growing import TOLERANCE
from multiyear.programmes.programme import Indices

_LARGE = 300
"""Technologies times milestones, above which a steadied search is the quicker."""
_STEP = 0.3
"""How far a steadied search looks from its best plan towards the master's proposal."""
_IDLE_ROUNDS = 2

Lesson = tuple[Planes, Indices | None]


class Plan(NamedTuple):
    builds: Array
    cost: float
    """Infinite if it misses demand that must be met, or breaks a limit."""
    size: float
    """The cost with its negative parts counted as positive, which is what a gap is a share of."""

    def within(self, gap: float, bound: float) -> bool:
        return abs(self.cost - bound) <= gap * self.size < math.inf


def cheaper(one: Plan, other: Plan) -> Plan:
    return other if other.cost <= one.cost else one


def is_large(problem: Problem) -> bool:
    return problem.existing.size > _LARGE


class Search:
    """A master problem, and the search that adds cutting planes to it."""

    def __init__(self, problem: Problem, layers: Layers, money: float, status: Status) -> None:
        self.problem, self._layers, self.money = problem, layers, money
        self.master = Master(problem, len(layers.milestone), money, status.deadline)
        self._constant = problem.existing_fixed_cost + layers.constant
        self._added: set[bytes] = set()
        self.status, self.steadied = status, is_large(problem)
        if self.steadied:
            self.master.lp.set_options(
                simplex_scale_strategy=2,
                dual_simplex_cost_perturbation_multiplier=0.0,
                no_unnecessary_rebuild_refactor=False,
            )

    def proven(self, plan: Plan) -> float:
        """A lower bound from the last solve, in which no number of units may have been fixed."""
        return self.master.proven(plan.cost - self._constant) + self._constant

    def converge(
        self, aim: float, *, whole: bool = False, start: Array | None = None
    ) -> tuple[Plan, float]:
        """The best plan and HiGHS's bound, once they are within `aim` or no plane is new."""
        if self.steadied:
            return self._converge_steadily(aim, whole, start)
        while True:
            plan, bound, progress = self.round(whole=whole)
            if plan.within(aim, bound) or not progress:
                return plan, bound

    def round(self, *, whole: bool) -> tuple[Plan, float, bool]:
        """The master's plan at its true cost, its bound, and whether it gained a plane."""
        builds, bounds, bound = self._propose(whole)
        plan, planes, costs, lessons = self._price(builds)
        underrated = np.flatnonzero(costs - bounds > TOLERANCE * self.money)
        self._report(plan, bound, whole)
        return plan, bound, self._teach([(planes.take(underrated), underrated), *lessons])

    def _converge_steadily(
        self, aim: float, whole: bool, start: Array | None
    ) -> tuple[Plan, float]:
        """Converge by cutting near the best plan, because the master's own plans swing widely.

        This is the in-out method of Ben-Ameur and Neto. The master is kept small as well: it
        gains only the planes that matter most, and loses those that it has not used lately.
        """
        best, highest = None, -math.inf
        if start is not None:
            best, planes, _, lessons = self._price(start)
            self._teach([(planes, np.arange(len(planes.height))), *lessons])
        while True:
            builds, bounds, bound = self._propose(whole)
            capacity = self.problem.capacity(builds)
            near = builds if best is None else best.builds + _STEP * (builds - best.builds)
            plan, planes, _, lessons = self._price(near)
            best = cheaper(best or plan, plan)
            excess = np.maximum(planes.at(capacity) - bounds, 0)
            if near is not builds and not excess.sum() > (best.cost - bound) / 10:
                plan, own, costs, more = self._price(builds)
                best, lessons = cheaper(best, plan), lessons + more
                planes = planes.unless(excess <= (costs - bounds) / 10, own)
                excess = np.maximum(planes.at(capacity) - bounds, 0)
            self._report(best, bound, whole)
            if best.within(aim, bound):
                return best, bound
            # Planes are dropped only while the bound rises, so the search cannot go in a circle.
            if bound > highest:
                self.master.forget(_IDLE_ROUNDS)
                self._added.clear()
                highest = bound
            least = max(TOLERANCE * self.money, excess.sum() / (1 + 2 * len(excess)))
            underrated = np.flatnonzero(excess > least)
            if not self._teach([(planes.take(underrated), underrated), *lessons]):
                return best, bound

    def _propose(self, whole: bool) -> tuple[Array, Array, float]:
        builds, bounds, bound = self.master.solve()
        return self.problem.tidy(builds) if whole else builds, bounds, bound + self._constant

    def _price(self, builds: Array) -> tuple[Plan, Planes, Array, list[Lesson]]:
        """Builds at their true cost, each layer's plane and cost there, and steps left short."""
        problem = self.problem
        capacity, noise = problem.capacity(builds), 10 * TOLERANCE * problem.peak
        planes = self._layers.planes(capacity)
        capital = float(np.vdot(builds, problem.build_cost)) + problem.existing_fixed_cost
        costs = planes.at(capacity)
        running = self._layers.constant + float(costs.sum())
        lessons: list[Lesson] = []
        if problem.lost_load_cost is None:
            steps = tightest_steps(problem, capacity)
            if len(short := np.flatnonzero(steps.at(capacity) > noise)):
                lessons.append((steps.take(short), None))
        over = self.steadied and (capacity - problem.existing > problem.headroom + noise).any()
        if lessons or over:
            return Plan(builds, math.inf, math.inf), planes, costs, lessons
        return Plan(builds, capital + running, capital + abs(running)), planes, costs, lessons

    def _report(self, plan: Plan, bound: float, whole: bool) -> None:
        if whole or not self.problem.unit_size.any():
            self.status.found(plan.cost, plan.size)
        if not self.master.held:
            self.status.bound = max(self.status.bound, bound)

    def _teach(self, lessons: list[Lesson]) -> bool:
        # Rounding can make HiGHS ignore planes that it has. Adding them again would never end.
        mark = b"".join(part.tobytes() for planes, _ in lessons for part in planes)
        if not mark or mark in self._added:
            return False
        self._added.add(mark)
        for planes, layers in lessons:
            self.master.add(planes, layers)
        return True
