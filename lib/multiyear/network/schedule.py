"""A network's builds for every year, with a bound on either side of the optimum."""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from multiyear.checks import values
from multiyear.discounting import Array
from multiyear.errors import InputError, optional, quoted, unknown, warn
from multiyear.methods.registry import resolve
from multiyear.methods.rule import Method
from multiyear.network.assets import NOMINAL, check_network, components, hushed, unsolved_copy
from multiyear.network.capital import weights_of
from multiyear.network.periods import Periods
from multiyear.network.pricing.ledger import RECORD, original
from multiyear.network.years import notes
from multiyear.network.years.kinds import Kind, kinds_of
from multiyear.network.years.model import YearlyModel
from multiyear.network.years.statement import Extra, Statement
from multiyear.network.years.stating import Stater, investment_of
from multiyear.network.years.vintages import vintages_of
from multiyear.pathway.crew import Crew
from multiyear.pathway.problem import Investment
from multiyear.pathway.shortage import first_shortage
from multiyear.pathway.solving import STOPS, Found, nothing_yet, solve_years
from multiyear.programmes.linear import UnboundedError
from multiyear.programmes.status import InfeasibleError, gap_between
from multiyear.system.progress import progress_bar
from multiyear.system.workers import cores

if TYPE_CHECKING:
    import pypsa

SOLVERS = ("auto", "decomposition", "lp")
_TIGHTEST = 1e-6
"""The least gap that is sought, since the bounds hold only to HiGHS's tolerances."""


@dataclass(frozen=True, eq=False)
class NetworkSchedule:
    """Frames have a row for each year, and are in MW, or for a store in MWh."""

    builds: pd.DataFrame
    """By kind."""
    capacity: pd.DataFrame
    """What stands, by kind, assets of fixed size included."""
    asset_builds: pd.DataFrame
    """By component and extendable asset."""
    bound: float
    """What the builds cost, with every year dispatched. The optimum is no more."""
    lower: float
    """The optimum is no less."""
    plan_cost: float | None
    """What the solved periods' own builds cost when run in every year, if there are any."""
    solver: str
    notes: tuple[str, ...]
    kinds: dict[str, tuple[str, list[str]]]
    """Each kind's component and assets."""
    _model: YearlyModel = field(repr=False)
    _sizes: Array = field(repr=False)

    @property
    def gap(self) -> float:
        """(bound − lower) / |lower|."""
        return gap_between(self.lower, self.bound)

    def network(self, year: int) -> "pypsa.Network":
        """That year as a network of one period, with its capacities fixed, ready to optimise."""
        position = position_of(year, self._model.years[0], self._model.years[-1])
        with hushed():
            return self._model.fixed(position, self._sizes[position])


def position_of(year: object, first: int, last: int) -> int:
    """Where a year that the user names stands in the horizon."""
    if not first <= (number := values.named("year", values.year, year)) <= last:
        raise InputError(f"year: {number} is outside the horizon; give {first} to {last}")
    return int(number - first)


def schedule_network(
    network: "pypsa.Network",
    *,
    social_rate: float | str | Mapping[int, float | str],
    last_year: int,
    solved: "pypsa.Network | None" = None,
    method: str | Method = "corrected",
    base_year: int | None = None,
    wacc: float | str | None = None,
    extra_functionality: Extra | None = None,
    solver: str = "auto",
    gap: float | str = 0.005,
    progress: bool = True,
    jobs: int | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> NetworkSchedule:
    """Builds for every year of a multi-period network, which cost at most `gap` above the optimum.

    PyPSA states each year, with `extra_functionality`, and both bounds come from those programmes.
    `solved` is a copy that was optimised at its periods. It gives `plan_cost` and a first try.

    The years are shared among `jobs` processes, or the workers of a Dask `scheduler`. After
    `time_limit` seconds, or on Ctrl-C, the result is the best schedule so far.
    """
    rule, (gap, jobs, seconds) = resolve(method), checked(solver, gap, jobs, time_limit)
    if extra_functionality is not None and not callable(extra_functionality):
        raise InputError(f"extra_functionality: {quoted(extra_functionality)} is not a function")
    deadline = time.monotonic() + seconds
    check_network(network)
    solved = network if solved is None and network.is_solved else solved
    network = _true_data(network, solved)
    periods = Periods(network, rule, social_rate, last_year, base_year)
    kinds = kinds_of(network, periods)
    model = YearlyModel(network, periods, vintages_of(network, periods, kinds, rule, wacc))
    _prepare(network, wacc)
    api = optional("pypsa", "pypsa").options.api.new_components_api
    stater = Stater(model, extra_functionality, api)
    if jobs is None:  # For a few small years, starting processes would take longer than it saves.
        jobs = 1 if len(model.years) <= 8 and len(network.snapshots) <= 100 else cores()

    with Crew(min(jobs, len(model.years)), scheduler, deadline) as crew:
        try:
            stating = crew.state(stater, stater.runs(crew.size))
            with progress_bar("Stating", " years", len(model.years), shown=progress) as bar:
                outline = _outline(stater)
                for count in stating:
                    bar.update(count)
        except STOPS as stop:
            raise nothing_yet(stop) from None
        weights = weights_of(periods.horizon.with_milestones("yearly"), rule)
        investment = investment_of(model, outline, weights)
        plan = None if solved is None else _plan(model, solved)
        try:
            found = solve_years(investment, crew, solver, gap, plan, progress=progress)
        except InfeasibleError:
            crew.deadline = math.inf
            raise _no_schedule(stater, investment, crew) from None
        except UnboundedError:
            raise InputError(
                "the cost can fall without end; give a largest size to whatever earns more than "
                "it costs"
            ) from None
    told = (*notes.departures(model, outline), *_of_losses(solved), *_of_gap(found, gap))
    warn(told)
    return _schedule(model, kinds, found, investment.sizes(found.builds), told)


def checked(
    solver: str, gap: object, jobs: object, time_limit: object
) -> tuple[float, int | None, float]:
    """The gap, the number of jobs if one is given, and the seconds allowed."""
    if solver not in SOLVERS:
        raise InputError(unknown("solver", solver, SOLVERS))
    return (
        max(values.named("gap", values.gap, gap), _TIGHTEST),
        None if jobs is None else values.named("jobs", values.count, jobs),
        math.inf if time_limit is None else values.named("time_limit", values.lifetime, time_limit),
    )


def _true_data(network: "pypsa.Network", solved: "pypsa.Network | None") -> "pypsa.Network":
    """A copy of the network as it was before any pricing, once `solved` is known to fit it."""
    if "existing_fixed_cost" in network.meta:
        raise InputError("the network was exported from a case; give that case to schedule")
    if solved is not None:
        check_network(solved)
        if not solved.is_solved:
            raise InputError("solved: it is not solved; optimise it, or leave it out")
        for name in (*NOMINAL, "Load"):
            ours, theirs = (each.components[name].static.index for each in (network, solved))
            if len(odd := ours.symmetric_difference(theirs)):
                raise InputError(
                    f"solved: {name} {quoted(odd[0])} is in only one of the two networks"
                )
    if RECORD not in network.meta:
        return unsolved_copy(network)
    if "moved" not in network.meta[RECORD]:
        raise InputError("the network is a priced copy; give the original, and this one as solved")
    return original(network)


def _prepare(network: "pypsa.Network", wacc: float | str | None) -> None:
    """Check our copy as `optimize` would, and give PyPSA the rates that it needs for an annuity."""
    for component in components(network):
        static = component.static
        unrated = static["overnight_cost"].notna() & static["discount_rate"].isna()
        static.loc[unrated, "discount_rate"] = 0.0 if wacc is None else values.rate(wacc)
    try:
        with hushed():
            network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    except ValueError as error:
        raise InputError(f"PyPSA finds the network inconsistent: {error}") from error


def _outline(stater: Stater) -> Statement:
    """A user's function may not cope with so few snapshots, or with several periods at once."""
    try:
        return Statement(stater.model.outline(), stater.extra_functionality)
    except InputError:
        if not stater.extra_functionality:
            raise
        return Statement(stater.model.outline())


def _plan(model: YearlyModel, solved: "pypsa.Network") -> Array:
    """The periods' own builds, each in its vintage's build_year. The allowances are left open."""
    builds: list[float] = []
    for each in model.vintages:
        asset = solved.components[each.component].static.loc[each.name]
        size = max(float(np.nan_to_num(asset[f"{NOMINAL[each.component]}_opt"])), 0)
        units = round(size / each.module, 5) if each.module else size
        builds += list(units * (each.years == max(asset["build_year"], each.years[0])))
    return np.append(builds, np.full(len(model.budgets) * len(model.years), np.nan))


def _no_schedule(stater: Stater, investment: Investment, crew: Crew) -> InputError:
    if shortage := first_shortage(investment, crew):
        year = stater.model.years[shortage.year]
        return notes.unserved(year, stater.statement(shortage.year), shortage)
    if not investment.builds.costless().solve():
        return InputError(
            "no builds keep the limits on sizes; check each p_nom_min, p_nom_set and p_nom_mod "
            "against p_nom_max, max_growth and the global constraints"
        )
    return InputError(
        "the years can be served only with parts of modules or of committed plants; use smaller "
        "modules, or allow more to be built"
    )


def _of_losses(solved: "pypsa.Network | None") -> Iterator[str]:
    losses = [] if solved is None else [c.dynamic.get("loss") for c in components(solved)]
    if any(series is not None and series.to_numpy().any() for series in losses):
        yield "the periods were solved with transmission_losses, but the years have none"


def _of_gap(found: Found, wanted: float) -> Iterator[str]:
    gap = gap_between(found.lower, found.cost)
    if found.stopped:
        yield f"{found.stopped}, so this is the best schedule so far; both bounds hold"
    elif gap > wanted and not math.isclose(found.lower, found.cost, abs_tol=1e-9):
        cause = "the search made no more progress"
        if found.in_units:
            cause = "the lower bound lets plants be committed, or modules be built, in part"
        yield (
            f"the gap stays at {gap:.2%}, as {cause}; both bounds hold, and the solver lp may "
            "close it"
        )


def _schedule(
    model: YearlyModel, kinds: list[Kind], found: Found, sizes: Array, told: tuple[str, ...]
) -> NetworkSchedule:
    years = pd.Index(model.years, name="year")
    extendable = [(c.name, name) for c in components(model.network) for name in c.extendables]
    columns = pd.MultiIndex.from_tuples(extendable, names=["component", "asset"])
    built, new, start = pd.DataFrame(0.0, years, columns), pd.DataFrame(0.0, years, columns), 0
    for number, each in enumerate(model.vintages):
        units, start = found.builds[start : start + len(each.years)], start + len(each.years)
        built.loc[each.years.tolist(), (each.component, each.name)] = units * (each.module or 1)
        new[each.component, each.name] = sizes[:, number]

    def by_kind(frame: pd.DataFrame) -> pd.DataFrame:
        own = {k.name: columns.isin([(k.component, name) for name in k.assets]) for k in kinds}
        sums = {name: frame.loc[:, chosen].sum(axis=1) for name, chosen in own.items()}
        return pd.DataFrame(sums, years, dtype=float).rename_axis(columns="kind")

    capacity = by_kind(new)
    for kind in kinds:
        capacity[kind.name] += model.existing(kind.component)[kind.assets].sum(axis=1)
    listed = {kind.name: (kind.component, kind.assets) for kind in kinds}
    facts = found.cost, found.lower, found.plan_cost, found.solver, told, listed
    return NetworkSchedule(by_kind(built), capacity, built, *facts, model, sizes)
