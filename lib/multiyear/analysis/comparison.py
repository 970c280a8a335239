"""The errors of a milestone model, against the same method with every year a milestone."""

import math
from collections.abc import Iterable

import numpy as np
import pandas as pd

from multiyear.case.model import Case
from multiyear.errors import InputError
from multiyear.expansion.outcome import Outcome
from multiyear.expansion.solution import Solution
from multiyear.expansion.solving import problem_of, solve
from multiyear.methods.registry import METHODS, resolve
from multiyear.methods.rule import Method
from multiyear.progress import progress_bar


def _share(difference: float, whole: float) -> float:
    if whole == 0:
        return math.copysign(math.inf, difference) if difference else 0.0
    return difference / whole


def cost_error(plan: Solution, yearly: Solution) -> float:
    """objective / yearly objective − 1."""
    return _share(plan.objective - yearly.objective, yearly.objective)


def capacity_error(plan: Solution, yearly: Solution) -> float:
    """Σ D(y) |K[g, milestone of y] − K_yearly[g,y]| / Σ D(y) K_yearly[g,y]."""
    held = np.repeat(plan.capacity.to_numpy(), plan.horizon.spans, axis=0)
    true, discount = yearly.capacity.to_numpy(), yearly.horizon.discount(yearly.milestones)
    return _share(float((discount @ np.abs(held - true)).sum()), float((discount @ true).sum()))


def replay(case: Case, plan: Solution) -> Solution:
    """A plan's builds, run in every year under that year's own demand, prices and retirements."""
    problem = problem_of(case, resolve(plan.method), "yearly")
    builds = plan.builds.reindex(problem.horizon.milestones, fill_value=0).to_numpy().T
    return Solution(problem, Outcome(builds, -math.inf), plan.method, plan.solver)


def unserved_share(plan: Solution) -> "pd.Series[float]":
    """The share of each milestone's demand that is lost, and zero where there is no demand."""
    return (plan.lost_load / (plan.lost_load + plan.generation.sum(axis=1))).fillna(0)


def mean_capacity(plan: Solution) -> "pd.Series[float]":
    """MW by technology in the average year, with each milestone's held through its span."""
    spans = plan.horizon.spans
    return plan.capacity.T @ pd.Series(spans / spans.sum(), plan.capacity.index)


def compare(
    case: Case,
    methods: Iterable[str | Method] | str | Method | None = None,
    *,
    progress: bool = False,
) -> pd.DataFrame:
    """Each method's objective and errors at the case's milestones. By default, all methods."""
    if isinstance(methods, str | Method):
        methods = [methods]
    rules = dict.fromkeys(map(resolve, METHODS if methods is None else methods))
    names = [rule.name for rule in rules]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"methods: two are called {twice[0]}; give each a name of its own")
    rows = []
    with progress_bar("Comparing", " methods", len(rules), shown=progress) as bar:
        for rule in rules:
            plan = solve(case, rule)
            yearly = plan if rule.yearly else solve(case, rule, "yearly")
            errors = cost_error(plan, yearly), capacity_error(plan, yearly)
            rows.append((plan.objective, yearly.objective, *errors))
            bar.update()
    columns = ["objective", "yearly_objective", "cost_error", "capacity_error"]
    return pd.DataFrame(rows, pd.Index(names, name="method"), columns)
