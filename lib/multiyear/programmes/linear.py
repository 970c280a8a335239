"""A programme as sparse matrices, and its solution by HiGHS."""

import math
import threading
import time
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from multiyear.discounting import Array
from multiyear.errors import SolverError
from multiyear.programmes.status import OutOfTimeError

Matrix: TypeAlias = Any
"""A sparse array of SciPy's."""
Mask: TypeAlias = NDArray[np.bool_]

_STATUS = highspy.HighsModelStatus
_STOPPED = {_STATUS.kTimeLimit: OutOfTimeError, _STATUS.kInterrupt: KeyboardInterrupt}
_UNBOUNDED = (_STATUS.kUnbounded, _STATUS.kUnboundedOrInfeasible)
_VERDICTS = (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kSolutionLimit, *_UNBOUNDED, *_STOPPED)


class UnboundedError(SolverError):
    """A programme's cost can fall without end."""


class Result(NamedTuple):
    values: Array
    objective: float
    least: float
    """No solution costs less. Only with whole numbers is this below the objective."""
    duals: Array
    reduced_costs: Array
    basis: Any
    stop: type[BaseException] | None = None
    """What ended the search for whole numbers early: time, or Ctrl-C."""


def typical(numbers: Array) -> float:
    """The median size of those that are not zero. HiGHS's tolerances suit numbers near 1."""
    return float(np.median(np.abs(numbers[numbers != 0]))) if numbers.any() else 1.0


@dataclass(frozen=True, eq=False)
class Linear:
    """Minimise cost · z + ½ z · square z, with bounds on z and on matrix z."""

    cost: Array
    lower: Array
    upper: Array
    whole: Mask
    matrix: Matrix
    row_lower: Array
    row_upper: Array
    square: Matrix = None

    @classmethod
    def of(
        cls, cost: Array, lower: ArrayLike, upper: ArrayLike, whole: ArrayLike = False
    ) -> "Linear":
        """Columns, with no rows yet."""
        count, none = len(cost), np.zeros(0)
        bounds = np.full(count, lower, float), np.full(count, upper, float)
        return cls(cost, *bounds, np.full(count, whole), sparse.csr_array((0, count)), none, none)

    def relaxed(self) -> "Linear":
        return replace(self, whole=np.zeros_like(self.whole))

    def costless(self) -> "Linear":
        return replace(self, cost=np.zeros_like(self.cost), square=None)

    def with_rows(self, matrix: Matrix, lower: ArrayLike, upper: ArrayLike) -> "Linear":
        count = matrix.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, sparse.csr_array(matrix)], format="csr"),
            row_lower=np.append(self.row_lower, np.full(count, lower)),
            row_upper=np.append(self.row_upper, np.full(count, upper)),
        )

    def with_columns(self, columns: "Linear", entries: Matrix) -> "Linear":
        """More columns, which have these entries in the rows that are here."""
        both = side_by_side([self, columns])
        return replace(both, matrix=sparse.hstack([self.matrix, entries], format="csr"))

    def solve(
        self, deadline: float = math.inf, basis: Any = None, so_far: bool = False, **options: Any
    ) -> Result | None:
        """The optimum, or None if nothing is feasible. `options` are HiGHS's.

        With `so_far`, a search for whole numbers that is stopped gives the best that it has.
        """
        if not len(self.cost):
            empty = Result(self.cost, 0, 0, np.zeros_like(self.row_lower), self.cost, None)
            return empty if (self.row_lower <= 0).all() and (self.row_upper >= 0).all() else None
        money = typical(self.cost)
        highs = self._loaded(money, {"output_flag": False, "mip_abs_gap": 0.0} | options)
        if basis is not None:
            highs.setBasis(basis)
        # Where one of HiGHS's methods loses its way, another one seldom does.
        for retry in ({}, {"solver": "simplex"}, {"presolve": "off", "simplex_strategy": 4}):
            for name, value in retry.items():
                highs.clearSolver()
                highs.setOptionValue(name, value)
            if (status := _run(highs, deadline, slow=self._may_be_slow())) in _VERDICTS:
                break
        solution, in_units = highs.getSolution(), bool(self.whole.any())
        if status in _UNBOUNDED and self.cost.any() and self.costless().solve(deadline):
            raise UnboundedError("the cost can fall without end")
        if status in (_STATUS.kInfeasible, *_UNBOUNDED):
            return None
        stop = _STOPPED.get(status)
        if stop and not (so_far and in_units and solution.value_valid):
            raise stop
        if status != _STATUS.kOptimal and not (in_units and solution.value_valid):
            raise SolverError(
                f"HiGHS stopped with the status '{highs.modelStatusToString(status)}'; "
                "look for a number that is far out of scale, or try the other solver"
            )
        objective = highs.getObjectiveValue() * money
        return Result(
            np.array(solution.col_value),
            objective,
            highs.getInfo().mip_dual_bound * money if in_units else objective,
            np.array(solution.row_dual) * money,
            np.array(solution.col_dual) * money,
            highs.getBasis(),
            stop,
        )

    def _may_be_slow(self) -> bool:
        return bool(self.whole.any() or self.matrix.nnz > 100_000)

    def _loaded(self, money: float, options: dict[str, Any]) -> Any:
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in options.items():
            highs.setOptionValue(name, value)
        matrix, count = self.matrix.tocsr(), len(self.cost)
        bounds = (self.lower, self.upper, self.row_lower, self.row_upper)
        rowwise, minimise = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize)
        status = highs.passModel(
            *(count, matrix.shape[0], matrix.nnz, rowwise, minimise, 0, self.cost / money, *bounds),
            *(matrix.indptr, matrix.indices, matrix.data, self.whole.astype(np.int32)),
        )
        if self.square is not None and status != highspy.HighsStatus.kError:
            half = sparse.tril(self.square / money, format="csc")
            triangular = int(highspy.HessianFormat.kTriangular)
            highs.passHessian(count, half.nnz, triangular, half.indptr, half.indices, half.data)
        if status == highspy.HighsStatus.kError:
            raise SolverError("HiGHS refused a programme; look for a number far out of scale")
        return highs


def _run(highs: Any, deadline: float, *, slow: bool) -> Any:
    """HiGHS's status. A slow solve runs in a thread, since Python hears no Ctrl-C inside it."""
    if (left := deadline - time.monotonic()) <= 0:
        raise OutOfTimeError
    highs.setOptionValue("time_limit", left)
    if not slow or threading.current_thread() is not threading.main_thread():
        highs.run()
        return highs.getModelStatus()
    highs.HandleUserInterrupt, done = True, threading.Event()

    def run() -> None:
        highs.run()
        done.set()

    threading.Thread(target=run, daemon=True).start()
    try:
        while not done.wait(0.1):
            pass
    except KeyboardInterrupt:
        highs.cancelSolve()
        done.wait()
        if highs.getModelStatus() != _STATUS.kInterrupt:
            raise
    return highs.getModelStatus()


def side_by_side(parts: list[Linear]) -> Linear:
    """One programme of several that share no column and no row."""
    names = ("cost", "lower", "upper", "whole", "row_lower", "row_upper")
    square = None
    if any(part.square is not None for part in parts):
        square = sparse.block_diag(
            [sparse.csr_array((len(p.cost),) * 2) if p.square is None else p.square for p in parts]
        )
    return Linear(
        **{name: np.concatenate([getattr(part, name) for part in parts]) for name in names},
        matrix=sparse.block_diag([part.matrix for part in parts], format="csr"),
        square=square,
    )
