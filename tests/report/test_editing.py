"""A reader edits a chapter, and runs it. The cells run in this process, with no kernel."""

import ast
import copy
import re
import sys

import pytest
from pytest import approx

import multiyear as my
from multiyear import notebook as nb
from multiyear.plots import payments
from multiyear.report import notebooks, records, show
from multiyear.report.collecting import results_of

CHAPTERS = notebooks.chapters()
FEWER_CASES = ("seeds = range(40)", "seeds = range(2)")
BASE = '"base": {"overnight_cost": 180_000, "variable_cost": 10, "wacc": 0.25, "lifetime": 2},\n'
SOLVE = "nb.solve_quietly(model)"


class Run:
    """What cells have shown and recorded."""

    def __init__(self, monkeypatch):
        self.shown, self.results, self.space = [], {}, {}
        for module in (show, records):
            monkeypatch.setattr(module, "publish_display_data", self.take)
        monkeypatch.setattr(show, "png", lambda _: b"")
        monkeypatch.setattr(show, "svg", lambda _: "")

    def take(self, data, _):
        if scrap := data.get(records.SCRAP):
            self.results[scrap["name"]] = scrap["data"]
        self.shown.append(data.get("text/markdown", ""))

    def cells(self, sources, space=None):
        self.shown = []
        for source in sources:
            exec(source, self.space if space is None else space)
        text = " ".join(self.shown)
        assert not re.search(r"\b(nan|inf)\b|(?<![\d.])1 years|−0\.0+(?!\d)", text), text
        return text


@pytest.fixture
def run(monkeypatch):
    return Run(monkeypatch)


def code_of(name):
    return [cell for cell in notebooks.read(name).cells if cell.cell_type == "code"]


def edited(name, *edits, **parameters):
    """A chapter's cells, with the first place of each text replaced, and these parameters."""
    cells = code_of(name)
    for old, new in edits:
        cell = next(cell for cell in cells if old in cell.source)
        cell.source = cell.source.replace(old, new, 1)
    for cell in cells:
        cell.source = cell.source.replace(*FEWER_CASES)
        if "parameters" in cell.metadata.get("tags", ()):
            cell.source += "".join(f"\n{key} = {value!r}" for key, value in parameters.items())
    return [cell.source for cell in cells]


def through(sources, text):
    return sources[: 1 + next(k for k, source in enumerate(sources) if text in source)]


@pytest.mark.parametrize(
    ("edit", "cost", "builds"),
    [
        (('"variable_cost": 50', '"variable_cost": 60'), 24_984_000, {"base": 60, "peak": 40}),
        (
            ('"variable_cost": 50', '"variable_cost": 200'),
            1.8 * 15_560_000,
            {"base": 100, "peak": 0},
        ),
        (("demand=[100, 60]", "demand=[90, 0]"), 1.8 * 90 * 58_000, {"base": 0, "peak": 90}),
        (
            (BASE, BASE + BASE.replace("base", "hydro").replace(": 10,", ": 0,")),
            1.8 * (60 * 100_000 + 40 * 58_000),
            {"base": 0, "hydro": 60, "peak": 40},
        ),
        (
            (SOLVE, f'model.add_constraints(model["x"].loc["base"].sum() <= 30)\n{SOLVE}'),
            1.8 * (30 * 187_600 + 70 * 58_000 + 30 * 8000 * 50),
            {"base": 30, "peak": 70},
        ),
    ],
)
def test_a_student_changes_the_small_problem(run, edit, cost, builds):
    text = run.cells(through(edited("05_expansion", edit), "def show_plan"))
    assert run.results["example_objective"] == approx(cost) and f"**{cost:,.0f}**" in text
    assert {name: mw["0"] for name, mw in run.results["example_builds"].items()} == builds
    assert "2,000 hours" not in text and ("also finds" in text) == (SOLVE not in edit)


def test_the_model_on_the_page_takes_nothing_from_the_librarys_methods(run, monkeypatch):
    monkeypatch.delattr("multiyear.methods.pricing._checked")
    run.cells(through(edited("05_expansion"), "two_plants = "))
    assert run.space["model"].objective.value == approx(1.8 * (60 * 187_600 + 40 * 58_000))


def test_one_year_with_and_without_salvage_value(run):
    run.cells(through(edited("05_expansion"), "two_plants = "))
    given = nb.small_inputs(run.space["two_plants"], [100, 60], [3000, 5760])
    for method, builds in {"salvage": [100, 0], "total": [60, 40]}.items():
        model = run.space["expansion"](given, my.Horizon([0], 0, 0.25), method)
        nb.solve_quietly(model)
        assert model["x"].solution.to_numpy().ravel() == approx(builds)


def with_a_number_changed(source):
    """The cell with each of its inputs changed in turn: doubled, and a year moved by one."""
    tree = ast.parse(source)
    formulas = [node for node in ast.walk(tree) if isinstance(node, ast.BinOp)]
    fixed = {part for formula in formulas for part in ast.walk(formula)}
    for position, node in enumerate(ast.walk(tree)):
        if (
            isinstance(node, ast.Constant)
            and type(node.value) in (int, float)
            and node not in fixed
        ):
            changed = copy.deepcopy(tree)
            is_a_year = node.value == 0 or 1900 < node.value < 2200
            list(ast.walk(changed))[position].value = node.value + (1 if is_a_year else node.value)
            yield ast.unparse(changed)


@pytest.mark.ci
@pytest.mark.parametrize("name", CHAPTERS[1:6] + CHAPTERS[7:])
def test_every_input_of_an_example_can_be_changed(run, name):
    """Each change runs to the next inputs. The last of each cell stays for the whole chapter."""
    tags = [set(cell.metadata.get("tags", ())) for cell in code_of(name)]
    sources = edited(name)
    starts = [k for k, own in enumerate(tags) if own & {"inputs", "parameters"}]
    moved = 0
    for k, source in enumerate(sources):
        if "inputs" in tags[k]:
            following = sources[k + 1 : min([k + 3, *(start for start in starts if start > k)])]
            before = run.cells([source, *following], dict(run.space))
            for change in with_a_number_changed(source):
                try:
                    moved += run.cells([change, *following], dict(run.space)) != before
                    source = change
                except my.InputError:  # Such as milestones that are out of order
                    continue
        run.cells([source])
    assert moved or not any("inputs" in own for own in tags)


@pytest.mark.parametrize(
    "numbers",
    [
        {
            "wacc": -0.1,
            "social_rate": -0.08,
            "lifetime": 150,
            "last_year": 2100,
            "milestones": [2025],
        },
        {"wacc": 0.5, "social_rate": 0.5, "lifetime": 1, "overnight_cost": 1e9, "method": 7},
        {"wacc": 0, "social_rate": 0, "lifetime": 1.5, "last_year": 2040, "milestones": [2040]},
        {"milestones": [2020, 2031, 2053], "last_year": 2062, "method": "annualised"},
    ],
)
@pytest.mark.parametrize("name", CHAPTERS)
@pytest.mark.long
def test_your_numbers_at_the_ends_of_their_ranges(run, name, numbers):
    assert run.cells(edited(name, **numbers))


@pytest.mark.long
@pytest.mark.parametrize("name", CHAPTERS)
def test_every_check_runs_at_the_printed_inputs(run, name, monkeypatch):
    """A check that applies only to the printed inputs must know them when it sees them."""
    reached = set()
    for check in ("assert_close", "assert_equal", "assert_rising", "assert_same"):
        monkeypatch.setattr(nb, check, lambda *_, **__: reached.add(sys._getframe(1).f_lineno))
    whole = "\n".join(cell.source for cell in code_of(name))
    run.cells([whole])
    lines = enumerate(whole.splitlines(), 1)
    assert reached == {number for number, line in lines if "nb.assert_" in line}


def test_a_wrong_formula_in_a_plot_changes_what_nbval_compares(run, monkeypatch):
    stored = results_of(notebooks.read("03_salvage"))["figure_3.1"]
    sources = through(edited("03_salvage"), '"3.1"')
    run.cells(sources)
    assert run.results["figure_3.1"] == stored

    def compounded(cost, wacc, life, right=payments.yearly_payments):
        paid, worth = right(cost, wacc, life)
        return paid, paid**2 / worth

    monkeypatch.setattr(payments, "yearly_payments", compounded)
    run.cells(sources)
    assert run.results["figure_3.1"] != stored


def test_a_fault_in_the_library_is_shown_with_both_values(run, monkeypatch):
    right = my.annualised_cost
    monkeypatch.setattr(
        my, "annualised_cost", lambda cost, rate, years: right(cost, rate, years + 1)
    )
    with pytest.raises(AssertionError, match=r"annuity .* sum: 20\.79.* library: 17\.50"):
        run.cells(edited("01_annuity"))


@pytest.mark.parametrize("given", [8, "8", 60, 0.6, -20])
def test_the_advice_for_a_bad_rate_works_where_it_was_given(given):
    with pytest.raises(my.InputError, match="-10% to 50%") as refusal:
        nb.your_numbers(wacc=given)
    advice = str(refusal.value).rpartition("; ")[2]
    offered = re.findall(r'-?\d+\.\d+|"[^"]+"', advice)
    assert offered and all(nb.your_numbers(wacc=ast.literal_eval(text)) for text in offered)
