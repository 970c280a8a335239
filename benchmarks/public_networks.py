"""The networks beside the checkout, each with its horizon, and larger versions of them."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa

SHARED = Path(__file__).parents[2] / "shared"
HORIZONS = {
    "pypsa-eur-61": (0.02, 2050, 0.07),
    "pypsa-spice": (0.03, 2039, 0.05),
    "meshed": (0.03, 2050, None),
    "network": (0.03, 2050, None),
    "pypsa-docs-multi-investment": (0.01, 2059, 0.05),
    "pypsa-docs-myopic-pathway": (0, 2054, 0.07),
    "pypsa-storage-hvdc": (0.03, 2049, 0.05),
    "pypsa-usa-test-multi-period": (0.03, 2049, 0.05),
    "pypsa-ac-dc-meshed-1144": (0.03, 2049, 0.05),
} | {
    f"pypsa-test-{name}": (0.03, 2059, 0.05)
    for name in ("ramp", "sts-cyclic", "sus", "sus-co2", "tech-limit")
}
"""The social rate, the last year and the WACC of each that has a schedule."""
CHANGES = ("days", "stretch", "repeat", "fom_cost")


def are_there() -> bool:
    if not (there := (SHARED / "data/networks").is_dir()):
        print("The public networks are not in ../shared, so none is timed.")
    return there


def changed(
    name: str, days: int = 0, stretch: int = 1, repeat: int = 1, fom_cost: float = 0
) -> tuple[pypsa.Network, dict[str, Any]]:
    """A network and its horizon. It may get so many `days` of three-hour steps, or `repeat` its
    own steps; have a horizon that is `stretch` times as long; or have a `fom_cost` for its coal.
    """
    n = pypsa.Network(next(SHARED.glob(f"*/*/{name}.nc")))
    rate, last_year, wacc = HORIZONS[name]
    first, own = n.periods[0], len(n.snapshots) // len(n.periods)
    if fom_cost:
        n.generators.loc[n.generators["carrier"].isin(["coal", "lignite"]), "fom_cost"] = fom_cost
    if days or repeat > 1:
        n = _resized(n, 8 * days or repeat * own, 8 if days else own, stretch)
    last_year = int(first + stretch * (last_year + 1 - first) - 1)
    return n, {"social_rate": rate, "last_year": last_year, "wacc": wacc}


def _resized(given: pypsa.Network, steps: int, block: int, stretch: int) -> pypsa.Network:
    """Where the network's own steps run out they repeat, with each block's series redrawn."""
    own, first = len(given.snapshots) // len(given.periods), given.periods[0]
    rows = (np.arange(len(given.periods))[:, None] * own + np.arange(steps) % own).ravel()

    def later(years: pd.Series) -> pd.Series:
        return first + stretch * (years - first)

    n, random = pypsa.Network(), np.random.default_rng(0)
    n.set_snapshots(range(steps))
    n.investment_periods = later(given.periods)
    n.investment_period_weightings["years"] = given.investment_period_weightings["years"].to_numpy()
    for column, weights in given.snapshot_weightings.items():
        scale = 1 if column == "stores" and weights.sum() < 8760 else own / steps
        n.snapshot_weightings[column] = weights.to_numpy()[rows] * scale
    noise = {name: random.uniform(0.85, 1, steps // block) for name in ("p_set", "p_max_pu")}
    for component in (c for c in given.components if len(c.static) and "Type" not in c.name):
        static = component.static.copy()
        for column in static.columns.intersection(["build_year", "investment_period"]):
            static[column] = static[column].mask(lambda years: years > first, later)
        if "lifetime" in static:
            static["lifetime"] *= stretch
        n.add(component.name, static.index, **static)
        for name, series in component.dynamic.items():
            factor = np.repeat(noise.get(name, np.ones(steps // block)), block)
            values = series.iloc[rows].set_axis(n.snapshots)
            n.components[component.name].dynamic[name] = values.mul(
                np.tile(factor, len(n.periods)), axis=0
            )
    return n
