"""A key that a message offers is copied into case.yaml, and gives the right number in silence."""

import re

import pandas as pd
import pytest
from pytest import approx

import multiyear as my
from multiyear import notebook

DAYS = pd.date_range("2021-01-01", periods=365)
COSTS = {"overnight_cost": 9e5, "fixed_cost": 2e4, "variable_cost": 60, "emissions": 0.35}
KEY = r"(?:units|columns|where): \{.*?\}"


def gas(**columns):
    return {"technology": ["gas"], "wacc": 0.07, "lifetime": 25} | columns


def followed(load, table, columns, keys="", choice=0):
    """The table that results from adding the key which the error or the warning offers."""
    files = {"own.csv": pd.DataFrame(columns)}
    # The suite turns a warning into an error, so the second reading must give none.
    with pytest.raises((my.InputError, my.InputWarning)) as raised:
        load(files, **{table: f"{{file: own.csv{keys}}}"})
    key = re.findall(KEY, str(raised.value))[choice]
    return getattr(load(files, **{table: f"{{file: own.csv{keys}, {key}}}"}), table)


@pytest.mark.parametrize(
    ("right", "slipped"),
    [
        (COSTS, ["overnight_cost", "fixed_cost"]),
        (COSTS, ["overnight_cost"]),
        (COSTS, ["fixed_cost"]),
        (COSTS, ["variable_cost"]),
        ({"overnight_cost": 9e5, "variable_cost": 60}, ["overnight_cost"]),
        ({"annualised_cost": 7e4, "variable_cost": 60}, ["annualised_cost"]),
        ({"annualised_cost": 7e4, "fixed_cost": 2e4, "variable_cost": 60}, ["annualised_cost"]),
        (
            {"annualised_cost": 7e4, "fixed_cost": 2e4, "variable_cost": 60},
            ["annualised_cost", "fixed_cost"],
        ),
    ],
)
def test_costs_per_kw(load, right, slipped):
    written = right | {name: right[name] / 1000 for name in slipped}
    assert followed(load, "technologies", gas(**written)).loc[0, list(right)].to_dict() == right


def test_a_stored_study_keeps_the_wording_that_it_was_executed_with(load):
    with pytest.warns(my.InputWarning, match="units: {annualised_cost: EUR/kW/yr}"):
        case = load({"technologies.csv": pd.DataFrame(gas(annualised_cost=70, variable_cost=60))})
    (note,) = notebook.case_notes(case)
    assert "units: {overnight_cost: EUR/kW, fixed_cost: EUR/kW/yr}" in note


def test_emissions_in_kg(load):
    assert followed(load, "technologies", gas(**COSTS | {"emissions": 350}))["emissions"][0] == 0.35


def test_a_mapping_that_is_turned_round(load):
    files = {"own.csv": pd.DataFrame(gas(capex=9e5))}
    with pytest.raises(my.InputError, match="our name comes first") as raised:
        load(files, technologies="{file: own.csv, columns: {capex: overnight_cost}}")
    columns = re.search(r"write (\{.*\})", str(raised.value))[1]
    case = load(files, technologies=f"{{file: own.csv, columns: {columns}}}")
    assert case.technologies["overnight_cost"][0] == 9e5


def test_a_fleet_in_kw(load):
    fleet = {"technology": ["gas"], "capacity": 80_000, "last_year": 2040}
    assert list(followed(load, "existing", fleet, choice=1)["capacity"]) == [80]


def test_weather_years(load):
    steps = followed(load, "profiles", {"year": [2018, 2019], "demand": [100, 200]})
    assert steps["demand"] @ steps["weight"] == 150 * 8760


def test_daily_energies(load):
    steps = followed(load, "profiles", {"time": DAYS, "demand": 2.4})
    assert list(steps["demand"]) == approx([100] * 365)


def test_steps_of_unlike_lengths(load):
    spans = ["01.01.2021 - 31.03.2021", "01.04.2021 - 31.12.2021"]
    steps = followed(load, "profiles", {"time": spans, "demand [MW]": 5})
    assert list(steps["weight"]) == approx([90 * 24, 275 * 24])


@pytest.mark.parametrize(("heading", "zone"), [("Zone", "N"), ("Zone [code], new", "N: {1}, b")])
def test_one_of_several_zones(load, heading, zone):
    rows = {"time": DAYS.repeat(2), heading: [zone, "S"] * 365, "Load [MW]": [100, 300] * 365}
    files, mapped = {"own.csv": pd.DataFrame(rows)}, "{file: own.csv, columns: {demand: Load%s}%s}"
    for period in ("", f', period: "{heading}"'):
        with pytest.raises((my.InputError, my.InputWarning)) as raised:
            load(files, profiles=mapped % (period, ""))
        key = re.search(r"where: \{.*\}", str(raised.value))[0]
        assert set(load(files, profiles=mapped % (period, f", {key}")).profiles["demand"]) == {100}


def test_a_clock_under_an_awkward_heading(load):
    hours = pd.date_range("2021-01-01", periods=8760, freq="h")
    rows = {"time": hours.date, "Clock [hh:mm]": hours.strftime("%H:%M"), "demand [MWh]": 7}
    assert set(followed(load, "profiles", rows)["demand"]) == {7}
