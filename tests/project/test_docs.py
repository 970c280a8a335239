"""Each page's commands and examples run, in order, in a folder of its own."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import ROOT

import multiyear as my
from multiyear.checks import limits
from multiyear.methods.registry import METHODS
from multiyear.report import notebooks
from multiyear.report.manuscript import tagged

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SLOW = ("pypsa.md", "network-years.md", "network-solvers.md", "network-pricing.md", "own-case.md")
NUMBER = r"[−+]?\d[\d.,]*[\d%]"
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def run(line, cli):
    program, *arguments = shlex.split(line, comments=True)
    if program == "multiyear":
        status, _, err = cli(*arguments)
        assert status == 0 and "warning" not in err, err
    elif program == "pytest":
        subprocess.run([sys.executable, "-m", "pytest", *arguments], check=True)
    elif program == "make":  # These install packages, and one of them is this very run.
        subprocess.run(["make", "--dry-run", *arguments], cwd=ROOT, check=True)
    else:
        assert line in (". .venv/bin/activate", 'pip install ".[check]"')


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore:::pypsa")
@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=pytest.mark.ci if page in SLOW else ())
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
    findings = re.sub(r"\]\(.*?\)", "", text("README.md").split("\n## ")[1])
    shown = [c.get("outputs") for name in notebooks.chapters() for c in notebooks.read(name).cells]
    said = " ".join(o.data.get("text/markdown", "") for outputs in shown for o in outputs or ())
    numbers = re.findall(NUMBER, findings)
    assert len(numbers) > 10 and set(numbers) <= set(re.findall(NUMBER, said))


def test_the_summary_s_numbers_are_computed_after_it():
    cells = notebooks.read("00_overview").cells
    first_code = [cell.cell_type for cell in cells].index("code")
    summary = " ".join(tagged(notebooks.read("00_overview"), "summary"))
    assert all(c.source in summary for c in cells[2:4]) and first_code > 3
    said = " ".join(cell.outputs[0].data["text/markdown"] for cell in cells[first_code:][:2])
    assert set(re.findall(NUMBER, summary)) == set(re.findall(NUMBER, said))


def test_nothing_is_left_out():
    assert all(f"docs/{page}" in text("README.md") for page in list(PAGES)[1:])
    assert all(f"my.{name}" in text("python.md") for name in my.__all__)
    assert all(f"| `{name}`" in text("methods.md") for name in METHODS)
    stated = {
        float(n.replace(",", ""))
        for n in re.findall(r"\d[\d,e]*", text("case-format.md").split("## Limits")[1])
    }
    assert stated == {value for name, value in vars(limits).items() if name.isupper()}
