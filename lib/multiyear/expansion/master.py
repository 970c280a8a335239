"""The master problem: builds, capacities, and a lower bound for each layer, held in HiGHS."""

import time

import highspy
import numpy as np
from numpy.typing import NDArray

from multiyear.discounting import Array
from multiyear.errors import SolverError
from multiyear.expansion.layers import Planes
from multiyear.expansion.outcome import InfeasibleError
from multiyear.expansion.problem import Problem

TOLERANCE = 1e-9
_REMEDY = "try fewer milestones, fewer technologies with a unit_size, or the lp solver"
_STATUS = highspy.HighsModelStatus
_OPTIONS: dict[str, bool | int | float | str] = {
    "output_flag": False,
    "presolve": "off",
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
    "mip_feasibility_tolerance": TOLERANCE,
    "mip_rel_gap": TOLERANCE,
    "mip_abs_gap": 0.0,
    "small_matrix_value": 1e-12,
    "simplex_dual_edge_weight_strategy": 1,
    "simplex_scale_strategy": 0,
}


class Master:
    """Columns: the builds x[g,b], the new capacity K[g,m] − existing[g,m], and the bounds.

    Power is counted in peaks and money in `money`, because HiGHS's tolerances are absolute.
    Builds of whole units are counted in units.
    """

    def __init__(self, problem: Problem, layers: int, money: float, deadline: float) -> None:
        self._problem, self._money, self._deadline = problem, money, deadline
        technologies, milestones = problem.existing.shape
        self._size = size = technologies * milestones
        self._unit = np.where(problem.unit_size > 0, problem.unit_size, problem.peak)[:, None]
        self._whole = np.flatnonzero(np.repeat(problem.unit_size, milestones)).astype(np.int32)
        self._integer = False
        self._highs = highs = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        cost = (problem.build_cost * self._unit / money).ravel()
        costs = np.concatenate([cost, np.zeros(size), np.ones(layers)])
        upper = np.full(len(costs), np.inf)
        upper[size : 2 * size] = problem.headroom.ravel() / problem.peak
        none = np.zeros(0, np.int32)
        highs.addCols(len(costs), costs, np.zeros(len(costs)), upper, 0, none, none, np.zeros(0))

        # Each row gives the change in capacity since the milestone before. Most vintages do not
        # change, so the rows are far sparser than K = Σ share · x.
        cell = np.arange(size).reshape(technologies, milestones, 1)
        change = np.diff(problem.share, axis=2, prepend=0).transpose(0, 2, 1)
        later = np.broadcast_to(np.arange(milestones)[:, None] > 0, cell.shape)
        vintages = np.broadcast_to(cell.transpose(0, 2, 1), change.shape)
        columns = np.concatenate([vintages, size + cell, size + cell - later], axis=2)
        scaled = change * self._unit[:, None] / problem.peak
        entries = np.concatenate([scaled, -np.ones(cell.shape), later], axis=2, dtype=np.float64)
        self._add_rows(np.zeros(size), 0, columns.reshape(size, -1), entries.reshape(size, -1))

    def _add_rows(
        self, lower: Array, upper: float, columns: NDArray[np.intp], entries: Array
    ) -> None:
        kept = entries != 0
        counts = kept.sum(axis=1)
        status = self._highs.addRows(
            len(lower),
            lower,
            np.full(len(lower), upper, dtype=float),
            counts.sum(),
            (counts.cumsum() - counts).astype(np.int32),
            columns[kept].astype(np.int32),
            entries[kept],
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the problem; look for a cost that is far out of scale")

    def add(self, planes: Planes, layers: NDArray[np.intp] | None = None) -> None:
        """Keep each layer's bound above its plane, or with no layers, each plane at or below 0."""
        problem, (count, technologies) = self._problem, planes.slope.shape
        scale = problem.peak if layers is None else self._money
        columns = np.zeros((count, technologies + 1), np.intp)
        entries = np.zeros(columns.shape)
        first = self._size + np.arange(technologies) * len(problem.steps)
        columns[:, :-1] = first + planes.milestone[:, None]
        entries[:, :-1] = planes.slope * (problem.peak / scale)
        if layers is not None:
            columns[:, -1], entries[:, -1] = 2 * self._size + layers, 1
        self._add_rows(planes.at(problem.existing) / scale, np.inf, columns, entries)

    def set_units(self, *, whole: bool, builds: Array | None = None) -> None:
        """Make the numbers of units whole or not, and free them or hold them at `builds`."""
        count = len(self._whole)
        self._highs.changeColsIntegrality(count, self._whole, np.full(count, whole, np.uint8))
        self._highs.setOptionValue("presolve", "on" if whole else "off")
        if builds is None:
            lower, upper = np.zeros(count), np.full(count, np.inf)
        else:
            lower = upper = np.round((builds / self._unit).ravel()[self._whole])
        self._highs.changeColsBounds(count, self._whole, lower, upper)
        self._integer = whole

    def solve(self) -> tuple[Array, Array, float]:
        """The builds in MW, each layer's bound in money, and the least possible objective."""
        highs = self._highs
        if (left := self._deadline - time.monotonic()) <= 0:
            raise SolverError(f"no plan was proven optimal in the time allowed; {_REMEDY}")
        highs.setOptionValue("time_limit", left + (0 if self._integer else highs.getRunTime()))
        highs.run()
        if highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
            # A warm start can lose its way, so a verdict counts only from a fresh one.
            highs.clearSolver()
            highs.setOptionValue("simplex_scale_strategy", 2)
            highs.run()
        status = highs.getModelStatus()
        if status == _STATUS.kInfeasible and self._problem.lost_load_cost is None:
            raise InfeasibleError
        if status != _STATUS.kOptimal:
            said = highs.modelStatusToString(status)
            raise SolverError(f"HiGHS stopped with the status '{said}'; {_REMEDY}")
        values = np.array(highs.getSolution().col_value)
        bound = highs.getInfo().mip_dual_bound if self._integer else highs.getObjectiveValue()
        builds = np.maximum(values[: self._size], 0).reshape(len(self._unit), -1) * self._unit
        return builds, values[2 * self._size :] * self._money, bound * self._money
