"""A network's builds for every year, with a bound on either side of the optimum."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from multiyear.errors import warn
from multiyear.methods.registry import resolve
from multiyear.methods.rule import Method
from multiyear.network.adapter import Rules
from multiyear.network.assets import check_network
from multiyear.network.preparing import check_solved, prepare
from multiyear.network.results import NetworkSchedule
from multiyear.network.schedule_request import NetworkRequest, formulation_of, search_of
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

    PyPSA states the years, and both bounds on the optimum come from those programmes.
    docs/network-years.md says what a year is.

    Parameters
    ----------
    network : pypsa.Network
        With investment periods, and each period's snapshots weighted to one year. It is not
        changed.
    social_rate : float, str or dict
        The yearly rate at which all money is discounted. A fraction, or text such as ``"7%"``. With
        ``{year: rate}`` it is linear between those years, and that of y discounts y to y − 1.
    last_year : int
        The last year of the horizon, which is included.
    solved : pypsa.Network, optional
        A copy that was optimised at its periods, which gives `plan_cost`. By default the network
        itself, if it is solved. No bound rests on it.
    method : str or Method
        The rule for discounting: a name from docs/methods.md, or your own.
    base_year : int, optional
        The year to which money is discounted. By default, the first milestone.
    wacc : float or str, optional
        The cost of capital of assets that have no ``discount_rate``.
    extra_functionality : callable, optional
        Your own rules, as in PyPSA.
    each_year : bool
        Whether those rules see one year at a time, which ``n.meta["year"]`` names.
    transmission_losses : bool, int or dict
        As in PyPSA.
    retire : bool, str or iterable of str, optional
        The carriers or assets of fixed size that may close early, or True for all that have a
        ``fom_cost``.
    solver : {"auto", "merged", "decomposition", "lp"}
        The way of searching.
    solver_name, solver_options
        The solver of the programmes and its options, as in PyPSA.
    gap : float or str
        The search ends when the bounds are this close, as a share of the lower.
    progress : bool
        Whether to show progress on standard error.
    jobs : int, optional
        How many processes share the work. By default, one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers take the place of those.
    time_limit : float, optional
        In seconds. Then, as on Ctrl-C, the result is the best schedule so far.

    Returns
    -------
    NetworkSchedule
        The builds, the bounds and the results by year.

    Raises
    ------
    InputError
        If the network has a feature that cannot be taken, or no builds serve all the years.
    SolverError
        If a solver fails, or the time runs out before there is any schedule.

    Examples
    --------
    >>> import multiyear as my
    >>> import pypsa
    >>> n = pypsa.Network()
    >>> n.investment_periods = [2030, 2032]
    >>> n.snapshot_weightings["objective"] = n.snapshot_weightings["generators"] = 8760.0
    >>> n.add("Carrier", "AC")
    >>> n.add("Bus", "town")
    >>> n.add("Load", "town", bus="town", p_set=100)
    >>> plant = {"overnight_cost": 9e5, "discount_rate": 0.07, "lifetime": 25, "build_year": 2030}
    >>> n.add("Generator", "gas", bus="town", p_nom_extendable=True, **plant)
    >>> s = my.schedule_network(n, social_rate="3%", last_year=2034, progress=False, jobs=1)
    >>> s.builds.sum(axis=1).round().tolist()
    [100.0, 0.0, 0.0, 0.0, 0.0]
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
