"""A model's answers: read from a table, checked against the probes, and with their precision."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from multiyear.auditing.probing import PAPER, Probe, design
from multiyear.checks import values
from multiyear.errors import Findings, InputError, located, quoted, unknown, warn
from multiyear.methods.horizon import Horizon
from multiyear.reading.reader import from_frame, read_table
from multiyear.reading.request import Request
from multiyear.reading.table import PLACEHOLDERS, Layout, Table

_STATED: dict[str, Callable[[Any], Any]] = {
    "milestones": values.years,
    "last_year": values.year,
    "social_rate": values.rate,
    "demand_in": values.years,
    "build_year": values.year,
    "lifetime": values.number,
    "wacc": values.rate,
    "overnight_cost": values.number,
    "fixed_cost": values.number,
}
_LAYOUT = Layout(
    "answers",
    ("id", *_STATED, "objective"),
    text=("id", "milestones", "demand_in"),
    open_ended=True,
)
_MOST_DIGITS = 12
"""Beyond these, a float's digits are those of its arithmetic and not of the answer."""


@dataclass(frozen=True)
class Sheet:
    """Probes, and the objectives of those that were answered, by id."""

    probes: dict[str, Probe]
    objectives: dict[str, float]
    places: dict[str, str]
    """Where each answer stands, for a message."""
    rounding: dict[str, float]
    """How far each objective may be from the model's own."""

    @cached_property
    def horizon(self) -> Horizon:
        return next(probe for probe in self.probes.values() if probe.id not in PAPER).horizon

    @property
    def rate(self) -> float:
        return self.probes["run-all"].social_rate

    @property
    def answered(self) -> list[str]:
        return list(self.objectives)


def read_probes(given: pd.DataFrame | Path | str) -> tuple[dict[str, Probe], list[str]]:
    """All the probes of a table's horizon, and the ids of those that it lists."""
    _, ids, probes = _read(given)
    return probes, [name for name in dict.fromkeys(ids) if name in probes]


def read_sheet(given: pd.DataFrame | Path | str) -> Sheet:
    table, ids, probes = _read(given)
    cells = {}
    places = {}
    for name, row, cell in zip(ids, table.rows, table.settled("objective"), strict=True):
        if not _is_empty(cell):
            cells[name] = cell
            places[name] = f"{table.place}, row {row} ({name})"
    return sheet_of(probes, cells, places)


def sheet_of(
    probes: dict[str, Probe], cells: Mapping[str, object], places: Mapping[str, str]
) -> Sheet:
    """Check the answers. One that is empty is that of a probe which the model cannot state."""
    found = Findings()
    objectives = {}
    for name, cell in cells.items():
        with found.at(places[name]):
            if not _is_empty(cell):
                objectives[name] = _objective(cell)
    found.raise_faults()
    if not any(objectives.values()):
        raise InputError(
            "no probe has an objective above zero; solve them, and fill in that column"
        )
    rounding = _rounding(objectives, cells, probes["run-all"].social_rate)
    return Sheet(probes, objectives, dict(places), rounding)


def _is_empty(cell: Any) -> bool:
    return cell in PLACEHOLDERS if isinstance(cell, str) else pd.isna(cell) is True


def _objective(cell: Any) -> float:
    # A solver's result may be an array of one number.
    number = values.number(cell.item() if getattr(cell, "size", 0) == 1 else cell)
    if number < -1e-9:  # A solver may give zero as a rounding error below it.
        raise InputError(
            f"the objective {number:g} is negative, though a probe has only costs; give the cost "
            "that is minimised, and turn the sign if the model maximises"
        )
    return max(number, 0.0)


def _rounding(
    objectives: dict[str, float], cells: Mapping[str, object], rate: float
) -> dict[str, float]:
    """Half a unit of each answer's last digit.

    A round answer such as 5000 may be exact, so the digits are those of the whole table. It may be
    rounded to significant digits or to decimals, and the coarser of the two counts.
    """
    digits = 0
    last_place = math.inf
    for name, number in objectives.items():
        exact = Decimal(f"{number:.{_MOST_DIGITS}g}").normalize()
        place = int(exact.as_tuple().exponent)
        # Zeros at the end are digits too, but for the one that programs add to a whole number.
        cell = cells[name]
        if isinstance(cell, str) and re.search(r"[.,]\d+0$", cell):
            place = min(place, -len(re.split("[.,]", cell)[-1]))
        if number:
            digits = max(digits, exact.adjusted() + 1 - place)
            last_place = min(last_place, place)
    if all(number % (100 if rate else 1) == 0 for number in objectives.values()):
        digits = _MOST_DIGITS
        last_place = -_MOST_DIGITS  # Sums with no discounting are round.
    first_places = {name: Decimal(number).adjusted() for name, number in objectives.items()}
    return {
        name: 0.5 * 10.0 ** max(last_place, place + 1 - digits) if objectives[name] else 0.0
        for name, place in first_places.items()
    }


def _read(given: pd.DataFrame | Path | str) -> tuple[Table, list[str], dict[str, Probe]]:
    """The table, the id of each row, and all the probes of the horizon that it states."""
    found = Findings()
    if isinstance(given, pd.DataFrame):
        table = from_frame(given, _LAYOUT, found)
    else:
        table, _ = read_table(Path(given), Request(_LAYOUT), found)
    found.raise_faults()
    warn(found.warnings)
    ids = [str(cell).casefold() for cell in table.columns["id"]]
    # Once some rows are answered, nothing rests on what the others state.
    answered = [p for p, cell in enumerate(table.columns["objective"]) if not _is_empty(cell)]
    rows: dict[int, dict[str, Any]] = {p: {} for p in answered or range(len(ids))}
    for column, check in _STATED.items():
        cells = table.settled(column)
        for position, row in rows.items():
            with found.at(table.cell(position, column)):
                row[column] = None if _is_empty(cells[position]) else check(cells[position])
    found.raise_faults()
    with located(table.place):
        probes = _probes_meant([(ids[position], row) for position, row in rows.items()])
    for position, row in rows.items():
        name = ids[position]
        with found.at(f"{table.place}, row {table.rows[position]}"):
            if name not in probes:
                raise InputError(unknown("probe", table.columns["id"][position] or "", probes))
            if any(ids[other] == name for other in rows if other < position):
                raise InputError(f"{name} is listed twice; keep one")
            _check_unedited(probes[name], row)
    found.raise_faults()
    return table, ids, probes


def _probes_meant(rows: list[tuple[str, dict[str, Any]]]) -> dict[str, Probe]:
    """Those of the settings that most rows have, so that an edited row is the odd one out."""

    def commonest(column: str, suffix: str = "") -> Any:
        own = (row for name, row in rows if name.endswith(suffix) and name not in PAPER)
        counts = Counter(row[column] for row in own if row[column] is not None)
        return counts.most_common(1)[0][0] if counts else None

    settings = [commonest(column) for column in ("milestones", "last_year", "social_rate")]
    if None in settings:
        raise InputError(
            "no answered row but the paper's states a horizon; answer those of multiyear probes"
        )
    wacc = commonest("wacc", "-risky")
    # With no risky row, any higher rate will do.
    return design(Horizon(*settings), settings[2] + 1 if wacc is None else wacc, every_run=True)


def _check_unedited(probe: Probe, row: dict[str, Any]) -> None:
    def spelt(value: Any) -> str:
        parts = value if isinstance(value, tuple) else () if value is None else (value,)
        return " ".join(f"{part:.6g}" for part in parts)

    for column, written in row.items():
        meant = getattr(probe, column)
        is_cost = column.endswith("_cost")  # An empty cost is a cost of zero.
        if spelt(written) != spelt(meant) and not (is_cost and not written and not meant):
            raise InputError(
                f"{probe.id} has been edited, since its {column} is {quoted(spelt(written))} and "
                f"not {quoted(spelt(meant))}; restore that and solve it again. For other settings, "
                "make new probes with multiyear probes"
            )
