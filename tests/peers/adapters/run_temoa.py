"""Temoa's answers to the probes: python run_temoa.py probes.csv answers.csv"""

import sqlite3
import sys
import tempfile
from contextlib import closing
from importlib.resources import files
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo
from temoa import TemoaConfig, TemoaSequencer


def rows_of(probe):
    """The rows of Temoa's database, each with its table. Energy is counted in MW-years."""
    periods = [int(year) for year in probe.milestones.split()]
    yield "metadata_real", {"element": "global_discount_rate", "value": probe.social_rate}
    for order, period in enumerate([*periods, probe.last_year + 1]):  # The last closes the horizon.
        yield "time_period", {"sequence": order, "period": period, "flag": "f"}
    yield "time_season", {"sequence": 1, "season": "year", "segment_fraction": 1}
    yield "time_of_day", {"sequence": 1, "tod": "day", "hours": 24}
    yield "region", {"region": "node"}
    yield "commodity", {"name": "source", "flag": "s"}
    yield "commodity", {"name": "power", "flag": "d"}

    def technology(name, built, life):
        own = {"region": "node", "tech": name}
        flow = {"input_comm": "source", "output_comm": "power", "efficiency": 1}
        yield "technology", {"tech": name, "flag": "p"}
        yield "lifetime_tech", own | {"lifetime": life}
        yield "efficiency", own | flow | {"vintage": built}

    yield from technology("backstop", periods[0], 1000)
    for period in periods:
        when = {"region": "node", "period": period}
        if str(period) in probe.demand_in.split():
            yield "demand", when | {"commodity": "power", "demand": 1}
        yield "cost_variable", when | {"tech": "backstop", "vintage": periods[0], "cost": 1000}
    if pd.notna(probe.build_year):
        built = int(probe.build_year)
        yield from technology("plant", built, probe.lifetime)
        vintage = {"region": "node", "tech": "plant", "vintage": built}
        yield "cost_invest", vintage | {"cost": probe.overnight_cost}
        yield "loan_rate", vintage | {"rate": probe.wacc}
        forced = {"tech_or_group": "plant", "vintage": built, "operator": "e", "new_cap": 1}
        yield "limit_new_capacity", {"region": "node"} | forced
        for period in (p for p in periods if built <= p < built + probe.lifetime):
            yield "cost_fixed", vintage | {"period": period, "cost": probe.fixed_cost}


def objective(probe):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "probe.sqlite")
        with closing(sqlite3.connect(path)) as database, database:
            database.executescript((files("temoa") / "db_schema/temoa_schema_v4.sql").read_text())
            database.execute("PRAGMA foreign_keys = OFF")
            for table, row in rows_of(probe):
                marks = ", ".join("?" * len(row))
                command = f"REPLACE INTO {table} ({', '.join(row)}) VALUES ({marks})"
                database.execute(command, list(row.values()))
        options = {"time_sequencing": "seasonal_timeslices", "solver_name": "appsi_highs"}
        config = TemoaConfig(
            "probe", "build_only", path, path, Path(folder), silent=True, **options
        )
        # With no demand, Temoa's writer of results fails, so the model is solved here.
        model = TemoaSequencer(config).build_model()
    pyo.assert_optimal_termination(pyo.SolverFactory("appsi_highs").solve(model))
    return pyo.value(next(model.component_data_objects(pyo.Objective)))


if __name__ == "__main__":
    table = pd.read_csv(sys.argv[1], dtype={"milestones": str, "demand_in": str})
    table["demand_in"] = table["demand_in"].fillna("")
    table["objective"] = [objective(probe) for probe in table.itertuples()]
    table.to_csv(sys.argv[2], index=False)
