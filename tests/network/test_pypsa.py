"""A case as a network, and a priced network, against PyPSA itself."""

import numpy as np
import pandas as pd
import pypsa
import pytest
from cases import awkward, awkward_case
from networks import optimum
from pytest import approx

import multiyear as my
from multiyear.methods.registry import METHODS

pytestmark = pytest.mark.filterwarnings("ignore:::pypsa")
PERIODS, HORIZON = [2030, 2035, 2045], {"social_rate": 0.03, "last_year": 2054}


@pytest.mark.parametrize(
    "method",
    [
        "corrected",
        *(
            pytest.param(m, marks=pytest.mark.long)
            for m in ("annualised", "temoa-4.1", "osemosys-1.0")
        ),
    ],
)
def test_pypsa_finds_our_objective(folder, method):
    """The case has whole units, old plants and a limit that binds. No life ends inside a span."""
    changes = {"wind.lifetime": 15, "gas.unit_size": None if METHODS[method].yearly else 50}
    case = my.load_case(folder).vary(changes)
    assert optimum(my.to_pypsa(case, method)) == approx(my.solve(case, method).objective, 1e-6)


def test_a_limit_that_pypsa_cannot_state_is_announced_and_supplied(folder):
    case = my.load_case(folder)
    with pytest.warns(my.InputWarning, match="'wind'.*extra_functionality=multiyear.pypsa_limits"):
        network = my.to_pypsa(case)
    ours = my.solve(case).objective
    assert optimum(network.copy()) < 0.999 * ours
    assert optimum(network, extra_functionality=my.pypsa_limits) == approx(ours, 1e-6)


@awkward
@pytest.mark.parametrize(
    "seed", [0, pytest.param(1, marks=pytest.mark.long), pytest.param(2, marks=pytest.mark.long)]
)
def test_awkward_cases(seed):
    case = awkward_case(seed).vary(lost_load_cost=1e4)
    theirs = optimum(my.to_pypsa(case), extra_functionality=my.pypsa_limits)
    assert theirs == approx(my.solve(case).objective, 1e-6)


@pytest.fixture
def network():
    """Sun at one bus, demand at the other, and two kinds of storage for the night."""
    n = pypsa.Network()
    n.set_snapshots(range(2))
    n.investment_periods = PERIODS
    n.snapshot_weightings["objective"] = 4380.0
    n.add("Carrier", ["AC", "DC"])
    n.add("Bus", ["field", "town"], carrier="AC")
    n.add("Load", "town", bus="town", p_set=100)
    n.add("Generator", "old", bus="town", p_nom=30, marginal_cost=200, capital_cost=5)
    for year in PERIODS:
        new = {"suffix": f" {year}", "build_year": year, "lifetime": 15, "discount_rate": 0.07}
        power, ends = new | {"p_nom_extendable": True}, {"bus0": "field", "bus1": "town"}
        n.add("Generator", "sun", bus="field", p_max_pu=[1, 0] * 3, overnight_cost=6e5, **power)
        n.add("StorageUnit", "battery", bus="town", overnight_cost=3e5, **power)
        n.add("Store", "tank", bus="field", e_nom_extendable=True, overnight_cost=4e5, **new)
        n.add("Link", "cable", carrier="DC", overnight_cost=2e5, **ends, **power)
        n.add(
            "Line", "wire", x=0.1, r=0.01, s_nom_extendable=True, overnight_cost=1e5, **ends, **new
        )
    n.stores["e_nom_max"], n.lines["s_nom_max"] = 10.0, 10.0  # So that every kind is built.
    return n


@awkward
@pytest.mark.parametrize(
    "method", [pytest.param("annualised", marks=pytest.mark.long), "corrected"]
)
def test_a_users_network_is_charged_by_the_method(network, method):
    before = network.copy()
    priced = my.discount_network(network, method, **HORIZON)
    assert network.equals(before)
    objective, horizon = (
        optimum(priced, extra_functionality=my.pypsa_limits),
        my.Horizon(PERIODS, **HORIZON),
    )

    expected, kinds = 0, set()
    for kind in ("Generator", "StorageUnit", "Store", "Link", "Line"):
        built = priced.components[kind].static.filter(like="_nom_opt").iloc[:, 0]
        for name, asset in (
            network.components[kind].static.dropna(subset="overnight_cost").iterrows()
        ):
            plant = asset[["overnight_cost", "lifetime", "build_year"]]
            c = my.coefficients(horizon, method, wacc=0.07, **plant)
            expected += built[name] * c.investment
            kinds |= {kind} if built[name] > 1 else set()
    energy = 4380 * priced.generators_t.p["old"].groupby("period").sum()
    assert objective == approx(expected + 200 * energy @ c.operating_weights, 1e-7)
    assert len(kinds) == 5


@awkward
@pytest.mark.long
def test_pypsas_own_rule_changes_nothing(network):
    weights = [
        sum(1.03 ** (2030 - y) for y in range(*span))
        for span in ((2030, 2035), (2035, 2045), (2045, 2055))
    ]
    priced = my.discount_network(network, "pypsa-1.4", **HORIZON)
    network.investment_period_weightings["objective"] = weights
    assert optimum(priced) == approx(optimum(network), 1e-7)
    assert priced.meta["multiyear"]["not_applied"] == []
    assert my.discount_network(network, "total", **HORIZON).meta["multiyear"]["method"] == "total"


def test_it_says_what_it_changed_and_what_it_left(network):
    with pytest.warns(my.InputWarning) as warned:
        priced = my.discount_network(network, **HORIZON, interpolate=False)
    record = priced.meta["multiyear"]
    averaging, availability = record["not_applied"]
    assert "Generator 'sun 2035'" in availability and "counted too low" in averaging
    assert [str(w.message) for w in warned] == [f"not applied: {t}" for t in record["not_applied"]]
    assert priced.generators_t.p_max_pu.equals(network.generators_t.p_max_pu)
    changed = pd.DataFrame(record["changed"]).query("attribute == 'capital_cost'")
    assert len(changed) == 15 and "old" not in set(changed["name"])


@awkward
def test_a_capital_cost_is_read_as_a_year_end_annuity(network):
    expected = my.discount_network(network, **HORIZON).generators["capital_cost"]
    columns = ["overnight_cost", "discount_rate", "capital_cost"]
    network.generators.loc["sun 2035", columns] = np.nan, np.nan, 6e5 * 0.07 / (1 - 1.07**-15)
    with pytest.raises(my.InputError, match=r"'sun 2035' \(capital_cost 658.*no discount_rate"):
        my.discount_network(network, **HORIZON)
    priced = my.discount_network(network, **HORIZON, wacc="7%")
    assert list(priced.generators["capital_cost"]) == approx(list(expected))
    with pytest.raises(my.InputError, match="already set"):
        my.discount_network(priced, **HORIZON)


def test_networks_that_cannot_be_discounted(network):
    with pytest.raises(my.InputError, match="no investment periods"):
        my.discount_network(pypsa.Network(), **HORIZON)
    with pytest.raises(my.InputError, match="needs every year to be a period"):
        my.discount_network(network, "osemosys-1.0", **HORIZON)
