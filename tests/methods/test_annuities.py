"""The annuity functions, against the paper, sympy, plain sums and numpy-financial."""

import numpy as np
import numpy_financial as npf
import pandas as pd
import pytest
import sympy as sp
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import multiyear as my
from multiyear.report import symbolic

rates = st.floats(-0.2, 0.5) | st.sampled_from([0, 1e-15, -1e-12, 5e-324])
lives = st.integers(1, 80)


def test_the_papers_numbers():
    assert round(my.annualised_cost(100, 0.02, 5), 2) == 20.80
    assert round(my.annualised_cost(100, 0.05, 8), 2) == 14.74
    assert round(my.salvage_value(100, 0.05, 8, 0, 4), 2) == 33.01


@given(rates, lives, st.sampled_from([("start", 0), ("middle", 0.5), ("end", 1)]))
def test_the_payments_add_up_to_the_cost(rate, life, when):
    timing, delay = when
    payment = my.annualised_cost(100, rate, life, timing)
    assert sum(payment / (1 + rate) ** (year + delay) for year in range(life)) == approx(100, 1e-11)
    assert my.overnight_cost(payment, rate, life, timing) == approx(100, 1e-12)


@given(rates, lives, st.integers(0, 60))
def test_salvage_is_the_payments_after_the_horizon(rate, life, last):
    payment = my.annualised_cost(100, rate, life)
    after = sum(payment / (1 + rate) ** year for year in range(last + 1, life))
    assert my.salvage_value(100, rate, life, 2000, 2000 + last) == approx(after, abs=1e-9)


@given(st.floats(0.001, 0.5), st.floats(0.5, 80))
def test_numpy_financial_agrees(rate, life):
    for timing, when in (("start", "begin"), ("end", "end")):
        theirs = npf.pmt(rate, life, -100, when=when)
        assert my.annualised_cost(100, rate, life, timing) == approx(theirs, 1e-10)


@given(st.integers(-100, 400), lives)
def test_the_sympy_forms_agree(per_mille, life):
    rate = sp.Rational(per_mille, 1000)
    exact = symbolic.payments(rate, 0, life - 1).doit()
    assert symbolic.due(rate, life).doit() == exact
    assert my.overnight_cost(1, per_mille / 1000, life) == approx(float(exact), 1e-12)


def test_what_goes_in_comes_back():
    waccs = pd.Series({"wind": 0.05, "gas": 0.08})
    costs = pd.DataFrame({"gas": [50, 60], "wind": [100, 90]}, [2030, 2040])
    one = my.annualised_cost(60, 0.08, 20)
    assert type(one) is float
    assert my.annualised_cost([[50], [60]], [0.05, 0.08], 20)[1, 1] == one
    assert my.annualised_cost(60, waccs, 20)["gas"] == one
    assert my.annualised_cost(costs, waccs, 20).loc[2040, "gas"] == one
    assert my.annualised_cost(costs.loc[2040], waccs, 20)["gas"] == one
    by_year = xr.DataArray([50, 60], {"year": [2030, 2040]})
    assert my.annualised_cost(by_year, 0.08, 20).sel(year=2040) == one


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((100, 0.05, 0), "lifetime: '0' is not positive"),
        ((100, 0.05, [20, -1]), "lifetime: '-1' is not positive"),
        ((100, [0.05, np.nan], 20), "wacc: NaN"),
        ((100, -1, 20), "between -100% and 100%"),
        ((None, 0.05, 20), "overnight_cost: 'None' is not a number"),
        ((True, 0.05, 20), "is not a number"),
        (([1, 2], [0.1, 0.2, 0.3], 20), "do not broadcast"),
        ((pd.Series({"a": 1}), pd.Series({"b": 0.1}), 20), "labels differ"),
        ((100, 0.05, 20, "begin"), "unknown timing 'begin'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(my.InputError, match=message):
        my.annualised_cost(*arguments)


def test_values_that_do_not_exist():
    with pytest.raises(my.InputError, match="after last_year"):
        my.salvage_value(100, 0.05, 20, build_year=2051, last_year=2050)
    with pytest.raises(my.InputError, match="endless payments"):
        my.overnight_cost(5, 0, np.inf)
