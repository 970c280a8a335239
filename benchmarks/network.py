"""Every year of a meshed network, against PyPSA's solve of its four periods."""

import json
import logging
import subprocess
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil
import pypsa
from multiyear.pathway.crew import Crew

import multiyear as my
from benchmarks.measure import ratio
from multiyear.network import schedule

FIRST, LAST = 2025, 2050


def network(path: Path) -> None:
    if not (file := path.parent / "networks/meshed.nc").is_file():
        print("No meshed network lies beside the case, so no network is timed.")
        return
    theirs, ours = (_in_a_process(file, work, 30, 1) for work in ("periods", "years"))
    few, longer = (_in_a_process(file, "years", 3, stretch) for stretch in (1, 2))
    for what, top, bottom in (
        ("All years to 0.5% / PyPSA's periods", ours, theirs),
        ("30 days of snapshots / 3", ours, few),
        ("52 years / 26, at 3 days", longer, few),
    ):
        ratio(f"{what}: time", top["all"], bottom["all"])
        ratio(f"{what}: memory", top["memory"], bottom["memory"], "MB")
    steps = {
        "Stating the years": ours["all"] - ours["search"],
        "Dispatching them": ours["years"],
        "The master": ours["search"] - ours["years"],
    }
    for step, taken in steps.items():
        ratio(f"{step} / all", taken, ours["all"])


def _in_a_process(*arguments: object) -> dict[str, float]:
    """The times that a fresh process reports, and the peak memory of it and its workers."""
    command = [sys.executable, "-m", "benchmarks.network", *map(str, arguments)]
    process, peak = psutil.Popen(command, stdout=subprocess.PIPE), 0
    while process.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_info().rss for each in family))
        time.sleep(0.5)
    return json.loads(process.stdout.read().splitlines()[-1]) | {"memory": peak / 1e6}


def _resized(given: pypsa.Network, days: int, stretch: int) -> pypsa.Network:
    """So many days of three-hour steps, over a horizon that is `stretch` times as long.

    Where the network's own days run out they repeat, with each day's loads and weather redrawn.
    """
    own, random = len(given.snapshots) // len(given.periods), np.random.default_rng(0)
    rows = (np.arange(len(given.periods))[:, None] * own + np.arange(8 * days) % own).ravel()
    n = pypsa.Network()
    n.set_snapshots(range(8 * days))
    n.investment_periods = FIRST + stretch * (given.periods - FIRST)
    n.investment_period_weightings["years"] = given.investment_period_weightings["years"].to_numpy()
    for column, weights in given.snapshot_weightings.items():
        scale = 1 if column == "stores" else own / (8 * days)
        n.snapshot_weightings[column] = weights.to_numpy()[rows] * scale
    noise = {name: random.uniform(0.85, 1, days) for name in ("p_set", "p_max_pu")}
    for component in (c for c in given.components if len(c.static) and "Type" not in c.name):
        static = component.static.copy()
        for column in static.columns.intersection(["build_year", "investment_period"]):
            static[column] = static[column].mask(lambda y: y > FIRST, lambda y: _later(y, stretch))
        if "lifetime" in static:
            static["lifetime"] *= stretch
        n.add(component.name, static.index, **static)
        for name, series in component.dynamic.items():
            factor = np.tile(np.repeat(noise.get(name, np.ones(days)), 8), len(n.periods))
            values = series.iloc[rows].set_axis(n.snapshots)
            n.components[component.name].dynamic[name] = values.mul(factor, axis=0)
    return n


def _later(years: pd.Series, stretch: int) -> pd.Series:
    return FIRST + stretch * (years - FIRST)


def _measure(file: str, work: str, days: str, stretch: str) -> Counter[str]:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    n, times = _resized(pypsa.Network(file), int(days), int(stretch)), Counter[str]()
    horizon = {"social_rate": 0.03, "last_year": FIRST + int(stretch) * (LAST + 1 - FIRST) - 1}

    def timed(name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: Any, **options: Any) -> Any:
            start, result = time.perf_counter(), function(*arguments, **options)
            times[name] += time.perf_counter() - start
            return result

        return run

    if work == "periods":
        status = timed("all", my.discount_network(n, **horizon).optimize)(
            multi_investment_periods=True,
            extra_functionality=my.pypsa_limits,
            solver_options={"output_flag": False, "solver": "ipm"},
            progress=False,
        )
        assert status == ("ok", "optimal")
    else:
        Crew.ask = timed("years", Crew.ask)
        schedule.solve_years = timed("search", schedule.solve_years)
        assert timed("all", my.schedule_network)(n, progress=False, **horizon).gap <= 0.005
    return times


if __name__ == "__main__":
    print(json.dumps(_measure(*sys.argv[1:])))
