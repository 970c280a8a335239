"""``make notebooks``: rerun the checkout's notebooks in place, and write figures/ from them."""

import base64
import sys

from multiyear.report import notebooks
from multiyear.report.execution import execute_all
from multiyear.system.output import write_files


def named_figures(notebook: notebooks.Notebook) -> dict[str, bytes]:
    """The pictures to which a notebook gives a file name."""
    return {
        file: base64.b64decode(output.data["image/png"])
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        if (file := output.get("metadata", {}).get("multiyear", {}).get("file"))
    }


if __name__ == "__main__":
    names = sys.argv[1:] or [*notebooks.chapters(), "study"]
    for name, executed in execute_all({name: {} for name in names}).items():
        write_files(notebooks.FOLDER, {f"{name}.ipynb": notebooks.written(executed)})
        write_files(notebooks.FOLDER.with_name("figures"), named_figures(executed))
