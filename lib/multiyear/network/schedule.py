"""A network's builds for every year, with a bound on either side of the optimum."""

import math
import time
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from multiyear.checks import values
from multiyear.errors import InputError, optional, quoted, unknown, warn
from multiyear.methods.registry import resolve
from multiyear.methods.rule import Method
from multiyear.network.periods import Periods
from multiyear.network.results import NetworkSchedule
from multiyear.network.scheduler import Scheduler, check_solved, unpriced_copy
from multiyear.network.years.retirement import Retire
from multiyear.network.years.statement import Formulation, Rules
from multiyear.pathway.search import SOLVERS, Search
from multiyear.programmes.solver import Solver
from multiyear.system.workers import cores

if TYPE_CHECKING:
    import pypsa

_TIGHTEST = 1e-6
"""The least gap that is sought, since the bounds hold only to the solver's tolerances."""


def schedule_network(
    network: "pypsa.Network",
    *,
    social_rate: float | str | Mapping[int, float | str],
    last_year: int,
    solved: "pypsa.Network | None" = None,
    method: str | Method = "corrected",
    base_year: int | None = None,
    wacc: float | str | None = None,
    extra_functionality: Rules | None = None,
    transmission_losses: bool | int | Mapping[str, Any] = False,
    retire: Retire = None,
    solver: str = "auto",
    solver_name: str = "highs",
    solver_options: Mapping[str, Any] | None = None,
    gap: float | str = 0.005,
    progress: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> NetworkSchedule:
    """Builds for every year of a multi-period network, which cost at most `gap` above the optimum.

    PyPSA states the years, with `extra_functionality` and `transmission_losses`, and both bounds
    come from those programmes. `solved` is a copy that was optimised at its periods, which gives
    `plan_cost`. The carriers or assets in `retire` may close early.

    `solver` is the way of searching, and `solver_name` and `solver_options` are as in PyPSA. The
    work is shared among `jobs` processes, or the workers of a Dask `scheduler`. After `time_limit`
    seconds, or on Ctrl-C, the result is the best schedule so far.
    """
    rule = resolve(method)
    search = search_of(solver, solver_name, solver_options, gap, jobs, scheduler, time_limit)
    formulation = formulation_of(extra_functionality, transmission_losses)
    copy = unpriced_copy(network)
    if solved is None and network.is_solved:
        solved = network
    if solved is not None:
        check_solved(network, solved)
    periods = Periods(copy, rule, social_rate, last_year, base_year)
    search = replace(search, jobs=jobs_for(copy, periods, search.jobs), progress=progress)
    steps = Scheduler(copy, periods, rule, wacc, retire)
    steps.state(formulation, search)
    result = steps.solve(search)
    if solved is not None and not steps.found.stopped:
        result = steps.with_plan(solved, search)
    warn(result.notes)
    return result


def search_of(
    solver: str,
    solver_name: str,
    solver_options: Mapping[str, Any] | None,
    gap: object,
    jobs: object,
    scheduler: str | None,
    time_limit: object,
) -> Search:
    """These arguments, checked. The time runs from now, and no `jobs` are given as 0."""
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    seconds = (
        math.inf if time_limit is None else values.named("time_limit", values.lifetime, time_limit)
    )
    chosen = Solver(solver_name, solver_options or {}, time.monotonic() + seconds)
    chosen.check()
    sought = max(values.named("gap", values.gap, gap), _TIGHTEST)
    count = 0 if jobs is None else values.named("jobs", values.count, jobs)
    return Search(solver, chosen, sought, count, scheduler)


def jobs_for(network: "pypsa.Network", periods: Periods, given: int) -> int:
    """For a few small years, starting processes would take longer than it saves."""
    small = len(periods.horizon.years) <= 8 and len(network.snapshots) <= 100
    return given or (1 if small else cores())


def formulation_of(rules: Rules | None, transmission_losses: object) -> Formulation:
    if rules is not None and not callable(rules):
        raise InputError(f"extra_functionality: {quoted(rules)} is not a function")
    if not isinstance(transmission_losses, int | Mapping):
        raise InputError(
            f"transmission_losses: {quoted(transmission_losses)} is none of PyPSA's forms; give "
            "True, a number of tangents, or a dict"
        )
    api = optional("pypsa", "pypsa").options.api.new_components_api
    return Formulation(rules, transmission_losses, api)
