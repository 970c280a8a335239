"""Changing some of a case's inputs, and checking the result like any other case."""

from collections.abc import Iterable, Mapping
from typing import Any

from multiyear.case.inputs import Inputs, check_inputs, check_settings
from multiyear.case.profiles import Profiles, profiles_layout
from multiyear.case.schema import (
    EXISTING,
    PROFILES,
    TECHNOLOGIES,
    Settings,
    TechnologyRow,
    check_field,
)
from multiyear.errors import Findings, InputError, unknown
from multiyear.messages import gathered
from multiyear.reading.reader import from_frame
from multiyear.reading.table import Layout, Table

_TABLES = tuple(layout.name for layout in (TECHNOLOGIES, PROFILES, EXISTING))
_COLUMNS = [name for name in TechnologyRow.model_fields if name not in ("technology", "year")]
_OTHER_COST = {"overnight_cost": "annualised_cost", "annualised_cost": "overnight_cost"}


def check_change(
    names: Iterable[str], name: str, value: object, others: Iterable[str] = _TABLES
) -> object:
    """The checked value of a setting, or of ``technology.column`` for one of these `names`.

    `others` are the further names that the caller accepts, for the message on an unknown one.
    """
    technology, dot, field = name.rpartition(".")
    if not dot and name not in Settings.model_fields:
        raise InputError(
            f"{unknown('name', name, [*Settings.model_fields, *others])}, TECHNOLOGY.COLUMN"
        )
    if dot and technology not in (known := [*names, "*"]):
        raise InputError(unknown("technology", technology, known))
    if dot and field not in _COLUMNS:
        raise InputError(unknown("column", field, _COLUMNS))
    return check_field(TechnologyRow if dot else Settings, field, value)


def vary_inputs(inputs: Inputs, changes: Mapping[str, Any]) -> Inputs:
    """The inputs with these settings, tables and technology columns replaced."""
    found = Findings()
    if "technologies" in changes:
        technologies = from_frame(changes["technologies"], TECHNOLOGIES, found)
    else:
        technologies = _table(TECHNOLOGIES, [row for t in inputs.technologies for row in t.rows])
    profiles: Profiles | list[Table] = inputs.profiles
    if "profiles" in changes:
        profiles = [from_frame(changes["profiles"], profiles_layout(technologies), found)]
    existing = None
    if "existing" not in changes:
        existing = _table(EXISTING, [row.model_dump(exclude_unset=True) for row in inputs.existing])
    elif changes["existing"] is not None:
        existing = from_frame(changes["existing"], EXISTING, found)
    found.raise_faults()
    settings = inputs.settings.model_dump(exclude_unset=True)
    names = [str(name) for name in technologies.columns["technology"]]
    # A change to all technologies goes first, so that a change to one of them overrides it.
    for name in sorted(changes.keys() - set(_TABLES), key=lambda n: (not n.startswith("*."), n)):
        with found.at(name):
            value = check_change(dict.fromkeys(names), name, changes[name])
            technology, dot, column = name.rpartition(".")
            if not dot:
                settings[name] = value
                continue
            chosen = [technology in ("*", other) for other in names]
            _fill(technologies, column, chosen, value)
            if column in _OTHER_COST:
                _fill(technologies, _OTHER_COST[column], chosen, None)
    checked = check_settings(settings, {}, found)
    return check_inputs(checked, technologies, profiles, existing, {}, found)


def new_warnings(before: Inputs, after: Inputs) -> list[str]:
    """The warnings that a change brought. The same warning may name another place afterwards."""
    known = {(each.code, each.cause) for each in before.all_warnings}
    return gathered(each for each in after.all_warnings if (each.code, each.cause) not in known)


def _table(layout: Layout, rows: list[dict[str, object]]) -> Table:
    given = {name for row in rows for name in (*row, *layout.required)}
    columns = {n: [row.get(n) for row in rows] for n in layout.by_key.values() if n in given}
    return Table(layout.name, layout, range(len(rows)), columns)


def _fill(table: Table, column: str, chosen: list[bool], value: object) -> None:
    cells = table.columns.get(column, [None] * len(chosen))
    if column in table.units:
        cells = table.in_our_units(column)
        del table.units[column]
    table.columns[column] = [value if c else cell for c, cell in zip(chosen, cells, strict=True)]
