"""The solvers against optima that an independent programme gave, and against each other."""

import numpy as np
import pypsa
import pytest
from networks import (
    QUIET,
    TO_2033,
    assert_optimum,
    by_every_solver,
    offer,
    priced_and_solved,
    reserve,
    run_yearly,
    small,
)
from pytest import approx

import multiyear as my

pytestmark = QUIET

SMALL = {
    "old-plant": 383_386_061,
    "late-option": 321_240_377,
    "early-option": 272_215_722,
    "closed-vintage": 321_240_377,
    "set-size": 228_835_870,
    "idle-line": 325_708_613,
    "own-rule": 142_620_027,
    "better-vintage": 351_446_874,
    "battery": 257_556_107,
    "growth": 247_718_426,
    "budget": 508_053_133,
    "retiring-link": 77_663_985,
}
QUICK = ("own-rule", "growth")
LARGE = {
    "cases/storage-network/network.nc": (0.03, 2050, None, 8.477347249e10, 8.477347249e10),
    "cases/networks/meshed.nc": (0.03, 2050, None, 7.1284e10, 7.1335e10),
    "data/networks/pypsa-docs-multi-investment.nc": (0.01, 2059, 0.05, 11_271_000, 11_271_649),
    "data/networks/pypsa-docs-myopic-pathway.nc": (0, 2054, 0.07, 8.3923255e10, 8.3923255e10),
    "data/networks/pypsa-spice.nc": (0.03, 2039, 0.05, 1.379925e13, 1.379935e13),
}
"""The social rate, the last year, the WACC, and the least and the most that the optimum can be.

For multi-investment, the independent programme gave the larger figure, but plain PyPSA runs a
schedule for 4e-5 less. So that one is held to 6e-5.
"""


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.ci) for name in SMALL]
)
def test_a_small_network_of_each_kind(name, shared):
    network = pypsa.Network(shared / f"cases/networks/{name}.nc")
    rules = reserve if name == "own-rule" else None
    horizon = {"social_rate": 0.04, "last_year": 2037}
    assert_optimum(network, SMALL[name], extra_functionality=rules, **horizon)


@pytest.mark.long
@pytest.mark.parametrize("file", LARGE)
def test_a_large_network(file, shared):
    rate, last_year, wacc, least, most = LARGE[file]
    horizon = {"social_rate": rate, "last_year": last_year, "wacc": wacc}
    s = my.schedule_network(pypsa.Network(shared / file), gap=0.001, **horizon)
    assert s.gap <= 0.001 and s.lower <= most * (1 + 1e-7) and least <= s.bound * (1 + 1e-7)


@pytest.mark.long
def test_the_storage_network_s_plan_and_schedule_when_plain_pypsa_runs_them(shared):
    network = pypsa.Network(shared / "cases/storage-network/network.nc")
    horizon = {"social_rate": 0.03, "last_year": 2050}
    priced = priced_and_solved(network, **horizon)
    assert priced.objective == approx(8.512061135e10, 1e-8)
    s = my.schedule_network(network, solved=priced, **horizon)
    assert run_yearly(network, s.asset_builds, **horizon)[0] == approx(s.bound, 1e-6)
    assert s.plan_cost / 8.477347249e10 - 1 == approx(0.599, abs=1e-3)


@pytest.mark.long
def test_only_the_energy_that_is_carried_takes_hvdc_below_its_known_optimum(shared):
    network = pypsa.Network(shared / "data/networks/pypsa-storage-hvdc.nc")
    horizon = {"social_rate": 0.03, "last_year": 2049, "wacc": 0.05, "solver": "lp"}
    carried = my.schedule_network(network, **horizon)
    units = network.storage_units
    units["state_of_charge_initial_per_period"] = ~units["cyclic_state_of_charge"]
    afresh = my.schedule_network(network, **horizon)
    assert afresh.bound == approx(248_532_418, abs=1) and carried.bound < 0.999 * afresh.bound


@pytest.mark.long
def test_storage_that_emits_and_a_network_that_cannot_serve_a_year(shared):
    network = pypsa.Network(shared / "data/networks/pypsa-test-sus-co2.nc")
    exact, *others = by_every_solver(network, social_rate=0.03, last_year=2059, wacc=0.05)
    assert all(s.lower <= exact.bound * (1 + 1e-7) <= s.bound * (1 + 2e-7) for s in others)
    canada = pypsa.Network(shared / "data/networks/nrcan-canada-minimal-1day.nc")
    with pytest.raises(my.InputError, match=r"2027 is the first year .* 'BUS_5' is short"):
        my.schedule_network(canada, social_rate=0.05, last_year=2054, wacc=0.05)


def drawn(seed):
    """A network with about half of the features above, and the rules that go with it."""
    random = np.random.default_rng(seed)
    cost = lambda: random.uniform(3e5, 2e6)  # noqa: E731
    n = small(loads=random.uniform(60, 140, 2), efficiency=0.5)
    n.add("Generator", "lost", bus="town", p_nom=500, marginal_cost=2000)
    n.add("Bus", "hill", carrier="AC")
    n.add("Generator", "river", bus="hill", p_nom=random.uniform(20, 60), marginal_cost=-2)
    ends = {"bus0": "hill", "bus1": "town", "carrier": "AC"}

    def plant(name, years=None, **given):
        offer(n, "Generator", name, cost(), years, marginal_cost=random.uniform(0, 60), **given)

    def better():
        plant("wind", p_min_pu=0.05, ramp_limit_up=0.4, p_max_pu=random.uniform(0.1, 0.6, 6))
        n.generators_t.p_max_pu["wind 2032"] *= 1.3

    def growth():
        plant("slow")
        n.carriers.loc["slow", "max_growth"] = random.uniform(5, 30)

    cyclic = {"max_hours": 3000, "cyclic_state_of_charge": True, "efficiency_store": 0.9}
    budget = {"carrier_attribute": "co2_emissions", "sense": "<="}
    features = [
        lambda: plant("old", [2012]),
        lambda: plant("late", [2032]),
        lambda: plant("early", [2030], lifetime=3),
        lambda: plant("closed", p_nom_max=0),
        lambda: plant("set", [2030], p_nom_set=random.uniform(5, 30)),
        lambda: plant("blocks", p_nom_mod=25),
        lambda: n.add("Line", ["a", "b"], x=0.1, s_nom=15, active=[True, False], **ends),
        lambda: n.add("Link", "cable", p_nom=20, build_year=2001, lifetime=30, **ends),
        lambda: offer(n, "StorageUnit", "battery", cost() / 3, **cyclic),
        lambda: n.add("GlobalConstraint", "budget", constant=random.uniform(1e5, 4e5), **budget),
        better,
        growth,
    ]
    # A seed and the next take opposite halves, so that any such pair has every feature.
    chosen = (np.random.default_rng(seed // 2).random(len(features) + 1) < 0.5) ^ seed % 2
    for number in np.flatnonzero(chosen[:-1]):
        features[number]()
    return n, reserve if chosen[-1] else None


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.long
def test_the_solvers_agree_on_a_random_network(seed):
    network, rules = drawn(seed)
    exact, *others = by_every_solver(network, extra_functionality=rules, **TO_2033)
    for s in others:
        assert s.lower <= exact.bound * (1 + 1e-6) and exact.lower <= s.bound * (1 + 1e-6)
        assert s.gap <= 1e-3
        cost, _ = run_yearly(network, s.asset_builds, **TO_2033)
        # PyPSA may share out a budget better than the schedule did, but cannot beat the optimum.
        assert exact.lower * (1 - 1e-6) <= cost <= s.bound * (1 + 1e-6)
