"""Each page's commands and examples run, in order, in a folder of its own."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT

import multiyear as my
from multiyear.checks import limits
from multiyear.formats import regret
from multiyear.methods.registry import METHODS
from multiyear.report import notebooks
from multiyear.report.collecting import results_of
from multiyear.report.manuscript import tagged

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SLOW = ("pypsa.md", "network-", "own-case.md", "reruns.md", "README.md")
COLUMNS = ["This case", "Median", "Worst"]
NUMBER = r"[−+]?\d[\d.,]*[\d%]"
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def run(line, cli):
    program, *arguments = shlex.split(line, comments=True)
    if program == "multiyear":
        status, _, err = cli(*arguments)
        assert status == 0 and "warning" not in err, err
    elif program in ("pytest", "papermill"):
        subprocess.run([sys.executable, "-m", program, *arguments], check=True)
    elif program == "python":
        subprocess.run([sys.executable, *arguments], check=True)
    elif program == "make":  # These install packages, and one of them is this very run.
        subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True)
    else:
        assert line in (
            ". .venv/bin/activate",
            'pip install ".[check]"',
            'pip install ".[collect]"',
        )


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:::pypsa")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=pytest.mark.ci if page.startswith(SLOW) else ())
        for page in PAGES
        if BLOCK.search(text(page))
    ],
)
def test_the_examples(page, cli, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    for name in set(re.findall(r"costs_\d+\.csv", text(page))):
        shutil.copy(request.getfixturevalue("shared") / "data/technology-data" / name, name)
    for name in set(re.findall(r"entsoe\S+\.csv", text(page))):
        shutil.copy(request.getfixturevalue("shared") / "data/downloads" / name, name)
    shutil.copytree(notebooks.FOLDER, "notebooks")
    names = {}
    for file, language, code in BLOCK.findall(text(page)):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(code, names, page, None, 0)
            assert not doctest.DocTestRunner().run(example, clear_globs=False).failed
            names = example.globs
        elif language == "sh":
            for line in code.splitlines():
                run(line, cli)


@pytest.mark.parametrize("page", PAGES)
def test_the_links(page):
    for file, section in re.findall(r"\]\((?!https)([^)#]+)#?([^)]*)\)", text(page)):
        target = PAGES[page].parent / file
        assert target.exists()
        assert (
            not section or f"# {section.replace('-', ' ')}\n" in target.read_text("utf-8").lower()
        )


def test_the_readmes_findings_are_the_papers():
    findings = re.sub(
        r"\]\(.*?\)", "", text("README.md").split("\n## Findings")[1].split("\n## ")[0]
    )
    shown = [c.get("outputs") for name in notebooks.chapters() for c in notebooks.read(name).cells]
    said = " ".join(o.data.get("text/markdown", "") for outputs in shown for o in outputs or ())
    numbers = re.findall(NUMBER, findings)
    assert len(numbers) > 10 and set(numbers) <= set(re.findall(NUMBER, said))


def test_the_summary_has_the_papers_numbers_as_they_are_computed():
    overview = notebooks.read("00_overview")
    said = next(cell for cell in overview.cells if cell.cell_type == "code").outputs[0]
    numbers = set(re.findall(NUMBER, tagged(overview, "summary")[0])) - {"2025", "00"}
    assert numbers == set(re.findall(NUMBER, said.data["text/markdown"]))


def test_advice_quotes_a_case_with_its_median_and_its_worst():
    rows = set()
    for name in notebooks.chapters():
        for key, table in results_of(notebooks.read(name)).items():
            if key.endswith("_spread"):
                rows |= set(pd.DataFrame(table).map(regret)[COLUMNS].itertuples(index=False))
    overview = notebooks.read("00_overview")
    quoted = r"([\d.]+%) \(([\d.]+%), ([\d.]+%)\)"
    for prose in (tagged(overview, "summary")[1], *tagged(overview, "conclusion")):
        assert re.findall(quoted, prose) and set(re.findall(quoted, prose)) <= rows
        assert "%" not in re.sub(quoted, "", prose)
    in_readme = re.findall(r"([\d.]+%) \| ([\d.]+%) \| ([\d.]+%) \|", text("README.md"))
    assert in_readme and set(in_readme) <= rows


def test_nothing_is_left_out():
    assert all(f"docs/{page}" in text("README.md") for page in list(PAGES)[1:])
    assert all(f"my.{name}" in text("python.md") for name in my.__all__)
    assert all(f"| `{name}`" in text("methods.md") for name in METHODS)
    stated = {
        float(n.replace(",", ""))
        for n in re.findall(r"\d[\d,e]*", text("case-format.md").split("## Limits")[1])
    }
    assert stated == {value for name, value in vars(limits).items() if name.isupper()}
