"""The chapters' checks. One that fails says what it compared, and gives every value.

In the printed code, a check that fails raises an AssertionError. Once the reader has changed the
code, it shows a sentence instead, and the chapter runs on.
"""

import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from multiyear.report.edits import as_printed
from multiyear.report.show import literal, say
from multiyear.report.symbolic import Expression, same

_MOST_SHOWN = 6
"""Numbers of an array that a sentence has room for."""


def _fail(what: str, relation: str, values: Mapping[str, Any]) -> None:
    def listed(show: Any) -> str:
        return "; ".join(f"{_label(name)}: {show(v)}" for name, v in values.items())

    if as_printed():
        raise AssertionError(f"{what} should {relation}. {listed(_in_full)}")
    found = literal(f"{what} ({listed(_in_brief)})")
    say(f"*As printed, these {relation}. With your changes they do not:* {found}.")


def _label(name: str) -> str:
    """A value's name in words, in which the number of an equation gets its brackets.

    >>> _label("by_7_2"), _label("by_the_library")
    ('by (7.2)', 'by the library')
    """
    numbered = re.sub(r"(?<=by_)\d+(_\d+)?$", lambda n: f"({n[0].replace('_', '.')})", name)
    return numbered.replace("_", " ")


def _in_full(value: Any) -> object:
    return value if isinstance(value, dict) else np.asarray(value).tolist()


def _in_brief(value: Any) -> str:
    array = np.asarray(value)
    if array.dtype.kind not in "fiu":
        return str(value)
    numbers = [f"{number:z.7g}" for number in array.flat]
    return ", ".join(numbers[:_MOST_SHOWN]) + (" and more" if numbers[_MOST_SHOWN:] else "")


def assert_close(what: str, /, *, rtol: float = 1e-9, atol: float = 0, **values: Any) -> None:
    """Numbers or arrays agree. Each is named after the way in which it was found.

    >>> assert_close("The annuity", by_sum=20.8, by_library=21.2)
    Traceback (most recent call last):
    AssertionError: The annuity should agree. by sum: 20.8; by library: 21.2
    """
    for left, right in _neighbours(values):
        first = np.asarray(left, dtype=float)
        second = np.asarray(right, dtype=float)
        is_comparable = first.shape == second.shape or not (first.ndim and second.ndim)
        if not is_comparable or not np.allclose(first, second, rtol, atol):
            _fail(what, "agree", values)
            return


def assert_equal(what: str, /, **values: Any) -> None:
    """Texts, lists or mappings are exactly equal."""
    if any(left != right for left, right in _neighbours(values)):
        _fail(what, "match", values)


def assert_rising(what: str, /, *, slack: float | None = None, **values: Any) -> None:
    """Each value is above the one before it.

    With a `slack` it may also be equal, or lower by that share of its size.

    >>> assert_rising("The costs", optimum=3, bound=2)
    Traceback (most recent call last):
    AssertionError: The costs should rise in this order. optimum: 3; bound: 2
    """
    for left, right in _neighbours(values):
        low = np.asarray(left, dtype=float)
        high = np.asarray(right, dtype=float)
        rises = low < high if slack is None else low <= high + slack * np.abs(high)
        if not rises.all():
            _fail(what, "rise in this order", values)
            return


def assert_same(what: str, left: Expression, right: Expression) -> None:
    """sympy proves two expressions equal, for all values of their symbols."""
    if not same(left, right):
        _fail(what, "agree by sympy's proof", {"the first": str(left), "the second": str(right)})


def _neighbours(values: Mapping[str, Any]) -> list[tuple[Any, Any]]:
    if len(values) < 2:
        raise TypeError("a check needs at least two named values")
    return list(pairwise(values.values()))
