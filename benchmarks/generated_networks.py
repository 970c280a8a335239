"""Networks of any shape, for choosing among the solvers. Their series are generated."""

import numpy as np
import pandas as pd
import pypsa

HORIZON = {"social_rate": 0.03, "last_year": 2049, "wacc": None}
SHAPES = [
    {"buses": 30, "snapshots": 24},
    {"buses": 16, "snapshots": 24},
    {"buses": 8, "snapshots": 48},
    {"buses": 16, "snapshots": 48, "batteries": True},
    {"buses": 6, "snapshots": 96, "batteries": True, "cap": True},
    {"buses": 12, "snapshots": 24, "cap": True},
    {"buses": 3, "snapshots": 240},
    {"buses": 1, "snapshots": 480, "batteries": True},
]


def ring(
    buses: int, snapshots: int, *, batteries: bool = False, cap: bool = False, seed: int = 0
) -> pypsa.Network:
    """Buses in a ring of links, with gas and solar at each, in the periods 2030 and 2040."""
    random = np.random.default_rng(seed)
    n = pypsa.Network()
    n.set_snapshots(pd.MultiIndex.from_product([[2030, 2040], range(snapshots)]))
    n.investment_periods = [2030, 2040]
    for name in n.snapshot_weightings:
        n.snapshot_weightings[name] = 8760 / snapshots
    n.add("Carrier", ["AC", "gas", "solar", "battery"], co2_emissions=[0, 0.4, 0, 0])
    daylight = np.sin((np.arange(snapshots) % 24 - 6) / 12 * np.pi).clip(0)
    new = {"p_nom_extendable": True, "discount_rate": 0.06}
    n.add("Bus", [f"bus {k}" for k in range(buses)], carrier="AC")
    for k in range(buses):
        bus = f"bus {k}"
        load = random.uniform(50, 150) * random.uniform(0.6, 1, snapshots)
        n.add("Load", bus, bus=bus, p_set=np.concatenate([load, 1.3 * load]))
        sun = np.tile(daylight * random.uniform(0.4, 0.9, snapshots), 2)
        fuel = random.uniform(60, 90)
        for year, solar_cost in ((2030, 6e5), (2040, 4.5e5)):
            vintage = new | {"bus": bus, "suffix": f" {k} {year}", "build_year": year}
            gas = {"overnight_cost": 8e5, "lifetime": 25, "marginal_cost": fuel}
            n.add("Generator", "gas", carrier="gas", **gas, **vintage)
            solar = {"overnight_cost": solar_cost, "lifetime": 25, "p_max_pu": sun}
            n.add("Generator", "solar", carrier="solar", **solar, **vintage)
            if batteries:
                store = {"overnight_cost": 7e5, "lifetime": 15, "max_hours": 4}
                cyclic = {"cyclic_state_of_charge_per_period": True, "efficiency_store": 0.9}
                n.add("StorageUnit", "battery", carrier="battery", **store, **cyclic, **vintage)
        if buses > 1:
            ends = {"bus0": bus, "bus1": f"bus {(k + 1) % buses}", "p_min_pu": -1}
            life = {"build_year": 2030, "lifetime": 40, "overnight_cost": 2e5}
            n.add("Link", f"link {k}", carrier="AC", **ends, **life, **new)
    if cap:
        energy = n.loads_t.p_set.loc[2030].sum(axis=None) * 8760 / snapshots
        for year, share in ((2030, 0.7), (2040, 0.55 if batteries else 0.8)):
            limit = {"carrier_attribute": "co2_emissions", "constant": 0.4 * share * energy}
            n.add("GlobalConstraint", f"cap {year}", sense="<=", investment_period=year, **limit)
    return n
