"""What we assume of PyPSA and linopy is checked, and a change in it stops the run."""

import re

import pytest
from conftest import ROOT
from networks import QUIET, TO_2033, small, stated

from multiyear.network import adapter

pytestmark = QUIET


@pytest.mark.parametrize("name", ["Bus-nodal_balance", "Store-energy_balance"])
def test_a_constraint_under_another_name(monkeypatch, name):
    import linopy

    def renamed(model, *arguments, add=linopy.Model.add_constraints, **options):
        if options.get("name") == name:
            options["name"] = "Another-name"
        return add(model, *arguments, **options)

    n = small()
    n.add("Store", "tank", bus="town", e_nom=5)
    monkeypatch.setattr(linopy.Model, "add_constraints", renamed)
    with pytest.raises(adapter.AssumptionError, match=rf"^pypsa .* named like .*{name[-8:]}"):
        stated(n, **TO_2033)


def test_no_other_module_reaches_inside():
    inside = re.compile(r"network\._\w|optimize\._|label_index|nodal_balance|-energy_balance")
    users = [p for p in (ROOT / "lib").rglob("*.py") if inside.search(p.read_text("utf-8"))]
    assert [path.name for path in users] == ["adapter.py"]
