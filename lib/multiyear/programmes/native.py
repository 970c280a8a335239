"""SCIP, Gurobi and CPLEX by their own interfaces, since linopy loses their bounds and their best
solutions, and cannot silence them. Their options are spelt as linopy takes them.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import reduce
from importlib import import_module
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from multiyear.discounting import Array
from multiyear.errors import InputError, SolverError, quoted
from multiyear.programmes.programme import Indices, Programme
from multiyear.programmes.status import Answer, Ending

Options = Mapping[str, Any]
Started = Callable[[Callable[[], object]], object]
"""Is handed the function that tells the running solver to stop."""


ENDINGS = {
    "scip": {
        Ending.OPTIMAL: "optimal gaplimit",
        Ending.LIMIT: (
            "nodelimit totalnodelimit stallnodelimit sollimit bestsollimit restartlimit memlimit "
            "primallimit duallimit"
        ),
        Ending.INFEASIBLE: "infeasible",
        Ending.UNBOUNDED: "unbounded inforunbd",
        Ending.OUT_OF_TIME: "timelimit",
        Ending.INTERRUPTED: "userinterrupt",
    },
    "gurobi": {
        Ending.OPTIMAL: "OPTIMAL SUBOPTIMAL",
        Ending.LIMIT: (
            "NODE_LIMIT SOLUTION_LIMIT ITERATION_LIMIT WORK_LIMIT MEM_LIMIT USER_OBJ_LIMIT"
        ),
        Ending.INFEASIBLE: "INFEASIBLE",
        Ending.UNBOUNDED: "UNBOUNDED INF_OR_UNBD",
        Ending.OUT_OF_TIME: "TIME_LIMIT",
        Ending.INTERRUPTED: "INTERRUPTED",
    },
    "cplex": {
        Ending.OPTIMAL: "optimal num_best MIP_optimal optimal_tolerance",
        Ending.LIMIT: (
            "node_limit_feasible node_limit_infeasible solution_limit abort_iteration_limit "
            "abort_dettime_limit MIP_dettime_limit_feasible MIP_dettime_limit_infeasible "
            "abort_obj_limit abort_primal_obj_limit abort_dual_obj_limit mem_limit_feasible "
            "mem_limit_infeasible MIP_abort_feasible"  # The last is how it reports a target.
        ),
        Ending.INFEASIBLE: "infeasible MIP_infeasible",
        Ending.UNBOUNDED: (
            "unbounded infeasible_or_unbounded MIP_unbounded MIP_infeasible_or_unbounded"
        ),
        Ending.OUT_OF_TIME: "abort_time_limit MIP_time_limit_feasible MIP_time_limit_infeasible",
        Ending.INTERRUPTED: "abort_user MIP_abort_infeasible",
    },
}
"""Each solver's own names for its statuses. Any other is a failure, or of a feature not used."""


class _OneSided(NamedTuple):
    """The rows with one bound each, so that a row with two stands twice."""

    rows: Indices
    signs: np.ndarray
    limits: Array

    @classmethod
    def of(cls, programme: Programme) -> "_OneSided":
        limits = np.array([programme.row_lower, programme.row_upper])
        is_equation = limits[0] == limits[1]
        side, rows = np.nonzero(np.isfinite(limits) & [np.ones_like(is_equation), ~is_equation])
        signs = np.where(is_equation[rows], "=", np.array([">", "<"])[side])
        return cls(rows, signs, limits[side, rows])

    def duals(self, own: Any, programme: Programme) -> Array:
        return np.bincount(self.rows, own, len(programme.row_lower)).astype(float)


def _entries(matrix: Any) -> Iterator[tuple[list[int], list[float]]]:
    for start, end in pairwise(matrix.indptr):
        yield matrix.indices[start:end].tolist(), matrix.data[start:end].tolist()


@contextmanager
def _setting(solver: str, name: str, value: object) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # Each solver has exceptions of its own.
        raise InputError(
            f"solver_options: {solver} does not take {quoted(name)} = {value!r}; check it against "
            "that solver's list of options"
        ) from error


def _ending(solver: str, status: str) -> Ending:
    for ending, statuses in ENDINGS[solver].items():
        if status in statuses.split():
            return ending
    raise SolverError(f"{solver} ended with the status '{status}'; check solver_options")


def by_scip(programme: Programme, options: Options, started: Started) -> Answer:
    """SCIP's duals are of its presolved programme, so it gives none."""
    scip = import_module("pyscipopt")
    model = scip.Model()
    model.setParam("misc/catchctrlc", False)
    presets = {
        "setEmphasis": scip.SCIP_PARAMEMPHASIS,
        "setHeuristics": scip.SCIP_PARAMSETTING,
        "setPresolve": scip.SCIP_PARAMSETTING,
    }
    for name, value in options.items():
        with _setting("scip", name, value):
            if name in presets:
                getattr(model, name)(getattr(presets[name], value.upper()))
            else:
                model.setParam(name, value)
    columns = zip(programme.integer, programme.lower, programme.upper, programme.cost, strict=True)
    variables = [
        model.addVar(vtype="I" if whole else "C", lb=lower, ub=upper, obj=cost)
        for whole, lower, upper, cost in columns
    ]
    rows = zip(_entries(programme.matrix), programme.row_lower, programme.row_upper, strict=True)
    for (places, entries), lower, upper in rows:
        if places:
            terms = scip.quicksum(a * variables[j] for j, a in zip(places, entries, strict=True))
            model.addCons(scip.ExprCons(terms, lhs=lower, rhs=upper))
    started(model.interruptSolve)
    model.optimizeNogil()
    ending = _ending("scip", model.getStatus())
    if not model.getNSols():
        return Answer(ending)
    best = model.getBestSol()
    bound = model.getDualbound()
    values = np.array([best[variable] for variable in variables])
    return Answer(ending, values, bound=-np.inf if model.isInfinity(-bound) else bound)


def by_gurobi(programme: Programme, options: Options, started: Started) -> Answer:
    gurobi = import_module("gurobipy")
    statuses = {
        getattr(gurobi.GRB.Status, name): name for name in dir(gurobi.GRB.Status) if name.isupper()
    }
    sided = _OneSided.of(programme)
    kinds = np.where(programme.integer, "I", "C")
    try:
        with gurobi.Env(empty=True) as environment:
            for name, value in options.items():
                with _setting("gurobi", name, value):
                    environment.setParam(name, value)
            with gurobi.Model(env=environment.start()) as model:
                bounds = programme.lower, programme.upper
                z = model.addMVar(len(kinds), *bounds, programme.cost, kinds)
                rows = model.addMConstr(programme.matrix[sided.rows], z, sided.signs, sided.limits)
                started(model.terminate)
                model.optimize()
                ending = _ending("gurobi", statuses[model.Status])
                if not model.SolCount or not (model.IsMIP or ending is Ending.OPTIMAL):
                    return Answer(ending)
                if model.IsMIP:
                    return Answer(ending, np.array(z.X), bound=model.ObjBound)
                return Answer(ending, np.array(z.X), sided.duals(rows.Pi, programme))
    except gurobi.GurobiError as error:
        raise SolverError(f"gurobi refuses the programme ({error}); name another solver") from None


def by_cplex(programme: Programme, options: Options, started: Started) -> Answer:
    cplex = import_module("cplex")
    sided = _OneSided.of(programme)
    is_whole = bool(programme.integer.any())
    with cplex.Cplex() as model:
        if not any(name.endswith("display") for name in options):
            for stream in ("results", "log", "warning", "error"):
                getattr(model, f"set_{stream}_stream")(None)
        for name, value in options.items():
            with _setting("cplex", name, value):
                reduce(getattr, name.split("."), model.parameters).set(value)
        kinds = "".join(np.where(programme.integer, "I", "C")) if is_whole else ""
        vectors = programme.cost, programme.lower, programme.upper
        model.variables.add(*(vector.tolist() for vector in vectors), kinds)
        senses = "".join(sided.signs).translate(str.maketrans("=><", "EGL"))
        rows = list(_entries(programme.matrix[sided.rows]))
        model.linear_constraints.add(rows, senses, sided.limits.tolist())
        started(model.use_aborter(cplex.Aborter()).abort)
        try:
            model.solve()
        except cplex.exceptions.CplexError as error:
            cause = str(error).strip()
            raise SolverError(
                f"cplex refuses the programme ({cause}); name another solver"
            ) from None
        result = model.solution
        ending = _ending("cplex", result.status[result.get_status()])
        if result.get_solution_type() == result.type.none or not result.is_primal_feasible():
            return Answer(ending)
        values = np.array(result.get_values())
        if is_whole:
            return Answer(ending, values, bound=result.MIP.get_best_objective())
        return Answer(ending, values, sided.duals(result.get_dual_values(), programme))


NATIVE = {"scip": by_scip, "gurobi": by_gurobi, "cplex": by_cplex}
