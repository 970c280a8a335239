"""The errors of milestones, and the choice of them."""

from itertools import combinations

import pandas as pd
import pytest
from cases import one_plant
from pytest import approx

import multiyear as my
from multiyear.analysis import milestones
from multiyear.analysis.comparison import replay
from multiyear.methods.registry import METHODS


def stepped():
    """Demand doubles in 2037 and again in 2043, so those years are the perfect milestones."""
    return one_plant(demand_factor={2036: 1, 2037: 2, 2042: 2, 2043: 4})


def test_the_errors_of_two_years_by_hand():
    case = one_plant(
        milestones=[0],
        last_year=1,
        social_rate=0.25,
        demand_factor={0: 1, 1: 2},
        **{"plant.overnight_cost": 0, "plant.wacc": 0.25},
    )
    row = my.compare(case, "salvage").loc["salvage"]
    assert row.cost_error == approx((1 + 1) / (1 + 0.8 * 2) - 1)
    assert row.capacity_error == approx(0.8 * 100 / (100 + 0.8 * 200))
    assert row.objective / row.yearly_objective - 1 == approx(row.cost_error)


def test_all_methods_are_compared_by_default():
    table = my.compare(one_plant())
    assert list(table.index) == list(METHODS)
    assert list(table) == ["objective", "yearly_objective", "cost_error", "capacity_error"]


def test_a_replay_shows_the_years_that_fall_short():
    case = one_plant(milestones=[0], last_year=1, demand_factor={0: 1, 1: 2}, lost_load_cost=1e4)
    assert list(replay(case, my.solve(case, "salvage")).lost_load) == approx([0, 100 * 8760])


@pytest.mark.parametrize(("most", "search"), [(1000, "exhaustive"), (0, "local")])
def test_the_milestones_go_where_the_system_changes(monkeypatch, most, search):
    monkeypatch.setattr(milestones, "EXHAUSTIVE_SETS", most)
    choice = my.choose_milestones(stepped(), 3)
    assert (choice.milestones, choice.search) == ((2030, 2037, 2043), search)
    assert choice.capacity_error == approx(0, abs=1e-9)
    assert choice == my.choose_milestones(stepped(), 3)


def test_an_exhaustive_search_finds_the_least_error():
    case = my.example_case().vary(milestones=[2025], last_year=2031)
    errors = pd.Series(
        {
            (2025, *later): my.compare(case.vary(milestones=[2025, *later]), "salvage").iloc[0, -1]
            for later in combinations(range(2026, 2032), 2)
        }
    )
    choice = my.choose_milestones(case, 3, "salvage")
    assert (choice.milestones, choice.tried) == (errors.idxmin(), 15)


@pytest.mark.parametrize(
    ("count", "method", "message"),
    [
        (0, "corrected", "not positive"),
        (2.5, "corrected", "not whole"),
        (21, "corrected", "the horizon has 20 years"),
        (3, "osemosys-1.0", "has no milestones"),
    ],
)
def test_bad_requests(count, method, message):
    with pytest.raises(my.InputError, match=message):
        my.choose_milestones(one_plant(), count, method)
