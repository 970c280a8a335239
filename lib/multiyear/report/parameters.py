"""The chapters' parameters. One check serves the command line and the notebooks themselves."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from multiyear.case.loading import example_case
from multiyear.case.model import Case, quietly
from multiyear.checks import limits, values
from multiyear.errors import Findings, InputError, located, quoted
from multiyear.methods.horizon import check_years, too_steep

_LONGEST = 150
"""Years of a life or a horizon that the chapters can draw one by one."""


def _rate(value: object) -> float:
    if not -0.1 <= (rate := values.rate(value)) <= 0.5:
        raise InputError(f"{quoted(value)} is beyond the chapters' range; give -10% to 50%")
    return rate


def _lifetime(value: object) -> float:
    if not 1 <= (years := values.lifetime(value)) <= _LONGEST:
        raise InputError(
            f"{quoted(value)} is beyond the chapters' range; give 1 to {_LONGEST} years"
        )
    return years


CHECKS: dict[str, Callable[[object], Any]] = {
    "overnight_cost": values.positive,
    "wacc": _rate,
    "lifetime": _lifetime,
    "social_rate": _rate,
    "build_year": values.year,
    "last_year": values.year,
    "milestones": lambda value: list(values.years(value)),
}


def your_numbers(**given: object) -> SimpleNamespace:
    """A chapter's parameters, checked. papermill may hand them over as text, such as ``8%``."""
    found, mine = Findings(), SimpleNamespace()
    for name, value in given.items():
        with found.at(name):
            setattr(mine, name, CHECKS[name](value))
    found.raise_faults()
    if "build_year" in given and mine.build_year > mine.last_year:
        raise InputError(
            f"build_year: {mine.build_year} is after last_year {mine.last_year}; set both"
        )
    if "milestones" in given:
        check_years(mine.milestones, mine.last_year, None)
    if "last_year" in given:
        start = "milestones" if "milestones" in given else "build_year"
        first = mine.milestones[0] if "milestones" in given else mine.build_year
        with located("last_year"):
            remedy = f"set {start} and last_year together"
            limits.check(mine.last_year + 1 - first, _LONGEST, f"years from {first}", remedy)
        if "social_rate" in given and (steep := too_steep(mine.social_rate, first, mine.last_year)):
            raise InputError(steep)
    return mine


def vary_example(**changes: object) -> Case:
    """The bundled case with the reader's numbers, whose social rate may well exceed its WACCs."""
    with quietly():
        return example_case().vary(changes)
