"""Solving a programme once, by HiGHS or by the solver that the user names."""

import math
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import partial
from typing import Any

import numpy as np

from multiyear.errors import InputError, OutOfTimeError, quoted
from multiyear.programmes import through_linopy
from multiyear.programmes.highs import Highs, Status
from multiyear.programmes.programme import Programme, Solution, typical
from multiyear.programmes.status import UnboundedError
from multiyear.programmes.tangents import solve_by_tangents
from multiyear.system.waiting import in_background, result_by

_RETRIES = (
    {"run_crossover": "on"},
    {"solver": "simplex"},
    {"presolve": "off", "simplex_strategy": 4},
)
_MANY_ROWS = 5000
_SLOW = 100_000
"""With more entries than this, a linear programme may take long enough to need interrupting."""


class Algorithm(Enum):
    """How HiGHS solves a linear programme. Each member is its options."""

    SIMPLEX = (("simplex_dual_edge_weight_strategy", 1),)
    PRECISE_SIMPLEX = (("dual_feasibility_tolerance", 1e-9), ("primal_feasibility_tolerance", 1e-9))
    CROSSOVER = (("solver", "ipm"),)
    """The interior-point method, and then a move to a vertex, where most values are zero."""
    INTERIOR = (("solver", "ipm"), ("run_crossover", "off"))
    CENTRE = (("solver", "ipm"), ("run_crossover", "off"), ("presolve", "off"))
    """With no objective, this ends near the centre of the feasible set."""

    @classmethod
    def from_scratch(cls, programme: Programme) -> "Algorithm":
        """The quicker way to a vertex, when there is no basis to start from."""
        return cls.CROSSOVER if len(programme.row_lower) > _MANY_ROWS else cls.SIMPLEX


@dataclass(frozen=True)
class Solver:
    """A solver by linopy's name for it, the user's options for it, and when it must stop."""

    name: str = "highs"
    options: Mapping[str, Any] = field(default_factory=dict)
    deadline: float = math.inf
    cancelled: threading.Event = field(default_factory=threading.Event)

    def check(self) -> None:
        """Refuse a solver that is not installed, and options that HiGHS does not know."""
        if not isinstance(self.options, Mapping):
            raise InputError(f"solver_options: {quoted(self.options)} is not a dict; give one")
        if self.name == "highs":
            Highs().set_options(**self.options)
        else:
            through_linopy.check_installed(self.name)

    def plain_highs(self) -> "Solver":
        """HiGHS with the same deadline, for the small programmes that rely on its options."""
        return replace(self, name="highs", options={})

    def solve(
        self,
        programme: Programme,
        algorithm: Algorithm = Algorithm.SIMPLEX,
        *,
        gap: float = 1e-6,
        nodes: int | None = None,
        basis: Any = None,
        keep_best: bool = False,
    ) -> Solution | None:
        """The optimum, or None if the programme is infeasible.

        A search in integers ends at the relative `gap`, or after so many `nodes`. If it is stopped,
        then with `keep_best` it returns its best solution, and otherwise it raises the stop.
        """
        options: dict[str, Any] = dict(algorithm.value)
        if programme.integer.any():
            # HiGHS's gap is a share of the cost, and ours is a share of the lower bound.
            options = {"mip_rel_gap": gap / (1 + gap), "mip_max_nodes": nodes or 2**31 - 1}
        if programme.squares.shape[0]:
            linear = partial(self._solve_linear, options=options, basis=None)
            solution = solve_by_tangents(programme, linear, tolerance=max(gap / 10, 1e-8))
        else:
            solution = self._solve_linear(programme, options, basis)
        if solution and solution.stop and not keep_best:
            raise solution.stop
        return solution

    def _solve_linear(
        self, programme: Programme, options: dict[str, Any], basis: Any
    ) -> Solution | None:
        if self.cancelled.is_set() or time.monotonic() > self.deadline:
            raise OutOfTimeError
        if not len(programme.cost):
            nothing = Solution(np.zeros(0), 0, 0, np.zeros(len(programme.row_lower)), np.zeros(0))
            return None if programme.has_unmet_empty_row() else nothing
        scale = typical(programme.cost)
        scaled = programme.weighted(1 / scale)
        try:
            if self.name == "highs":
                solution = self._by_highs(scaled, options, basis)
            else:
                solution = self._by_linopy(scaled)
        except UnboundedError:  # Solvers often cannot tell this from being infeasible.
            if programme.cost.any() and self.solve(programme.without_objective()):
                raise UnboundedError("the cost can fall without end") from None
            return None
        return solution and solution._replace(
            objective=solution.objective * scale,
            bound=solution.bound * scale,
            duals=solution.duals * scale,
            reduced_costs=solution.reduced_costs * scale,
        )

    def _by_highs(
        self, programme: Programme, options: dict[str, Any], basis: Any
    ) -> Solution | None:
        highs, integer = Highs(self.deadline), bool(programme.integer.any())
        highs.set_options(**{**options, **self.options})
        highs.load(programme, basis)
        slow = integer or programme.matrix.nnz > _SLOW
        status = highs.run(_RETRIES, self.cancelled if slow else None)
        if status is Status.UNBOUNDED:
            raise UnboundedError
        if status is Status.INFEASIBLE:
            return None
        stop = {Status.OUT_OF_TIME: OutOfTimeError(), Status.INTERRUPTED: KeyboardInterrupt()}.get(
            status
        )
        if stop and not (integer and highs.has_solution()):
            raise stop
        if not highs.has_solution():  # Running out of nodes does not prove that there is none.
            return self._by_highs(programme, options | {"mip_max_nodes": 2**31 - 1}, basis)
        return Solution(
            highs.values(),
            highs.objective(),
            highs.bound(),
            highs.duals(),
            highs.reduced_costs(),
            highs.basis(),
            stop,
        )

    def with_time_limit(self) -> dict[str, Any]:
        """The user's options, and the one that makes their solver stop at the deadline."""
        left = self.deadline - time.monotonic()
        return {**through_linopy.time_limit(self.name, left), **self.options}

    def _by_linopy(self, programme: Programme) -> Solution | None:
        options = self.with_time_limit()
        work = partial(through_linopy.solve_through_linopy, programme, self.name, options)
        return result_by(in_background(work), self.deadline + 1, self.cancelled)
