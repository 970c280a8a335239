"""What executed chapters hand over besides their text: results.json, and the folder of figures."""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from multiyear.report.notebooks import Notebook
from multiyear.report.records import SCRAP
from multiyear.system.output import csv_text

_INDEX = """# Figures

Each figure is an SVG file. Its CSV file has a row for every point or bar, in the units of the axes,
with a per cent as a fraction. A bar's `x` is where it stands, and its `y` is its length.

| Figure | Its numbers | Chapter | Caption |
|---|---|---|---|
"""


def results_of(notebook: Notebook) -> dict[str, Any]:
    """All that a notebook has recorded, by name."""
    scraps = (output.get("data", {}).get(SCRAP) for output in _outputs(notebook))
    return {scrap["name"]: scrap["data"] for scrap in scraps if scrap}


def results_json(executed: Mapping[str, Notebook]) -> str:
    results = {name: results_of(notebook) for name, notebook in executed.items()}
    return json.dumps(results, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def figure_files(executed: Mapping[str, Notebook], notebooks_at: str) -> dict[str, str]:
    """The files of a folder of figures. `notebooks_at` is the path from it to the chapters."""
    files = {}
    index = _INDEX
    for chapter, notebook in executed.items():
        results = results_of(notebook)
        title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
        outputs = _outputs(notebook)
        for output in outputs:
            figure = output.get("metadata", {}).get("multiyear", {})
            if "svg" not in figure:
                continue
            number = figure["number"]
            stem = f"{number}-{figure['name']}"
            numbers = pd.DataFrame(results[figure["recorded_as"]])
            files[f"{stem}.svg"] = figure["svg"]
            files[f"{stem}.csv"] = csv_text(numbers[["panel", "series", "x", "y"]])
            caption = re.sub(r"^\*\*.*?\*\* ", "", next(outputs).data["text/markdown"])
            index += (
                f"| [{number}]({stem}.svg) | [CSV]({stem}.csv) "
                f"| [{title}]({notebooks_at}/{chapter}.ipynb) | {caption} |\n"
            )
    return files | {"README.md": index}


def _outputs(notebook: Notebook) -> Iterator[Any]:
    return (output for cell in notebook.cells for output in cell.get("outputs", ()))
