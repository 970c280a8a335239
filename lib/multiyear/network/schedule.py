"""A network's builds for every year, with a bound on either side of the optimum."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from multiyear.errors import warn
from multiyear.methods.registry import resolve
from multiyear.methods.rule import Method
from multiyear.network.adapter import Rules
from multiyear.network.assets import check_network
from multiyear.network.preparing import check_solved, prepare
from multiyear.network.request import NetworkRequest, formulation_of, search_of
from multiyear.network.results import NetworkSchedule
from multiyear.network.scheduler import runs
from multiyear.network.years.retirement import Retire

if TYPE_CHECKING:
    import pypsa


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
    each_year: bool = False,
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
    `plan_cost`. The carriers or assets in `retire` may close early. With `each_year`, the rules
    see one year at a time, which ``n.meta["year"]`` names.

    `solver` is the way of searching, and `solver_name` and `solver_options` are as in PyPSA. The
    work is shared among `jobs` processes, or the workers of a Dask `scheduler`. After `time_limit`
    seconds, or on Ctrl-C, the result is the best schedule so far.
    """
    request = NetworkRequest(
        resolve(method),
        social_rate,
        last_year,
        base_year,
        wacc,
        retire,
        formulation_of(extra_functionality, transmission_losses, each_year=each_year),
        search_of(
            solver, solver_name, solver_options, gap, jobs, scheduler, time_limit, progress=progress
        ),
    )
    check_network(network)
    if solved is None and network.is_solved:
        solved = network
    if solved is not None:
        check_solved(network, solved)
    *_, run = runs(prepare(network, request), lambda run: None if run.found.stopped else solved)
    warn(run.schedule.notes)
    return run.schedule
