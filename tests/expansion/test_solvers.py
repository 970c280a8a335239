"""The two solvers, against each other, against a third model and against sums by hand."""

import numpy as np
import pandas as pd
import pytest
import reference
from cases import awkward, awkward_case, one_plant
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import multiyear as my
from multiyear.checks import limits
from multiyear.expansion import decomposition
from multiyear.expansion.outcome import Outcome
from multiyear.methods.registry import METHODS

both = pytest.mark.parametrize("solver", ["decomposition", "lp"])


def one_year(plants, demand, **settings):
    """A single year with steps of equal length. A plant's cost is its overnight cost."""
    return my.Case(
        milestones=[0],
        last_year=0,
        social_rate=0,
        technologies=pd.DataFrame(plants).assign(wacc=0, lifetime=1),
        profiles=pd.DataFrame(demand),
        **settings,
    )


def outcome(case, method, solver):
    try:
        return my.solve(case, method, solver=solver)
    except my.InputError as error:
        return str(error)


@awkward
@settings(max_examples=settings.default.max_examples // 2)
@given(st.integers(0, 2**31), st.sampled_from([m for m in METHODS if not METHODS[m].yearly]))
def test_the_solvers_agree(seed, method):
    case = awkward_case(seed)
    ours, full = (outcome(case, method, solver) for solver in ("decomposition", "lp"))
    if isinstance(ours, str) or isinstance(full, str):
        assert ours == full and "demand cannot be met" in ours
        return
    assert ours.gap <= (1e-6 if "unit_size" in case.technologies else 1e-8)
    assert ours.objective == approx(full.objective, abs=2e-7 * ours.costs.abs().sum().sum())
    by_kind = ours.costs_by_technology.T.groupby("cost", sort=False).sum().T
    assert by_kind.to_numpy() == approx(ours.costs.drop(columns="lost_load").to_numpy())
    for name in ("builds", "capacity", "generation", "costs", "costs_by_technology"):
        assert getattr(ours, name).axes[1].equals(getattr(full, name).axes[1])


@awkward
@given(st.integers(0, 2**31))
def test_a_plan_keeps_every_constraint(seed):
    case = awkward_case(seed)
    if isinstance(plan := outcome(case, "salvage", "auto"), str):
        assert case.lost_load_cost is None
        return
    plants = case.technologies.groupby("technology").first()
    plants = plants.reindex(columns=["max_capacity", "unit_size"])
    assert (plan.builds >= 0).all(axis=None)
    assert not (plan.capacity > plants["max_capacity"] * (1 + 1e-7)).any(axis=None)
    units = plan.builds / plants["unit_size"]
    assert not (abs(units - units.round()) > 1e-9).any(axis=None)
    if case.lost_load_cost is None:
        assert plan.lost_load.sum() <= 1e-7 * plan.generation.sum().sum()


@pytest.mark.parametrize("method", reference.METHODS)
@pytest.mark.parametrize("lost_load_cost", [150, None])
def test_a_model_of_plain_sums_agrees(folder, method, lost_load_cost):
    changes = {"wind.lifetime": 17, "*.economic_lifetime": None, "diesel.overnight_cost": 2.5e5}
    case = my.load_case(folder).vary(
        changes, lost_load_cost=lost_load_cost, carbon_price={2030: 20, 2047: 300}
    )
    assert my.solve(case, method).objective == approx(reference.objective(case, method), 1e-8)


@both
def test_whole_units(solver):
    plants = {
        "technology": ["block", "small"],
        "overnight_cost": [10, 25],
        "unit_size": [40, None],
    }
    plan = my.solve(one_year(plants, {"demand": [90]}), solver=solver)
    # Three blocks cost 1,200, and two with 10 MW of small plants 1,050.
    assert list(plan.builds.loc[0]) == approx([80, 10]) and plan.objective == approx(1050)


@both
def test_a_plant_dearer_than_lost_load_stands_idle(solver):
    plants = {"technology": ["old"], "overnight_cost": 0, "variable_cost": 500}
    existing = pd.DataFrame({"technology": ["old"], "capacity": 10, "last_year": 0})
    case = one_year(plants, {"demand": [10]}, lost_load_cost=100, existing=existing)
    plan = my.solve(case, solver=solver)
    assert plan.generation.loc[0, "old"] == 0 and plan.objective == approx(10 * 8760 * 100)


@both
def test_a_negative_cost_earns_no_more_than_the_demand(solver):
    plants = {"technology": ["a", "b"], "overnight_cost": [1, 2], "variable_cost": -5}
    plan = my.solve(one_year(plants, {"demand": [10, 4]}), solver=solver)
    assert plan.objective == approx(10 - 5 * 14 * 4380)


@both
def test_the_merit_order_changes_with_the_carbon_price(solver):
    names = ["coal", "gas"]
    plants = {"technology": names, "variable_cost": [20, 50], "emissions": [1, 0.4]}
    existing = pd.DataFrame({"technology": names, "capacity": 10, "last_year": 1})
    case = one_year(plants | {"overnight_cost": 1e6}, {"demand": [10]}, existing=existing)
    plan = my.solve(case.vary(last_year=1, carbon_price={0: 0, 1: 100}), "total", "yearly", solver)
    assert list(plan.generation.idxmax(axis=1)) == names
    assert plan.objective == approx(87600 * (20 + 50 + 40))


@both
def test_an_impossible_demand_names_its_year_and_step(solver):
    plants = {"technology": ["solar"], "overnight_cost": 1, "profile": "sun"}
    demand = {"time": ["noon", "midnight"], "demand": [5, 7], "sun": [1, 0]}
    with pytest.raises(my.InputError, match=r"met in 0, step 2 .*time midnight\): 7 of its 7 MW"):
        my.solve(one_year(plants, demand), solver=solver)
    capped = one_plant(demand_factor={2035: 1, 2045: 2}, **{"plant.max_capacity": 150})
    with pytest.raises(my.InputError, match=r"met in 2045, step 1 .* 50 of its 200 MW"):
        my.solve(capped, "salvage", solver=solver)


@pytest.mark.parametrize("money", [1e-8, 1e-4, 1e4])
def test_the_currency_does_not_change_the_plan(money):
    case = my.example_case()
    table = case.technologies
    table[["overnight_cost", "fixed_cost", "variable_cost"]] *= money
    prices = {year: money * price for year, price in case.carbon_price.items()}
    scaled = case.vary(technologies=table, carbon_price=prices, lost_load_cost=money * 4000)
    plan, other = my.solve(case), my.solve(scaled)
    assert other.objective == approx(money * plan.objective, 1e-8)
    assert np.allclose(other.builds, plan.builds, atol=1)


def test_profiles_hold_until_the_next_year_listed():
    profiles = pd.DataFrame({"year": [2032, 2040, 2040], "demand": [10, 20, 30]})
    plan = my.solve(one_plant(profiles=profiles))
    assert list(plan.generation["plant"] / 8760) == approx([10, 10, 25])
    assert list(plan.dispatch(2045)["plant"]) == approx([20, 30])


def test_an_unproven_plan_is_never_returned(monkeypatch):
    solve = decomposition.solve_decomposition

    def overbuilt(*arguments):
        builds, bound = solve(*arguments)
        return Outcome(builds * 1.00001, bound)

    monkeypatch.setattr(decomposition, "solve_decomposition", overbuilt)
    with pytest.raises(my.SolverError, match="only to a gap of"):
        my.solve(one_plant())


def test_running_out_of_time_is_an_error(monkeypatch):
    monkeypatch.setattr(limits, "SOLVER_SECONDS", 0)
    with pytest.raises(my.SolverError, match="in the time allowed"):
        my.solve(one_plant())


def test_a_yearly_rule_says_that_it_drops_the_milestones():
    with pytest.warns(my.InputWarning, match="every year is solved"):
        assert len(my.solve(one_plant(), "osemosys-1.0", [2030, 2040]).milestones) == 20
