"""This library against others, and a sweep on one core against two."""

import logging
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import numpy_financial as npf
import pandas as pd

import multiyear as my
from benchmarks.measure import agree, ratio, seconds
from multiyear.auditing import stored
from multiyear.expansion.solving import problem_of
from multiyear.methods.registry import METHODS
from multiyear.scheduling.blend import blend
from multiyear.scheduling.slices import slices_of

LABELS = ["weight", "period", "time"]


def solvers(path: Path) -> None:
    case = my.load_case(path)
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")

    def pypsa() -> float:
        network = my.to_pypsa(case)
        network.optimize(
            multi_investment_periods=True,
            extra_functionality=my.pypsa_limits,
            solver_options={"output_flag": False},
            progress=False,
        )
        return network.objective + network.meta["existing_fixed_cost"]

    objective = my.solve(case).objective
    # These first runs also do all the importing.
    agree(objective, pypsa())
    agree(objective, my.solve(case, solver="lp").objective)
    theirs, full, twenty = seconds(
        pypsa,
        lambda: my.solve(case, solver="lp"),
        lambda: [my.solve(case) for _ in range(20)],
        repeats=3,
    )
    ratio("PyPSA / decomposition", theirs, twenty / 20)
    ratio("lp / decomposition", full, twenty / 20)


def yearly(path: Path) -> None:
    case = my.load_case(path)
    times = seconds(lambda: my.solve(case, milestones="yearly"), lambda: my.solve(case), repeats=21)
    ratio("Every year / the case's milestones", *times)


def schedule(path: Path) -> None:
    def programme(case: my.Case) -> Callable[[], object]:
        plan, every_year = my.solve(case), problem_of(case, METHODS["corrected"], "yearly")
        slices = slices_of(plan._problem, plan._capacity)
        usable = np.ones((len(every_year.steps), len(slices)), bool)
        return lambda: blend(every_year, slices, usable, plan.objective)

    case = my.load_case(path)
    longer = case.vary(
        profiles=pd.concat([case.profiles.drop(columns=LABELS, errors="ignore")] * 10)
    )
    own, tenfold, solve, whole, with_lower = seconds(
        programme(case),
        programme(longer),
        lambda: my.solve(case),
        lambda: my.schedule(case),
        lambda: my.schedule(case).lower,
        repeats=21,
    )
    ratio("The schedule's programme / the milestone solve", own, solve)
    ratio("That programme at ten times the steps / at one", tenfold, own)
    ratio("All of schedule() / the milestone solve", whole, solve)
    ratio("With its lower bound / without", with_lower, whole)


def annuities(_: Path) -> None:
    random = np.random.default_rng(0)
    cost, wacc, life = random.uniform([1e5, 0.01, 10], [5e6, 0.12, 60], (1_000_000, 3)).T.copy()
    works = (
        lambda: npf.pmt(wacc, life, cost, when="begin"),
        lambda: my.annualised_cost(cost, wacc, life),
    )
    agree(1, 1 + np.abs(works[0]() / works[1]() + 1).max())
    ratio("A million annuities: numpy-financial / ours", *seconds(*works, repeats=21))


def sweep(path: Path) -> None:
    grid = {
        "social_rate": np.linspace(0, 0.045, 10),
        "carbon_price": np.linspace(0, 270, 10),
        "demand_factor": np.linspace(1, 1.9, 10),
    }
    vary = [f"--vary={name}={','.join(map(str, values))}" for name, values in grid.items()]
    tables = set()

    def run(jobs: int) -> None:
        with tempfile.TemporaryDirectory() as out:
            command = ["multiyear", "sweep", path, *vary, f"--jobs={jobs}", f"--out={out}"]
            subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
            tables.add(Path(out, "results.csv").read_text(encoding="utf-8"))

    times = seconds(lambda: run(1), lambda: run(2), repeats=3)
    if len(tables) > 1:
        raise SystemExit("the sweeps' results differ")
    ratio("A sweep of 1,000 points: one process / two", *times)


def audit(_: Path) -> None:
    """The whole command, with its imports, on a sheet with slips whose regrets are solved."""

    def command(*arguments: object) -> Callable[[], object]:
        line = [sys.executable, *map(str, arguments)]
        return lambda: subprocess.run(line, check=True, capture_output=True)

    table = stored.FOLDER / "oemof.solph-0.5.1.csv"
    works = command("-m", "multiyear", "audit", table), command("-c", "import pandas")
    ratio("Auditing a sheet / importing pandas", *seconds(*works, repeats=7))


def report(_: Path) -> None:
    pages = set()

    def run(jobs: int) -> None:
        with tempfile.TemporaryDirectory() as out:
            command = ["multiyear", "report", f"--jobs={jobs}", f"--out={out}"]
            subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
            pages.add(Path(out, "report.html").read_bytes())

    times = seconds(lambda: run(1), lambda: run(2), repeats=1)
    if len(pages) > 1:
        raise SystemExit("the reports differ")
    ratio("The report: one chapter at a time / two", *times)
