"""A model's answers against the checks and against our methods."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from multiyear.auditing import matching, ratios, verdicts
from multiyear.auditing.probing import PAPER
from multiyear.auditing.sheet import Sheet
from multiyear.errors import InputError
from multiyear.methods.registry import METHODS
from multiyear.methods.rule import Method

_OF_THE_PAPER = ("salvage", "annualised")
_SAME_DEPARTURE = 2e-3
"""Two ratios that differ by less are taken to have one cause."""


class Examination:
    """All that can be said of a sheet of answers."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.results = ratios.results(sheet)
        self.by_method = {name: matching.priced(m, sheet.probes) for name, m in METHODS.items()}
        self._own = [name for name in sheet.answered if name not in (*PAPER, "empty")]
        self._of_paper = [name for name in sheet.answered if name in PAPER]

    @cached_property
    def unit(self) -> float:
        """What a cost of 1 comes to in the answers: a thousandth, if they are in thousands."""
        expected = self.by_method["corrected"].objectives
        table = matching.compared(self.sheet, expected, self._own + self._of_paper)
        return matching.unit_of(matching.common_factor(table)[0])

    @cached_property
    def paper(self) -> dict[str, float]:
        """What the model gives for the paper's 20.80 and 33.01, or NaN."""
        annuity, charge = (ratios.net(self.sheet.objectives, name) / self.unit for name in PAPER)
        return {"annuity": annuity, "salvage_value": 100 - charge}

    @cached_property
    def parts(self) -> dict[str, dict[str, float]]:
        """For each part that the answers can tell, the methods that it follows and their factor."""
        rounded = {m.name: matching.priced(m, self.sheet.probes) for m in matching.ROUNDED_LIVES}
        found: dict[str, dict[str, float]] = {}
        for name, method in (self.by_method | rounded).items():
            for part, table in matching.part_tables(self.sheet, method).items():
                alike = found.setdefault(part, {})
                if part == "shares":  # These are at the model's own weights, so have no factor.
                    alike |= {} if matching.differs(table, 1, 0).any() else {name: 1.0}
                elif name not in rounded and (factor := matching.factor_if_alike(table)):
                    alike[name] = factor
        return found

    @cached_property
    def factors(self) -> dict[str, float]:
        """The methods that give all the answers, each with the one factor that it takes.

        Another base year changes the paper's probes by another factor than the rest. They count
        only where some method gives them too.
        """
        if not {"weights", "shares", "charge"} <= set(self.parts):
            return {}
        return self._alike(self._own + self._of_paper) or self._alike(self._own)

    def _alike(self, names: list[str]) -> dict[str, float]:
        tables = {
            name: matching.compared(self.sheet, method.objectives, names)
            for name, method in self.by_method.items()
        }
        return {name: f for name, t in tables.items() if (f := matching.factor_if_alike(t))}

    def cause(self, check: str) -> tuple[str, list[str]]:
        """What explains a departure, and the methods that depart in the same way."""

        def of_check(objectives: dict[str, float]) -> list[float]:
            found = ratios.comparisons(self.sheet, objectives)
            return [comparison.ratio for comparison in found if comparison.check == check]

        own = of_check(self.sheet.objectives)
        alike = []
        for name, method in self.by_method.items():
            theirs = of_check({probe: method.objectives[probe] for probe in self.sheet.answered})
            if np.allclose(theirs, own, rtol=_SAME_DEPARTURE, equal_nan=True):
                alike.append(name)
        if set(alike) & set(_OF_THE_PAPER) or self._is_due_to_spans(check):
            return verdicts.LIMITATION, alike
        if not alike and check in ("end", "wacc"):  # The charge alone can account for these.
            for name in self.parts.get("charge", {}):
                theirs = of_check(self.by_method[name].objectives)
                if not all(ratios.is_within_a_year(ratio, self.sheet.rate) for ratio in theirs):
                    alike.append(name)
        return verdicts.RULE if alike else verdicts.UNEXPLAINED, alike

    def _is_due_to_spans(self, check: str) -> bool:
        """Whether the model counts spans in a known way, and holds once its years are counted."""
        if not self.parts.get("shares") or check == "weights":
            return False
        plants = ratios.measured(self.sheet.probes, self.sheet.objectives)
        weights = self.parts.get("weights", {})
        for scale in (weights[name] for name in ("salvage", "corrected") if name in weights):
            by_year = {name: replace(p, use=scale * p.years) for name, p in plants.items()}
            own = [c.ratio for c in ratios.of_plants(by_year) if c.check == check]
            if all(math.isnan(r) or ratios.is_within_a_year(r, self.sheet.rate) for r in own):
                return True
        return False

    def all_but(self, part: str) -> list[str]:
        """The methods that the model follows in each of the other parts, with one factor."""
        others = [self.parts.get(other, {}) for other in matching.PARTS if other != part]
        alike = [name for name in self.by_method if all(name in each for each in others)]
        if part in ("weights", "charge"):
            return alike
        weights, charge = (self.parts.get(scaled, {}) for scaled in ("weights", "charge"))
        return [name for name in alike if math.isclose(weights[name], charge[name], rel_tol=1e-4)]

    def moved_from_method(self, method: Method) -> pd.DataFrame:
        """The answers that are not the method's, up to one common factor."""
        expected = matching.priced(method, self.sheet.probes).objectives
        if not {"weights", "charge"} <= set(self.parts):
            raise InputError(
                "too few probes have answers to hold the model to a method; answer at least two "
                "run- probes and two charges"
            )
        table = matching.compared(self.sheet, expected, self._own + self._of_paper)
        factor, doubt = matching.common_factor(table.loc[self._own])
        moved = matching.differs(table, factor, doubt)
        if self.sheet.rate and not self._alike(self._own + self._of_paper):
            # If the factor is that of another base year, each of the paper's probes has its own.
            years = math.log(factor / self.unit, 1 + self.sheet.rate)
            rates = np.array([self.sheet.probes[name].social_rate for name in table.index])
            moved &= matching.differs(table, self.unit * (1 + rates) ** years, 2 * doubt)
        return table.assign(expected=table["expected"] * factor)[moved]

    def moved_from(self, earlier: Sheet) -> pd.DataFrame:
        """The earlier answers that are now other or missing. Only their unit may differ."""
        names = earlier.answered
        shared = (name for name in names if name in self.sheet.objectives)
        if edited := [n for n in shared if self.sheet.probes[n] != earlier.probes[n]]:
            raise InputError(
                f"{earlier.places[edited[0]]}: this is not among the probes that were audited, "
                "whose horizon or rates differ; use the same probes for both"
            )
        table = pd.DataFrame(
            {"answer": self.sheet.objectives, "expected": earlier.objectives}, dtype=float
        ).loc[names]
        table["allowed"] = pd.Series(self.sheet.rounding)
        unit = matching.unit_of(matching.common_factor(table)[0])
        table["allowed"] += unit * pd.Series(earlier.rounding)
        moved = matching.differs(table, unit, matching.SOLVER_NOISE)
        return table.assign(expected=table["expected"] * unit).rename_axis("id")[moved]
