"""A network's schedule, against known optima and PyPSA's own dispatch of every year."""

import inspect
import math

import numpy as np
import pandas as pd
import pypsa
import pytest
from cases import awkward
from networks import (
    TO_2033,
    both,
    offer,
    optimum,
    priced_and_solved,
    reserve,
    run_yearly,
    small,
    two_buses,
)
from pytest import approx

import multiyear as my
from multiyear.network.years.stating import Stater

pytestmark = [awkward, pytest.mark.filterwarnings("ignore:::pypsa", "ignore::FutureWarning")]


def checked(network, horizon=TO_2033, **options):
    """The schedule, once both solvers agree and plain PyPSA finds the same cost."""
    exact, found = both(network, **horizon, **options)
    assert found.lower <= exact.bound * (1 + 1e-6) and exact.lower <= found.bound * (1 + 1e-6)
    assert run_yearly(network, found.asset_builds, **horizon)[0] == approx(found.bound, 1e-6)
    assert exact.gap <= 1e-3
    return exact


@pytest.mark.long
def test_two_buses_with_a_line_storage_and_a_falling_cap():
    network, horizon = two_buses([2030, 2032, 2033, 2034]), {"social_rate": 0.03, "last_year": 2034}
    s = my.schedule_network(network, solver="decomposition", **horizon)
    cost, run = run_yearly(network, s.asset_builds, **horizon)
    assert cost == approx(s.bound, 1e-6) and 0 <= s.gap <= 0.005
    assert s.capacity["AC"].max() <= 60 + 1e-6
    burnt = run.generators_t.p.filter(like="gas").sum(axis=1).groupby("period").mean() * 8760 / 0.5
    caps = np.array([3.5e5 / 2, 3e5 / 2, 2.5e5, 1.2e5, 2e4]) * [2, 2, 1, 1, 1]
    assert (0.4 * burnt / caps).max() == approx(1, 1e-6)
    built = s.asset_builds.to_numpy()
    assert built[built != 0].min() > 0.01, "a crumb is built"


def test_whole_modules_beside_a_least_size():
    network = small(loads=(130, 130), p_nom_mod=50, p_nom_min=30)
    network.remove("Generator", "gas 2032")
    for s in both(network, **TO_2033):
        assert s.builds["gas"].tolist() == [150, 0, 0, 0]


def test_a_leaking_dam_a_process_and_a_plant_that_opens_between_periods():
    n = small()
    dam = {"p_nom": 20, "max_hours": 4, "cyclic_state_of_charge_per_period": True}
    n.add("StorageUnit", "dam", bus="town", inflow=np.full(6, -5.0), **dam)
    n.add("Generator", "late", bus="town", p_nom=40, marginal_cost=5, build_year=2031, lifetime=2)
    n.add("Bus", ["fuel", "heat"], carrier="AC")
    n.add("Generator", "well", bus="fuel", p_nom=500, marginal_cost=20)
    n.add("Generator", "boiler", bus="heat", p_nom=500, marginal_cost=45)
    n.add("Load", "heat", bus="heat", p_set=30)
    ports = {"bus0": "fuel", "bus1": "town", "bus2": "heat", "rate0": -1, "rate1": 0.4}
    offer(n, "Process", "chp", 3e5, rate2=0.4, **ports)
    assert checked(n).builds["chp"].sum() == approx(30 / 0.4)


def test_a_new_line_that_closes_a_loop():
    n = small()
    n.add("Bus", ["hill", "farm"], carrier="AC")
    n.add("Generator", "river", bus="hill", p_nom=200, marginal_cost=1)
    old = {"bus0": ["hill", "farm"], "bus1": ["farm", "town"], "x": 0.1, "carrier": "AC"}
    n.add("Line", ["up", "down"], s_nom=30, **old)
    offer(n, "Line", "new", 1e5, [2032], bus0="hill", bus1="town", x=0.1, carrier="AC")
    # The new line has half the old path's reactance, so it carries twice that path's 30 MW.
    assert checked(n).asset_builds["Line", "new 2032"].sum() == approx(60)


def test_a_network_with_no_load_and_the_new_components_api():
    n = small()
    n.remove("Load", "town")
    market = {"p_nom": 50, "p_min_pu": -1, "p_max_pu": 0, "marginal_cost": 200}
    n.add("Generator", "market", bus="town", **market)
    with pypsa.option_context("api.new_components_api", True):
        exact, found = both(n, **TO_2033)
    assert found.lower <= exact.bound <= found.bound + 1 < 0
    assert run_yearly(n, exact.asset_builds, **TO_2033)[0] == approx(exact.bound)


def test_commitment_leaves_both_bounds_true_and_says_why_they_differ():
    n = small(marginal_cost=150)
    unit = {"committable": True, "p_min_pu": 0.7, "up_time_before": 0}
    n.add("Generator", "coal", bus="town", p_nom=125, marginal_cost=10, **unit)
    exact, found = both(n, **TO_2033)
    assert found.lower < exact.lower <= exact.bound <= found.bound * (1 + 1e-3)
    assert run_yearly(n, found.asset_builds, **TO_2033)[0] == approx(found.bound, 1e-4)
    assert "committed" in found.notes[-1] and "each year starts from the initial" in exact.notes[0]


@pytest.mark.long
def test_quadratic_running_costs():
    checked(small(marginal_cost_quadratic=0.1))


def test_no_bound_rests_on_what_was_solved_before():
    network, stale = small(), priced_and_solved(small(loads=(50, 60)), **TO_2033)
    for s in both(network, solved=stale, **TO_2033):
        assert s.plan_cost == math.inf and s.capacity["gas"].min() >= 100 - 1e-6


@pytest.mark.long
def test_the_periods_plan_is_costed_in_every_year():
    network = small()
    network.add("Generator", "lost", bus="town", p_nom=200, marginal_cost=3000)
    solved = priced_and_solved(network, **TO_2033)
    s = my.schedule_network(solved, **TO_2033)  # A priced network serves as its own original.
    plan = s.asset_builds * 0
    for name in ("gas 2030", "gas 2032"):
        plan.loc[int(name[-4:]), ("Generator", name)] = solved.generators.p_nom_opt[name]
    assert s.plan_cost == approx(run_yearly(network, plan, **TO_2033)[0]) and s.plan_cost > s.bound

    year = s.network(2031)
    assert year.generators.p_nom.filter(like="gas").sum() == approx(115)
    assert optimum(year) == approx(70 * 8760 * 115 * 0.8)
    with pytest.raises(my.InputError, match="2034 is outside the horizon"):
        s.network(2034)


@pytest.mark.parametrize("solver", [pytest.param("lp", marks=pytest.mark.long), "decomposition"])
def test_the_first_year_that_cannot_be_served_is_named(solver):
    n = small()
    n.add("Bus", "isle", carrier="AC")
    n.add("Load", "isle", bus="isle", p_set=7)
    n.add("Generator", "diesel", bus="isle", p_nom=9, build_year=2001, lifetime=30)
    n.add("Link", "cable", bus0="town", bus1="isle", p_nom=4)
    with pytest.raises(my.InputError, match=r"^2031 is the first .*'isle' is short of 3 MW"):
        my.schedule_network(n, solver=solver, **TO_2033)


@pytest.mark.long
def test_energy_that_is_carried_between_periods_is_noted():
    n = small()
    n.add("Store", "cavern", bus="town", e_nom=100, e_initial=50)
    with pytest.warns(my.InputWarning, match="carries the energy of 'cavern'"):
        my.schedule_network(n, **TO_2033)


def test_years_that_are_not_stated_have_the_matrices_that_pypsa_would_give(monkeypatch):
    compared = []

    def each_year(stater, run, quickly=Stater.__call__):
        years = quickly(stater, run)
        for year, ours in zip(run[1:-1], years[1:-1], strict=True):
            theirs = stater.year(year)
            assert (ours.uses != theirs.uses).nnz == 0
            assert (ours.running.matrix != theirs.running.matrix).nnz == 0
            for name in ("cost", "lower", "upper", "row_lower", "row_upper"):
                assert getattr(ours.running, name) == approx(getattr(theirs.running, name))
            compared.append(year)
        return years

    monkeypatch.setattr(Stater, "__call__", each_year)
    network = small((2030, 2033), marginal_cost=np.repeat([50.0, 80], 3), efficiency=0.5)
    cap = {"carrier_attribute": "co2_emissions", "investment_period": [2030, 2033], "sense": "<="}
    network.add("GlobalConstraint", ["early", "late"], constant=[9e6, 8e6], **cap)
    my.schedule_network(network, **TO_2033)
    assert compared == [1]


def test_an_interruption_gives_the_best_schedule_so_far(monkeypatch):
    from multiyear.pathway.problem import Bounds

    def offer_and_stop(bounds, cost, builds, offer=Bounds.offer):
        if bounds.builds is not None and bounds.lower > -math.inf:
            raise KeyboardInterrupt
        offer(bounds, cost, builds)

    network = small()
    offer(network, "Generator", "sun", 9e5, p_max_pu=np.tile([0, 0.3, 0.7], 2))
    monkeypatch.setattr(Bounds, "offer", offer_and_stop)
    s = my.schedule_network(network, solver="decomposition", gap=1e-6, **TO_2033)
    assert "interrupted" in s.notes[0] and s.lower < s.bound
    assert run_yearly(network, s.asset_builds, **TO_2033)[0] == approx(s.bound)


def test_what_cannot_be_scheduled():
    solved = priced_and_solved(small(), **TO_2033)
    with pytest.raises(my.InputError, match="not solved"):
        my.schedule_network(small(), solved=small(), **TO_2033)
    with pytest.raises(my.InputError, match="in only one of the two"):
        my.schedule_network(two_buses(), solved=solved, **TO_2033)
    with pytest.raises(my.SolverError, match="time limit was reached, and there is no schedule"):
        my.schedule_network(small(), time_limit=1e-3, **TO_2033)
    uncertain = small()
    uncertain.set_scenarios(["wet", "dry"])
    with pytest.raises(my.InputError, match="scenarios"):
        my.schedule_network(uncertain, **TO_2033)


@pytest.mark.parametrize("where", ["processes", "cluster"])
@pytest.mark.long
def test_workers_find_what_one_process_finds(where):
    options = {"solver": "decomposition", "gap": 1e-5, **TO_2033}
    if where == "cluster":
        from distributed import LocalCluster

        with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster:
            s = my.schedule_network(small(), scheduler=cluster.scheduler_address, **options)
    else:
        s = my.schedule_network(small(), jobs=2, **options)
    assert s.capacity["gas"].tolist() == approx([100, 115, 130, 130], 0.01)


def test_the_command(cli, tmp_path):
    flags = ("--social-rate", "3%", "--last-year", 2033, "--out")
    network = small(loads=(100, 100))
    offer(network, "Generator", "clean", 1e5)
    network.export_to_netcdf(tmp_path / "mine.nc")
    (rules := tmp_path / "rules.py").write_text(inspect.getsource(reserve))
    own = ("--extra-functionality", f"{rules}:reserve", "--year", 2033)
    status, out, err = cli("pypsa", tmp_path / "mine.nc", *own, *flags, tmp_path / "first")
    assert status == 0 and "warning" not in err
    assert all(line in out for line in ("Bound on the", "Lower bound", "Periods' plan"))
    assert "infinite" not in out, "nothing changes between the periods, so their plan serves all"
    assert (tmp_path / "first/schedule.png").read_bytes().startswith(b"\x89PNG")
    table = pd.read_csv(tmp_path / "first/schedule.csv")
    assert list(table) == ["year", "kind", "built", "capacity"]
    assert table.query("kind == 'gas'")["capacity"].tolist() == approx([30, 30, 50, 50])
    assert pypsa.Network(tmp_path / "first/2033.nc").generators.p_nom.sum() == approx(150)

    again = cli("pypsa", tmp_path / "first/priced.nc", *flags, tmp_path / "second").out
    assert "only scheduled" in again and not (tmp_path / "second/priced.nc").exists()

    (tmp_path / "broken.nc").write_text("no network")
    assert "cannot read it" in cli("pypsa", tmp_path / "broken.nc", *flags, tmp_path / "x").err
