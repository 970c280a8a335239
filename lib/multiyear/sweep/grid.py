"""The points of a sweep, from ``NAME=V1,V2`` texts."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from multiyear.case.variation import check_change
from multiyear.checks import limits, values
from multiyear.errors import Findings, InputError, quoted, unknown
from multiyear.expansion.solving import SOLVERS
from multiyear.methods.custom import load_method
from multiyear.methods.horizon import is_yearly
from multiyear.methods.rule import Method

Value = float | int | str
Point = dict[str, Value]

_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[\]{}]*[\]}])")


@dataclass(frozen=True)
class Grid:
    """Checked values, by the name that they vary."""

    axes: dict[str, list[Value]]
    methods: dict[str, Method]

    def points(self) -> list[Point]:
        """Every combination, with the last name changing fastest."""
        return [dict(zip(self.axes, each, strict=True)) for each in product(*self.axes.values())]


def parse_grid(texts: Sequence[str], technologies: Sequence[str]) -> Grid:
    """The grid, or all of its faults at once."""
    found = Findings()
    grid = Grid({}, {})
    listed: dict[str, list[str]] = {}
    for text in texts:
        name, equals, rest = (part.strip() for part in text.rpartition("="))
        if not equals:
            found.faults.append(f"--vary {quoted(text)}: write NAME=V1,V2, as social_rate=0,0.03")
        elif name in listed:
            found.faults.append(f"--vary {name}: it is given twice; list its values once")
        else:
            listed[name] = [item.strip() for item in _COMMA_OUTSIDE_BRACKETS.split(rest)]
    count = math.prod(map(len, listed.values()))
    limits.check(count, limits.SWEEP_POINTS, "points in the sweep", "vary fewer values")
    for name, items in listed.items():
        axis: dict[Value, None] = {}
        for item in items:
            with found.at(f"--vary {name}"):
                if (value := _checked(name, item, technologies, grid.methods)) in axis:
                    raise InputError(f"{quoted(item)} repeats an earlier value; list each once")
                axis[value] = None
        grid.axes[name] = list(axis)
    found.raise_faults()
    return grid


def _checked(
    name: str, text: str, technologies: Iterable[str], methods: dict[str, Method]
) -> Value:
    if name == "method":
        methods[text] = load_method(text)
    elif name == "solver":
        if text not in SOLVERS:
            raise InputError(unknown("solver", text, SOLVERS))
    elif name == "milestones":
        if text.isdigit():
            raise InputError("put each set in brackets, as milestones=[2025,2035],[2025,2040]")
        return "yearly" if is_yearly(text) else " ".join(map(str, values.years(text)))
    else:
        value = check_change(technologies, name, text, others=("method", "solver"))
        if isinstance(value, dict):
            if not text.startswith("{"):
                raise InputError("put values by year in braces, as {2025:3.5%,2055:3%}")
            return str(value)
        assert isinstance(value, float | int | str)
        # JSON has no infinity, and the checks read "inf" as one.
        return "inf" if value == math.inf else value
    return text
