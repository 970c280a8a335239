"""The eight checks. Each is a ratio that is 1 in a yearly model that pays at the year's start."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from multiyear.auditing.probing import BACKSTOP_COST, FIXED_COST, OVERNIGHT_COST, PLANTS, Probe
from multiyear.auditing.sheet import Sheet
from multiyear.discounting import annuity_factor
from multiyear.errors import InputError

CHECKS = ("weights", "level", "delay", "life", "payment", "end", "wacc", "fixed")
_SLACK = 1e-4
"""A ratio this close to the edge of its band is on it, as a solver's tolerances allow."""
_COARSEST = 0.005
"""The most that rounding may move a ratio: an eighth of the default year's interest."""
_MISSING = math.nan
"""Stands for a probe with no answer, and so for every ratio that rests on one."""


class Comparison(NamedTuple):
    """One ratio of a check. The worst of a check's comparisons is its result."""

    check: str
    subject: str
    """The plant, or the span."""
    ratio: float


@dataclass(frozen=True)
class Verdict:
    worst: Comparison | None
    holds: bool | None
    is_complete: bool = False
    """Whether all the probes that the check can use were answered."""


@dataclass(frozen=True)
class Measured:
    """What the objectives say of one plant, per unit of its cost."""

    probe: Probe
    """Its risky probe."""
    use: float
    charge: float
    risky_charge: float
    fixed: float

    @property
    def years(self) -> float:
        """The worth of the years that it lives inside the horizon."""
        assert self.probe.build_year is not None and self.probe.lifetime is not None
        lived = min(self.probe.lifetime, self.probe.last_year + 1 - self.probe.build_year)
        return worth(self.probe, self.probe.build_year, lived)

    def rent(self, *, risky: bool = False) -> float:
        """Its level rent, over the annuity at the social rate."""
        charge = self.risky_charge if risky else self.charge
        return _over(charge, self.use) * _due(self.probe.social_rate, self.probe.lifetime)

    @property
    def greatest_markup(self) -> float:
        """What a model that makes it earn its WACC, in year-end payments, asks over the annuity."""
        rates = self.probe.social_rate, self.probe.wacc or 0
        at_social_rate, at_wacc = (_due(rate, self.probe.lifetime) / (1 + rate) for rate in rates)
        return at_social_rate / at_wacc


@cache
def _due(rate: float, years: float) -> float:
    return float(annuity_factor(rate, years))


def worth(probe: Probe, start: int, years: int) -> float:
    """What 1 in each of these years is worth in the first milestone."""
    delay = start - probe.milestones[0]
    return _due(probe.social_rate, years) / (1 + probe.social_rate) ** delay


def _over(top: float, bottom: float) -> float:
    """A ratio that is infinite for something over nothing, and missing for nothing over nothing."""
    return top / bottom if bottom else top * math.inf


def net(objectives: Mapping[str, float], name: str) -> float:
    """An objective without the model's constant."""
    return objectives.get(name, _MISSING) - objectives.get("empty", 0)


def measured(probes: Mapping[str, Probe], objectives: Mapping[str, float]) -> dict[str, Measured]:
    return {
        name: Measured(
            probes[f"{name}-risky"],
            use=(net(objectives, "run-all") - net(objectives, f"{name}-use")) / BACKSTOP_COST,
            charge=net(objectives, f"{name}-charge") / OVERNIGHT_COST,
            risky_charge=net(objectives, f"{name}-risky") / OVERNIGHT_COST,
            fixed=net(objectives, f"{name}-fixed") / FIXED_COST,
        )
        for name in PLANTS
        if f"{name}-risky" in probes
    }


def of_weights(sheet: Sheet, objectives: Mapping[str, float]) -> Iterator[Comparison]:
    """Each answered span against the first, and then all the others together."""
    everywhere = sheet.probes["run-all"]
    spans = zip(everywhere.milestones, sheet.horizon.spans.tolist(), strict=True)
    worths = {year: worth(everywhere, year, length) for year, length in spans}
    answered = [year for year in worths if f"run-{year}" in objectives]
    weights = {f"the span of {y}": net(objectives, f"run-{y}") / worths[y] for y in answered}
    if others := [year for year in worths if year not in answered]:
        rest = net(objectives, "run-all") - sum(net(objectives, f"run-{y}") for y in answered)
        weights["the spans with no probe of their own"] = rest / sum(
            map(worths.__getitem__, others)
        )
    first, *later = weights
    for subject in later:
        yield Comparison("weights", subject, _over(weights[subject], weights[first]))


def of_plants(plants: Mapping[str, Measured]) -> Iterator[Comparison]:
    early = plants["early"]
    yield Comparison("level", "early", early.rent())
    if later := plants.get("later"):
        yield Comparison("delay", "later", _over(later.rent(), early.rent()))
        fixed = _over(_over(later.fixed, later.use), _over(early.fixed, early.use))
        yield Comparison("delay", "later-fixed", fixed)
        if later.probe.lifetime == early.probe.lifetime:  # A WACC's markup grows with the life.
            risky = _over(later.rent(risky=True), early.rent(risky=True))
            yield Comparison("delay", "later-risky", risky)
    for name, plant in plants.items():
        if name in ("midspan", "latespan"):
            yield Comparison("life", name, _over(plant.use / plant.years, early.use / early.years))
            yield Comparison("payment", name, _over(plant.rent(), early.rent()))
        if name in ("outlives", "last"):
            yield Comparison("end", name, _over(plant.rent(), early.rent()))
            markup = _over(plant.rent(risky=True), early.rent())
            nearest_allowed = min(max(markup, 1), plant.greatest_markup)
            yield Comparison("end", f"{name}-risky", markup / nearest_allowed)
        yield Comparison("wacc", f"{name}-risky", min(_over(plant.risky_charge, plant.charge), 1))
        yield Comparison("fixed", f"{name}-fixed", _over(plant.fixed, plant.use))


def comparisons(sheet: Sheet, objectives: Mapping[str, float]) -> list[Comparison]:
    return [*of_weights(sheet, objectives), *of_plants(measured(sheet.probes, objectives))]


def distance(ratio: float) -> float:
    """How far a ratio is from 1, so that a half is as far as a double."""
    return abs(math.log(ratio)) if ratio > 0 else math.inf


def is_within_a_year(ratio: float, rate: float, rounding: float = 0) -> bool:
    """Whether a year's interest, which is all that the date of a payment can change, covers it."""
    return distance(ratio) <= distance(1 + rate) + rounding + _SLACK


def results(sheet: Sheet) -> dict[str, Verdict]:
    """Each check's worst comparison. Raises if the answers are too coarse to judge one."""
    _refuse_negative_parts(sheet)
    found = comparisons(sheet, sheet.objectives)
    rounding = _rounding(sheet, found)
    judged = {}
    for check in CHECKS:
        own = [(c, error) for c, error in zip(found, rounding, strict=True) if c.check == check]
        tested = [(c, error) for c, error in own if not math.isnan(c.ratio)]
        if not tested:
            judged[check] = Verdict(None, None)
            continue
        worst = max((c for c, _ in tested), key=lambda c: distance(c.ratio))
        holds = all(is_within_a_year(c.ratio, sheet.rate, error) for c, error in tested)
        judged[check] = Verdict(worst, holds, is_complete=len(tested) == len(own))
    return judged


def _refuse_negative_parts(sheet: Sheet) -> None:
    """No cost can lower an objective, and no free plant can raise one."""
    objectives = sheet.objectives
    rounding = sheet.rounding
    pairs = [("empty", name) for name in objectives if not name.startswith("paper-")]
    pairs += [(name, "run-all") for name in objectives if name.endswith("-use")]
    for low, high in pairs:
        if low in objectives and high in objectives:
            noise = rounding[low] + rounding[high] + 1e-7 * objectives[low]
            if objectives[low] > objectives[high] + noise:
                raise InputError(
                    f"{sheet.places[low]}: its objective is above that of {high}, which can cost "
                    "no less; check that each answer is in its own row, and all in one unit"
                )


def _rounding(sheet: Sheet, found: list[Comparison]) -> list[float]:
    """The share by which the rounding of the answers may have moved each ratio."""
    shifts: list[dict[str, float]] = [{} for _ in found]
    for name, objective in sheet.objectives.items():
        nudged = comparisons(sheet, sheet.objectives | {name: objective + sheet.rounding[name]})
        for before, after, by_probe in zip(found, nudged, shifts, strict=True):
            if 0 < before.ratio < math.inf:
                by_probe[name] = distance(after.ratio / before.ratio)
    errors = [sum(by_probe.values()) for by_probe in shifts]
    for comparison, error, by_probe in zip(found, errors, shifts, strict=True):
        if error > _COARSEST:
            name = max(by_probe, key=by_probe.__getitem__)
            raise InputError(
                f"{sheet.places[name]}: {sheet.objectives[name]:.12g} is too coarse to judge by, "
                f"since rounding could move the check {comparison.check} by {min(error, 1):.1%}; "
                "give every objective with more digits, and at least six"
            )
    return errors
