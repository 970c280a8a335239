"""Running cost as a sum of convex layers, and the cuts that touch them.

With marginal costs c_1 ≤ c_2 ≤ … and lost load last, a year's running cost is

    c_1 Σ_t weight · demand + Σ_l (c_{l+1} − c_l) Σ_t weight · max(0, demand − Σ_{g≤l} profile · K)

Layer l is the energy that the l cheapest technologies leave to the dearer ones. It is convex and
piecewise linear in K, and summing over any set of steps gives a cut that lies under it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiyear.discounting import Array
from multiyear.expansion.dispatch import ROUNDING
from multiyear.expansion.problem import Problem

_BLOCK = 32_768
"""Layer-steps to work on at a time. So few stay in the cache, and memory does not grow."""


class Cuts(NamedTuple):
    """For each cut: height − slope · K[:, milestone]."""

    milestone: NDArray[np.intp]
    height: Array
    slope: Array

    def at(self, capacity: Array) -> Array:
        value: Array = self.height - np.einsum("lg,gl->l", self.slope, capacity[:, self.milestone])
        return value

    def take(self, chosen: NDArray[np.intp]) -> "Cuts":
        return Cuts(self.milestone[chosen], self.height[chosen], self.slope[chosen])

    def unless(self, where: NDArray[np.bool_], others: "Cuts") -> "Cuts":
        """These cuts, except that each layer marked in `where` takes its cut from `others`."""
        height = np.where(where, others.height, self.height)
        return Cuts(self.milestone, height, np.where(where[:, None], others.slope, self.slope))


class Layers:
    """The layers of all milestones, in money of the base year."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        marginal = problem.marginal.T
        # A plant that is dearer than lost load never runs, which is to say that it ties with it.
        top = marginal.max(axis=1) if problem.lost_load_cost is None else problem.lost_load_cost
        ceiling = np.broadcast_to(top, len(marginal))[:, None]
        levels = np.sort(np.hstack([np.minimum(marginal, ceiling), ceiling]))
        prices = np.diff(levels) * problem.weights[:, None]
        self.milestone, rank = np.nonzero(prices > 0)
        self._price = prices[self.milestone, rank]
        self._members = marginal[self.milestone] <= levels[self.milestone, rank, None]
        self.constant = float(levels[:, 0] * problem.weights @ problem.energy)

        # Technologies that share a profile add up, so the steps meet each profile only once.
        used, self._row = np.unique(problem.profile, return_inverse=True)
        self._gather = -np.eye(len(used))[self._row]
        self._blocks = []
        for steps in dict.fromkeys(problem.steps):
            alike = np.array([other is steps for other in problem.steps])
            layers = np.flatnonzero(alike[self.milestone])
            series = np.vstack([steps.shapes[used], steps.demand])
            weighted = np.ascontiguousarray((series * steps.weight).T)
            width = min(len(steps.demand), _BLOCK // 8)
            for start in range(0, len(steps.demand), width):
                part = slice(start, start + width)
                piece = np.ascontiguousarray(series[:, part])
                for first in range(0, len(layers), height := _BLOCK // width):
                    self._blocks.append((layers[first : first + height], piece, weighted[part]))
        self._factor = problem.demand_factor[self.milestone]
        self._noise = ROUNDING * problem.peak

    def cuts(self, capacity: Array) -> Cuts:
        """The cut that touches each layer at this capacity."""
        mix = np.empty((len(self.milestone), self._gather.shape[1] + 1))
        mix[:, :-1] = (self._members * capacity.T[self.milestone]) @ self._gather
        mix[:, -1] = self._factor
        sums = np.zeros_like(mix)
        for layers, series, weighted in self._blocks:
            short = mix[layers] @ series
            np.copyto(short, (short > self._noise).view(np.uint8))
            sums[layers] += short @ weighted
        sums *= self._price[:, None]
        return Cuts(self.milestone, sums[:, -1] * self._factor, sums[:, self._row] * self._members)


def tightest_steps(problem: Problem, capacity: Array) -> Cuts:
    """For each milestone, the shortfall in MW of the step that has the least to spare."""
    heights = []
    slopes = []
    for m, steps in enumerate(problem.steps):
        demand = problem.demand(m)
        by_profile = np.bincount(problem.profile, capacity[:, m], len(steps.shapes))
        step = (demand - by_profile @ steps.shapes).argmax()
        heights.append(demand[step])
        slopes.append(steps.shapes[problem.profile, step])
    return Cuts(np.arange(len(heights)), np.array(heights), np.array(slopes))
