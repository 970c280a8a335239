"""tz-osemosys's answers to the probes: python run_tz_osemosys.py probes.csv answers.csv

It has no milestones, so it takes every year of the spans.
"""

import sys

import pandas as pd
from tz.osemosys import Model


def objective(probe):
    milestones = [int(year) for year in probe.milestones.split()]
    years = list(range(milestones[0], probe.last_year + 1))
    in_span = {year: max(m for m in milestones if m <= year) for year in years}
    demand = {str(y): 8760.0 * (str(in_span[y]) in probe.demand_in.split()) for y in years}

    def technology(name, per_mwh, **more):
        mode = {"id": "run", "opex_variable": per_mwh, "output_activity_ratio": {"power": 1.0}}
        return {"id": name, "operating_modes": [mode], "capacity_activity_unit_ratio": 8760, **more}

    # Costs default to 1e-5, so zeros are written out.
    technologies = [technology("backstop", 1000 / 8760, operating_life=1, capex=0, opex_fixed=0)]
    waccs = {"backstop": probe.social_rate}
    if pd.notna(probe.build_year):
        built = {str(year): float(year == probe.build_year) for year in years}
        costs = {"capex": probe.overnight_cost, "opex_fixed": probe.fixed_cost}
        forced = {"capacity_additional_min": built, "capacity_additional_max": built}
        life = int(probe.lifetime)
        technologies.append(technology("plant", 0.0, operating_life=life, **costs, **forced))
        waccs["plant"] = probe.wacc
    model = Model(
        id="probe",
        time_definition={"id": "years", "years": years},
        regions=[{"id": "node"}],
        commodities=[{"id": "power", "demand_annual": demand}],
        impacts=[],
        technologies=technologies,
        discount_rate=probe.social_rate,
        cost_of_capital={"node": waccs},
    )
    status, condition = model.solve(solver_name="highs")
    assert status == "ok", condition
    return float(model.solution["TotalDiscountedCost"].sum())


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], dtype={"milestones": str, "demand_in": str})
    table["demand_in"] = table["demand_in"].fillna("")
    table["objective"] = [objective(probe) for probe in table.itertuples()]
    table.to_csv(sys.argv[2], index=False)
