"""The three solvers for networks side by side, and the one that ``auto`` takes."""

import logging
import time
import warnings
from contextlib import suppress
from pathlib import Path

import multiyear as my
from benchmarks import public_networks
from multiyear.methods.ours import CORRECTED
from multiyear.network.preparing import prepare
from multiyear.network.request import NetworkRequest, formulation_of, search_of
from multiyear.network.scheduler import cut
from multiyear.pathway.search import choose_solver
from multiyear.programmes.solver import Solver
from multiyear.system.workers import cores

_PATIENCE = 3
"""A solver is stopped once it has taken so many times as long as the best so far, and 20 s."""


def network_solvers(path: Path) -> None:
    if not public_networks.are_there():
        return
    cases = [(name, {}) for name in public_networks.HORIZONS] + [("meshed", {"days": 3})]
    for name, changes in cases:
        logging.disable(logging.WARNING)
        with warnings.catch_warnings(action="ignore"):
            _race(name, changes)


def _race(name: str, changes: dict[str, int]) -> None:
    given, horizon = public_networks.changed(name, **changes)
    start = time.perf_counter()
    money = horizon["social_rate"], horizon["last_year"], None, horizon["wacc"]
    formulation = formulation_of(None, False, each_year=False)
    alone = search_of("auto", "highs", {}, 0, 1, None, None, progress=False)
    problem = cut(
        prepare(given, NetworkRequest(CORRECTED, *money, None, formulation, alone))
    ).problem
    stating = time.perf_counter() - start
    chosen, times, limit = choose_solver(problem, Solver()), {}, 600.0
    for solver in dict.fromkeys([chosen, "merged", "decomposition", "lp"]):
        search = search_of(solver, "highs", {}, 0.005, cores(), None, limit, progress=False)
        start, times[solver] = time.perf_counter(), float("inf")
        with suppress(my.SolverError, my.InputError):
            if not search.run(problem).stopped:
                times[solver] = time.perf_counter() - start
        limit = min(limit, max(_PATIENCE * times[solver], 20))
    shape = f"{problem.rows:,} rows, {problem.standing[0].shape[0]:,} sizes"
    seconds = ", ".join(f"{solver} {taken:.1f}" for solver, taken in sorted(times.items()))
    ratio = (stating + times[chosen]) / (stating + min(times.values()))
    print(f"{name} {changes or ''}: {shape}; stating {stating:.1f}, {seconds} s")
    print(f"  auto takes {chosen}, and {ratio:.2f} times as long as the best", flush=True)
