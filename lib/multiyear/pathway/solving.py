"""From years that are stated to a schedule with its bounds, by either solver."""

import math
from dataclasses import dataclass, replace

import numpy as np

from multiyear.discounting import Array
from multiyear.errors import RunError, SolverError
from multiyear.pathway.crew import Crew, WorkerLostError
from multiyear.pathway.decomposition import Decomposition
from multiyear.pathway.joined import Joined
from multiyear.pathway.problem import Bounds, Investment
from multiyear.programmes.status import InfeasibleError, OutOfTimeError
from multiyear.system.progress import ticking

_SMALL = 30_000
"""Up to so many rows in all years together, joining them is the quicker way."""
STOPS = (OutOfTimeError, KeyboardInterrupt, WorkerLostError)


@dataclass(frozen=True)
class Found:
    builds: Array
    cost: float
    lower: float
    solver: str
    plan_cost: float | None
    stopped: str
    """Why the search ended before it was done, if it did."""
    in_units: bool
    """Whether any build or any dispatch is in whole numbers."""


def reason(stop: BaseException) -> str:
    if isinstance(stop, OutOfTimeError):
        return "the time limit was reached"
    return str(stop) or "it was interrupted"


def nothing_yet(stop: BaseException, lower: float = -math.inf) -> BaseException:
    """What to raise for a search that was stopped before it had any schedule."""
    known = f", though none costs less than {lower:,.10g}" * (lower > -math.inf)
    if isinstance(stop, KeyboardInterrupt):
        return KeyboardInterrupt(f"there is no schedule yet{known}")
    kind = SolverError if isinstance(stop, OutOfTimeError) else RunError
    return kind(f"{reason(stop)}, and there is no schedule yet{known}")


def solve_years(
    investment: Investment,
    crew: Crew,
    solver: str,
    gap: float,
    plan: Array | None = None,
    *,
    progress: bool = False,
) -> Found:
    """The best builds found. `plan` has builds to be costed too, with NaN for those left open.

    Raises `InfeasibleError` if no builds serve all the years.
    """
    builds, bounds, plan_cost, stopped, in_units = investment.builds, Bounds(), None, "", False
    try:
        rows, whole = zip(*crew.ask("shape").values(), strict=True)
        in_units = any(whole) or bool(builds.whole.any())
        if solver == "auto":
            solver = "lp" if sum(rows) <= _SMALL else "decomposition"
        with ticking("Scheduling", bounds, shown=progress):
            committed = dict.fromkeys(np.flatnonzero(whole).tolist(), ())
            if not all(crew.ask("can_be_served", committed).values()):
                raise InfeasibleError
            search = (Joined if solver == "lp" else Decomposition)(investment, crew)
            if plan is not None:
                plan_cost = _cost_of(plan, search, investment, gap, bounds)
            search.solve(builds, gap, bounds)
    except STOPS as stop:
        if bounds.builds is None:
            raise nothing_yet(stop, bounds.lower) from None
        stopped = reason(stop)
    if bounds.builds is None:
        raise SolverError(
            "the decomposition found no builds that serve every year in whole numbers, though "
            "there may be some; use the solver lp"
        )
    chosen = np.where(builds.whole, bounds.builds.round(), bounds.builds)
    chosen = np.where(np.abs(chosen) < 1e-9, 0, chosen.clip(builds.lower, builds.upper))
    lower = min(bounds.lower, bounds.cost)
    return Found(chosen, bounds.cost, lower, solver, plan_cost, stopped, in_units)


def _cost_of(
    plan: Array, search: Joined | Decomposition, investment: Investment, gap: float, best: Bounds
) -> float:
    """The plan's cost, which is also offered to `best`. The decomposition keeps its cuts."""
    builds, given, own = investment.builds, ~np.isnan(plan), Bounds()
    held = replace(
        builds, lower=np.where(given, plan, builds.lower), upper=np.where(given, plan, builds.upper)
    )
    try:
        search.solve(held, gap if given.all() else min(gap, 1e-4), own)
    except InfeasibleError:
        return math.inf
    if own.builds is not None:
        best.offer(own.cost, own.builds)
    return own.cost
