"""The search for a model's formulas: every combination of options, against the answers.

Answers have six digits, so a combination either fits every probe of its part or does not. The parts
are read in turn. The weights come first, with any common factor, and the others then have that one.
"""

import math
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from multiyear.auditing import probing
from multiyear.auditing.choices import FORMS, LAST_YEAR, SPAN_DATE, YEARLY_RATE, Choice, Form, Kind
from multiyear.auditing.formulas import PARTS, Measured, Model, Selection, objectives_of
from multiyear.auditing.probing import BACKSTOP_COST, Probe, asset_of, by_horizon
from multiyear.auditing.sheet import Sheet
from multiyear.auditing.terms import Term
from multiyear.discounting import Array

_MOST_CHOICES = 10
"""The most choices that a formula may have. Each is an axis, before those of plants and spans."""
_MOST_STARTS = 8
"""How many fitting pairs of weights and shares are tried with the other parts."""
_LAST_PARTS = ("charge", "fixed")
_FARTHEST_BASE_YEAR = 60
_SLIP = 100
"""What a slip counts for in a combination's rank, beside the oddness of its options."""


class _AllOptions:
    """A `pick` that returns every option of a choice, along that choice's own axis."""

    def __init__(self) -> None:
        self.choices: list[Choice] = []

    def __call__(self, choice: Choice, /, *arguments: object) -> Term:
        if choice not in self.choices:
            self.choices.append(choice)
        values = [option.term(*arguments).value for option in choice]
        shape = np.broadcast_shapes((1,) * (_MOST_CHOICES + 2), *(v.shape for v in values))
        spread = [np.broadcast_to(value, shape) for value in values]
        return Term(np.concatenate(spread, axis=self.choices.index(choice)), "?")


class _Combinations:
    """Every combination of options for one part, given the earlier parts. Each has a row."""

    def __init__(self, model: Model, part: str, probes: Sequence[Probe]) -> None:
        self._model = model
        self._part = part
        self._choices: dict[Form, list[Choice]] = {}
        self.answers = self.answers_to(probes)
        ranks = []
        for position, choices in enumerate(self._choices.values()):
            rank = np.array(position / len(self._choices))
            for choice in choices:
                own = [
                    _SLIP * (o.kind is Kind.SLIP) + o.oddness * (o is not choice[0]) for o in choice
                ]
                rank = np.add.outer(rank, own)
            ranks.append(rank.ravel())
        self.rank: Array = np.concatenate(ranks)
        """Lower is plainer."""

    def answers_to(self, probes: Sequence[Probe]) -> Array:
        """A column for each of these probes, which must be in the order of `by_horizon`."""
        rows = []
        for form in FORMS[self._part]:
            columns = []
            for group in by_horizon(probes):
                pick = _AllOptions()
                with np.errstate(all="ignore"):
                    x = self._model.symbols(self._part, group[0].horizon, asset_of(group))
                    values = objectives_of(form(pick, copy(x)), x, group)
                counts = [len(choice) for choice in pick.choices]
                counts += [1] * (_MOST_CHOICES - len(counts))
                columns.append(
                    np.broadcast_to(values, (*counts, len(group))).reshape(-1, len(group))
                )
                self._choices[form] = pick.choices
            rows.append(np.hstack(columns))
        return np.vstack(rows)

    def selection(self, row: int) -> Selection:
        for form, choices in self._choices.items():
            counts = [len(choice) for choice in choices]
            if row < math.prod(counts):
                places = zip(choices, np.unravel_index(row, counts), strict=True)
                return Selection(form, {choice: choice[k] for choice, k in places if k})
            row -= math.prod(counts)
        raise IndexError(row)


@dataclass(frozen=True)
class Factor:
    """The ratio of a model's answers to a formula's, and its relative error from rounding."""

    value: float
    uncertainty: float


@dataclass(frozen=True)
class Rival:
    """Another formula that fits all the answers, and a probe that would tell the two apart."""

    selection: Selection
    probe: str
    is_at_defaults: bool
    """Whether only the default settings' probe of that name would."""


class PartFit:
    """How the combinations of one part fare against its answers."""

    def __init__(self, sheet: Sheet, model: Model, part: str, factor: Factor | None) -> None:
        self._sheet = sheet
        self._part = part
        self._probes = _of_part(part, [sheet.probes[name] for name in sheet.measuring])
        self._all = _Combinations(model, part, self._probes)
        self._net = np.array([sheet.net(probe.id) for probe in self._probes])
        allowed = np.array([sheet.allowed(probe.id) for probe in self._probes])
        expected = self._all.answers
        with np.errstate(all="ignore"):
            if factor is None:  # Each combination gets its own: the median ratio over the probes.
                ratios = self._net / expected
                middle = ratios.argsort(axis=1)[:, len(self._probes) // 2, None]
                self._factors = np.take_along_axis(ratios, middle, axis=1)
                self._uncertainties = (allowed / np.abs(self._net))[middle]
            else:
                self._factors = np.broadcast_to(factor.value, (len(expected), 1))
                self._uncertainties = np.broadcast_to(factor.uncertainty, (len(expected), 1))
            self._scaled = expected * self._factors
            slack = allowed + self._uncertainties * np.abs(self._net)
            self._missed = ~(np.abs(self._net - self._scaled) <= slack)
        fitting = np.flatnonzero(~self._missed.any(axis=1))
        self.rows: list[int] = fitting[self._all.rank[fitting].argsort(kind="stable")].tolist()
        """The combinations that fit, with the plainest first."""

    def selection(self, row: int) -> Selection:
        return self._all.selection(row)

    def factor(self, row: int) -> Factor:
        return Factor(float(self._factors[row, 0]), float(self._uncertainties[row, 0]))

    @cached_property
    def nearest(self) -> tuple[Selection, pd.DataFrame]:
        """The combination that comes closest, and its misses."""
        size = np.abs(self._net) + 1e-3 * np.abs(self._net).max()
        errors = np.nan_to_num(np.abs(self._scaled - self._net) / size, nan=1e9).mean(axis=1)
        slips, oddness = np.divmod(self._all.rank, _SLIP)
        # Among so many, a contrived one is always a little closer, so plainness counts too.
        row = int(np.argmin(errors + 0.2 * self._missed.mean(axis=1) + 0.05 * (slips + oddness)))
        table = pd.DataFrame(
            {"answer": self._net, "expected": self._scaled[row]}, [p.id for p in self._probes]
        )
        return self.selection(row), table[self._missed[row]]

    def rivals(self, row: int) -> list[Rival]:
        """Of the others that fit and differ in substance, the plainest convention and slip."""
        others = np.array([other for other in self.rows if other != row], dtype=int)
        is_slip = self._all.rank[others] >= _SLIP
        found: dict[bool, Rival] = {}
        designs = [self._sheet.probes, probing.default_design()] if len(others) else []
        for is_at_defaults, design in enumerate(designs):
            stated = [probe for probe in design.values() if not probe.id.startswith("paper-")]
            probes = _of_part(self._part, stated)
            if found or probes == self._probes:
                continue
            answers = self._all.answers_to(probes)
            with np.errstate(all="ignore"):
                answers = answers / answers[:, :1] if self._part == "weights" else answers
                apart = np.abs(answers[others] - answers[row]) > 1e-3 * np.abs(answers[row]) + 1e-6
            apart &= [probe not in self._probes for probe in probes]
            for kind in (False, True):
                for other, probe in np.argwhere(apart & (is_slip == kind)[:, None])[:1]:
                    selection = self.selection(others[other])
                    found[kind] = Rival(selection, probes[probe].id, bool(is_at_defaults))
        return list(found.values())


def _of_part(part: str, probes: Sequence[Probe]) -> list[Probe]:
    return [probe for group in by_horizon(probes) for probe in group if probe.part == part]


@dataclass(frozen=True)
class ModelFit:
    """A model's formulas, and how each was found. A part with too few answers has no fit."""

    model: Model
    factor: Factor
    fits: dict[str, PartFit]
    rows: dict[str, int]

    @property
    def unfitted(self) -> list[str]:
        return [part for part in self.fits if part not in self.rows]

    def slips(self, parts: Sequence[str] = PARTS) -> int:
        return sum(len(own.of_kind(Kind.SLIP)) for p, own in self.model.parts.items() if p in parts)

    @property
    def shortcomings(self) -> tuple[int, int]:
        return len(self.unfitted), self.slips()


def fit_model(sheet: Sheet, unit: float) -> ModelFit:
    """The plainest formulas that give the answers. `unit` is their factor if no weights fit."""
    counts = {p: len(_of_part(p, [sheet.probes[n] for n in sheet.measuring])) for p in PARTS}
    tested = [part for part in PARTS if counts[part] > 1]  # One number always fits something.
    starts = (
        with_shares
        for with_weights in _by_weights(sheet, unit, is_tested="weights" in tested)
        for with_shares in _with_part(sheet, with_weights, "shares", tested)
    )
    best = None
    for model_fit in islice(starts, _MOST_STARTS):
        # Another reading of these may let a later part fit, or clear it of a slip.
        if best and not best.unfitted and best.slips(_LAST_PARTS) == 0:
            break
        if best and not best.unfitted and best.slips() <= model_fit.slips():
            continue
        for part in _LAST_PARTS:
            model_fit = next(_with_part(sheet, model_fit, part, tested))
        if not best or model_fit.shortcomings < best.shortcomings:
            best = model_fit
    assert best
    return best


def _with_part(
    sheet: Sheet, model_fit: ModelFit, part: str, tested: list[str]
) -> Iterator[ModelFit]:
    """The reading with each formula that fits this part, or once with none."""
    if part not in tested:
        yield model_fit
        return
    factor = model_fit.factor
    if part != "shares" and "shares" not in model_fit.rows:
        factor = replace(factor, uncertainty=factor.uncertainty + _uncertainty_of_use(sheet))
    fit = PartFit(sheet, model_fit.model, part, factor)
    model_fit = replace(model_fit, fits=model_fit.fits | {part: fit})
    for row in fit.rows:
        model = model_fit.model.with_part(part, fit.selection(row))
        yield replace(model_fit, model=model, rows=model_fit.rows | {part: row})
    if not fit.rows:
        yield model_fit


def _by_weights(sheet: Sheet, unit: float, *, is_tested: bool) -> Iterator[ModelFit]:
    """The readings of the weights that differ for the later parts, with the likeliest first.

    On even spans, several differ only by their factor. The likelier needs none but a unit, or else
    only another base year.
    """
    fit = PartFit(sheet, Model({}), "weights", None) if is_tested else None
    if not (fit and fit.rows):
        runs = [n for n in sheet.measuring if sheet.probes[n].part == "weights" and sheet.net(n)]
        uncertainty = max((sheet.allowed(name) / abs(sheet.net(name)) for name in runs), default=0)
        fits = {"weights": fit} if fit else {}
        yield ModelFit(Model({}, _measured(sheet, unit)), Factor(unit, uncertainty), fits, {})
        return

    def likelihood(row: int) -> tuple[bool, int, bool]:
        shift = _base_year_shift(fit.factor(row), sheet.rate)
        return shift is None, len(fit.selection(row).of_kind(Kind.SLIP)), shift != 0

    tried: set[tuple[object, ...]] = set()
    for row in sorted(fit.rows, key=likelihood):
        factor = fit.factor(row)
        options = fit.selection(row).options
        handed_on = (f"{factor.value:.4g}", *map(options.get, (YEARLY_RATE, LAST_YEAR, SPAN_DATE)))
        if handed_on not in tried:
            tried.add(handed_on)
            model = Model({"weights": fit.selection(row)}, _measured(sheet, factor.value))
            yield ModelFit(model, factor, {"weights": fit}, {"weights": row})


def unit_of(factor: float) -> float:
    """The power of a thousand that is nearest."""
    return float(1000.0 ** round(math.log(factor, 1000)))


def _base_year_shift(factor: Factor, rate: float) -> int | None:
    """By how many years the base year is later, if that and a unit make the whole factor."""
    rest = factor.value / unit_of(factor.value)
    years = round(math.log(rest, 1 + rate)) if rate else 0
    is_whole = abs(years) <= _FARTHEST_BASE_YEAR and math.isclose(
        rest, (1 + rate) ** years, rel_tol=factor.uncertainty + 1e-9
    )
    return years if is_whole else None


def _measured(sheet: Sheet, factor: float) -> Measured:
    weights = {}
    use = {}
    for group in by_horizon(p for p in sheet.probes.values() if not p.id.startswith("paper-")):
        horizon = group[0].horizon
        own = sheet.weights(group[0].id) / factor
        weights[horizon.milestones, horizon.last_year] = own[None]
        for probe in (probe for probe in group if probe.part == "shares"):
            plant = horizon.milestones, float(probe.build_year or 0), float(probe.lifetime or 0)
            use[plant] = own.sum() - sheet.net(probe.id) / BACKSTOP_COST / factor
    return Measured(weights, use)


def _uncertainty_of_use(sheet: Sheet) -> float:
    """A measured use is the difference of two answers, so it has fewer digits than either."""
    uses = (name for name in sheet.measuring if name.endswith("-use"))
    served = [abs(sheet.net("run-all") - sheet.net(name)) for name in uses]
    least = min((each for each in served if each > 0), default=math.inf)
    return float(np.nan_to_num(2 * sheet.allowed("run-all") / least))
