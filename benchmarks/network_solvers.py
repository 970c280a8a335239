"""The three solvers for networks side by side, and the one that ``auto`` takes."""

import logging
import time
import warnings
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pypsa

import multiyear as my
from benchmarks import generated_networks, public_networks
from multiyear.methods.ours import CORRECTED
from multiyear.network.preparing import prepare
from multiyear.network.schedule_request import NetworkRequest, formulation_of, search_of
from multiyear.network.scheduler import assemble
from multiyear.system.workers import cores

_PATIENCE = 2
"""A solver is stopped once it has taken so many times as long as the best so far."""


def network_solvers(path: Path) -> None:
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        for shape in generated_networks.SHAPES:
            _race(f"ring {shape}", generated_networks.ring(**shape), generated_networks.HORIZON)
        cases = [(name, {}) for name in public_networks.HORIZONS] + [("meshed", {"days": 3})]
        for name, changes in cases if public_networks.are_there() else ():
            _race(f"{name} {changes or ''}", *public_networks.changed(name, **changes))


def _race(
    name: str,
    given: pypsa.Network,
    horizon: dict[str, Any],
    solvers: Sequence[str] = ("auto", "merged", "decomposition", "lp"),
) -> None:
    start = time.perf_counter()
    money = horizon["social_rate"], horizon["last_year"], None, horizon["wacc"]
    formulation = formulation_of(None, False, each_year=False)
    alone = search_of("auto", "highs", {}, 0, 1, None, None, progress=False)
    request = NetworkRequest(CORRECTED, *money, None, formulation, alone)
    problem = assemble(prepare(given, request)).problem
    stating = time.perf_counter() - start
    times, limit = {}, 600.0
    for solver in solvers:
        search = search_of(solver, "highs", {}, 0.005, cores(), None, limit, progress=False)
        start, times[solver] = time.perf_counter(), float("inf")
        with suppress(my.SolverError, my.InputError):
            if not search.run(problem).stopped:
                times[solver] = time.perf_counter() - start
        limit = min(limit, _PATIENCE * times[solver])
    shape = f"{problem.rows:,} rows, {problem.standing[0].shape[0]:,} sizes"
    seconds = ", ".join(f"{solver} {taken:.1f}" for solver, taken in times.items())
    print(f"{name}: {shape}; stating {stating:.1f}, {seconds} s")
    print(f"  auto takes {times['auto'] / min(times.values()):.2f} times the best", flush=True)
