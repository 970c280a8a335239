"""FINE's answers to the probes: python run_fine.py probes.csv answers.csv

FINE has no social rate, and discounts each component at its own. So the backstop gets the social
rate, and the plant its WACC. Its periods must all be of one length.
"""

import importlib.util
import sys
from importlib.metadata import distribution

import numpy as np
import pandas as pd
import pyomo.environ as pyo

if importlib.util.find_spec("fine") is None:  # Its wheel's folder is FINE, which Linux tells apart.
    start = distribution("fine").locate_file("FINE/__init__.py")
    spec = importlib.util.spec_from_file_location("fine", start)
    sys.modules["fine"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["fine"])

import fine


def objective(probe):
    periods = [int(year) for year in probe.milestones.split()]
    span, *others = set(np.diff([*periods, probe.last_year + 1]).tolist())
    if others:
        return None
    model = fine.EnergySystemModel(
        locations={"node"},
        commodities={"power"},
        commodityUnitsDict={"power": "MW"},
        numberOfTimeSteps=1,
        hoursPerTimeStep=8760,
        startYear=periods[0],
        numberOfInvestmentPeriods=len(periods),
        investmentPeriodInterval=span,
        verboseLogLevel=2,
    )
    plain = {"commodity": "power", "hasCapacityVariable": False, "interestRate": probe.social_rate}
    demand = {  # It is the energy of a time step.
        period: pd.DataFrame({"node": [8760.0 * (str(period) in probe.demand_in.split())]})
        for period in periods
    }
    model.add(fine.Sink(model, "demand", operationRateFix=demand, **plain))
    model.add(fine.Source(model, "backstop", opexPerOperation=1000 / 8760, **plain))
    if pd.notna(probe.build_year):
        plant = fine.Source(
            model,
            "plant",
            commodity="power",
            hasCapacityVariable=True,
            commissioningFix={period: float(period == probe.build_year) for period in periods},
            investPerCapacity=probe.overnight_cost,
            opexPerCapacity=probe.fixed_cost,
            interestRate=probe.wacc,
            economicLifetime=int(probe.lifetime),
            technicalLifetime=int(probe.lifetime),
        )
        model.add(plant)
    model.declareOptimizationProblem()
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(model.pyM))
    return pyo.value(model.pyM.Obj)


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], dtype={"milestones": str, "demand_in": str})
    table["demand_in"] = table["demand_in"].fillna("")
    table["objective"] = [objective(probe) for probe in table.itertuples()]
    table.to_csv(sys.argv[2], index=False)
