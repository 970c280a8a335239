"""Other models' rules, against coefficients from the models themselves (see peers/README.md)."""

import csv
import math
from pathlib import Path

import pytest
from pytest import approx

import multiyear as my
from multiyear.methods import peers

ROWS = [
    row
    for path in sorted(Path(__file__).with_name("peers").glob("*.csv"))
    for row in csv.DictReader(path.read_text().splitlines())
]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['method']} {row['case']}")
def test_a_measured_row(row):
    horizon = my.Horizon(row["milestones"], row["last_year"], row["social_rate"], row["base_year"])
    names = ("overnight_cost", "wacc", "lifetime", "economic_lifetime", "build_year")
    c = my.coefficients(horizon, row["method"], **{name: float(row[name]) for name in names})
    assert c.investment == approx(float(row["investment_coefficient"]), 1e-9)
    for part in ("operating_weights", "availability"):
        assert list(getattr(c, part)) == approx(list(map(float, row[part].split())), 1e-9)


def test_every_peer_has_rows():
    assert {row["method"] for row in ROWS} == {method.name for method in peers.METHODS}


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
