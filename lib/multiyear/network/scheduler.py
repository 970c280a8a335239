"""The steps from a network to its schedule, which the function and the command take in turn."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from multiyear.checks import values
from multiyear.discounting import Array
from multiyear.errors import InputError, RunError, SolverError, quoted
from multiyear.methods.rule import Method
from multiyear.network.assets import NOMINAL, check_network, components, silenced, unsolved_copy
from multiyear.network.capital import weights_of
from multiyear.network.periods import Periods
from multiyear.network.pricing.ledger import RECORD, original
from multiyear.network.results import NetworkSchedule, named_schedule
from multiyear.network.summary import describe_assets
from multiyear.network.years import notes
from multiyear.network.years.cutting import Cutting
from multiyear.network.years.kinds import kinds_of
from multiyear.network.years.model import YearlyModel
from multiyear.network.years.retirement import Retire, allow_retirement
from multiyear.network.years.statement import Formulation
from multiyear.network.years.stating import state_years
from multiyear.network.years.vintages import vintages_of
from multiyear.pathway.search import STOPS, Found, Search, nothing_yet, reason
from multiyear.pathway.shortage import Shortage, first_shortage
from multiyear.programmes.programme import Mask
from multiyear.programmes.status import InfeasibleError, UnboundedError, gap_between
from multiyear.system.pool import Pool
from multiyear.system.progress import progress_bar

if TYPE_CHECKING:
    import pypsa


class Scheduler:
    """Making one prices the vintages. Then come `state`, `solve` and, if wanted, `with_plan`."""

    cutting: Cutting
    found: Found

    def __init__(
        self,
        network: "pypsa.Network",
        periods: Periods,
        rule: Method,
        wacc: float | str | None,
        retire: Retire,
    ) -> None:
        """`network` is our own copy, from `unpriced_copy`."""
        yearly = periods.horizon.with_milestones("yearly")
        self._weights = weights_of(yearly, rule)
        self.assets = describe_assets(network)
        self.kinds = kinds_of(network, periods)
        vintages = vintages_of(network, periods, self.kinds, rule, wacc)
        _check_as_pypsa_does(network, wacc)
        closures, self._notes = allow_retirement(network, yearly, rule, retire)
        self.model = YearlyModel(network, periods, vintages + closures)
        self.plan_shortage = ""
        """What the periods' plan lacks in the first year that it cannot serve."""

    def state(self, formulation: Formulation, search: Search) -> None:
        """Have PyPSA state the years, and cut them out of its statements."""
        try:
            with (
                Pool(search.jobs - 1, search.scheduler, search.solver.deadline) as pool,
                progress_bar("Stating the years", " calls", None, shown=search.progress) as bar,
            ):
                stated = state_years(self.model, formulation, pool, bar.update)
            self.cutting = Cutting(self.model, stated, self._weights)
        except STOPS as stop:
            raise nothing_yet(stop) from None
        self._notes += notes.departures(self.cutting)
        if formulation.rules:
            self._notes += notes.of_rules_and_closures(self.cutting)

    def solve(self, search: Search) -> NetworkSchedule:
        try:
            self.found = search.run(self.cutting.problem)
        except InfeasibleError:
            raise self._no_schedule(search) from None
        except UnboundedError:
            raise InputError(
                "the cost can fall without end; give a largest size to whatever earns more than "
                "it costs"
            ) from None
        return self.result(search.gap)

    def result(self, gap: float) -> NetworkSchedule:
        all_notes = [*self._notes, *self._notes_on_gap(gap)]
        return named_schedule(self.cutting, self.kinds, self.found, all_notes)

    def _notes_on_gap(self, wanted: float) -> Iterator[str]:
        found = self.found
        gap = gap_between(found.lower, found.schedule.cost - 1e-9)
        if found.stopped:
            yield f"{found.stopped}, so this is the best schedule so far; both bounds hold"
        elif gap > wanted:
            cause = "the search made no more progress"
            if self.cutting.problem.has_integers:
                cause = "the lower bound lets plants be committed, or modules be built, in part"
            remedy = "" if found.solver == "lp" else ", and the solver lp may close it"
            yield f"the gap stays at {gap:.2%}, as {cause}; both bounds hold{remedy}"

    def _no_schedule(self, search: Search) -> Exception:
        try:
            shortage = first_shortage(self.cutting.problem, search.solver)
        except STOPS as stop:
            return InputError(f"no builds serve all the years; {reason(stop)} before we knew why")
        if shortage is None:
            return SolverError(
                "the solver finds no builds that serve all the years, and yet no year that fails; "
                "look for a number that is far out of scale"
            )
        year, cause = self.model.years[shortage.year], notes.what_is_short(self.cutting, shortage)
        if shortage.missed_limits.any():
            return InputError(
                f"no builds keep the limits on sizes that hold by {year}: at best, {cause}. Check "
                "each p_nom_min, p_nom_set and p_nom_mod against p_nom_max, max_growth, the "
                "global constraints and your own rules"
            )
        return InputError(
            f"{year} is the first year that cannot be served: with the builds that come closest, "
            f"{cause}. Check what stands and what may be built by {year}; a vintage can be built "
            "only from its build_year to the end of that period, and an older asset only at the "
            "start"
        )

    def _is_closure(self) -> Mask:
        """By build."""
        closes = np.zeros(len(self.cutting.problem.builds.cost), bool)
        closes[: len(self.cutting.layout.closes)] = self.cutting.layout.closes
        return closes

    def fixed_costs_saved(self) -> float:
        """What the schedule's closures save, less the decommissioning that they bring forward."""
        closes = self._is_closure()
        return -float(self.cutting.problem.builds.cost[closes] @ self.found.schedule.builds[closes])

    def without_closures(self, search: Search) -> Found | None:
        """The schedule in which no plant closes early, if one is found. Ours never costs more."""
        problem, closes = self.cutting.problem, self._is_closure()
        held = replace(problem, builds=problem.builds.fixed(closes, np.zeros(len(closes))))
        try:
            found = search.run(held)
        except (InfeasibleError, RunError, KeyboardInterrupt):
            return None
        self.found = self.found.or_cheaper(found.schedule)
        return found

    def with_plan(self, solved: "pypsa.Network", search: Search) -> NetworkSchedule:
        """The schedule, with what the builds of the solved periods come to in every year."""
        self._notes += _notes_on_losses(solved, self.cutting)
        try:
            outcome = search.run_plan(self.cutting.problem, self._plan(solved))
        except (*STOPS, SolverError) as stop:
            self._notes.append(f"the cost of the periods' plan is unknown, as {reason(stop)}")
            return self.result(search.gap)
        if isinstance(outcome, Shortage):
            self.plan_shortage = notes.what_is_short(self.cutting, outcome)
            year = int(self.model.years[outcome.year])
            return replace(self.result(search.gap), plan_cost=math.inf, plan_fails_in=year)
        self.found = self.found.or_cheaper(outcome)
        return replace(self.result(search.gap), plan_cost=outcome.cost)

    def _plan(self, solved: "pypsa.Network") -> Array:
        """The periods' own builds, each in its vintage's build_year. Allowances are left open."""
        layout, vintages = self.cutting.layout, self.model.vintages
        optimal = {
            component.name: component.static[f"{NOMINAL[component.name]}_opt"].fillna(0).to_dict()
            for component in components(solved)
        }
        sizes = np.array([0 if v.existing else optimal[v.component][v.name] for v in vintages])
        due = np.array([vintage.due for vintage in vintages], int)[layout.vintage]
        amounts = np.where(layout.year == due, sizes.clip(min=0)[layout.vintage] / layout.unit, 0)
        plan = np.full(len(layout.builds.cost), np.nan)
        plan[: len(amounts) + 1] = np.append(amounts, 1)
        return np.where(layout.builds.integer, plan.round(), plan)


def _notes_on_losses(solved: "pypsa.Network", cutting: Cutting) -> Iterator[str]:
    losses = [component.dynamic.get("loss") for component in components(solved)]
    had_losses = any(series is not None and series.to_numpy().any() for series in losses)
    if had_losses and not cutting.stated.own[0].columns["name"].str.endswith("-loss").any():
        yield (
            "the periods were solved with transmission_losses, but the years have none; pass the "
            "same transmission_losses here"
        )


def check_solved(network: "pypsa.Network", solved: "pypsa.Network") -> None:
    check_network(solved)
    if not solved.is_solved:
        raise InputError("solved: it is not solved; optimise it, or leave it out")
    for name in (*NOMINAL, "Load"):
        ours, theirs = (each.components[name].static.index for each in (network, solved))
        if len(odd := ours.symmetric_difference(theirs)):
            raise InputError(f"solved: {name} {quoted(odd[0])} is in only one of the two networks")


def unpriced_copy(network: "pypsa.Network") -> "pypsa.Network":
    """A copy of the network as it was before any pricing."""
    check_network(network)
    if "existing_fixed_cost" in network.meta:
        raise InputError("the network was exported from a case; give that case to schedule")
    if RECORD not in network.meta:
        return unsolved_copy(network)
    if "moved" not in network.meta[RECORD]:
        raise InputError("the network is a priced copy; give the original, and this one as solved")
    return original(network)


def _check_as_pypsa_does(network: "pypsa.Network", wacc: float | str | None) -> None:
    """Check our copy as `optimize` would, and give PyPSA the rates that it needs for an annuity."""
    for component in components(network):
        static = component.static
        unrated = static["overnight_cost"].notna() & static["discount_rate"].isna()
        static.loc[unrated, "discount_rate"] = 0.0 if wacc is None else values.rate(wacc)
    try:
        with silenced():
            network.consistency_check(strict=["unknown_buses", "maintenance", "phase_shift_bounds"])
    except ValueError as error:
        raise InputError(f"PyPSA finds the network inconsistent: {error}") from error
