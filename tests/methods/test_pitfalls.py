"""Kinds of mistake that modellers have reported in public trackers, which each test names."""

import math

import pytest
from cases import edit, one_plant
from pytest import approx

import multiyear as my
from multiyear.methods.registry import METHODS


def priced(horizon, method="corrected", wacc=0.05, lifetime=20):
    return my.coefficients(horizon, method, overnight_cost=100, wacc=wacc, lifetime=lifetime)


def worth(rate, years):
    return sum((1 + rate) ** -year for year in years)


def test_a_zero_rate():
    """urbs 193, Tulipa 1364, PyPSA 1512."""
    assert my.annualised_cost(100, 0, 20) == 5
    assert my.salvage_value(100, 0, 20, build_year=0, last_year=4) == 75


def test_a_tiny_rate_keeps_its_digits():
    assert my.annualised_cost(100, 1e-12, 20) == approx(5, rel=1e-10)


def test_an_empty_rate_is_not_zero(folder):
    """MacroEnergy 268."""
    edit(folder / "technologies.csv", ",0.07,", ",,")
    with pytest.raises(my.InputError, match=r"technologies.csv, row 4, column wacc: .* empty"):
        my.load_case(folder)


def test_the_date_of_the_first_payment():
    """Tulipa 1672."""
    assert my.annualised_cost(100, 0.05, 10) == approx(12.333769, abs=1e-6)
    assert my.annualised_cost(100, 0.05, 10, "end") == approx(12.950457, abs=1e-6)


@pytest.mark.parametrize("method", ["total", "salvage", "annualised", "corrected", "hurdle"])
def test_payments_are_summed_from_their_own_dates(method):
    """OpenEMPIRE 52, GenX 862."""
    assert priced(my.Horizon(range(30), 29, 0.05), method).investment == approx(100)


def test_unequal_spans():
    """GenX 671."""
    weights = list(priced(my.Horizon([0, 5, 10, 15], 24, 0.05)).operating_weights)
    assert weights == approx([4.545951, 3.561871, 2.790819, 3.900001], abs=1e-6)
    assert weights[-1] == approx(worth(0.05, range(15, 25)))


def test_years_between_milestones_are_discounted():
    """Tulipa 1094."""
    decade = my.Horizon([0], 9, 0.05)
    assert priced(decade).operating_weights[0] == approx(8.107822, abs=1e-6)
    assert priced(decade, "salvage").operating_weights[0] == 10


def test_a_late_build_pays_for_its_modelled_years():
    """oemof-solph 977."""
    assert priced(my.Horizon([0], 4, 0.05)).investment == approx(34.740841, abs=1e-6)
    assert my.salvage_value(100, 0.05, 20, 0, 4) == approx(65.259159, abs=1e-6)


def test_a_life_that_ends_inside_a_span():
    """FINE 206, Temoa 90."""
    c = priced(my.Horizon([0], 4, 0.05), lifetime=3)
    assert c.operating_weights @ c.availability == approx(2.859410, abs=1e-6)


def test_the_wacc_cancels_unless_it_is_a_hurdle():
    """tz-osemosys 170."""
    horizon = my.Horizon([0], 19, 0.05)
    assert priced(horizon, "salvage", wacc=0.1).investment == approx(100)
    assert priced(horizon, "hurdle", wacc=0.1).investment == approx(139.726989, abs=1e-6)


def test_an_endless_life():
    """pypsa-earth 447."""
    assert my.annualised_cost(100, [0.07, 0], math.inf, "end") == approx([7, 0])


def test_per_cent_is_not_taken_for_a_fraction():
    """InVEST 1827."""
    with pytest.raises(my.InputError, match=r"write 0\.07 or 7%"):
        my.annualised_cost(100, 7, 20)


@pytest.mark.parametrize("method", METHODS)
def test_the_breakdown_adds_up(method):
    """GenX 838, PyPSA 1287. The solver's own bound does not come from the breakdown."""
    plan = my.solve(one_plant(carbon_price=50, **{"plant.emissions": 0.3}), method)
    assert plan.costs.sum().sum() == approx(plan.objective, 1e-12)
    assert plan.gap <= 1e-8
