"""What goes wrong, and the phrases that messages share."""

import difflib
import importlib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import ModuleType

from multiyear.messages import Message, gathered, placed


class InputError(ValueError):
    """Bad input, or a demand that cannot be met. The message has one fault a line."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class InputWarning(UserWarning):
    """Input that is usable, but may not be what was meant."""


class LimitsReminder(InputWarning):
    """A priced network has limits that only `pypsa_limits` can state."""


class RunError(RuntimeError):
    """Work on valid input could not be finished."""


class SolverError(RunError):
    """A solver stopped without proving its plan optimal."""


class OutOfTimeError(SolverError):
    """The time allowed is used up."""


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


class Findings:
    """Faults and warnings, gathered so that the user sees all of them at once."""

    def __init__(self) -> None:
        self.faults: list[str] = []
        self.warnings: list[Message] = []
        """About how input was read, or what follows from it."""
        self.doubts: list[Message] = []
        """About input that is valid, but likely to be a slip."""

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Record an `InputError` from the block, and carry on after it."""
        try:
            with located(place):
                yield
        except InputError as error:
            self.faults.extend(error.faults)

    def raise_faults(self) -> None:
        if self.faults:
            raise InputError(*gathered(self.faults))


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before each fault that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(*(placed(place, fault) for fault in error.faults)) from None


def quoted(value: object) -> str:
    """A user's value as a message shows it: short, and with control characters spelled out."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` is most likely a misspelling of."""
    folded = {candidate.casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(name.casefold()[:200], folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def unknown(kind: str, name: object, known: Iterable[str]) -> Message:
    """The message for a name that is not among `known`.

    >>> unknown("timing", "strat", ["start", "end"])
    "unknown timing 'strat'; did you mean 'start'? Valid names: start, end"
    """
    names = list(known)
    guess = nearest(str(name), names)
    hint = f"; did you mean {quoted(guess)}?" if guess else "."
    listed = ", ".join(names) if len(names) <= 30 else ", ".join(names[:10]) + ", ..."
    cause = f"unknown {kind} {quoted(name)}{hint} Valid names: {listed or 'none'}"
    return Message("unknown-name", "", cause, kind=kind)


def optional(module: str, extra: str) -> ModuleType:
    """Import a module that an extra provides, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"this needs {module}, which comes with the extra multiyear[{extra}]: "
            f'run pip install ".[{extra}]" in a clone of multiyear'
        ) from error


def warn(texts: Iterable[str], category: type[InputWarning] = InputWarning) -> None:
    """Issue warnings in the name of whoever called the public function."""
    for text in gathered(texts):
        warnings.warn(text, category, stacklevel=3)
