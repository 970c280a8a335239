"""`discount_network` changes the discounting, and leaves the rest of a network's meaning alone."""

import warnings

import numpy as np
import pandas as pd
import pytest
import reference
from cases import awkward
from networks import TO_2049, optimum, priced_and_solved, town
from pytest import approx

import multiyear as my

pytestmark = pytest.mark.filterwarnings("ignore:::pypsa", "ignore::FutureWarning")
HORIZON = my.Horizon([2030, 2040], **TO_2049)
CAP = {"type": "primary_energy", "carrier_attribute": "co2_emissions", "sense": "<="}
NEW = {"discount_rate": 0.07, "build_year": 2030, "lifetime": 30}


def mean_output(network, name):
    return list(network.generators_t.p[name].groupby("period").mean())


@pytest.mark.parametrize(
    ("limit", "a_year", "years"),
    [
        (CAP, 175_200, 1),
        (CAP | {"type": "operational_limit", "carrier_attribute": "gas"}, 438_000, 10),
    ],
)
def test_a_limit_on_each_periods_energy(limit, a_year, years):
    n = town()
    n.investment_period_weightings["years"] = float(years)
    for year in (2030, 2040):
        n.add(
            "GlobalConstraint", str(year), investment_period=year, constant=a_year * years, **limit
        )
    assert mean_output(priced_and_solved(n), "gas") == approx([50, 50])


def test_a_budget_for_the_whole_horizon():
    n = town()
    n.investment_period_weightings["years"] = 10.0
    n.add("GlobalConstraint", "budget", constant=10 * 175_200, **CAP)
    assert mean_output(priced_and_solved(n), "gas") == approx([50, 0])


def test_a_falling_cap_becomes_its_mean_over_the_span():
    n = town()
    caps = {"investment_period": [2030, 2040], "constant": [175_200, 0]}
    n.add("GlobalConstraint", ["early", "late"], **caps, **CAP)
    mean = reference.seen(HORIZON, "corrected", 2030, lambda year: 5 * (2040 - year))
    assert mean_output(priced_and_solved(n), "gas") == approx([mean, 0], abs=1e-6)


def test_a_store_for_the_atmosphere():
    n = town()
    n.add("Carrier", "co2", co2_emissions=-1)
    n.add("Bus", "air", carrier="co2")
    n.add("Store", "air", bus="air", carrier="co2", e_nom=1e9)
    n.add("GlobalConstraint", "budget", constant=175_200, **CAP)
    assert sum(mean_output(priced_and_solved(n), "gas")) == approx(50)


def with_lines(*costs):
    """Free power lies beyond each of these lines."""
    n = town()
    for number, cost in enumerate(costs):
        name = f"far {number}"
        n.add("Bus", name, carrier="AC")
        n.add("Generator", name, bus=name, p_nom=40)
        wire = {"x": 0.1, "r": 0.01, "carrier": "AC", "length": 10, "s_nom_extendable": True}
        life = NEW | {"build_year": 2030 + 10 * number}
        n.add("Line", name, bus0=name, bus1="town", capital_cost=cost, **wire, **life)
    return n


@awkward
@pytest.mark.parametrize(
    ("kind", "most", "costs", "period"),
    [
        ("transmission_expansion_cost_limit", 3e4, (1000,), np.nan),
        pytest.param(
            "transmission_expansion_cost_limit", 3e4, (1000, 3000), 2040, marks=pytest.mark.long
        ),
        pytest.param(
            "transmission_volume_expansion_limit", 250, (1000,), np.nan, marks=pytest.mark.long
        ),
    ],
)
@pytest.mark.ci
def test_a_limit_on_lines_admits_the_same_lines(kind, most, costs, period):
    n = with_lines(*costs)
    if len(costs) == 1:  # PyPSA gives a line with no carrier that of its buses.
        n.lines["carrier"] = ""
    limit = {"type": kind, "carrier_attribute": "AC", "sense": "<=", "constant": most}
    n.add("GlobalConstraint", "lines", investment_period=period, **limit)
    priced = priced_and_solved(n)
    optimum(n)
    assert 0 < n.lines["s_nom_opt"].sum() < 40
    assert list(priced.lines["s_nom_opt"]) == approx(list(n.lines["s_nom_opt"]))


def test_a_limit_on_a_technologys_capacity():
    n = town()
    n.add("Generator", "new", bus="town", carrier="clean", p_nom_extendable=True, **NEW)
    n.generators.loc["new", "overnight_cost"] = 1e5
    limit = {"type": "tech_capacity_expansion_limit", "carrier_attribute": "clean", "sense": "<="}
    n.add("GlobalConstraint", "land", investment_period=2030, constant=35, **limit)
    assert priced_and_solved(n).generators.loc["new", "p_nom_opt"] == approx(35)


def test_snapshots_that_are_weighted_to_the_span_are_refused():
    n = town()
    n.snapshot_weightings["objective"] = 43_800.0
    with pytest.raises(my.InputError, match="snapshot_weightings: those of 2030 sum to 10 years"):
        my.discount_network(n, **TO_2049)


def test_an_old_vintage_is_not_charged_after_it_retires():
    n = town()
    old = NEW | {"build_year": 2010, "lifetime": 25}
    n.add("Generator", "new", bus="town", p_nom_extendable=True, capital_cost=1000, **old)
    priced = my.discount_network(n, "pypsa-1.4", **TO_2049)
    assert priced.generators.loc["new", "capital_cost"] == approx(1000)


def test_the_default_build_year_is_no_cause_for_a_warning():
    n = town()
    n.add("Generator", "new", bus="town", p_nom_extendable=True, capital_cost=1000)
    with warnings.catch_warnings(action="error", category=my.InputWarning):
        priced = my.discount_network(n, "pypsa-1.4", wacc=0.07, **TO_2049)
    assert priced.generators.loc["new", "capital_cost"] == approx(1000)


def test_a_copy_keeps_no_model_and_no_results():
    n = town()
    optimum(n)
    priced = my.discount_network(n, **TO_2049)
    assert not priced.is_solved and priced._model is None and priced.generators_t.p.empty
    assert n.is_solved and n.model is not None
    weights = sum(reference.discount(HORIZON, year) for year in range(2030, 2050))
    assert optimum(priced, extra_functionality=my.pypsa_limits) == approx(1.752e7 * weights)


def test_start_up_costs_are_listed_as_not_applied():
    n = town()
    n.generators.loc["gas", ["committable", "start_up_cost"]] = True, 100.0
    with pytest.warns(my.InputWarning, match="not applied: .*start-up.*Generator 'gas'"):
        my.discount_network(n, **TO_2049)


def test_faults_quote_the_users_value_and_come_as_one():
    n = town()
    n.add("Generator", "new", bus="town", p_nom_extendable=True, capital_cost=-7, **NEW)
    names = [f"plant {number}" for number in range(2000)]
    n.add("Generator", names, bus="town", p_nom_extendable=True, capital_cost=5)
    with pytest.raises(my.InputError) as raised:
        my.discount_network(n, **TO_2049)
    negative, no_rate = raised.value.faults
    assert "'new' (capital_cost -7)" in negative and "and 1,997 more" in no_rate


def growing():
    n = town()
    n.loads_t.p_set["town"] = np.repeat([100.0, 150], 2)
    n.generators.loc["gas", ["build_year", "lifetime"]] = 2010, 24
    return n


def test_loads_become_span_means_and_a_retirement_a_part_share():
    priced = my.discount_network(growing(), **TO_2049)
    load = reference.seen(HORIZON, "corrected", 2030, lambda year: 100 + 5 * (year - 2030))
    assert list(priced.loads_t.p_set["town"]) == approx([load, load, 150, 150])
    share = reference.share(HORIZON, "corrected", 24, 2010, 2030)
    assert priced.generators_t.p_max_pu["gas"].iloc[0] == approx(share)
    changed = pd.DataFrame(priced.meta["multiyear"]["changed"]).set_index("attribute")
    assert list(changed.loc["mean of p_set", ["old", "new"]]) == approx([125, (load + 150) / 2])


def test_data_that_are_means_already_are_not_averaged_again():
    n = growing()
    n.meta["span_means"] = True
    priced = my.discount_network(n, **TO_2049)
    assert priced.loads_t.p_set.equals(n.loads_t.p_set)
    assert priced.generators_t.p_max_pu["gas"].iloc[0] < 0.5


def test_a_batterys_energy_gets_its_part_share_too():
    n = town()
    n.generators_t.marginal_cost["gas"] = [20.0, 80] * 2
    n.generators.loc["gas", "p_nom"] = 200
    old = {"build_year": 2020, "lifetime": 15, "cyclic_state_of_charge_per_period": True}
    n.add("StorageUnit", "battery", bus="town", p_nom=50, max_hours=0.5, **old)
    with pytest.warns(my.InputWarning, match="energy of StorageUnit 'battery'.*pypsa_limits"):
        level = priced_and_solved(n).storage_units_t.state_of_charge["battery"]
    assert level.max() == approx(25 * reference.share(HORIZON, "corrected", 15, 2020, 2030))
