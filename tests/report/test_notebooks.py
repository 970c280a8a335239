"""What nbval does not check about the stored notebooks, and that it does check the rest."""

import re
import subprocess
import sys

import pandas as pd
import pytest
from conftest import ROOT
from pages import shown

from multiyear.report import notebooks
from multiyear.report.collecting import results_of
from multiyear.report.edits import with_checksums
from multiyear.report.refresh import stored_figures

CHAPTERS = notebooks.chapters()
BREAK = "import multiyear as my; my.annualised_cost = lambda *_, **__: 1.0"


def check_has_run(notebook):
    """nbval passes a cell with no stored run, whatever it computes."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        shows = re.search(
            r"^(nb\.)?(say|table|figure|equation|solution)\(", cell.source, re.MULTILINE
        )
        assert cell.outputs or not shows


@pytest.mark.parametrize("name", [*CHAPTERS, "study"])
def test_every_cell_has_run_and_none_has_leaked(name):
    notebook = notebooks.read(name)
    check_has_run(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert {output.output_type for output in outputs} == {"display_data"}
    text = "".join(output.data.get("text/markdown", "") for output in outputs)
    assert not re.search(r"(?<![\w/.:])/\w+/\w+|\bnan\b", text + str(notebook.metadata))


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_is_strict_and_ends_with_an_exercise(name):
    notebook = notebooks.read(name)
    assert not re.search("nbval|raises-exception", notebooks.written(notebook), re.IGNORECASE)
    assert notebooks.defaults(name) and results_of(notebook)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert "nb.assert_" in code and not re.search(r"(?m)^\s*assert ", code)  # It shows no values.
    *_, question, answer = (
        c
        for c in notebook.cells
        if "references" not in str(c.metadata) and "conclusion" not in str(c.metadata)
    )
    assert "## Exercise" in question.source
    assert answer.outputs[-1].data["text/markdown"].startswith("<details>")
    assert answer.metadata.jupyter.source_hidden


@pytest.mark.parametrize("name", [*CHAPTERS, "study"])
def test_cells_that_format_start_folded_under_a_label(name):
    for cell in notebooks.read(name).cells:
        is_folded = cell.metadata.get("jupyter", {}).get("source_hidden")
        if cell.cell_type == "code" and re.search(r"nb\.(table|figure)\(", cell.source):
            assert is_folded
        assert not is_folded or cell.source.startswith("# ")


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_knows_its_printed_cells(name):
    """Otherwise its checks would take it for edited, and could not fail."""
    notebook = notebooks.read(name)
    stored = notebooks.written(notebook)
    assert "nb.watch_for_edits(" in stored and "your changes" not in str(shown(notebook))
    assert notebooks.written(with_checksums(notebook)) == stored, "run make notebooks"


@pytest.mark.ci
@pytest.mark.parametrize(
    ("old", "new", "outcome"),
    [
        ("** j for j", "** (j + 1) for j", "21.22"),
        ("import multiyear as my", BREAK, "should agree"),
    ],
)
def test_a_kernel_tells_an_edit_from_a_fault_and_nbval_fails_on_both(tmp_path, old, new, outcome):
    stored = notebooks.written(notebooks.read("01_annuity"))
    (path := tmp_path / "changed.ipynb").write_text(stored.replace(old, new), "utf-8")
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "-q", path]
    run = subprocess.run([*command, "-p", "no:cacheprovider"], capture_output=True, text=True)
    assert run.returncode == 1 and outcome in run.stdout
    assert ("AssertionError" in run.stdout) == (new == BREAK)


def test_every_recorded_name_of_the_last_release_stays():
    released = {
        "03_salvage": "example_annuity example_salvage_value salvage_value charge figure_3.2",
        "05_expansion": "example_builds example_objective objective builds cost_errors figure_5.1",
        "09_schedule": "regret_spread figure_9.1 figure_9.2",
        "10_left_out": "annuities prices",
        "11_rent": "rents bound_spread",
    }
    results = {name: results_of(notebooks.read(name)) for name in released}
    assert all(set(names.split()) <= set(results[name]) for name, names in released.items())
    assert "Whole cost, by (7)" in results["05_expansion"]["figure_5.1"]["panel"]
    assert "The schedule" in results["09_schedule"]["regret_spread"]["Median"]


def test_cleared_outputs_fail():
    for cleared in ({"outputs": []}, {"outputs": [], "execution_count": None}):
        notebook = notebooks.read("01_annuity")
        for cell in notebook.cells:
            cell.update(cleared)
        with pytest.raises(AssertionError):
            check_has_run(notebook)


@pytest.mark.long
def test_a_changed_number_fails(tmp_path):
    stored = notebooks.written(notebooks.read("01_annuity"))
    assert stored.count("**20.80**") == 1
    (path := tmp_path / "changed.ipynb").write_text(
        stored.replace("**20.80**", "**20.81**"), "utf-8"
    )
    command = [sys.executable, "-m", "pytest", "-c", ROOT / "pyproject.toml", "-q", path]
    run = subprocess.run([*command, "-p", "no:cacheprovider"], capture_output=True, text=True)
    assert "\n1 failed," in run.stdout and "20.81" in run.stdout


def test_figures_holds_every_figure_as_the_notebooks_store_it():
    files = {path.name: path.read_text("utf-8") for path in (ROOT / "figures").iterdir()}
    assert files == stored_figures(), "figures/ is stale; run make notebooks"
    stored = "".join(notebooks.written(notebooks.read(name)) for name in CHAPTERS)
    numbers = re.findall(r"\*\*Figure ([\d.]+)\.\*\*", stored)
    for kind in (".svg", ".csv"):
        assert sorted(n.partition("-")[0] for n in files if n.endswith(kind)) == sorted(numbers)


def test_a_figures_numbers_are_those_that_it_draws():
    drawn = pd.read_csv(ROOT / "figures/3.1-salvage-value.csv").groupby("series")
    assert drawn["y"].sum()["discounted, and salvaged"] == pytest.approx(19.97, abs=5e-3)
    assert drawn["x"].max().tolist() == [2050, 2054, 2054]
    errors = pd.read_csv(ROOT / "figures/7.1-errors.csv").set_index(["panel", "x"])["y"]
    assert errors["Cost error", "annualised"] == pytest.approx(0.086, abs=5e-4)
