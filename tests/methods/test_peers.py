"""Other models' rules, against coefficients from the models themselves (see peers/README.md)."""

import csv
import json
import math

import pytest
from conftest import ROOT
from pytest import approx

import multiyear as my
from multiyear.methods import peers


def rows_of(name):
    path = ROOT / "tests/peers" / f"{name}.csv"
    return list(csv.DictReader(path.read_text().splitlines()))


def horizon_of(row, last_year=None):
    last_year = last_year or row["last_year"]
    return my.Horizon(row["milestones"], last_year, row["social_rate"], row["base_year"])


ROWS = [row for name in ("measured", "tulipa") for row in rows_of(name)]
PUBLISHED = rows_of("published")
UNRUN = {"times-4.9": 845.619641, "messageix-3.11": 556.138771, "genx-0.4": 744.093915}


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['method']} {row['case']}")
def test_a_measured_row(row):
    horizon = horizon_of(row)
    names = ("overnight_cost", "wacc", "lifetime", "economic_lifetime", "build_year")
    c = my.coefficients(horizon, row["method"], **{name: float(row[name]) for name in names})
    assert c.investment == approx(float(row["investment_coefficient"]), 1e-9)
    for part in ("operating_weights", "availability"):
        assert list(getattr(c, part)) == approx(list(map(float, row[part].split())), 1e-9)


def test_every_peer_has_rows():
    rules = {method.name.removesuffix("-means") for method in peers.METHODS}
    assert {row["method"] for row in ROWS} | {*UNRUN, "tulipa-2026-08"} == rules  # See test_audit.


def test_tulipas_salvage_value_where_it_leaves_the_papers():
    """No row above has such a plant. The figure is that of Tulipa's own SQL, run in DuckDB."""
    horizon = my.Horizon([2030, 2050], 2050, 0)
    c = my.coefficients(horizon, "tulipa-0.22", overnight_cost=100, wacc=0.05, lifetime=30)
    assert c.investment == approx(55.964, abs=5e-4)


@pytest.mark.parametrize("method", peers.METHODS, ids=lambda method: method.name)
def test_zero_rates_and_endless_lives_are_limits(method):
    def charge(rate, life):
        horizon = my.Horizon([0, 10], 19, rate)
        return my.coefficients(
            horizon, method, overnight_cost=1, wacc=rate, lifetime=life
        ).investment

    assert charge(0, 25) == approx(charge(1e-10, 25), 1e-7)
    assert charge(0.05, math.inf) == approx(charge(0.05, 2000), 1e-9)


@pytest.mark.parametrize(
    "row", [r for r in PUBLISHED if r["quantity"] == "salvage"], ids=lambda r: r["case"]
)
def test_a_published_salvage_value_of_times(row):
    names = ("overnight_cost", "wacc", "lifetime", "economic_lifetime", "build_year")
    plant = {name: float(row[name]) for name in names}
    whole, charged = (
        my.coefficients(horizon_of(row, last), "times-4.9", **plant).investment
        for last in (2100, None)
    )
    assert float(row["capacity"]) * (whole - charged) == approx(float(row["published"]), 1e-9, 1e-6)


@pytest.mark.parametrize(
    "row", [r for r in PUBLISHED if r["quantity"] == "weight"], ids=lambda r: r["milestone"]
)
def test_a_published_weight(row):
    method = {"times": "times-4.9", "message": "messageix-3.11"}[row["model"]]
    c = my.coefficients(horizon_of(row), method, overnight_cost=1, wacc=0.05, lifetime=1)
    assert c.operating_weights[int(row["milestone"])] == approx(float(row["published"]), 1e-9)


@pytest.mark.parametrize(("method", "charge"), UNRUN.items())
def test_a_worked_example_of_the_source_s_formula(method, charge):
    plant = {"overnight_cost": 1000, "wacc": 0.08, "lifetime": 25, "economic_lifetime": 15}
    c = my.coefficients(
        my.Horizon([2020, 2030, 2040], 2049, 0.03), method, **plant, build_year=2030
    )
    assert c.investment == approx(charge, abs=1e-6)


def test_genx_counts_a_life_between_the_ends_of_spans():
    horizon, plant = my.Horizon([0, 10, 20, 22], 39, 0.03), {"overnight_cost": 1, "wacc": 0.05}
    shares = [
        my.coefficients(horizon, "genx-0.4", **plant, lifetime=life).availability
        for life in (10, 13)
    ]
    assert [list(share) for share in shares] == [[1, 0, 0, 0], [1, 1, 1, 0]]


def test_times_with_one_life_is_hurdle():
    horizon, plant = my.Horizon([0, 10, 20], 29, 0.03), {"overnight_cost": 1, "wacc": 0.08}
    for life in (13, 50):
        ours, theirs = (
            my.coefficients(horizon, m, **plant, lifetime=life) for m in ("hurdle", "times-4.9")
        )
        assert (theirs.investment, *theirs.availability) == approx(
            (ours.investment, *ours.availability)
        )


def test_rents(cli):
    flags = "--overnight-cost 1000 --wacc 8% --lifetime 20 --milestones 2020,2030,2040,2050"
    flags += " --last-year 2059 --social-rate 3% --build-year 2030"
    rents = {
        m: c["rent"]["2030"]
        for m, c in json.loads(cli("coefficients", *flags.split(), "--json").out).items()
    }
    expected = {"salvage": 57.34, "tulipa-0.22": 65.26, "temoa-4.1": 101.85, "pypsa-1.4": 101.85}
    assert {method: round(rents[method], 2) for method in expected} == expected
    payment = 1000 / sum(1.08**-year for year in range(20))
    assert rents["osemosys-1.0"] == approx(payment * 1.03**0.5)
    out = cli("coefficients", *flags.split()).out
    assert out.startswith("Yearly rent") and "temoa-4.1, switch-2.0, pypsa-1.4" in out
