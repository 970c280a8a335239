"""The project's own files agree with each other."""

import ast
import re
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from conftest import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
PACKAGE = ROOT / "lib/multiyear"


def names(requirements):
    return {re.match(r"[\w-]+", text)[0].lower().replace("_", "-") for text in requirements}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_conda_gets_what_pip_gets():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    ours = {f"python{PROJECT['requires-python']}", "pip", *PROJECT["dependencies"]}
    assert set(conda) <= ours.union(*EXTRAS.values()) and pip == {"pip": ["-e .[dev]"]}
    assert names(conda) >= {"jupyterlab", "nbval", "sympy", "matplotlib", "pandas", "papermill"}


def test_every_dependency_is_pinned():
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.match(r"[\w-]+==", pin) for pin in pins)
    assert names(set(PROJECT["dependencies"]).union(*EXTRAS.values())) - names(pins) == {
        "multiyear"
    }


def test_the_dependencies_are_what_the_library_imports():
    modules = {name.split(".")[0] for path in PACKAGE.rglob("*.py") for name in imported(path)}
    owners = packages_distributions()
    used = names(owners[m][0] for m in modules - sys.stdlib_module_names - {"multiyear"})
    # One is started as a process, and two hold files to read. PyPSA is there for mypy.
    used = (used | {"ipykernel", "sphinx-mathjax-offline", "tzdata"}) - {"pypsa"}
    assert used == names(PROJECT["dependencies"])


def test_the_layers_that_are_linted_are_those_of_the_architecture():
    table = (ROOT / "docs/architecture.md").read_text("utf-8").split("\n## ")[0]
    rows = re.findall(r"^\| (`.*?) \|", table, re.MULTILINE)
    linted = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = [layer.split(" | ") for layer in reversed(linted["contracts"][0]["layers"])]
    assert [re.findall(r"`(\w+)`", row) for row in rows] == layers


@pytest.mark.parametrize(
    ("code", "heavy"),
    [
        ("import multiyear as my; my.solve(my.example_case())", "sympy matplotlib linopy"),
        ("import multiyear.discounting", "pandas multiyear.checks multiyear.reading"),
        ("import multiyear.cli as c; c.parse(['init', 'x'])", "numpy pandas pydantic"),
    ],
)
def test_nothing_heavy_is_loaded_early(code, heavy):
    loaded = subprocess.check_output(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"], text=True
    )
    assert not set(loaded.split()) & set(heavy.split())
