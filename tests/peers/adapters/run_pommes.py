"""POMMES's answers to the probes: python run_pommes.py probes.csv answers.csv

It is set up as in its test case, so operation_year_weight keeps its default of 1. The backstop is
its load shedding.
"""

import sys

import numpy as np
import pandas as pd
import xarray as xr
from pommes.io import build_input_dataset as inputs
from pommes.model.build_model import build_model
from pommes.model.data_validation.dataset_check import check_inputs

ANNUITY = {name: f"conversion_{name}" for name in ("invest_cost", "finance_rate", "life_span")}
CONFIG = {
    "pre_process": {
        "annuity_computation": {"conversion": {"conversion_annuity_cost": ANNUITY}},
        "discount_factor": {"discount_rate": "discount_rate", "year_ref": "year_ref"},
    }
}


def objective(probe):
    periods = [int(year) for year in probe.milestones.split()]
    has_plant = pd.notna(probe.build_year)
    life = probe.lifetime if has_plant else 100
    # A plant closes in one of these years. After the horizon, they go on in steps of its last span.
    step = probe.last_year + 1 - periods[-1]
    closing = [*periods, *range(probe.last_year + 1, probe.last_year + int(life) + 2, step)]
    coords = {"area": ["node"], "hour": [0], "resource": ["power"], "conversion_tech": ["plant"]}
    coords |= {"year_op": periods, "year_inv": periods, "year_dec": closing}
    built = "year_inv", [float(year == probe.build_year) for year in periods]
    given = {
        "demand": ("year_op", [float(str(year) in probe.demand_in.split()) for year in periods]),
        "time_step_duration": ("hour", [1.0]),
        "load_shedding_cost": 1000 / 8760,
        "discount_rate": probe.social_rate,
        "year_ref": periods[0],
        "conversion": True,
        "conversion_factor": 1.0,
        "conversion_power_capacity_investment_min": built,
        "conversion_power_capacity_investment_max": built,
        "conversion_life_span": float(life),
        "conversion_invest_cost": np.nan_to_num(probe.overnight_cost),
        "conversion_finance_rate": np.nan_to_num(probe.wacc),
        "conversion_fixed_cost": np.nan_to_num(probe.fixed_cost),
    }
    parameters = xr.Dataset(given, coords)
    for add in (inputs.compute_end_of_life, inputs.compute_annuity_cost, inputs.compute_discount):
        parameters = add(parameters, CONFIG)
    model = build_model(check_inputs(parameters))
    status, condition = model.solve("highs", output_flag=False)
    assert status == "ok", condition
    return model.objective.value


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], dtype={"milestones": str, "demand_in": str})
    table["demand_in"] = table["demand_in"].fillna("")
    table["objective"] = [objective(probe) for probe in table.itertuples()]
    table.to_csv(sys.argv[2], index=False)
