"""How far a schedule's prices are from the optimum's, and how well they pay for its builds."""

import logging
import time
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import multiyear as my
from benchmarks import generated_networks, public_networks
from benchmarks.measure import ratio
from multiyear.methods.ours import CORRECTED
from multiyear.network import scheduler
from multiyear.network.preparing import prepare
from multiyear.network.schedule_request import NetworkRequest, formulation_of, search_of


def price_errors(_: Path) -> None:
    """Against `lp` at the default gap, on six small rings whose emissions are capped.

    A year's error is a share of the mean price, since a year's own price may be nothing.
    """
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    errors = []
    for seed in range(6):
        network = generated_networks.ring(2, 24, batteries=seed % 2 == 1, cap=True, seed=seed)
        exact, *others = _schedules(network, [("lp", 0), *_SEARCHES])
        weights = 1.03 ** -np.arange(len(exact.prices))
        for s, name in product(others, ("prices", "carbon_price")):
            right, found = (pd.DataFrame(getattr(each, name)).mean(axis=1) for each in (exact, s))
            if (total := weights @ right) > 1e-6:
                by_year = weights @ (found - right).abs() / total
                errors.append((name, by_year, abs(weights @ found / total - 1)))
    table = pd.DataFrame(errors, columns=["result", "a year", "the discounted mean"])
    print(table.groupby("result").agg(["median", "max"]).map("{:.1%}".format).to_string())


_SEARCHES = [("merged", 0.005), ("decomposition", 0.005)]


def _schedules(network: object, searches: list[tuple[str, float]]) -> list:
    """PyPSA states the years only once."""
    results = []
    assembly = None
    for solver, gap in searches:
        search = search_of(solver, "highs", {}, gap, 1, None, None, progress=False)
        formulation = formulation_of(None, False, each_year=False)
        request = NetworkRequest(CORRECTED, 0.03, 2049, None, None, None, formulation, search)
        prepared = prepare(network, request)
        assembly = assembly or scheduler.assemble(prepared)
        results.append(scheduler.Run(prepared, assembly, search.run(assembly.problem), ()).schedule)
    return results


def prices_of_61_nodes(_: Path) -> None:
    if not public_networks.are_there():
        return
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    network, horizon = public_networks.changed("pypsa-eur-61")
    start = time.perf_counter()
    s = my.schedule_network(network, progress=False, **horizon)
    middle = time.perf_counter()
    for table in ("energy", "emissions", "system_costs", "investment", "prices", "carbon_price"):
        getattr(s, table)
    ratio("The results by year / the schedule", time.perf_counter() - middle, middle - start)
    print(f"At a gap of {s.gap:.2%}, carbon costs {s.carbon_price.round(1).to_dict()}")
    assets = s._prices.recovery()
    carriers = [s._run.asset_carriers[asset] for asset in assets.index]
    for which, own in {"all": 1, "free of limits": ~assets["is_limited"]}.items():
        sums = assets[["cost", "revenue"]].mul(own, axis=0).groupby(carriers).sum()
        sums = sums[sums["cost"] > 1e-3 * assets["cost"].sum()]
        print(f"Revenue over cost, {which}: {(sums['revenue'] / sums['cost']).round(3).to_dict()}")
    print(*s.notes, sep="\n")
    exact = my.schedule_network(network, progress=False, solver="lp", **horizon)
    print(f"By lp, carbon costs {exact.carbon_price.round(1).to_dict()}")
    ours, theirs = (each.prices[network.loads["bus"].unique()] for each in (s, exact))
    yearly = (ours - theirs).abs().stack() / theirs.mean(axis=None)
    discount = (1 + horizon["social_rate"]) ** -(theirs.index - theirs.index[0]).to_numpy()
    means = (discount @ ours / (discount @ theirs) - 1).abs()
    print(
        f"Prices are {yearly.median():.0%} from those of lp in the median year, {yearly.max():.0%} "
        f"in the worst, and {means.max():.1%} in the worst discounted mean."
    )
