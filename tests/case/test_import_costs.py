"""Reading PyPSA technology-data."""

import re

import pandas as pd
import pytest
from cases import COSTS, awkward, edit, one_plant
from pytest import approx

import multiyear as my
from multiyear.case.technology_data import import_costs

# Invented figures in that project's layout.


@pytest.fixture
def run(cli, tmp_path):
    (tmp_path / "costs_2030.csv").write_text(COSTS)
    common = ["import-costs", tmp_path / "costs_2030.csv", "--wacc", "7%"]
    return lambda *more: cli(*common, "--out", tmp_path / "out.csv", *more)


def test_the_conversions(run, tmp_path):
    assert run("--technology", "turbine=gas").status == 0
    table = pd.read_csv(tmp_path / "out.csv")
    assert one_plant(technologies=table).technologies.iloc[0].to_dict() == {
        "technology": "turbine",
        "year": 2030,
        "overnight_cost": 500_000,
        "wacc": 0.07,
        "lifetime": 25,
        "fixed_cost": 10_000,
        "variable_cost": 4 + 30 / 0.4,
        "emissions": 0.5,
    }
    assert "A catalogue" in table.loc[0, "source"]


def test_no_row_is_dropped_quietly_for_its_spelling(run, tmp_path):
    edit(tmp_path / "costs_2030.csv", "FOM", "fom")
    edit(tmp_path / "costs_2030.csv", "turbine,VOM", "Turbine,VOM")
    assert "'Turbine' are not counted for 'turbine'" in run("--technology", "turbine=gas").err
    assert pd.read_csv(tmp_path / "out.csv").loc[0, "fixed_cost"] == 10_000


def test_a_forgotten_fuel_is_pointed_out(run):
    assert "--technology turbine=FUEL" in run("--technology", "turbine").err


@pytest.mark.parametrize(
    ("technologies", "message"),
    [
        (["battery"], "'battery': its unit 'EUR/kWh' is not a cost per unit of power"),
        (["turbin"], "did you mean 'turbine'"),
        (["turbine=gass"], "did you mean 'gas'"),
        (["gas"], "'gas' has no investment row"),
        (["turbine=gas", "dam"], "it is in USD, but a case has one currency"),
    ],
)
def test_refusals_leave_the_earlier_table(run, tmp_path, technologies, message):
    (tmp_path / "out.csv").write_text("earlier")
    status, _, err = run("--technology", *technologies)
    assert status == 2 and message in err
    assert (tmp_path / "out.csv").read_text() == "earlier"


@awkward
def test_the_pathways_costs_are_reproduced(shared):
    files = sorted((shared / "data/technology-data").glob("costs_*.csv"))
    theirs = pd.read_csv(shared / "cases/pathway/technologies.csv", index_col=[0, 1])
    fuels = dict.fromkeys(theirs.index.unique(0)) | {"CCGT": "gas", "OCGT": "gas"}
    ours = import_costs(files, fuels, 0.05, {}).set_index(["technology", "year"]).loc[theirs.index]
    # The case's columns are rounded.
    steps = {"overnight_cost": 1, "fixed_cost": 1, "variable_cost": 0.01, "emissions": 1e-4}
    for column, step in (steps | {"lifetime": 0}).items():
        assert list(ours[column]) == approx(list(theirs[column]), abs=0.501 * step), column


@awkward
def test_every_published_technology_is_converted_or_refused_by_name(shared):
    path = shared / "data/technology-data/costs_2030.csv"
    published = pd.read_csv(path)
    names = list(published["technology"].unique())
    with pytest.raises(my.InputError) as caught:
        import_costs([path], dict.fromkeys(names), 0.05, {})
    refused = {name for name in names if repr(name)[:55] in str(caught.value)}
    investment = published[published["parameter"] == "investment"].set_index("technology")
    in_euros = investment.index[investment["unit"].str.startswith("EUR")]
    table = import_costs([path], dict.fromkeys(n for n in in_euros if n not in refused), 0.05, {})
    assert len(table) > 80
    for name, cost in table.set_index("technology")["overnight_cost"].items():
        value, unit = investment.loc[name, ["value", "unit"]]
        assert re.fullmatch(r"EUR/[kM]W(?!h)[^/]*", unit), name
        assert cost == approx(value * (1000 if "/kW" in unit else 1), 1e-9), name


def test_captured_carbon_is_not_emitted(run, tmp_path):
    edit(tmp_path / "costs_2030.csv", "gas,fuel", "turbine,capture rate,0.9,per unit,,,\ngas,fuel")
    assert "no cost is counted for the transport" in run("--technology", "turbine=gas").err
    assert pd.read_csv(tmp_path / "out.csv").loc[0, "emissions"] == 0.05


def test_the_published_capture_plants_and_hydro(shared, cli, tmp_path):
    def imported(folder, *more):
        path, out = shared / "data" / folder / "costs_2030.csv", tmp_path / "out.csv"
        status, _, err = cli("import-costs", path, "--wacc", "7%", "--out", out, *more)
        return err, None if status else pd.read_csv(out).iloc[0]

    assert imported("technology-data", "--technology", "hydro")[0] == ""
    _, reformer = imported("technology-data", "--technology", "SMR CC=gas")
    assert reformer["emissions"] == approx(0.029, abs=5e-4)
    us = ("technology-data-us", "--technology", "NG 2-on-1 Combined Cycle (F-Frame) 95% CCS=gas")
    offer = "--scenario (Advanced, Conservative, Moderate) and --financial-case (Market, R&D)"
    assert offer in imported(*us)[0]
    assert "did you mean 'Moderate'" in imported(*us, "--scenario", "Moderat")[0]
    _, gas = imported(*us, "--scenario", "moderate", "--financial-case", "Market")
    assert gas["emissions"] == approx(0.019, abs=5e-4)
