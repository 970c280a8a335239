"""``make notebooks``: rerun the checkout's notebooks in place, and write figures/ from them."""

import sys

from multiyear.report import notebooks
from multiyear.report.collecting import figure_files
from multiyear.report.edits import with_checksums
from multiyear.report.execution import execute_all
from multiyear.system.output import write_files


def stored_figures() -> dict[str, str]:
    """What figures/ should hold, by the outputs that the notebooks store."""
    stored = {name: notebooks.read(name) for name in notebooks.chapters()}
    return figure_files(stored, "../notebooks")


if __name__ == "__main__":
    names = sys.argv[1:] or [*notebooks.chapters(), "study"]
    for name in names:
        current = with_checksums(notebooks.read(name))
        write_files(notebooks.FOLDER, {f"{name}.ipynb": notebooks.written(current)})
    for name, executed in execute_all({name: {} for name in names}).items():
        write_files(notebooks.FOLDER, {f"{name}.ipynb": notebooks.written(executed)})
    folder = notebooks.FOLDER.with_name("figures")
    figures = stored_figures()
    write_files(folder, figures)
    for path in folder.iterdir():
        if path.name not in figures:
            path.unlink()
