"""Keeping other libraries quiet, in one line of work and not in the whole process.

Work that is abandoned at a deadline goes on in its thread, and must not silence the user meanwhile.
"""

import ctypes
import logging
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from contextvars import ContextVar
from typing import Any

_ACTIVE: ContextVar[tuple["_Silence", ...]] = ContextVar("silences", default=())


class _Silence:
    """Serves as a filter for a logger, and as the pattern for modules in a filter of warnings."""

    def __init__(self, level: int, pattern: str) -> None:
        self._level = level
        self.pattern = pattern

    def filter(self, record: logging.LogRecord) -> bool:
        return record.levelno > self._level or self not in _ACTIVE.get()

    def match(self, module: str) -> bool:
        return self in _ACTIVE.get() and bool(re.match(self.pattern, module))


@contextmanager
def quiet(level: int, modules: str) -> Iterator[None]:
    """A block without logs up to this level, warnings from these modules, or any of the future."""
    own = _Silence(level, modules)
    anywhere = _Silence(level, "")
    known = list(logging.root.manager.loggerDict.values())
    loggers = [logging.root, *(each for each in known if isinstance(each, logging.Logger))]
    entries = [("ignore", None, Warning, own, 0), ("ignore", None, FutureWarning, anywhere, 0)]
    filters: Any = warnings.filters
    token = _ACTIVE.set((*_ACTIVE.get(), own, anywhere))
    filters[:0] = entries
    for logger in loggers:
        logger.addFilter(own)
    try:
        yield
    finally:
        _ACTIVE.reset(token)
        for logger in loggers:
            logger.removeFilter(own)
        for entry in entries:
            with suppress(ValueError):
                filters.remove(entry)


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Send all output to standard error, even that of a solver in C or of another process.

    This holds for the whole process, so it is for a command and not for the library.
    """
    sys.stdout.flush()
    original = sys.stdout
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        original.flush()
        with suppress(OSError, TypeError):  # C keeps a buffer of its own.
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
