"""The verdict as a terminal and as Jupyter show it: the formulas first, and then the checks."""

import html
import math
import textwrap
from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from multiyear.auditing import check_wording, probing
from multiyear.auditing.choices import Kind
from multiyear.auditing.examination import Examination
from multiyear.auditing.formulas import PARTS, Formula
from multiyear.auditing.slip_costs import Slip
from multiyear.auditing.terms import plain
from multiyear.case.loading import example_case
from multiyear.case.model import Case
from multiyear.formats import listed, per_cent
from multiyear.messages import a_few

_RESULTS = {True: "holds", False: "departs", None: "untested"}
_UNITS = {1e-3: "thousands", 1e-6: "millions", 1e-9: "billions"}
_WIDTH = 100
_SYMBOLS = (
    "W is the weight of a span's operation, s the share of it that a plant serves, c the charge "
    "for a cost C, and F the weight of a fixed cost. Years count from the first milestone: m is a "
    "milestone, d its span, b the build year and Y the last year. L is the life, and L' the life "
    "as it is served. D discounts at the social rate R, and w is the WACC. ä and a are the annuity "
    "factors from the start and from the end of a year. [x] is 1 where x holds."
)


class _Line(NamedTuple):
    words: str
    latex: str = ""


class _Part(NamedTuple):
    name: str
    mark: str
    lines: list[_Line]


class Verdict:
    def __init__(self, found: Examination, checks: pd.DataFrame, case: Case | None) -> None:
        self._found = found
        self._checks = checks
        self._case = case
        self._may_hide_a_slip = False
        self._parts = [self._part(part) for part in PARTS]

    def _part(self, part: str) -> _Part:
        model_fit = self._found.model_fit
        name = check_wording.NAMES[part]
        if part not in model_fit.fits:
            return _Part(name, "untested", [_Line("Fewer than two of its probes have answers.")])
        if part not in model_fit.rows:
            return _Part(name, "NO FIT", list(self._nearest(part)))
        formula = model_fit.model.formula(part)
        lines = [_Line(formula.text, formula.latex)]
        if formula.slip:
            lines += self._slip(part)
        for rival in model_fit.fits[part].rivals(model_fit.rows[part]):
            other = model_fit.model.with_part(part, rival.selection).formula(part)
            where = " at the default settings" if rival.is_at_defaults else ""
            kind = "a slip" if other.slip else "a convention"
            self._may_hide_a_slip |= other.slip
            words = f"The answers also fit {kind}, which the probe {rival.probe}{where} would tell"
            lines.append(_introduced(f"{words} from this:", other))
        return _Part(name, "SLIP" if formula.slip else "", lines)

    def _nearest(self, part: str) -> Iterator[_Line]:
        model_fit = self._found.model_fit
        selection, missed = model_fit.fits[part].nearest
        nearest = model_fit.model.with_part(part, selection).formula(part)
        yield _introduced("No formula that we know gives its answers. The nearest:", nearest)
        misses = [
            f"{name} ({answer:.6g} for {expected:.6g})"
            for name, answer, expected in missed.itertuples()
        ]
        yield _Line(f"The answers that are not that formula's: {a_few(misses, 6)}.")

    def _slip(self, part: str) -> Iterator[_Line]:
        model = self._found.model_fit.model
        slip = Slip.of(model, part)
        wrong = [f"“{option.words}”" for option in model.parts[part].of_kind(Kind.SLIP)]
        which = f"The slips are {listed(wrong)}" if wrong[1:] else f"The slip is {wrong[0]}"
        yield _introduced(f"{which}. Mended:", slip.mended.formula(part))
        case, name = (
            (self._case, "your case") if self._case else (example_case(), "the bundled case")
        )
        words = f"{slip.on_a_plant(self._found.sheet)} {slip.on_a_plan(case, name)}"
        if len(model.parts) < len(PARTS):
            words += " That takes the plainest formula for each part that has none."
        yield _Line(words)

    def _headline(self) -> str:
        def marked(mark: str) -> list[str]:
            return [part.name for part in self._parts if part.mark == mark]

        findings = {
            "SLIP": "It has a slip in its {}.",
            "NO FIT": "No formula that we know fits its {}.",
            "untested": "Too few probes have answers to read its {}.",
        }
        said = [words.format(listed(marked(m))) for m, words in findings.items() if marked(m)]
        if failures := self._found.sheet.failures:
            said.append(f"It failed on {len(failures)} of the probes.")
        if self._found.paper_misses:
            said.append("Its formulas do not hold on the paper's horizons.")
        if not said and self._may_hide_a_slip:
            return "Four sound formulas give all its answers, which are too few to rule out a slip."
        return " ".join(said) or "Its four formulas give all its answers, and none has a slip."

    def _notes(self) -> Iterator[str]:
        found = self._found
        sheet = found.sheet
        yield self._about_the_answers()
        for reason in dict.fromkeys(sheet.failures.values()):
            names = [name for name, own in sheet.failures.items() if own == reason]
            yield f"No answer to {a_few(names, 8)}: {reason}."
        unanswered = [n for n in sheet.asked if n not in sheet.objectives | sheet.failures]
        if unanswered:
            yield f"Left empty, {len(unanswered)} in all: {a_few(unanswered, 8)}."
        if not any(map(probing.is_added, sheet.asked)):
            yield "It lacks the newer rows of multiyear probes, such as those with uneven spans."
        if missed := found.paper_misses:
            yield f"The formulas miss {listed(missed)}, where each milestone is one year."
        annuity, salvage = (
            "no answer" if math.isnan(value) else f"{value:z.2f}" for value in found.paper.values()
        )
        yield (
            "For a plant that costs 100, the paper has an annuity of 20.80 and a salvage value of "
            f"33.01. This model gives {annuity} and {salvage}."
        )
        if found.factors:
            yield f"Up to one factor, its answers are those of {listed(found.factors)}."

    def _about_the_answers(self) -> str:
        sheet = self._found.sheet
        years = a_few(list(map(str, sheet.horizon.milestones)), 8)
        text = (
            f"{sum(name in sheet.objectives for name in sheet.asked)} answers, at the milestones "
            f"{years} through {sheet.horizon.last_year}, with a social rate of "
            f"{per_cent(sheet.rate)}."
        )
        if (unit := self._found.unit) != 1:
            text += f" They are taken to be in {_UNITS.get(unit, f'units of {1 / unit:g}')}."
        if not math.isclose(factor := self._found.model_fit.factor.value / unit, 1, rel_tol=1e-4):
            text += f" They are {factor:.4g} times the formulas', which changes no plan."
        if constant := sheet.objectives.get("empty"):
            text += (
                f" The constant {constant:g} of the empty probe is taken off those of its horizon."
            )
        return text

    def _rows(self) -> list[tuple[str, str, str, str]]:
        return [
            (str(check), "" if holds is None else f"{ratio:.3f}", _RESULTS[holds], meaning)
            for check, ratio, holds, meaning, _ in self._checks.itertuples()
        ]

    def _key(self) -> str:
        low, high = sorted([1 + self._found.sheet.rate, 1 / (1 + self._found.sheet.rate)])
        return (
            f"Each ratio is 1 in a yearly model. It holds from {low:.3f} to {high:.3f}, which is "
            "all that the date of a payment can change. A span is the years for which a milestone "
            "stands. The chapters are those of multiyear report."
        )

    def text(self) -> str:
        def filled(words: str, start: str = "") -> str:
            indent = " " * len(start)
            return textwrap.fill(words, _WIDTH, initial_indent=start, subsequent_indent=indent)

        lines = [filled(self._headline()), ""]
        for name, mark, own in self._parts:
            start = f"{name:<11}{mark:<9}"
            for words, latex in own:
                lines.append(filled(words, start))
                start = " " * len(start)
                lines += [filled(plain(latex), f"{start}  ")] if latex else []
        lines.append("")
        for check, ratio, result, meaning in self._rows():
            lines.append(filled(meaning, f"{check:<8}{ratio:>7}  {result:<10}"))
        lines += ["", *map(filled, self._notes()), "", filled(f"{_SYMBOLS} {self._key()}")]
        return "\n".join(lines)

    def markdown(self) -> str:
        """The headline and the formulas, for a chapter."""
        items = []
        for name, mark, own in self._parts:
            said = (f"{words} ${latex}$." if latex else words for words, latex in own)
            items.append(
                f"- **{name.capitalize()}{f': {mark.lower()}' * bool(mark)}.** {' '.join(said)}"
            )
        return "\n".join([f"**{self._headline()}**", "", *items])

    def html(self) -> str:
        def row(cells: tuple[str, ...], *, bold: bool = False) -> str:
            left = "text-align:left;vertical-align:top"
            styles = [left + ";font-weight:bold" * bold] * (len(cells) - 1) + [left]
            pairs = zip(cells, styles, strict=True)
            return "<tr>" + "".join(f'<td style="{style}">{c}</td>' for c, style in pairs) + "</tr>"

        def shown(line: _Line) -> str:
            return html.escape(line.words) + (
                f"<br>${html.escape(line.latex)}$" if line.latex else ""
            )

        formulas = "".join(
            row((name, mark, "<br>".join(map(shown, own))), bold=mark.isupper())
            for name, mark, own in self._parts
        )
        checks = "".join(
            row(tuple(map(html.escape, cells)), bold=cells[2] == "departs")
            for cells in self._rows()
        )
        notes = "<br>".join(map(html.escape, self._notes()))
        return (
            f"<div><p><b>{html.escape(self._headline())}</b></p><table>{formulas}</table>"
            f'<table>{checks}</table><p class="tex2jax_ignore mathjax_ignore">{notes}</p>'
            f"<p>{html.escape(_SYMBOLS)} {self._key()}</p></div>"
        )


def _introduced(introduction: str, formula: Formula) -> _Line:
    return _Line(f"{introduction} {formula.text[0].lower()}{formula.text[1:]}", formula.latex)
