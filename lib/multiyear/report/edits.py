"""Whether a reader has changed a chapter's code.

A check that fails in the printed code is a fault of ours, and stops the chapter. After an edit it
is only news, so the chapter says so and runs on. To tell the two apart, each chapter lists a
checksum of each of its cells, which ``make notebooks`` keeps up to date.
"""

import ast
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from IPython.core.getipython import get_ipython

from multiyear.report.notebooks import Notebook
from multiyear.report.parameters import CHECKS
from multiyear.report.show import literal, say

_LIST = re.compile(r'(?<=nb\.watch_for_edits\("""\n).*(?=\n"""\))')


class _Watch:
    """The state of this kernel, since the chapter last ran from its top."""

    printed: frozenset[str] = frozenset()
    is_edited = False


def watch_for_edits(checksums: str) -> None:
    """From here on, a cell that has none of these checksums counts as an edit."""
    _Watch.printed = frozenset(checksums.split())
    _Watch.is_edited = False
    shell = get_ipython()
    if shell and _before_cell not in shell.events.callbacks["pre_run_cell"]:
        shell.events.register("pre_run_cell", _before_cell)


def _before_cell(cell: Any) -> None:
    note_cell(cell.raw_cell)


def note_cell(source: str) -> None:
    """Take note of a cell that is about to run. New values for the parameters are no edit."""
    if _Watch.printed and _checksum(source) not in _Watch.printed and not _sets_parameters(source):
        _Watch.is_edited = True


def as_printed() -> bool:
    """Whether all the code that has run is as it is printed, but for the parameters."""
    return not _Watch.is_edited


@contextmanager
def unless_edits_prevent(what: str) -> Iterator[None]:
    """A block that need not work with the reader's code. If it does not, a sentence says why."""
    try:
        yield
    except Exception as error:
        if as_printed():
            raise
        reason = literal(f"{type(error).__name__}: {error}")
        say(f"*With your changes, {what} is left out. It stopped at {reason}*")


def with_checksums(notebook: Notebook) -> Notebook:
    """The same notebook, whose list of checksums is now that of its cells."""
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for position, cell in enumerate(code):
        later = " ".join(_checksum(other.source) for other in code[position + 1 :])
        cell.source = _LIST.sub(later, cell.source)
    return notebook


def _checksum(source: str) -> str:
    return hashlib.sha256(source.strip().encode()).hexdigest()[:4]


def _sets_parameters(source: str) -> bool:
    try:
        statements = ast.parse(source).body
    except SyntaxError:  # Such as IPython's own commands
        return False
    return all(
        isinstance(each, ast.Assign) and all(getattr(t, "id", "") in CHECKS for t in each.targets)
        for each in statements
    )
