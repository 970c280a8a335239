"""HiGHS behind NumPy arrays, for the programmes that grow between one solve and the next."""

import math
import time

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from multiyear.checks import limits
from multiyear.discounting import Array
from multiyear.errors import SolverError
from multiyear.programmes.status import OutOfTimeError

TOLERANCE = 1e-9
"""HiGHS's tolerances are absolute, so a programme's numbers should be scaled to about 1."""
_STATUS = highspy.HighsModelStatus

Indices = NDArray[np.intp]


def _spread(numbers: ArrayLike, count: int) -> Array:
    return np.full(count, numbers, dtype=float)


def _packed(
    indices: Indices, entries: Array
) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Array]:
    """Dense rows or columns in the sparse form that HiGHS takes."""
    kept = entries != 0
    counts = kept.sum(axis=1)
    starts = (counts.cumsum() - counts).astype(np.int32)
    return int(counts.sum()), starts, indices[kept].astype(np.int32), entries[kept]


class Programme:
    """A minimisation whose columns are zero or more. Each solve starts from the last."""

    def __init__(self, deadline: float = math.inf) -> None:
        self._deadline = min(deadline, time.monotonic() + limits.SOLVER_SECONDS)
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._integer = False
        self.set_options(
            output_flag=False,
            presolve="off",
            primal_feasibility_tolerance=TOLERANCE,
            dual_feasibility_tolerance=TOLERANCE,
            mip_feasibility_tolerance=TOLERANCE,
            mip_rel_gap=TOLERANCE,
            mip_abs_gap=0.0,
            small_matrix_value=1e-12,
            simplex_dual_edge_weight_strategy=1,
            simplex_scale_strategy=0,
        )

    def set_options(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_columns(self, costs: Array, upper: ArrayLike, rows: Indices, entries: Array) -> None:
        count = len(costs)
        lower = np.zeros(count)
        self._check(
            self._highs.addCols(count, costs, lower, _spread(upper, count), *_packed(rows, entries))
        )

    def add_rows(self, lower: Array, upper: ArrayLike, columns: Indices, entries: Array) -> None:
        count = len(lower)
        self._check(
            self._highs.addRows(count, lower, _spread(upper, count), *_packed(columns, entries))
        )

    def add_bare_columns(self, costs: Array, upper: ArrayLike) -> None:
        none = np.zeros((len(costs), 0), np.intp)
        self.add_columns(costs, upper, none, none.astype(float))

    def add_bare_rows(self, lower: Array, upper: ArrayLike) -> None:
        none = np.zeros((len(lower), 0), np.intp)
        self.add_rows(lower, upper, none, none.astype(float))

    @staticmethod
    def _check(status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused the problem; look for a cost that is far out of scale")

    def costs(self) -> Array:
        return np.array(self._highs.getLp().col_cost_)

    def set_costs(self, costs: Array) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, columns: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        count = len(columns)
        self._highs.changeColsBounds(
            count, columns.astype(np.int32), _spread(lower, count), _spread(upper, count)
        )

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def suggest(self, columns: Indices, values: Array) -> None:
        """Part of a solution, which HiGHS completes and starts from."""
        self._highs.setSolution(len(columns), columns.astype(np.int32), values)

    def set_integer(self, columns: Indices, whole: bool) -> None:
        kinds = np.full(len(columns), whole, np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)
        self.set_options(presolve="on" if whole else "off")
        self._integer = whole

    def solve(self) -> bool:
        """Whether there is a solution. A limit on nodes leaves the best one found."""
        highs = self._highs
        if (left := self._deadline - time.monotonic()) <= 0:
            raise OutOfTimeError("no plan was proven optimal in the time allowed")
        self.set_options(time_limit=left + (0 if self._integer else highs.getRunTime()))
        highs.run()
        finished = (_STATUS.kOptimal, _STATUS.kTimeLimit, _STATUS.kSolutionLimit)
        if highs.getModelStatus() not in finished:
            # A warm start can lose its way, so a verdict counts only from a fresh one.
            highs.clearSolver()
            self.set_options(simplex_scale_strategy=2)
            highs.run()
        if highs.getModelStatus() == _STATUS.kUnknown:
            highs.clearSolver()
            self.set_options(presolve="on", simplex_strategy=4)
            highs.run()
        status = highs.getModelStatus()
        if status == _STATUS.kTimeLimit:
            raise OutOfTimeError("no plan was proven optimal in the time allowed")
        if status == _STATUS.kSolutionLimit:
            return bool(highs.getSolution().value_valid)
        if status not in (_STATUS.kOptimal, _STATUS.kInfeasible):
            raise SolverError(
                f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'; "
                "look for a cost that is far out of scale"
            )
        return bool(status == _STATUS.kOptimal)

    def values(self) -> Array:
        return np.array(self._highs.getSolution().col_value)

    def duals(self) -> Array:
        return np.array(self._highs.getSolution().row_dual)

    def reduced_costs(self) -> Array:
        return np.array(self._highs.getSolution().col_dual)

    def slack_rows(self) -> NDArray[np.bool_]:
        """Which rows have their slack in the basis. Deleting those keeps the warm start."""
        basic = self._highs.getBasicVariables()[1]  # type: ignore[attr-defined]
        slack = np.zeros(self._highs.getNumRow(), bool)
        slack[-1 - basic[basic < 0]] = True
        return slack

    def objective(self) -> float:
        return float(self._highs.getObjectiveValue())

    def least(self) -> float:
        """The objective that HiGHS says no solution is below."""
        return float(self._highs.getInfo().mip_dual_bound) if self._integer else self.objective()
