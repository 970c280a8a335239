"""Small results that the manual and the chapters state, worked by hand."""

import numpy as np
import pandas as pd
import pytest
from cases import awkward
from pytest import approx

import multiyear as my
from multiyear import notebook as nb

DECADES = my.Horizon([2020, 2030, 2040, 2050], last_year=2059, social_rate=0.03)
PLANT = {"overnight_cost": 1000, "wacc": 0.08, "lifetime": 20, "build_year": 2030}


def rent(method, horizon=DECADES, **changes):
    return my.coefficients(horizon, method, **PLANT | changes).rent


def test_what_the_rate_and_the_salvage_rule_each_do_to_a_rent():
    to_2050 = my.Horizon(DECADES.milestones, 2050, 0.03)
    assert rent("hurdle") / rent("corrected") == approx(1.45, abs=5e-3)
    long_lived = [rent(method, to_2050, lifetime=40) for method in ("genx-0.4", "tulipa-0.22")]
    assert long_lived[0] / long_lived[1] == approx(3.3, abs=0.05)
    assert rent("tulipa-0.22", to_2050) == approx(rent("tulipa-0.22"))


def test_times_reads_a_zero_wacc_as_the_social_rate():
    assert rent("times-4.9", wacc=0) == approx(rent("times-4.9", wacc=0.03))
    assert rent("hurdle", wacc=0) == approx(1000 / 20)


def test_the_rate_can_flip_a_decision():
    offers = {"technology": ["safe", "risky"], "overnight_cost": [1e6, 8.5e5], "wacc": [0.04, 0.1]}
    tables = {"technologies": pd.DataFrame(offers).assign(lifetime=20)}
    tables["profiles"] = pd.DataFrame({"demand": [1]})
    case = my.Case(milestones=[0, 19], last_year=19, social_rate=0.03, **tables)
    built = [my.solve(case, method).builds.sum().idxmax() for method in ("hurdle", "corrected")]
    assert built == ["safe", "risky"]


@pytest.mark.parametrize("wacc", [0.03, 0.07, 0.1])
def test_social_ignores_the_wacc_even_past_the_horizon(wacc):
    plant = {"overnight_cost": 100, "wacc": wacc, "lifetime": 30}
    charge = my.coefficients(my.Horizon([0], 10, 0.03), "social", **plant).investment
    assert charge == approx(100 * (1 - 1.03**-11) / (1 - 1.03**-30))


@awkward
@pytest.mark.parametrize(
    ("demand", "price", "costs"),
    [([60, 140], [10, 10], [3600, 2000, 2000]), ([100, 100], [10, 90], [6000, 6000, 10_000])],
)
def test_an_hour_of_two_years_solved_merged_and_at_the_mean_price(demand, price, costs):
    rows = {"technology": ["cheap", "cheap", "dear"], "year": [1, 2, 1], "last_build_year": 0}
    case = my.Case(
        milestones=[1, 2],
        last_year=2,
        social_rate=0,
        technologies=pd.DataFrame(rows).assign(
            variable_cost=[*price, 50], wacc=None, lifetime=None
        ),
        existing=pd.DataFrame({"technology": ["cheap", "dear"], "capacity": 100, "last_year": 2}),
        profiles=pd.DataFrame({"demand": [1]}),
        demand_factor=dict(enumerate(demand, 1)),
    )
    merged = [nb.cost_at_means(case, [1], mean_prices=mean) for mean in (False, True)]
    assert np.array([my.solve(case).objective, *merged]) / 8760 == approx(costs)


def test_the_bound_of_means_closes_as_spans_are_split():
    case = my.example_case()
    sets = ([2025], case.milestones, [2025, *range(2030, 2051, 4)], case.horizon.years)
    bounds = [nb.cost_at_means(case, years) for years in sets]
    assert bounds == sorted(bounds)
    assert bounds[-1] == approx(my.solve(case, milestones="yearly").objective)
    assert nb.prices_lowered_by(case.vary(milestones=[2025])) == approx(26, abs=0.5)


def test_a_long_span_needs_splitting_and_a_binding_limit_the_last_year():
    long = nb.vary_example(milestones=[2025], last_year=2100, social_rate=-0.01)
    one, split = (
        my.compare(each, "corrected").cost_error.item()
        for each in (
            long,
            nb.vary_example(milestones=range(2025, 2100, 15), last_year=2100, social_rate=-0.01),
        )
    )
    assert abs(split) < abs(one) / 2
    limited = my.example_case().vary({"wind.max_capacity": 20_000, "solar.max_capacity": 15_000})
    optimum = my.solve(limited, milestones="yearly")
    without, with_it = (
        nb.regret_of(my.schedule(limited, milestones=[2025, 2033, 2038, *last]), optimum)
        for last in ([], [2050])
    )
    assert with_it < without / 2
