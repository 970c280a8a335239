"""The docstrings are the reference, so each must keep up with its signature."""

import inspect
import re
import subprocess
import sys
from functools import cached_property
from importlib.metadata import version

import pytest
import yaml
from conftest import ROOT

import multiyear as my
from multiyear.analysis.milestones import MilestoneChoice
from multiyear.auditing.audit import Audit
from multiyear.auditing.formulas import Formula
from multiyear.expansion.solution import Solution
from multiyear.methods.pricing import Coefficients
from multiyear.network.results import NetworkSchedule
from multiyear.scheduling.schedule import Schedule

EXCEPTIONS = {"InputError", "InputWarning", "SolverError"}
RESULTS = [Audit, Coefficients, Formula, MilestoneChoice, NetworkSchedule, Schedule, Solution]


def listed(thing, section):
    """The names in a section of its docstring, each of which must have a text under it."""
    found = re.search(rf"^{section}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(thing), re.M | re.S)
    heads = re.findall(r"^(\S.*)\n    \S", found[1] if found else "", re.M)
    return [name for head in heads for name in head.partition(" : ")[0].split(", ")]


@pytest.mark.parametrize("name", sorted(set(my.__all__) - EXCEPTIONS))
def test_a_public_name_explains_its_parameters_and_has_an_example(name):
    thing = getattr(my, name)
    signature = inspect.signature(thing)
    assert listed(thing, "Parameters") == list(signature.parameters)
    assert listed(thing, "Returns") or signature.return_annotation is None
    assert listed(thing, "Raises") or name in ("example_case", "pypsa_limits")
    assert "Examples\n--------\n>>> " in inspect.getdoc(thing)


@pytest.mark.parametrize("result", RESULTS)
def test_a_result_explains_its_attributes(result):
    fields = {name for name in result.__annotations__ if not name.startswith("_")}
    assert set(listed(result, "Attributes")) == fields
    members = {name: each for name, each in vars(result).items() if not name.startswith("_")}
    computed = [n for n, each in members.items() if isinstance(each, property | cached_property)]
    assert [name for name in computed if not members[name].__doc__] == []


def test_one_version_is_stated_everywhere():
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"]
    command = [sys.executable, "-m", "multiyear", "--version"]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()[1]
    assert my.__version__ == version("multiyear") == cited == printed


def test_our_figures_leave_matplotlibs_settings_alone():
    code = (
        "import matplotlib as mpl; before = repr(mpl.rcParams)\n"
        "import multiyear as my; from multiyear import notebook as nb\n"
        "figure = nb.dispatch_figure(my.solve(my.example_case()), 2030)\n"
        "nb.png(figure)\n"
        "assert repr(mpl.rcParams) == before\n"
        "assert not figure.axes[0].spines['top'].get_visible()\n"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
