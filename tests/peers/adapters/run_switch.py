"""SWITCH's answers to the probes: python run_switch.py probes.csv answers.csv"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import switch_model.solve

MODULES = """timescales financials balancing.load_zones energy_sources.properties
generators.core.build generators.core.dispatch generators.core.no_commit"""


def tables_of(probe):
    periods = np.array(probe.milestones.split(), dtype=int)
    spans = np.diff([*periods, probe.last_year + 1])
    has_plant = pd.notna(probe.build_year)
    names = ["backstop", "plant"][: 1 + has_plant]
    builds = [["backstop", periods[0], 0, 0, 10]]
    if has_plant:
        builds.append(["plant", int(probe.build_year), probe.overnight_cost, probe.fixed_cost, 1])
    columns = ["GENERATION_PROJECT", "build_year", "gen_overnight_cost", "gen_fixed_om"]
    builds = pd.DataFrame(builds, columns=[*columns, "build_gen_predetermined"])
    return {
        "financials": {
            "base_financial_year": periods[:1],
            "discount_rate": probe.social_rate,
            "interest_rate": probe.wacc if has_plant else probe.social_rate,  # One for all plants
        },
        "periods": {
            "INVESTMENT_PERIOD": periods,
            "period_start": periods,
            "period_end": periods + spans - 1,
        },
        "timeseries": {
            "TIMESERIES": periods,
            "ts_period": periods,
            "ts_duration_of_tp": 8766,  # SWITCH's year has so many hours.
            "ts_num_tps": 1,
            "ts_scale_to_period": spans,
        },
        "timepoints": {"timepoint_id": periods, "timestamp": periods, "timeseries": periods},
        "load_zones": {"LOAD_ZONE": ["node"]},
        "loads": {
            "LOAD_ZONE": "node",
            "TIMEPOINT": periods,
            "zone_demand_mw": [int(str(period) in probe.demand_in.split()) for period in periods],
        },
        "non_fuel_energy_sources": {"energy_source": ["any"]},
        "gen_info": {
            "GENERATION_PROJECT": names,
            "gen_tech": names,
            "gen_energy_source": "any",
            "gen_load_zone": "node",
            "gen_max_age": [1000, int(probe.lifetime)] if has_plant else 1000,
            "gen_is_variable": 0,
            "gen_full_load_heat_rate": ".",
            "gen_variable_om": [1000 / 8766, 0][: len(names)],
            "gen_connect_cost_per_mw": 0,
        },
        "gen_build_costs": builds[columns],
        "gen_build_predetermined": builds.drop(columns=columns[2:]),
    }


def objective(probe):
    with tempfile.TemporaryDirectory() as folder:
        for name, columns in tables_of(probe).items():
            pd.DataFrame(columns).to_csv(Path(folder, f"{name}.csv"), index=False)
        modules = ["switch_model", *(f"switch_model.{name}" for name in MODULES.split())]
        Path(folder, "modules.txt").write_text("\n".join(modules))
        Path(folder, "switch_inputs_version.txt").write_text(switch_model.__version__)
        options = ["--inputs-dir", folder, "--outputs-dir", folder]
        model = switch_model.solve.main(options, return_instance=True)
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(model))
    return pyo.value(model.SystemCost)


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], dtype={"milestones": str, "demand_in": str})
    table["demand_in"] = table["demand_in"].fillna("")
    table["objective"] = [objective(probe) for probe in table.itertuples()]
    table.to_csv(sys.argv[2], index=False)
