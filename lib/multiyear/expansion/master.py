"""The master problem: builds, capacities, and a lower bound for each layer."""

import numpy as np

from multiyear.discounting import Array
from multiyear.errors import SolverError
from multiyear.expansion.layers import Cuts
from multiyear.expansion.problem import Problem
from multiyear.programmes.growing import GrowingProgramme
from multiyear.programmes.programme import Indices
from multiyear.programmes.status import InfeasibleError

_NO_LAYER = -1


class Master:
    """Columns: the builds x[g,b], the new capacity K[g,m] − existing[g,m], and the bounds.

    Power is counted in peaks and money in `cost_unit`, because HiGHS's tolerances are absolute.
    Builds of whole units are counted in units.
    """

    def __init__(self, problem: Problem, layers: int, cost_unit: float, deadline: float) -> None:
        self._problem = problem
        self._cost_unit = cost_unit
        self._layers = layers
        technologies, milestones = problem.existing.shape
        self._size = size = technologies * milestones
        self._unit = problem.unit[:, None]
        self._integer = np.flatnonzero(np.repeat(problem.unit_size, milestones))
        self.lp = GrowingProgramme(deadline)
        self.held = False
        cost = (problem.build_cost * self._unit / cost_unit).ravel()
        costs = np.concatenate([cost, np.zeros(size), np.ones(layers)])
        upper = np.full(len(costs), np.inf)
        upper[size : 2 * size] = problem.headroom.ravel() / problem.peak
        self.lp.add_bare_columns(costs, upper)

        # Each row gives the change in capacity since the milestone before. Most vintages do not
        # change, so the rows are far sparser than K = Σ share · x.
        cell = np.arange(size).reshape(technologies, milestones, 1)
        change = np.diff(problem.share, axis=2, prepend=0).transpose(0, 2, 1)
        later = np.broadcast_to(np.arange(milestones)[:, None] > 0, cell.shape)
        vintages = np.broadcast_to(cell.transpose(0, 2, 1), change.shape)
        columns = np.concatenate([vintages, size + cell, size + cell - later], axis=2)
        scaled = change * self._unit[:, None] / problem.peak
        entries = np.concatenate([scaled, -np.ones(cell.shape), later], axis=2, dtype=np.float64)
        self.lp.add_rows(np.zeros(size), 0, columns.reshape(size, -1), entries.reshape(size, -1))

        # The cuts in the order of their rows, with their layers, and their rounds without use.
        self._idle = none = np.zeros(0, np.intp)
        self._added = [(*Cuts(none, np.zeros(0), np.zeros((0, technologies))), none)]

    def add(self, cuts: Cuts, layers: Indices | None = None) -> None:
        """Keep each layer's bound above its cut, or with no layers, each cut at or below 0."""
        problem = self._problem
        count, technologies = cuts.slope.shape
        scale = problem.peak if layers is None else self._cost_unit
        columns = np.zeros((count, technologies + 1), np.intp)
        entries = np.zeros(columns.shape)
        first = self._size + np.arange(technologies) * len(problem.steps)
        columns[:, :-1] = first + cuts.milestone[:, None]
        entries[:, :-1] = cuts.slope * (problem.peak / scale)
        if layers is not None:
            columns[:, -1] = 2 * self._size + layers
            entries[:, -1] = 1
        self.lp.add_rows(cuts.at(problem.existing) / scale, np.inf, columns, entries)
        self._added.append((*cuts, np.full(count, _NO_LAYER) if layers is None else layers))

    def _all_cuts(self) -> tuple[Cuts, Indices]:
        *parts, layer = map(np.concatenate, zip(*self._added, strict=True))
        return Cuts(*parts), layer

    def forget(self, rounds: int) -> None:
        """Drop the layers' cuts that have been slack for more than so many solves."""
        cuts, layer = self._all_cuts()
        slack = self.lp.slack_rows()[self._size :] & (layer != _NO_LAYER)
        idle = (np.pad(self._idle, (0, len(layer) - len(self._idle))) + 1) * slack
        self.lp.delete_rows(self._size + np.flatnonzero(idle > rounds))
        kept = np.flatnonzero(idle <= rounds)
        self._added = [(*cuts.take(kept), layer[kept])]
        self._idle = idle[kept]

    def _units_of(self, builds: Array) -> Array:
        return np.round((builds / self._unit).ravel()[self._integer])

    def set_units(self, *, integer: bool, builds: Array | None = None) -> None:
        """Make the numbers of units whole or not, and free them or hold them at `builds`."""
        self.lp.set_integer(self._integer, integer)
        self.held = builds is not None
        if builds is None:
            self.lp.set_bounds(self._integer, 0, np.inf)
        else:
            units = self._units_of(builds)
            self.lp.set_bounds(self._integer, units, units)

    def round_units(self, m: int) -> None:
        """Hold one milestone's units at the nearest whole numbers, or below if a limit says so."""
        columns = self._integer[self._integer % len(self._problem.steps) == m]
        self.solve()
        units = self.lp.values()[columns]
        self.held = True
        for integer in (units.round(), np.floor(units + 1e-6), np.ceil(units - 1e-6)):
            self.lp.set_bounds(columns, integer, integer)
            if self.lp.solve():
                return
        raise InfeasibleError

    def suggest(self, builds: Array) -> None:
        """Give the search for whole units a plan to beat."""
        self.lp.suggest(self._integer, self._units_of(builds))

    def solve(self) -> tuple[Array, Array, float]:
        """The builds in MW, each layer's bound in money, and HiGHS's least objective."""
        if not self.lp.solve():
            if self._problem.lost_load_cost is None or self.held:
                raise InfeasibleError
            raise SolverError("HiGHS found no feasible plan, though one exists; try the lp solver")
        values = self.lp.values()
        builds = np.maximum(values[: self._size], 0).reshape(len(self._unit), -1) * self._unit
        return builds, values[2 * self._size :] * self._cost_unit, self.lp.bound() * self._cost_unit

    def proven(self, most: float) -> float:
        """A least objective that holds whatever HiGHS's tolerances let through.

        Any weights of zero or more on the cuts and the limits give a bound, if those of one layer
        sum to at most 1. The last solve's duals serve as weights. Where they leave a vintage a
        profit, it is taken to be built as far as could make sense, given a plan that costs `most`.
        """
        problem = self._problem
        cuts, layer = self._all_cuts()
        weight = np.maximum(self.lp.duals()[self._size : self._size + len(layer)], 0)
        total = np.bincount(layer + 1, weight, self._layers + 1)
        total[0] = 1
        weight /= np.maximum(total, 1)[layer + 1]
        weight[layer == _NO_LAYER] *= self._cost_unit / problem.peak
        rent = np.zeros(problem.existing.shape[::-1])
        np.add.at(rent, cuts.milestone, weight[:, None] * cuts.slope)

        limited = np.isfinite(problem.headroom)
        scarcity = -self.lp.reduced_costs()[self._size : 2 * self._size].reshape(limited.shape)
        scarcity = np.maximum(scarcity, 0) * limited * self._cost_unit / problem.peak
        earned = np.einsum("gbm,gm->gb", problem.share, rent.T - scarcity)
        profit = np.maximum(earned - problem.build_cost, 0)
        cost = problem.build_cost
        # Either no vintage exceeds what it can use, or all of them together cost at most `most`.
        by_use = profit * problem.most_useful
        dear = cost * problem.most_useful > max(most, 0)
        by_cost = (profit[dear] / cost[dear]).max(initial=0) * max(most, 0)
        forgone = by_cost + by_use[~dear].sum()
        bound = weight @ cuts.at(problem.existing) - scarcity[limited] @ problem.headroom[limited]
        return float(bound - forgone)
