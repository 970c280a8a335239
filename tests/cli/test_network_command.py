"""``multiyear pypsa``, from a file to what it prints and writes."""

import inspect

import pandas as pd
import pypsa
import pytest
from networks import QUIET, TO_2033, offer, reserve, small
from pytest import approx

import multiyear as my
from multiyear.network.summary import changes_by_carrier, describe_assets
from multiyear.plots.networks import network_figure

pytestmark = QUIET
FLAGS = ("--social-rate", "2%", "--last-year", 2033, "--out")


@pytest.mark.ci
def test_a_network_with_a_rule_and_then_its_priced_copy(cli, tmp_path):
    network = small(loads=(100, 100))
    offer(network, "Generator", "clean", 1e5)
    network.export_to_netcdf(tmp_path / "mine.nc")
    (rules := tmp_path / "rules.py").write_text(inspect.getsource(reserve))
    own = ("--extra-functionality", f"{rules}:reserve", "--year", 2033)
    status, out, err = cli("pypsa", tmp_path / "mine.nc", *own, *FLAGS, tmp_path / "first")
    assert status == 0 and "warning" not in err
    assert all(line in out for line in ("Bound on the", "Lower bound", "Periods' plan"))
    assert "infinite" not in out, "nothing changes between the periods, so their plan serves all"
    assert (tmp_path / "first/schedule.png").read_bytes().startswith(b"\x89PNG")
    table = pd.read_csv(tmp_path / "first/schedule.csv")
    assert list(table) == ["year", "kind", "built", "capacity", "component", "carrier", "bus"]
    gas = table.query("carrier == 'gas' and bus == 'town' and component == 'Generator'")
    assert gas["capacity"].tolist() == approx([30, 30, 50, 50])
    assert pypsa.Network(tmp_path / "first/2033.nc").generators.p_nom.sum() == approx(150)

    again = cli("pypsa", tmp_path / "first/priced.nc", *FLAGS, tmp_path / "second").out
    assert "only scheduled" in again and not (tmp_path / "second/priced.nc").exists()

    (tmp_path / "broken.nc").write_text("no network")
    assert "cannot read it" in cli("pypsa", tmp_path / "broken.nc", *FLAGS, tmp_path / "x").err


def test_capital_costs_and_closures_are_printed_with_another_solver(cli, tmp_path):
    network = small(overnight_cost=float("nan"), capital_cost=150_000, lifetime=30)
    network.add("Generator", "oil", bus="town", p_nom=20, marginal_cost=300, fom_cost=2e5)
    network.export_to_netcdf(tmp_path / "mine.nc")
    scip = ("--solver-name", "scip", "--solver-options", "display/verblevel=0")
    status, out, _ = cli("pypsa", tmp_path / "mine.nc", "--retire", "oil", *scip, *FLAGS, tmp_path)
    assert status == 0 and "150,000" in out and "use --method pypsa-1.4" in out
    saved = 20 * 2e5 * sum(1.02**-k for k in range(4))
    assert f"Fixed costs no longer paid:   {round(saved, -3):,.0f}" in out
    assert "against the best schedule found without closures" in out
    closed = pd.read_csv(tmp_path / "retirements.csv")
    assert closed.to_numpy().tolist() == [[2030, "Generator", "oil", 20]]


@pytest.mark.ci
def test_the_plan_s_first_failure_is_named_with_its_shortage(cli, tmp_path):
    small().export_to_netcdf(tmp_path / "mine.nc")
    out = cli("pypsa", tmp_path / "mine.nc", "--method", "annualised", *FLAGS, tmp_path).out
    assert "cannot serve 2031: Bus 'town' is short of 15 MW" in out


@pytest.mark.parametrize(
    ("flags", "text"),
    [(["--solver-options", "Crossover"], "KEY=VALUE"), (["--transmission-losses", "x"], "whole")],
)
def test_flags_that_cannot_be_read(cli, tmp_path, flags, text):
    assert text in cli("pypsa", tmp_path / "mine.nc", *flags, *FLAGS, tmp_path).err


def test_only_what_is_added_at_a_cost_is_shown_and_units_stay_apart():
    n = small()
    n.add("Bus", "hill", carrier="AC")
    n.add("Bus", "air", carrier="AC", unit="t_co2")
    wire = {"bus0": "hill", "bus1": "town", "x": 0.1, "carrier": "AC"}
    offer(n, "Line", "wire", 1e5, [2030], s_nom=50, s_nom_min=50, **wire)
    offer(n, "Generator", "well", 0, [2030], p_nom_min=900, marginal_cost=1e4)
    offer(n, "Store", "cave", 5, [2032], bus="air", e_nom_min=7, e_cyclic_per_period=True)
    added, closed = changes_by_carrier(my.schedule_network(n, **TO_2033), describe_assets(n))
    assert added.sum().to_dict() == approx({("MW", "gas"): 130, ("t_co2", "cave"): 7})
    labels = [axes.get_ylabel() for axes in network_figure(added, closed, {}, {}).axes[::2]]
    assert labels == ["Power, MW", "t_co2"]
