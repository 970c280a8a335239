"""oemof.solph's answers to the probes: python run_oemof.py probes.csv answers.csv

Each span is one period, with a time step for each of its years. oemof's own default is a period of
one year, with which every year is discounted.
"""

import sys
from itertools import pairwise

import pandas as pd
import pyomo.environ as pyo
from oemof import solph


def objective(probe):
    milestones = [int(year) for year in probe.milestones.split()]
    spans = list(pairwise([*milestones, probe.last_year + 1]))
    periods = [pd.DatetimeIndex([f"{y}-01-01" for y in range(*span)]) for span in spans]
    steps = periods[0].append(periods[1:])
    demand = [
        float(str(span[0]) in probe.demand_in.split()) for span in spans for _ in range(*span)
    ]

    system = solph.EnergySystem(
        timeindex=steps,
        timeincrement=[8760] * len(steps),
        periods=periods,
        infer_last_interval=False,
    )
    bus = solph.Bus(label="node")
    load = solph.Flow(fix=demand, nominal_value=1)
    backstop = solph.Flow(variable_costs=1000 / 8760)
    system.add(
        bus,
        solph.components.Sink(label="demand", inputs={bus: load}),
        solph.components.Source(label="backstop", outputs={bus: backstop}),
    )
    if pd.notna(probe.build_year):
        built = [float(year == probe.build_year) for year in milestones]
        investment = solph.Investment(
            minimum=built,
            maximum=built,
            ep_costs=probe.overnight_cost,  # With several periods, this is the overnight cost.
            lifetime=int(probe.lifetime),
            interest_rate=probe.wacc,
            fixed_costs=probe.fixed_cost,
        )
        output = solph.Flow(nominal_value=investment)
        system.add(solph.components.Source(label="plant", outputs={bus: output}))
    model = solph.Model(system, discount_rate=probe.social_rate)
    for suffix in ("dual", "rc"):  # oemof sets these to None, which Pyomo's HiGHS trips over.
        vars(model).pop(suffix, None)
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(model))
    return pyo.value(model.objective)


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], dtype={"milestones": str, "demand_in": str})
    table["demand_in"] = table["demand_in"].fillna("")
    table["objective"] = [objective(probe) for probe in table.itertuples()]
    table.to_csv(sys.argv[2], index=False)
