"""The coefficients of the paper's methods and of ours."""

import math
from dataclasses import replace

import numpy as np
import pytest
import reference
from cases import one_plant
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import multiyear as my
from multiyear.methods.registry import METHODS
from multiyear.report import symbolic

TABLE_1 = my.Horizon([0, 2, 5], last_year=5, social_rate=0.02)
PLANT = {"overnight_cost": 100, "wacc": 0.05, "lifetime": 6}
rates = st.floats(-0.05, 0.25) | st.just(0.0)
lives = st.integers(1, 45)


@st.composite
def horizons(draw):
    years = sorted(draw(st.sets(st.integers(0, 30), min_size=1, max_size=6)))
    last = years[-1] + draw(st.integers(0, 10))
    return my.Horizon(years, last, draw(rates), draw(st.integers(0, 10)))


@pytest.mark.parametrize(
    ("method", "lifetime", "expected"),
    [
        ("annualised", 6, [103.286213, 69.684142, 16.994742]),
        ("salvage", 6, [100, 67.148615, 16.994742]),
        ("annualised", 4, [126.800267, 99.746244, 24.326362]),
        ("salvage", 4, [100, 96.116878, 24.326362]),
    ],
)
def test_the_papers_milestone_example(method, lifetime, expected):
    plant = PLANT | {"lifetime": lifetime}
    costs = [my.coefficients(TABLE_1, method, **plant, build_year=b).investment for b in (0, 2, 5)]
    assert costs == approx(expected, abs=1e-6)


@pytest.mark.parametrize("method", reference.METHODS)
@given(horizons(), rates, lives, lives, st.data())
def test_year_by_year_sums_agree(method, horizon, wacc, life, loan, data):
    built = data.draw(st.sampled_from(horizon.milestones))
    plant = {"overnight_cost": 100, "wacc": wacc, "lifetime": life, "economic_lifetime": loan}
    c = my.coefficients(horizon, method, **plant, build_year=built)
    years = life if method == "social" else min(loan, life)
    assert c.investment == approx(
        reference.investment(horizon, method, 100, wacc, years, built), 1e-9
    )
    for m in horizon.milestones:
        assert c.operating_weights[m] == approx(reference.weight(horizon, method, m), 1e-11)
        assert c.availability[m] == approx(reference.share(horizon, method, life, built, m), 1e-11)


@given(horizons(), rates, lives)
def test_the_sympy_sums_agree(horizon, wacc, life):
    horizon = my.Horizon(horizon.milestones, horizon.last_year, horizon.social_rate, base_year=0)
    years, built = (horizon.milestones, horizon.last_year), horizon.milestones[0]
    numbers = {
        "A": my.annualised_cost(100, wacc, life),
        "C": 100,
        "SV": my.salvage_value(100, wacc, life, built, horizon.last_year),
        "w": wacc,
    }
    values = {symbolic.of_year(n, built): v for n, v in numbers.items()}
    values[symbolic.R] = horizon.social_rate
    sums = {"annualised": symbolic.annualised_terms, "salvage": symbolic.salvage_terms}
    for method, terms in sums.items():
        c = my.coefficients(horizon, method, overnight_cost=100, wacc=wacc, lifetime=life)
        assert c.investment == approx(float(terms(*years, life)[built].subs(values)), 1e-9)
    weights = [float(term.subs(values)) for term in symbolic.operating_terms(*years).values()]
    assert list(c.operating_weights) == approx(weights)


@given(horizons(), rates, st.floats(0.2, 60) | st.just(math.inf))
def test_three_methods_are_one_when_every_year_is_a_milestone(horizon, wacc, life):
    plant = {"overnight_cost": 100, "wacc": wacc, "lifetime": life}
    yearly = horizon.with_milestones("yearly")
    ours = my.coefficients(yearly, "corrected", **plant)
    for method in ("salvage", "annualised"):
        theirs = my.coefficients(yearly, method, **plant)
        assert theirs.investment == approx(ours.investment, 1e-10)
        assert np.allclose(theirs.operating_weights, ours.operating_weights, rtol=1e-12)
        assert np.allclose(theirs.availability, ours.availability, rtol=1e-12)


@given(horizons(), st.floats(0.5, 45))
def test_corrected_is_exact_for_one_plant_at_one_rate(horizon, life):
    rate = horizon.social_rate
    case = one_plant(
        milestones=horizon.milestones,
        last_year=horizon.last_year,
        social_rate=rate,
        **{"plant.wacc": rate, "plant.lifetime": life},
    )
    a_year = 100 * (my.annualised_cost(1e6, rate, life) + 2e4 + 30 * 8760)
    by_hand = sum(a_year / (1 + rate) ** year for year in range(len(horizon.years)))
    assert my.solve(case).objective == approx(by_hand, 1e-8)


def test_corrected_is_the_default():
    default, corrected = (my.coefficients(TABLE_1, *m, **PLANT) for m in ((), ("corrected",)))
    assert default.operating_weights.equals(corrected.operating_weights)
    assert my.solve(one_plant()).method == "corrected"


def test_a_method_of_the_users_own():
    def straight_line(horizon, asset):
        used = asset.years_paid(horizon) / asset.economic_lifetime
        return horizon.discount(asset.build_year) * asset.overnight_cost * used

    mine = my.Method("straight", straight_line)
    assert my.coefficients(TABLE_1, mine, **PLANT, build_year=2).investment == approx(
        100 * 4 / 6 / 1.02**2
    )
    # The plant lasts the horizon exactly, so nothing is written off late.
    table = my.compare(one_plant(), [mine, "salvage"])
    assert table.loc["straight", "objective"] == approx(table.loc["salvage", "objective"])


@pytest.mark.parametrize(
    ("part", "function", "message"),
    [
        ("investment", lambda h, a: np.ones(7), r"has shape \(7,\)"),
        ("investment", lambda h, a: a.overnight_cost * np.nan, "must be finite"),
        ("operating_weights", lambda h: -1.0 * h.spans, "zero or more"),
        ("availability", lambda h, a: 1, "before the build year"),
    ],
)
def test_a_faulty_method_is_named(part, function, message):
    faulty = replace(METHODS["salvage"], name="mine", **{part: function})
    with pytest.raises(my.InputError, match=f"method mine: .*{message}"):
        my.solve(one_plant(), faulty)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([2030, 2025], 2050, 0.03), "rising order"),
        (([2030, 2030], 2050, 0.03), "each year once"),
        (([], 2050, 0.03), "no years"),
        (([2030.5], 2050, 0.03), "not a year"),
        (([2030, 2060], 2050, 0.03), "2060 is after last_year 2050"),
        (([2030], 2050, 3), "0.03 or 3%"),
        (([0], 2050, 0.03), "limit is 300"),
    ],
)
def test_bad_horizons(arguments, message):
    with pytest.raises(my.InputError, match=message):
        my.Horizon(*arguments)


def test_bad_requests():
    with pytest.raises(my.InputError, match="1 is not a milestone; choose one of 0, 2, 5"):
        my.coefficients(TABLE_1, **PLANT, build_year=1)
    with pytest.raises(my.InputError, match="did you mean 'annualised'"):
        my.coefficients(TABLE_1, "annualized", **PLANT)
