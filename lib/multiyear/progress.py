"""Progress bars, on standard error."""

import sys
from typing import NoReturn

from tqdm import tqdm


def progress_bar(
    title: str, unit: str, total: int | None, *, done: int = 0, shown: bool = True
) -> "tqdm[NoReturn]":
    """A bar that redraws seldom when it goes to a log."""
    pause = 0.1 if sys.stderr.isatty() else 2
    return tqdm(
        desc=title, unit=unit, total=total, initial=done, disable=not shown, mininterval=pause
    )
