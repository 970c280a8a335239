"""The chapters' checks. One that fails says what it compared, and gives every value."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from multiyear.report.symbolic import Expression, same


def _failure(what: str, relation: str, values: Mapping[str, Any]) -> AssertionError:
    def shown(value: Any) -> object:
        return value if isinstance(value, dict) else np.asarray(value).tolist()

    listed = "; ".join(f"{name.replace('_', ' ')}: {shown(v)}" for name, v in values.items())
    return AssertionError(f"{what} should {relation}. {listed}")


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
            raise _failure(what, "agree", values)


def assert_equal(what: str, /, **values: Any) -> None:
    """Texts, lists or mappings are exactly equal."""
    if any(left != right for left, right in _neighbours(values)):
        raise _failure(what, "be equal", values)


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
            raise _failure(what, "rise in this order", values)


def assert_same(what: str, left: Expression, right: Expression) -> None:
    """sympy proves two expressions equal, for all values of their symbols."""
    if not same(left, right):
        raise AssertionError(f"{what}: sympy cannot show that {left} equals {right}")


def _neighbours(values: Mapping[str, Any]) -> list[tuple[Any, Any]]:
    if len(values) < 2:
        raise TypeError("a check needs at least two named values")
    return list(pairwise(values.values()))
