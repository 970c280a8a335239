"""Putting the probes to a model that is a Python function."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from multiyear.auditing.probing import Probe, is_added, table_of
from multiyear.auditing.sheet import is_empty, objective_of
from multiyear.errors import InputError, RunError, located
from multiyear.messages import Message, as_message

Function = Callable[["pd.Series[Any]"], Any]


@dataclass
class Replies:
    """What a function has given so far."""

    objectives: dict[str, Any] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """Why a probe has no answer, where that is not the None of one that cannot be stated."""


def ask(function: Function, stated: Iterable[Probe], replies: Replies) -> None:
    """Fill in `replies`, probe by probe. An error names its probe, and leaves the earlier ones.

    A script may be older than a probe, so one that `is_added` fails without ending the audit.
    """
    for _, row in table_of(stated).iterrows():
        name = row["id"]
        try:
            _ask_one(function, row, replies)
        except Exception as error:
            if not is_added(name):
                error.add_note(f"This was raised on the probe {name}.")
                raise
            replies.failures[name] = f"{type(error).__name__}: {error}"
            if isinstance(error, InputError | RunError) and error.args:
                replies.failures[name] = as_message(error.args[0]).cause


def _ask_one(function: Function, row: "pd.Series[Any]", replies: Replies) -> None:
    name = row["id"]
    try:
        answer = function(row)
    except SystemExit as stop:
        cause = f"the function called sys.exit({stop.code!r})"
        raise RunError(Message("exited", f"probe {name}", cause)) from None
    if getattr(answer, "size", 0) == 1:  # A solver's result may be an array of one number.
        answer = answer.item()
    if isinstance(answer, float) and math.isnan(answer):
        replies.failures[name] = "it gave NaN"
    elif not is_empty(answer):
        with located(f"probe {name}"):
            objective_of(answer)
        replies.objectives[name] = answer
