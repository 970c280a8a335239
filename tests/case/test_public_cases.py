"""Results on public data, against figures from Tulipa, from PyPSA and from a separate prototype."""

import json

import pytest
from pytest import approx

import multiyear as my

# At the milestones by PyPSA 1.4.0; every year by the prototype; the two errors in per cent.
PATHWAY = {
    "total": (1.112945291e11, 1.147437740e11, -3.01, 10.3),
    "salvage": (1.043087895e11, 1.077720209e11, -3.21, 9.2),
    "annualised": (1.132489747e11, 1.077720209e11, 5.08, 14.0),
    "corrected": (1.076448208e11, 1.077720209e11, -0.12, 6.7),
    "hurdle": (1.196915560e11, 1.195390257e11, 0.13, 8.2),
}


@pytest.fixture(scope="module")
def pathway(shared):
    return my.load_case(shared / "cases/pathway")


@pytest.mark.parametrize("solver", ["decomposition", "lp"])
def test_tulipas_tutorial(shared, cli, solver):
    case = shared / "cases/tulipa-tutorial"
    result = json.loads(cli("solve", case, "--method", "salvage", "--solver", solver, "--json").out)
    assert result["objective"] == approx(8502460.892530702, 1e-9)
    assert result["builds"]["wind"] == approx({"2030": 37 * 50, "2050": 65 * 50})


@pytest.mark.parametrize("method", PATHWAY)
def test_the_pathway(pathway, method):
    objective, yearly, cost, capacity = my.compare(pathway, [method]).loc[method]
    assert (objective, yearly) == approx(PATHWAY[method][:2], 1e-7)
    assert (round(100 * cost, 2), round(100 * capacity, 1)) == PATHWAY[method][2:]


@pytest.mark.long
def test_the_pathways_best_three_years(pathway):
    choice = my.choose_milestones(pathway, 3)
    assert choice.milestones == (2025, 2033, 2038)
    assert round(100 * choice.capacity_error, 1) == 5.9


def test_the_westeros_tutorial_of_messageix(shared):
    """Its own tests expect this objective, in single precision."""
    cases = (my.load_case(shared / "cases/westeros" / part) for part in ("power", "grid", "bulb"))
    total = sum(my.solve(case, "messageix-3.11").objective for case in cases)
    assert total == approx(159025.82812, rel=6e-8)
