"""Writing results so that a failure leaves the earlier ones whole."""

import os
import re
import shutil
import uuid
from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from multiyear.errors import InputError, RunError

FORMULA_START = re.compile(r"[=+\-@\t\r]")


def csv_text(frame: pd.DataFrame) -> str:
    """CSV in which text that a spreadsheet would run as a formula has an apostrophe before it."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and FORMULA_START.match(cell) else cell

    safe = frame.copy()
    for name in frame.select_dtypes(exclude="number"):
        safe[name] = frame[name].map(inert)
    return safe.rename(columns=inert).to_csv(index=False, lineterminator="\n")


def check_targets(folder: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Refuse outputs that could not be written, or that would replace an input."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not a folder that you can write to; choose another")
    protected = {path.resolve() for path in inputs}
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"{target} is a folder; move it, or write elsewhere")
        if target.resolve() in protected:
            raise InputError(f"{target} is an input and would be overwritten; write elsewhere")


def write_files(
    folder: Path, files: Mapping[str, str | bytes], inputs: Iterable[Path] = ()
) -> None:
    """Write all the files aside, and only then rename each into place, or else none."""
    check_targets(folder, files, inputs)
    folder.mkdir(parents=True, exist_ok=True)
    # On Windows, tempfile's folders are for their owner alone, and so is what is moved out of them.
    aside = folder / f".writing-{uuid.uuid4().hex[:12]}"
    (aside / "earlier").mkdir(parents=True)
    try:
        for name, content in files.items():
            for place in (folder, aside, aside / "earlier"):
                (place / name).parent.mkdir(exist_ok=True)
            with (aside / name).open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        _swap(folder, aside, list(files))
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def _swap(folder: Path, aside: Path, names: list[str]) -> None:
    """Earlier files are copied and not moved, so that one which is held open is never touched."""
    done = []
    earlier = aside / "earlier"
    try:
        for name in names:
            if name != names[-1] and os.path.lexists(folder / name):
                shutil.copy2(folder / name, earlier / name, follow_symlinks=False)
            (aside / name).replace(folder / name)
            done.append(name)
    except BaseException as error:
        for each in done:
            if os.path.lexists(earlier / each):
                (earlier / each).replace(folder / each)
            else:
                (folder / each).unlink()
        if isinstance(error, PermissionError):
            raise RunError(
                f"{folder / name} cannot be replaced, perhaps because Excel or another program "
                "has it open; close the file and run again. The earlier results are unchanged"
            ) from None
        raise
