"""Progress bars, on standard error."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

from tqdm import tqdm

_PATIENCE = 3.0
"""Seconds for which work may go on with no sign of life."""


def progress_bar(
    title: str, unit: str, total: int | None, *, done: int = 0, shown: bool = True
) -> "tqdm[NoReturn]":
    """A bar that redraws seldom when it goes to a log."""
    pause = 0.1 if sys.stderr.isatty() else 2
    return tqdm(
        desc=title, unit=unit, total=total, initial=done, disable=not shown, mininterval=pause
    )


@contextmanager
def ticking(title: str, status: object, *, shown: bool = True) -> Iterator[None]:
    """If the block takes long, keep a line up to date with its time and its `status`."""
    if not shown:
        yield
        return
    done = threading.Event()

    def tick() -> None:
        if done.wait(_PATIENCE) or _is_recorded():
            return
        with tqdm(desc=f"{title}: {status}", bar_format="{desc}", leave=False) as line:
            while not done.wait(1 if sys.stderr.isatty() else _PATIENCE):
                seconds = line.format_dict["elapsed"] + _PATIENCE
                line.set_description_str(f"{title} for {seconds:.0f} s: {status}")

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _is_recorded() -> bool:
    """Whether papermill or nbval runs this. A line that turns on time would fail their checks."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    return kernel is not None and not getattr(kernel, "_allow_stdin", False)
