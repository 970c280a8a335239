"""A programme that grows between one solve and the next, as the solvers for cases need."""

import math
import time

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multiyear.checks import limits
from multiyear.discounting import Array
from multiyear.errors import OutOfTimeError, SolverError
from multiyear.programmes.highs import Highs
from multiyear.programmes.programme import Indices
from multiyear.programmes.status import Termination

TOLERANCE = 1e-9
"""HiGHS's tolerances are absolute, so a programme's numbers should be scaled to about 1."""
_RETRIES = ({"simplex_scale_strategy": 2}, {"presolve": "on", "simplex_strategy": 4})


def _broadcast(numbers: ArrayLike, count: int) -> Array:
    return np.full(count, numbers, dtype=float)


def _packed(
    indices: Indices, entries: Array
) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Array]:
    """Dense rows or columns in the sparse form that HiGHS takes."""
    kept = entries != 0
    counts = kept.sum(axis=1)
    starts = (counts.cumsum() - counts).astype(np.int32)
    return int(counts.sum()), starts, indices[kept].astype(np.int32), entries[kept]


class GrowingProgramme(Highs):
    """A minimisation whose columns are zero or more. Each solve starts from the last."""

    def __init__(self, deadline: float = math.inf) -> None:
        super().__init__(min(deadline, time.monotonic() + limits.SOLVER_SECONDS))
        self.set_options(
            presolve="off",
            primal_feasibility_tolerance=TOLERANCE,
            dual_feasibility_tolerance=TOLERANCE,
            mip_feasibility_tolerance=TOLERANCE,
            mip_rel_gap=TOLERANCE,
            small_matrix_value=1e-12,
            simplex_dual_edge_weight_strategy=1,
            simplex_scale_strategy=0,
        )

    def add_columns(self, costs: Array, upper: ArrayLike, rows: Indices, entries: Array) -> None:
        count = len(costs)
        lower = np.zeros(count)
        self._check(
            self._highs.addCols(
                count, costs, lower, _broadcast(upper, count), *_packed(rows, entries)
            )
        )

    def add_rows(self, lower: Array, upper: ArrayLike, columns: Indices, entries: Array) -> None:
        count = len(lower)
        self._check(
            self._highs.addRows(count, lower, _broadcast(upper, count), *_packed(columns, entries))
        )

    def add_bare_columns(self, costs: Array, upper: ArrayLike) -> None:
        none = np.zeros((len(costs), 0), np.intp)
        self.add_columns(costs, upper, none, none.astype(float))

    def add_bare_rows(self, lower: Array, upper: ArrayLike) -> None:
        none = np.zeros((len(lower), 0), np.intp)
        self.add_rows(lower, upper, none, none.astype(float))

    def costs(self) -> Array:
        return np.array(self._highs.getLp().col_cost_)

    def set_costs(self, costs: Array) -> None:
        self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)

    def set_bounds(self, columns: Indices, lower: ArrayLike, upper: ArrayLike) -> None:
        count = len(columns)
        self._highs.changeColsBounds(
            count, columns.astype(np.int32), _broadcast(lower, count), _broadcast(upper, count)
        )

    def delete_rows(self, rows: Indices) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def suggest(self, columns: Indices, values: Array) -> None:
        """Part of a solution, which HiGHS completes and starts from."""
        self._highs.setSolution(len(columns), columns.astype(np.int32), values)

    def set_integer(self, columns: Indices, integer: bool) -> None:
        kinds = np.full(len(columns), 1 if integer else 0, np.uint8)
        self._highs.changeColsIntegrality(len(columns), columns.astype(np.int32), kinds)
        self.set_options(presolve="on" if integer else "off")
        self._integer = integer

    def solve(self) -> bool:
        """Whether there is a solution. A limit on nodes leaves the best one found."""
        status = self.run(_RETRIES)
        if status in (Termination.INFEASIBLE, Termination.UNBOUNDED):
            # A warm start can lose its way, so such a verdict counts only from a fresh one.
            self._highs.clearSolver()
            self.set_options(**_RETRIES[0])
            status = self.run(_RETRIES[1:])
        if status is Termination.OUT_OF_TIME:
            raise OutOfTimeError("no plan was proven optimal in the time allowed")
        if status is Termination.UNBOUNDED:
            raise SolverError("HiGHS found no least cost; look for a cost that is far out of scale")
        return status is not Termination.INFEASIBLE and self.has_solution()

    def slack_rows(self) -> NDArray[np.bool_]:
        """Which rows have their slack in the basis. Deleting those keeps the warm start."""
        basic = self._highs.getBasicVariables()[1]
        slack = np.zeros(self._highs.getNumRow(), bool)
        slack[-1 - basic[basic < 0]] = True
        return slack
