"""PyPSA's own solve of a priced network's periods."""

import logging
from functools import partial
from typing import TYPE_CHECKING, Any

from multiyear.errors import OutOfTimeError, SolverError
from multiyear.network.adapter import RuleError, apply_rules, create_model
from multiyear.network.assets import silenced
from multiyear.network.pricing.extra_constraints import pypsa_limits
from multiyear.network.years.statement import Formulation
from multiyear.programmes.solver import Solver
from multiyear.system.waiting import finish_by, in_background, result_by

if TYPE_CHECKING:
    import pypsa

_QUADRATIC_ITERATIONS = 100_000
"""HiGHS's quadratic solver can cycle for ever, and does not answer Ctrl-C while it does."""


def solve_periods(priced: "pypsa.Network", formulation: Formulation, solver: Solver) -> None:
    """Optimise the network in place, or raise a `SolverError` that says why that failed."""
    with silenced(logging.WARNING):
        finish_by(solver.deadline, partial(_state, priced, formulation))
        options = _default_options(solver, priced.model.type) | solver.with_limits()
        # HiGHS's direct interface prints its banner before it can be silenced.
        how: Any = {"solver_name": solver.name, "io_api": "lp", "progress": False}
        if solver.name == "gurobi":
            how["env"] = {"OutputFlag": 0}
        solve = partial(priced.optimize.solve_model, solver_options=options, **how)
        # Only in a thread of its own does HiGHS take a count of threads that is new to it.
        _, condition = result_by(in_background(solve), solver.deadline + 1)
    if condition == "time_limit":
        raise OutOfTimeError
    if "infeasible" in condition:
        raise SolverError(
            "the periods cannot meet their loads and limits, with each span's means and shares"
        )
    if condition != "optimal":
        raise SolverError(f"the solve of the periods ended with {condition}")


def _state(priced: "pypsa.Network", formulation: Formulation) -> None:
    create_model(priced, formulation.transmission_losses)
    pypsa_limits(priced, priced.snapshots)
    if formulation.rules:
        try:
            apply_rules(priced, formulation.rules)
        except RuleError as error:
            cause = f"{type(error.args[0]).__name__}: {error.args[0]}"
            raise SolverError(f"extra_functionality fails with several periods ({cause})") from None


def _default_options(solver: Solver, model_type: str) -> dict[str, Any]:
    if solver.name != "highs":
        return {}
    options: dict[str, Any] = {"qp_iteration_limit": _QUADRATIC_ITERATIONS}
    if model_type == "LP":  # On a programme of this shape, it is by far the quickest.
        options["solver"] = "ipm"
    return options
