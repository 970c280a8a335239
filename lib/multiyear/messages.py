"""Faults and warnings as data. Their sentences are made from their fields, and never read back."""

import re
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

_SCREEN = 12
_PARTICULARS = re.compile(r"""'[^']*'|"[^"]*"|\d[\d.,e+]*""")
"""Quoted text and numbers, in which messages of one kind differ."""


class Row(str):
    """The place of a row of a table, or of a cell in it.

    >>> Row.of("plants.csv", 3, "wacc")
    'plants.csv, row 3, column wacc'
    """

    table: str
    row: object
    column: str

    @classmethod
    def of(cls, table: str, row: object, column: str = "") -> "Row":
        place = cls(f"{table}, row {row}" + (f", column {column}" if column else ""))
        place.table, place.row, place.column = table, row, column
        return place


class Message(str):
    """A fault or a warning. It is its own sentence, so it can be printed or raised as it is.

    >>> message = Message("no-rows", "plants.csv", "it has no rows", "add one")
    >>> message, message.code
    ('plants.csv: it has no rows; add one', 'no-rows')
    """

    code: str
    """The kind of message. It stays the same when the words change."""
    place: str
    cause: str
    remedy: str
    values: dict[str, Any]
    """What a program may act on. Under ``keys`` are the entries for case.yaml that settle it."""

    def __new__(
        cls, code: str, place: str, cause: str, remedy: str = "", **values: Any
    ) -> "Message":
        sentence = (f"{place}: " if place else "") + cause + (f"; {remedy}" if remedy else "")
        message = super().__new__(cls, sentence)
        message.code, message.place, message.cause = code, place, cause
        message.remedy, message.values = remedy, values
        return message

    def __getnewargs__(self) -> tuple[str, str, str, str]:  # type: ignore[override]
        return self.code, self.place, self.cause, self.remedy


def as_message(text: str) -> Message:
    """A fault on which no program acts may be raised as plain text. Its code is ``invalid``."""
    return text if isinstance(text, Message) else Message("invalid", "", text)


def placed(place: str, text: str) -> Message:
    """The message, with `place` before any place that it has."""
    message = as_message(text)
    both = f"{place}: {message.place}" if place and message.place else place or message.place
    return Message(message.code, both, message.cause, message.remedy, **message.values)


def a_few(items: Sequence[str], shown: int = 3) -> str:
    """The first items, and a count of the rest.

    >>> a_few(["a", "b"]), a_few(list("abcde"))
    ('a, b', 'a, b, c and 2 more')
    """
    more = len(items) - shown
    return ", ".join(items[:shown]) + (f" and {more:,} more" if more > 0 else "")


def gathered(messages: Iterable[str]) -> list[str]:
    """The messages, with three or more of a kind made into one, and no more than fill a screen.

    >>> gathered(Message("odd", Row.of("a.csv", row), "it is odd") for row in range(2, 99))
    ['a.csv, row 2: it is odd (97 like this, in rows 2, 3, 4 and 94 more)']
    """
    kinds: dict[Hashable, list[Message]] = {}
    for message in map(as_message, dict.fromkeys(messages)):
        kinds.setdefault(_kind_of(message), []).append(message)
    result: list[str] = []
    for alike in kinds.values():
        if len(alike) < 3:
            result += alike
            continue
        rows = [str(each.place.row) for each in alike if isinstance(each.place, Row)]
        where = f", in rows {a_few(rows)}" if rows else ""
        result.append(f"{alike[0]} ({len(alike):,} like this{where})")
    if len(result) > _SCREEN:
        result[_SCREEN - 1 :] = [f"{result[_SCREEN - 1]} (and {len(result) - _SCREEN:,} others)"]
    return result


def _kind_of(message: Message) -> Hashable:
    """Messages are of a kind if they differ only in their rows, their values and their remedies."""
    place = message.place
    where = (place.table, place.column) if isinstance(place, Row) else _PARTICULARS.sub("", place)
    return message.code, where, message.values.get("kind") or _PARTICULARS.sub("", message.cause)
