"""PyPSA's answers to the probes: python run_pypsa.py probes.csv answers.csv

PyPSA has no social rate, so the periods are weighted as in its multi-investment example.
"""

import sys

import numpy as np
import pandas as pd
import pypsa


def objective(probe):
    periods = [int(year) for year in probe.milestones.split()]
    spans = np.diff([*periods, probe.last_year + 1])
    discount = (1 + probe.social_rate) ** -np.arange(spans.sum(), dtype=float)

    n = pypsa.Network()
    n.set_snapshots(pd.MultiIndex.from_product([periods, [0]]))
    n.investment_periods = periods
    n.investment_period_weightings["years"] = spans
    n.investment_period_weightings["objective"] = np.add.reduceat(discount, spans.cumsum() - spans)
    n.snapshot_weightings["objective"] = 8760.0  # They scale overnight_cost, but not fom_cost.
    demand = [float(str(period) in probe.demand_in.split()) for period in periods]
    n.add("Bus", "node")
    n.add("Load", "demand", bus="node", p_set=demand)
    n.add("Generator", "backstop", bus="node", p_nom=10, marginal_cost=1000 / 8760)
    if pd.notna(probe.build_year):
        n.add(
            "Generator",
            "plant",
            bus="node",
            p_nom_extendable=True,
            p_nom_min=1,
            p_nom_max=1,
            build_year=int(probe.build_year),
            lifetime=probe.lifetime,
            overnight_cost=probe.overnight_cost,
            discount_rate=probe.wacc,
            fom_cost=probe.fixed_cost,
        )
    status, condition = n.optimize(multi_investment_periods=True, log_to_console=False)
    assert status == "ok", condition
    return n.objective


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], dtype={"milestones": str, "demand_in": str})
    table["demand_in"] = table["demand_in"].fillna("")
    table["objective"] = [objective(probe) for probe in table.itertuples()]
    table.to_csv(sys.argv[2], index=False)
