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
from multiyear.report import edits, notebooks, records, show
from multiyear.report.collecting import results_of

CHAPTERS = notebooks.chapters()
FEWER_CASES = ("seeds = range(40)", "seeds = range(2)")
SOLVE = "    nb.solve_quietly(model)\n"
WORTH = sum(1.07**-year for year in range(30))
DIFFERS = "ith your changes|ithout your changes|which is \\(3(.1)?\\), gives"


class Run:
    """What cells have shown and recorded."""

    def __init__(self, monkeypatch):
        self.shown, self.results, self.space = [], {}, {}
        for module in (show, records):
            monkeypatch.setattr(module, "publish_display_data", self.take)
        monkeypatch.setattr(show, "png", lambda _: b"")
        monkeypatch.setattr(show, "svg", lambda _: "")
        monkeypatch.setattr(edits, "_Watch", type("_Watch", (edits._Watch,), {}))

    def take(self, data, _):
        if scrap := data.get(records.SCRAP):
            self.results[scrap["name"]] = scrap["data"]
        self.shown.append(data.get("text/markdown", ""))

    def cells(self, sources, space=None):
        self.shown = []
        for source in sources:
            edits.note_cell(source)  # A kernel does this itself.
            exec(source, self.space if space is None else space)
        text = " ".join(self.shown)
        assert not re.search(r"\b(nan|inf)\b|(?<![\d.])1 years|−0\.0+(?!\d)", text), text
        return text


@pytest.fixture
def run(monkeypatch):
    return Run(monkeypatch)


def code_of(name):
    """The chapter's cells, as if it were printed with two random cases."""
    notebook = notebooks.read(name)
    for cell in notebook.cells:
        cell.source = cell.source.replace(*FEWER_CASES)
    return [cell for cell in edits.with_checksums(notebook).cells if cell.cell_type == "code"]


def edited(name, *changes, **parameters):
    """A chapter's cells, with the first place of each text replaced, and these parameters."""
    cells = code_of(name)
    for old, new in changes:
        cell = next(cell for cell in cells if old in cell.source)
        cell.source = cell.source.replace(old, new, 1)
    for cell in cells:
        if "parameters" in cell.metadata.get("tags", ()):
            cell.source += "".join(f"\n{key} = {value!r}" for key, value in parameters.items())
    return [cell.source for cell in cells]


def through(sources, text):
    return sources[: 1 + next(k for k, source in enumerate(sources) if text in source)]


def test_the_formulation_changes_the_plan(run):
    text = run.cells(through(edited("05_expansion"), "def builds_of"))
    assert all(part in text for part in ("2,781 by (14)", "2,090 by (15)", "finds the same cost."))
    assert "| every year | 60.0 | 40.0 |" in text and "| salvage (15) | 80.0 | 20.0 |" in text


CAPPED = (360_000 - 0.4 * 590_800) / (0.4 * 8760)
"""The MW of base plant that emit all that the peak plant leaves of the cap."""


@pytest.mark.parametrize(
    ("edit", "builds", "agrees"),
    [
        (('"variable_cost": 90', '"variable_cost": 300'), [100, 0], True),
        (('"emissions": 0.8,', '"emissions": 0.8, "fixed_cost": 50_000,'), [60, 40], True),
        (("{}, None", '{"base": 30}, None'), [30, 70], False),
        (("{}, None", "{}, 360_000"), [CAPPED, 100 - CAPPED], False),
        (("== given.demand", "== given.demand * 1.5 * 1.01**m"), [120, 30], False),
        (("p <= K *", "p <= 0.8 * K *"), [75, 50], False),
        (("(x * charge)", '(x * charge * xr.where(g == "base", 0.3, 1))'), [100, 0], False),
        (("(C - salvage) * when_built", "1.5 * C * when_built"), [60, 40], False),
    ],
)
def test_a_student_changes_the_model(run, edit, builds, agrees):
    """The builds are those of the screening curves, worked out by hand."""
    text = run.cells(through(edited("05_expansion", edit), "def builds_of"))
    assert [mw["0"] for mw in run.results["example_builds"].values()] == approx(builds, abs=1e-3)
    assert "has the right plan" not in text
    assert ("the same cost" in text) == agrees != ("Without your changes" in text)


def test_a_limit_and_a_cap_also_hold_for_your_numbers(run):
    limits = "{}, None", '{"base": 30, "bse": 1}, 360_000'
    text = run.cells(through(edited("05_expansion", limits), "Show your plan"))
    assert run.results["builds"]["base"]["2025"] == 30 and "No plant is called bse" in text
    output = run.space["yours"]["p"].solution * run.space["your_inputs"].hours
    assert (output.sum("t") * run.space["your_inputs"].emissions).sum("g").max() <= 360_000.01


def test_a_fourth_formulation(run):
    line = '"salvage": (C - salvage) * when_built,'
    edit = line, f'{line}\n    "dear": 2 * C * when_built,'
    text = run.cells(through(edited("05_expansion", edit, method="dear"), "Show your plan"))
    assert "| dear | 60.0 | 40.0 |" in text and "no such formulation" in text


def test_a_misspelt_formulation_gets_the_choices(run):
    with pytest.raises(my.InputError, match=r"did you mean 'annualised'\? Valid names: total"):
        run.cells(through(edited("05_expansion", method="annualized"), "your_method ="))


@pytest.mark.ci
@pytest.mark.parametrize(
    ("chapter", "old", "new", "says"),
    [
        ("01", "(j, 0, L - 1)", "(j, 1, L)", DIFFERS),
        ("01", "** j for j", "** (j + 1) for j", r"an annuity of \*\*21.22.* gives 20.80"),
        ("01", "0.02, 5", "0, 12.5", r"\*\*8.00\*\*. So does"),
        ("02", "total = C / (1 + R) ** b", "total = C / (1 + R) ** (b + 1)", DIFFERS),
        ("03", "0.05, 8, 5", "0, 12.5, 5", r"\*\*60.00\*\*, by the code above. (?!The lib)"),
        ("03", '"lifetime": 15', '"lifetime": 12.5', "lasts 12.5 years"),
        ("03", "payment * sum(worth[modelled:])", "cost * (1 - modelled / life)", "37.50.*33.01"),
        ("03", "due(w, n) / due(w, L))", "n / L)", DIFFERS),
        ("04", "horizon.spans @", "(horizon.spans - 0.5) @", DIFFERS),
        ("05", "== given.demand", "== given.demand * 1.02 ** (m - m[0])", "base, later"),
        (
            "05",
            "    return model",
            '    model.add_constraints(x.loc["base"] <= 30)\n    return model',
            "is left out",
        ),
        (
            "05",
            "d / (1 + R) ** m,",
            "due(R, d) / (1 + R) ** m,",
            r"\(15\) \| 60.0 \| 40.0 \| 456.4",
        ),
        ("06", "charge - payment", "charge + payment", "72.37"),
        ("04", '"lifetime": 6}', '"lifetime": 2.5}', "counts only that part"),
        (
            "05",
            "(1 - due(w, sp.Min(L, Y + 1 - b)) / due(w, L))",
            "sp.Max(0, 1 - (Y + 1 - b) / L)",
            "With every year a milestone, it finds 456",
        ),
        ("07", "10, 0.03, 6, 2", "10, 0, 6, 2", r"counts for \*\*10.00\*\* years"),
        ("07", "(100 + growth * years)", "(100 * 1.02**years)", DIFFERS),
        ("07", "due(R, d) / (1 + R) ** m", "d / (1 + R) ** m", DIFFERS),
        (
            "07",
            '    replace(paper, name="Only average the conditions", averaged=True),\n',
            "",
            "All three",
        ),
        ("08", "<= built + life", "< built + life", "none has a slip"),
        ("08", "annuity + probe.fixed_cost", "1.1 * annuity + probe.fixed_cost", "fits its charge"),
        ("09", "rent[:, y].clip(min=0)", "2 * rent[:, y].clip(min=0)", DIFFERS),
        ("09", "(x * given.charge)", "(0.5 * x * given.charge)", DIFFERS),
        ("10", "due(w, n) / due(R, n)", "due(w, n) / n", DIFFERS),
        ("10", "my.Horizon([0, 10], last_year=19", "my.Horizon([0, 5], last_year=19", "57.85"),
        ("10", "8760 * fuel", "8760 * (fuel + 5)", r"62.85\*\* per MWh.(?! That is)"),
        ("11", "costs - my.salvage_value(", "costs - 0.9 * my.salvage_value(", DIFFERS),
    ],
)
def test_a_chapter_runs_on_after_an_edit_to_its_code(run, chapter, old, new, says):
    (name,) = notebooks.chapters([chapter])
    assert re.search(says, run.cells(edited(name, (old, new))))


def test_the_model_on_the_page_takes_nothing_from_the_librarys_methods(run, monkeypatch):
    monkeypatch.delattr("multiyear.methods.pricing._checked")
    sources = through(edited("05_expansion"), "def solved")
    run.cells(source for source in sources if "# Figure 5.1" not in source)
    by_hand = 60 * 3e6 + 40 * 6e5 + WORTH * (60 * 8760 * 25 + (40 * 760 + 20 * 1740) * 90)
    assert run.space["plans"]["every year"].objective.value == approx(by_hand)


def test_a_fault_in_the_library_stops_the_printed_model_at_any_parameters(run, monkeypatch):
    sources = through(edited("05_expansion", last_year=2060), "Show your plan")
    run.cells(sources[:-1])
    monkeypatch.setattr(my, "solve", lambda case, _, right=my.solve: right(case, "total"))
    with pytest.raises(AssertionError, match=r"on the page: .* by the library"):
        run.cells(sources[-1:])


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
                    text = run.cells([change, *following], dict(run.space))
                    assert not re.search(DIFFERS, text), change
                    moved += text != before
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
    cells = notebooks.read(name).cells
    whole = "\n".join(cell.source for cell in cells if cell.cell_type == "code")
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
    with pytest.raises(AssertionError, match=r"annuity .* \(3\): 20\.79.* library: 17\.50"):
        run.cells(edited("01_annuity"))


@pytest.mark.parametrize("given", [8, "8", 60, 0.6, -20])
def test_the_advice_for_a_bad_rate_works_where_it_was_given(given):
    with pytest.raises(my.InputError, match="-10% to 50%") as refusal:
        nb.your_numbers(wacc=given)
    advice = str(refusal.value).rpartition("; ")[2]
    offered = re.findall(r'-?\d+\.\d+|"[^"]+"', advice)
    assert offered and all(nb.your_numbers(wacc=ast.literal_eval(text)) for text in offered)
