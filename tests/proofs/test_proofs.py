"""The claims that Part II proves, each with its conditions, under a seeded random search.

The search must find no case that meets the conditions and breaks the claim. It must also break the
claim without them, which shows that it can, and that the conditions are needed.
"""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from cases import awkward, awkward_case
from pytest import approx
from scipy.optimize import linprog

import multiyear as my
from multiyear import notebook as nb

pytestmark = awkward
SEEDS = [range(30), pytest.param(range(30, 330), marks=pytest.mark.long)]


def search(draw, conditions, claim, seeds):
    outcomes = {True: {}, False: {}}
    for seed in seeds:
        drawn = draw(np.random.default_rng(seed))
        outcomes[bool(conditions(drawn))][seed] = bool(claim(drawn))
    assert len(outcomes[True]) >= len(seeds) / 6
    assert [seed for seed, holds in outcomes[True].items() if not holds] == []
    assert not all(outcomes[False].values())


def mostly(random, usual, other):
    return usual if random.random() < 0.8 else other


def case_of(plants, demand=(1,), hours=None, **settings):
    profiles = pd.DataFrame({"demand": demand, "weight": hours or 8760 / len(demand)})
    return my.Case(technologies=pd.DataFrame(plants), profiles=profiles, **settings)


def milestones_of(random, last_year):
    return sorted({0, *random.integers(last_year + 1, size=random.integers(4)).tolist()})


def any_case(random):
    case = awkward_case(int(random.integers(10_000)))
    last = min(case.last_year, 2041)
    years = {"last_year": last, "milestones": [year for year in case.milestones if year <= last]}
    return case.vary({"*.unit_size": None}, **years, lost_load_cost=case.lost_load_cost or 1e4)


def at_most(low, high, size):
    return low <= high + 1e-6 * size


@pytest.mark.parametrize("seeds", SEEDS)
def test_three_methods_are_one_model(seeds):
    def draw(random):
        case = any_case(random)
        return case.vary(milestones=case.horizon.years) if random.random() < 0.6 else case

    def conditions(case):
        return case.horizon.spans.max() == 1

    def claim(case):
        plans = [my.solve(case, method) for method in ("corrected", "salvage", "annualised")]
        return np.ptp([plan.objective for plan in plans]) <= 1e-6 * plans[0].costs.abs().sum().sum()

    search(draw, conditions, claim, seeds)


@pytest.mark.parametrize("seeds", SEEDS)
def test_corrected_is_exact_for_one_plant(seeds):
    def draw(random):
        rate = random.choice([-0.01, 0, 0.03, 0.1])
        life = random.choice([1, 2.5, 7, 13, 40])
        plant = {"technology": "a", "overnight_cost": 1e6, "fixed_cost": 2e4, "variable_cost": 30}
        plant |= {"lifetime": life, "wacc": mostly(random, rate, 0.15)}
        plant["economic_lifetime"] = mostly(random, life, life / 2)
        old = pd.DataFrame({"technology": ["a"], "capacity": 5, "last_year": random.integers(20)})
        return case_of(
            [plant],
            random.random(3),
            milestones=milestones_of(random, 19),
            last_year=19,
            social_rate=rate,
            existing=mostly(random, None, old),
            demand_factor=mostly(random, 1, {0: 1, 19: 0.2}),
        )

    def conditions(case):
        (plant,) = case.technologies.itertuples()
        is_constant = case.demand_factor == 1 and case.existing.empty
        is_paid_as_it_runs = plant.economic_lifetime == plant.lifetime
        return is_constant and is_paid_as_it_runs and plant.wacc == case.social_rate

    def claim(case):
        return abs(my.compare(case, "corrected").cost_error.item()) < 1e-7

    search(draw, conditions, claim, seeds)


@pytest.mark.parametrize("seeds", SEEDS)
def test_a_plant_is_built_if_it_saves_more_than_its_level_rent(seeds):
    def draw(random):
        horizon = my.Horizon(milestones_of(random, 24), 24, random.choice([0, 0.03, 0.08]))
        plant = {"overnight_cost": 1e6, "wacc": 0.06, "lifetime": random.choice([3, 12, 40])}
        return SimpleNamespace(
            horizon=horizon,
            plant=plant,
            built=random.choice(horizon.milestones),
            method=random.choice(list(nb.METHODS)),
            running_cost=mostly(random, 0, 50),
        )

    def conditions(drawn):
        """What it saves is all of the lost load's price."""
        return drawn.running_cost == 0

    def claim(drawn):
        rent = my.coefficients(
            drawn.horizon, drawn.method, **drawn.plant, build_year=drawn.built
        ).rent
        window = dict.fromkeys(["first_build_year", "last_build_year"], drawn.built)
        offer = drawn.plant | window | {"technology": "a", "variable_cost": drawn.running_cost}
        case = case_of([offer | {"max_capacity": 1}], [10], **vars(drawn.horizon))
        dearer, cheaper = (
            my.solve(case.vary(lost_load_cost=margin * rent / 8760), drawn.method)
            .builds.sum()
            .item()
            for margin in (1.001, 0.999)
        )
        return dearer > 0.5 and cheaper < 1e-6

    search(draw, conditions, claim, seeds)


def small_system(random):
    """Two plants and a store over four hours, with two dispatches of it to blend."""
    wind = random.random(4)
    return SimpleNamespace(
        demand=random.random(4) + 0.1,
        wind=wind,
        later_wind=mostly(random, wind, wind[::-1] / 4),
        fleets=random.random((2, 3)) * [3, 0.3, 2] + [0, 0.1, 0],
        fraction=random.random(),
        growth=random.uniform(0.5, 2),
    )


def running_cost(demand, wind, fleet):
    """Of wind, gas, lost load, charging, discharging and a level that ends as it began."""
    one, none = np.eye(4), np.zeros((4, 4))
    balance = [one, one, one, -one, one, none]
    level = [none, none, none, 0.9 * one, -one / 0.9, np.roll(one, 1, axis=0) - one]
    most = [fleet[0] * wind, *np.outer([fleet[1], np.inf, *[fleet[2]] * 3], np.ones(4))]
    return linprog(
        np.repeat([0, 50, 1000, 0, 0, 0], 4),
        A_eq=np.block([balance, level]),
        b_eq=[*demand, 0, 0, 0, 0],
        bounds=[(0, bound) for bound in np.ravel(most)],
    ).fun


@pytest.mark.parametrize("seeds", SEEDS)
def test_a_blend_bounds_the_cost_even_with_cyclic_storage(seeds):
    def conditions(drawn):
        return np.array_equal(drawn.wind, drawn.later_wind)

    def claim(drawn):
        mix = drawn.growth * np.array([drawn.fraction, 1 - drawn.fraction])
        bound = mix @ [running_cost(drawn.demand, drawn.wind, fleet) for fleet in drawn.fleets]
        cost = running_cost(drawn.growth * drawn.demand, drawn.later_wind, mix @ drawn.fleets)
        return at_most(cost, bound, 1000)

    search(small_system, conditions, claim, seeds)


@pytest.mark.parametrize("seeds", SEEDS)
def test_the_schedule_costs_no_more_than_its_bound(seeds):
    def draw(random):
        case = any_case(random)
        return case.vary(milestones=[2030]) if "year" in case.profiles else case

    def conditions(case):
        """Each year has the profiles of a milestone."""
        years = case.profiles.get("year", pd.Series([2030]))
        return set(years[years <= case.last_year]) <= set(case.milestones)

    def claim(case):
        s, optimum = my.schedule(case), my.solve(case, milestones="yearly")
        size = optimum.costs.abs().sum().sum()
        is_between = at_most(optimum.objective, s.objective, size) and at_most(
            s.objective, s.bound, size
        )
        return is_between and np.isfinite(s.bound)

    search(draw, conditions, claim, seeds)


def one_technology(costs, demands, life):
    """With zero rates and no running cost, each year hires just its demand."""
    rows = {"technology": "a", "year": range(len(costs)), "overnight_cost": costs}
    case = case_of(
        rows | {"wacc": 0, "lifetime": life},
        milestones=range(len(costs)),
        last_year=len(costs) - 1,
        social_rate=0,
        demand_factor=dict(enumerate(demands)),
    )
    given = nb.yearly_arrays(case).isel(technology=0)
    return SimpleNamespace(
        charges=given.charge.to_numpy(),
        shares=given.share.to_numpy(),
        demands=np.array(demands),
        rents=my.rents(case)["a"].to_numpy(),
        optimum=my.solve(case).objective,
    )


def any_technology(random):
    costs = random.choice([2e5, 3e5, 4e5, 8e5], 4)
    demands = (
        np.sort(random.integers(1, 5, 4)) if random.random() < 0.6 else random.integers(1, 5, 4)
    )
    return one_technology(costs, demands.tolist(), int(random.integers(1, 4)))


@pytest.mark.parametrize("seeds", SEEDS)
def test_single_years_give_a_lower_bound(seeds):
    def draw(random):
        drawn = any_technology(random)
        drawn.rents = drawn.rents * random.uniform(0.7, 1, 4) * mostly(random, 1, 2)
        return drawn

    def conditions(drawn):
        """No rent is negative, and no build makes a profit."""
        return drawn.rents.min() >= 0 and (drawn.shares @ drawn.rents <= drawn.charges).all()

    def claim(drawn):
        return at_most(drawn.rents @ drawn.demands, drawn.optimum, drawn.optimum)

    search(draw, conditions, claim, seeds)


def can_be_built_by_builds_that_pay(drawn):
    builds = np.linalg.solve(drawn.shares.T, drawn.demands)
    pays = np.isclose(drawn.shares @ drawn.rents, drawn.charges)
    return (builds > -1e-9).all() and pays[builds > 1e-9].all()


@pytest.mark.parametrize("seeds", SEEDS)
def test_when_that_bound_is_the_optimum(seeds):
    def claim(drawn):
        return drawn.rents @ drawn.demands == approx(drawn.optimum)

    search(any_technology, can_be_built_by_builds_that_pay, claim, seeds)


def test_it_is_not_enough_that_the_capacities_can_be_built():
    drawn = one_technology([2e5, 8e5, 4e5, 8e5], [2, 3, 2, 1], life=2)
    assert (np.linalg.solve(drawn.shares.T, drawn.demands) >= 0).all()
    assert [drawn.rents @ drawn.demands, drawn.optimum] == approx([1.0e6, 1.4e6])
    assert not can_be_built_by_builds_that_pay(drawn)


@pytest.mark.parametrize("seeds", SEEDS)
def test_spans_at_their_means_give_a_lower_bound(seeds):
    def draw(random):
        rows = {"technology": [*"aaab"], "year": [0, 2, 5, 0], "wacc": 0.05, "lifetime": 4}
        costs = {"overnight_cost": 1e4, "variable_cost": [*random.uniform(0, 100, 3), 50]}
        case = case_of(
            rows | costs,
            random.random(3),
            milestones=milestones_of(random, 5),
            last_year=5,
            social_rate=random.choice([0, 0.1]),
            demand_factor=dict(enumerate(random.uniform(0.5, 2, 6))),
        )
        return SimpleNamespace(case=case, mean_prices=random.random() < 0.4)

    def conditions(drawn):
        return not drawn.mean_prices

    def claim(drawn):
        case = drawn.case
        optimum = my.solve(case, milestones="yearly").objective
        merged = nb.cost_at_means(case, case.milestones, mean_prices=drawn.mean_prices)
        return at_most(merged, optimum, optimum)

    search(draw, conditions, claim, seeds)
