"""The modelled years: milestones, the spans that they stand for, and discount factors."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from multiyear import limits, values
from multiyear.discounting import Array
from multiyear.errors import Findings, InputError, located
from multiyear.formats import per_cent


@dataclass(frozen=True, init=False)
class Horizon:
    """Milestone years, each standing for the years up to the next, the last through `last_year`.

    Money is discounted at `social_rate` to `base_year`, by default the first milestone.

    >>> Horizon([0, 2, 5], last_year=5, social_rate="2%").spans
    array([2, 3, 1])
    """

    milestones: tuple[int, ...]
    last_year: int
    social_rate: float
    base_year: int

    def __init__(
        self,
        milestones: Iterable[int] | str,
        last_year: int,
        social_rate: float | str,
        base_year: int | None = None,
    ) -> None:
        found = Findings()
        with found.at("milestones"):
            object.__setattr__(self, "milestones", values.years(milestones))
        with found.at("last_year"):
            object.__setattr__(self, "last_year", values.year(last_year))
        with found.at("social_rate"):
            object.__setattr__(self, "social_rate", values.rate(social_rate))
        with found.at("base_year"):
            base = None if base_year is None else values.year(base_year)
        found.raise_faults()
        object.__setattr__(self, "base_year", self.milestones[0] if base is None else base)
        check_years(self.milestones, self.last_year, self.base_year)

    @property
    def years(self) -> NDArray[np.int64]:
        """Every year from the first milestone through the last year."""
        return np.arange(self.milestones[0], self.last_year + 1)

    @property
    def spans(self) -> NDArray[np.int64]:
        """How many years each milestone stands for: the weights of the paper's Table 1."""
        edges = np.array([*self.milestones, self.last_year + 1])
        return np.diff(edges)

    def discount(self, year: ArrayLike) -> Array:
        """What 1 paid at the start of `year` is worth in the base year: (1+R)^−(y − base)."""
        factor: Array = (1 + self.social_rate) ** (self.base_year - np.asarray(year, dtype=float))
        return factor

    def with_milestones(self, milestones: Iterable[int] | str) -> "Horizon":
        """The same last year, rate and base year, at other milestones or at ``"yearly"`` ones."""
        if is_yearly(milestones):
            milestones = self.years.tolist()
        return Horizon(milestones, self.last_year, self.social_rate, self.base_year)


def is_yearly(milestones: object) -> bool:
    """Whether this asks for every year to be a milestone."""
    return isinstance(milestones, str) and milestones.strip().lower() == "yearly"


def too_steep(social_rate: float, years: int) -> str:
    """A complaint if discounting puts part of a horizon below the solvers' precision."""
    if abs(math.log1p(social_rate)) * years <= math.log(1e6):
        return ""
    return (
        f"social_rate: at {per_cent(social_rate)} over {years} years, one end of the horizon "
        "counts for less than a millionth of the other, too little to plan it by; "
        "shorten the horizon"
    )


def check_years(milestones: tuple[int, ...], last_year: int, base_year: int | None) -> None:
    """Refuse years that are valid each alone, but do not make a horizon together."""
    if milestones[-1] > last_year:
        raise InputError(
            f"milestones: {milestones[-1]} is after last_year {last_year}; "
            "drop that milestone or raise last_year"
        )
    with located("last_year"):
        length = last_year + 1 - milestones[0]
        limits.check(length, limits.YEARS, "years in the horizon", "shorten it")
    if base_year is not None:
        with located("base_year"):
            distance = abs(base_year - milestones[0])
            limits.check(distance, limits.YEARS, "years from the first milestone", "move it closer")
