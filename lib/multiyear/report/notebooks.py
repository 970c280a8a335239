"""Finding the notebooks, and reading what they declare."""

import ast
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat
import papermill

from multiyear.errors import Findings, unknown
from multiyear.report.parameters import CHECKS, your_numbers

_PACKAGE = Path(__file__).parents[1]
FOLDER = _PACKAGE / "notebooks"
if not FOLDER.is_dir():  # A wheel has them in the package, and a checkout beside lib/.
    FOLDER = _PACKAGE.parents[1] / "notebooks"

PAPER = range(1, 7)
"""The numbers of the chapters that retell the paper."""

Notebook = Any


def read(name: str) -> Notebook:
    return nbformat.read(FOLDER / f"{name}.ipynb", as_version=4)  # type: ignore[no-untyped-call]


def written(notebook: Notebook) -> str:
    return f"{nbformat.writes(notebook)}\n"  # type: ignore[no-untyped-call]


def chapters(wanted: Sequence[str] = ()) -> list[str]:
    """The chapters in order: all, or those wanted as 3, 03, salvage or 03_salvage.ipynb.

    ``paper`` stands for the chapters that retell it.
    """
    names = sorted(path.stem for path in FOLDER.glob("[0-9][0-9]_*.ipynb"))
    aliases = {a: name for name in names for a in (name, name[:2], name[3:], str(int(name[:2])))}
    found = Findings()
    chosen: set[str] = set()
    for text in wanted:
        if text.lower() == "paper":
            chosen.update(filter(is_of_paper, names))
        elif name := aliases.get(Path(text).name.removesuffix(".ipynb").lower()):
            chosen.add(name)
        else:
            found.faults.append(unknown("chapter", text, [*names, "paper"]))
    found.raise_faults()
    return sorted(chosen) or names


def is_of_paper(name: str) -> bool:
    return int(name[:2]) in PAPER


def defaults(name: str) -> dict[str, object]:
    """The parameters that a notebook declares."""
    declared = papermill.inspect_notebook(read(name))
    return {key: ast.literal_eval(entry["default"]) for key, entry in declared.items()}


def share_out(names: Sequence[str], given: Sequence[Sequence[str]]) -> dict[str, dict[str, Any]]:
    """For each chapter, the checked values of those given parameters that it declares."""
    declared = {name: defaults(name) for name in names}
    valid = [key for key in CHECKS if any(key in each for each in declared.values())]
    found = Findings()
    checked = {}
    for key, text in given:
        if key not in valid:
            found.faults.append(unknown("parameter", key, valid))
        elif key in checked:
            found.faults.append(f"{key}: it is given twice; keep one")
        else:
            with found.at(key):
                checked[key] = CHECKS[key](text)
    found.raise_faults()
    shares = {name: {k: v for k, v in checked.items() if k in declared[name]} for name in names}
    for name in names:
        with found.at():
            your_numbers(**declared[name] | shares[name])
    found.raise_faults()
    return shares
