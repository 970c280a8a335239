"""The audit as a user gets it: from a table, a function or a method to a verdict."""

import html
import math
import textwrap
from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from multiyear.auditing import matching, probing, ratios, verdicts
from multiyear.auditing.examination import Examination
from multiyear.auditing.sheet import Sheet, read_probes, read_sheet, sheet_of
from multiyear.errors import InputError, a_few, quoted, unknown
from multiyear.formats import listed, per_cent
from multiyear.methods.registry import METHODS, resolve
from multiyear.methods.rule import Method

Answers: TypeAlias = pd.DataFrame | PathLike[str] | str
_VERDICTS = {True: "holds", False: "departs", None: "untested"}
_UNITS = {1e-3: "thousands", 1e-6: "millions", 1e-9: "billions"}
_PARTS = {
    "weights": "Weights of a year's operation",
    "shares": "Shares of a span that a plant runs",
    "charge": "Charges for building",
    "fixed cost": "Weights of a fixed cost",
}
_WIDTH = 100


class Audit:
    """How a model discounts, by its answers to the probes."""

    checks: pd.DataFrame
    """By check: `ratio`, `holds` (None if untested), `meaning`, and for a departure its `cause`."""
    matches: list[str]
    """The methods that give all the answers, up to one common factor."""
    factors: dict[str, float]
    """That factor, for each of them."""
    parts: dict[str, list[str]]
    """For the weights, shares, charge and fixed cost, the methods that the model follows."""
    paper: dict[str, float]
    """The model's `annuity` and `salvage_value`, where the paper has 20.80 and 33.01."""
    answers: pd.DataFrame
    """The probes that have an objective, as a table to store."""

    def __init__(self, sheet: Sheet) -> None:
        self._found = found = Examination(sheet)
        self.checks = pd.DataFrame([self._row(check) for check in ratios.CHECKS], dtype=object)
        self.checks = self.checks.set_index("check").astype({"ratio": float})
        self.matches = list(found.factors)
        self.factors = found.factors
        self.parts = {part: list(alike) for part, alike in found.parts.items()}
        self.paper = found.paper
        self.answers = probing.table_of(sheet.probes[name] for name in sheet.answered)
        self.answers["objective"] = list(sheet.objectives.values())

    def _row(self, check: str) -> dict[str, Any]:
        sheet = self._found.sheet
        result = self._found.results[check]
        all_answered = self._found.by_method["corrected"].objectives
        has_room = any(c.check == check for c in ratios.comparisons(sheet, all_answered))
        meaning = verdicts.meaning(check, result, sheet.probes, has_room)
        cause = None
        if result.holds is False:
            cause, alike = self._found.cause(check)
            meaning += " " + verdicts.explanation(cause, alike, verdicts.WORDS[check].chapter)
        return {
            "check": check,
            "ratio": result.worst.ratio if result.worst else math.nan,
            "holds": result.holds,
            "meaning": meaning,
            "cause": cause,
        }

    def moved(self, expected: Answers | Method) -> pd.DataFrame:
        """The probes whose `answer` is not the one `expected` by a method, or given earlier."""
        if _is_method(expected):
            table = self._found.moved_from_method(resolve(expected))  # type: ignore[arg-type]
        else:
            table = self._found.moved_from(read_sheet(_table(expected)))
        return table.drop(columns="allowed").assign(change=table["answer"] / table["expected"] - 1)

    def expect(self, expected: Answers | Method) -> None:
        """A test: raise an AssertionError that lists the probes, if any have moved.

        >>> audit("corrected").expect("corrected")
        """
        __tracebackhide__ = True  # pytest then points at the user's own line.
        if len(moved := self.moved(expected)):
            raise AssertionError(moved_text(moved))

    def _summary(self) -> list[str]:
        sheet = self._found.sheet
        counts = self.checks["holds"].map(_VERDICTS).value_counts()
        causes = self.checks["cause"].value_counts()
        lines = [
            f"{len(sheet.answered)} answers, at the milestones "
            f"{a_few(list(map(str, sheet.horizon.milestones)), 8)} through "
            f"{sheet.horizon.last_year}, with a social rate of {per_cent(sheet.rate)}.",
            f"Checks that hold: {counts.get('holds', 0)}. Departures: {counts.get('departs', 0)}, "
            f"with {causes.get(verdicts.UNEXPLAINED, 0)} unexplained. "
            f"Untested: {counts.get('untested', 0)}.",
        ]
        if (unit := self._found.unit) != 1:
            lines[0] += f" They are taken to be in {_UNITS.get(unit, f'units of {1 / unit:g}')}."
        if constant := sheet.objectives.get("empty"):
            lines[0] += f" The constant {constant:g} of the empty probe is taken off each."
        annuity, salvage = (
            "no answer" if math.isnan(value) else f"{value:z.2f}" for value in self.paper.values()
        )
        lines.append(
            f"For a plant that costs 100, the paper has an annuity of 20.80 and a salvage value of "
            f"33.01. This model gives {annuity} and {salvage}."
        )
        return [*lines, *self._rules()]

    def _rules(self) -> list[str]:
        if self.matches:
            named = self._named(self.factors, self._found.unit)
            return [f"In every part that was probed, it follows {named}."]
        lines = ["It follows none of our rules as a whole."]
        for part in self._found.parts:
            if near := self._found.all_but(part):
                lines = [f"It follows {listed(near)} in all but its {part}."]
        for part in matching.PARTS:
            alike = self._found.parts.get(part)
            unit = self._found.unit if part in ("weights", "charge") else 1
            if alike is None:
                follows = "too few answers to tell"
            elif set(alike) >= set(METHODS) and part != "weights":
                follows = f"as in {self._named({'all our rules': alike['corrected']}, unit)}"
            else:
                follows = f"as in {self._named(alike, unit) if alike else 'none of our rules'}"
            lines.append(f"- {_PARTS[part]}: {follows}")
        return lines

    @staticmethod
    def _named(factors: dict[str, float], unit: float) -> str:
        """The methods that need no factor, or failing any, all of them with theirs."""
        groups: dict[str, list[str]] = {}
        for name, factor in factors.items():
            groups.setdefault(f"{factor / unit:.4g}", []).append(name)
        if "1" in groups:
            return listed(groups["1"])
        return "; ".join(f"{listed(names)}, times {factor}" for factor, names in groups.items())

    def _rows(self) -> list[tuple[str, str, str, str]]:
        return [
            (str(check), "" if holds is None else f"{ratio:.3f}", _VERDICTS[holds], meaning)
            for check, ratio, holds, meaning, _ in self.checks.itertuples()
        ]

    def _key(self) -> str:
        low, high = sorted([1 + self._found.sheet.rate, 1 / (1 + self._found.sheet.rate)])
        return (
            f"Each ratio is 1 in a yearly model. It holds from {low:.3f} to {high:.3f}, which is "
            "all that the date of a payment can change. A span is the years for which a milestone "
            "stands. The chapters are those of multiyear report."
        )

    def __repr__(self) -> str:
        lines = [textwrap.fill(line, _WIDTH, subsequent_indent="  ") for line in self._summary()]
        lines.append("")
        for check, ratio, verdict, meaning in self._rows():
            start = f"{check:<8}{ratio:>7}  {verdict:<10}"
            lines.append(
                textwrap.fill(
                    meaning, _WIDTH, initial_indent=start, subsequent_indent=" " * len(start)
                )
            )
        return "\n".join([*lines, "", textwrap.fill(self._key(), _WIDTH)])

    def _repr_html_(self) -> str:
        def row(cells: tuple[str, ...], tag: str) -> str:
            weight = ";font-weight:bold" if cells[2] == "departs" else ""
            styles = [f"text-align:left{weight}"] * 3 + ["text-align:left"]
            pairs = zip(cells, styles, strict=True)
            return "".join(f'<{tag} style="{style}">{html.escape(c)}</{tag}>' for c, style in pairs)

        head = row(("Check", "Ratio", "Result", "What it means for a plan"), "th")
        body = "".join(f"<tr>{row(cells, 'td')}</tr>" for cells in self._rows())
        summary = "<br>".join(map(html.escape, self._summary()))
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        return f"<div><p>{summary}</p>{table}<p>{self._key()}</p></div>"


def moved_text(moved: pd.DataFrame) -> str:
    forms: Any = {
        "answer": "{:.7g}".format,
        "expected": "{:.7g}".format,
        "change": "{:+.3%}".format,
    }
    table = moved.rename_axis(index=None).to_string(formatters=forms, na_rep="none")
    return f"The answers differ from those expected in {len(moved)} of the probes:\n{table}"


def _is_method(given: object) -> bool:
    return isinstance(given, Method) or (isinstance(given, str) and given in METHODS)


def _table(given: object) -> pd.DataFrame | Path:
    if isinstance(given, pd.DataFrame):
        return given
    if not isinstance(given, str | PathLike):
        raise InputError(f"{quoted(given)} is no table of answers, no function and no method")
    path = Path(given)
    looks_like_a_file = path.exists() or len(path.parts) > 1 or path.suffix[1:].isalpha()
    if not looks_like_a_file:
        raise InputError(f"there is no such file, and it is an {unknown('method', given, METHODS)}")
    return path


def audit(
    answers: Answers | Method | Callable[["pd.Series[Any]"], Any], probes: Answers | None = None
) -> Audit:
    """Say how a model discounts, from its objectives on the probes.

    `answers` is the table of `probes()` with its objectives filled in, or the path of one. It may
    also be a method, or a function that takes a row of that table and returns the objective, or
    None if the model cannot state it. Those two are asked the default probes, or these `probes`.

    >>> audit("salvage").checks.loc["life", ["holds", "cause"]].tolist()
    [False, 'limitation']
    """
    if not _is_method(answers) and not callable(answers):
        if probes is not None:
            raise InputError("a table of answers states its own probes; give no others")
        return Audit(read_sheet(_table(answers)))
    stated, asked = read_probes(probing.probes() if probes is None else _table(probes))
    objectives: dict[str, Any] = {}
    if callable(answers):
        for _, row in probing.table_of(stated[name] for name in asked).iterrows():
            name = row["id"]
            try:
                objectives[name] = answers(row)
            except Exception as error:
                error.add_note(f"This was raised on the probe {name}.")
                raise
    else:
        by_method = matching.priced(resolve(answers), stated).objectives  # type: ignore[arg-type]
        objectives = {name: by_method[name] for name in asked}
    return Audit(sheet_of(stated, objectives, {name: f"probe {name}" for name in asked}))
