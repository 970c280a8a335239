"""The other ways from milestones to years, which the chapters set beside the schedule."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from multiyear.case.model import Case
from multiyear.discounting import Array
from multiyear.expansion.decomposition import solve_decomposition
from multiyear.expansion.dispatch import dispatch
from multiyear.expansion.outcome import Outcome
from multiyear.expansion.problem import CONDITIONS, Problem
from multiyear.expansion.solution import Solution
from multiyear.expansion.solving import problem_of, solve
from multiyear.methods.ours import CORRECTED
from multiyear.scheduling import rent
from multiyear.scheduling.schedule import run_yearly, schedule_of


def _yearly(case: Case) -> Problem:
    return problem_of(case, CORRECTED, "yearly")


def _solved(problem: Problem) -> Solution:
    return Solution(problem, solve_decomposition(problem), CORRECTED.name, "decomposition")


def solve_mid_span(case: Case) -> Solution:
    """The plan by `corrected`, but with the middle year's conditions, or the earlier of two."""
    problem = problem_of(case, CORRECTED)
    yearly = _yearly(case)
    spans = problem.horizon.spans
    middle = spans.cumsum() - spans + (spans - 1) // 2
    conditions = {name: getattr(yearly, name)[..., middle] for name in CONDITIONS}
    return _solved(replace(problem, **conditions))


def single_years(case: Case) -> Solution:
    """What each year would hire at the rents, if it could hand all of it back."""
    yearly = _yearly(case)
    return _solved(rent.hiring(yearly, rent.rents_of(yearly)))


def myopic(case: Case, *, level: bool = False) -> Solution:
    """A myopic run at the rents, or at each vintage's one `level` rent."""
    run = rent.myopic(case, rent="level" if level else "yearly")
    run.method = "myopic"
    run.solver = "decomposition"  # As programs that use this expect.
    return run


def topped_up(plan: Solution, yearly: Problem, technology: str) -> Solution:
    """The plan, and in each year as much of a firm technology as would leave no demand unserved."""
    builds = run_yearly(plan.builds, yearly, plan.method, plan.solver)._builds.copy()
    g = yearly.technologies.index(technology)
    for y in range(len(yearly.steps)):
        builds[g, y] += dispatch(yearly, yearly.capacity(builds), y)[1].max()
    return Solution(yearly, Outcome(builds, -np.inf), plan.method, plan.solver)


def retirement_years(case: Case) -> list[int]:
    """The first year, and each year of the horizon after an old plant with no profile retires."""
    yearly = _yearly(case)
    firm = [g for g, row in zip(yearly.technologies, yearly.profile, strict=True) if not row]
    retirements = case.existing.loc[case.existing["technology"].isin(firm), "last_year"] + 1
    return sorted({case.milestones[0], *retirements[retirements.isin(case.horizon.years)]})


def ways_to_years(case: Case, top_up: str) -> dict[str, Solution]:
    """Builds for every year by each way, and last by the yearly model."""
    plan = solve(case)
    yearly = _yearly(case)
    placed = solve(case, milestones=retirement_years(case))
    return {
        "as it stands": run_yearly(plan.builds, yearly, plan.method, plan.solver),
        "at the retirements": run_yearly(placed.builds, yearly, plan.method, plan.solver),
        "top-up": topped_up(plan, yearly, top_up),
        "myopic, level": myopic(case, level=True),
        "myopic, rents": myopic(case),
        "schedule": schedule_of(plan, yearly),
        "optimum": _solved(yearly),
    }


def yearly_arrays(case: Case) -> xr.Dataset:
    """The yearly model's coefficients, by technology, build year and year."""
    yearly = _yearly(case)
    years = yearly.horizon.years
    arrays = {
        "charge": (("technology", "built"), yearly.build_cost),
        "share": (("technology", "built", "year"), yearly.share),
        "existing": (("technology", "year"), yearly.existing),
        "per_mwh": (("technology", "year"), yearly.marginal),
        "discount": ("year", yearly.weights),
        "demand": ("year", yearly.energy),
        "old_fleet_cost": yearly.existing_fixed_cost,
    }
    return xr.Dataset(
        arrays, {"technology": list(yearly.technologies), "built": years, "year": years}
    )


def single_year_solver(case: Case) -> Callable[[int, ArrayLike, ArrayLike], Array]:
    """A function that solves one year alone, and returns the MW to add, by technology.

    It takes the year, the MW that stand, and the price of a new MW for that year, discounted.
    """
    yearly = _yearly(case)

    def solve_year(year: int, standing: ArrayLike, price: ArrayLike) -> Array:
        position = int(year) - yearly.horizon.milestones[0]
        return rent.added_in(yearly, position, np.asarray(standing), np.asarray(price))

    return solve_year


def used_capacity(plan: Solution) -> pd.DataFrame:
    """The least MW with which each milestone's dispatch could be run, by technology."""
    used = plan.capacity.copy()
    for m, year in enumerate(plan.milestones):
        output = dispatch(plan._problem, plan._capacity, m)[0]
        profile = plan._problem.availability(m)
        used.loc[year] = (output / np.where(profile > 0, profile, 1)).max(axis=1)
    return used


def run_builds(case: Case, builds: pd.DataFrame) -> Solution:
    """Builds by year and technology, dispatched in every year."""
    return run_yearly(builds, _yearly(case), CORRECTED.name, "given")
