"""Every column that is not read is accounted for. One that could change a number gets a warning."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from multiyear.checks import values
from multiyear.errors import InputError, nearest, quoted
from multiyear.messages import Message, a_few
from multiyear.reading import units
from multiyear.reading.column_contents import could_be, has_numbers, mentions_a_year, sample
from multiyear.reading.column_names import Named
from multiyear.reading.request import Request, in_one_line
from multiyear.reading.table import Column, Table, is_note, key

PASSED_OVER = "passed-over"
_HOURS = 8760


def passed_over(table: Table, request: Request, named: Named) -> Iterator[Message]:
    """`request` is the user's own, from before the table was reshaped."""
    settled = set(map(key, (*request.where, *request.ignore)))
    others = [c for c in table.others if key(c.heading) not in settled and not is_note(c.heading)]
    fuel = [c for c in others if table.layout.is_alias("fuel", c.heading)]
    if fuel and len(named.get("variable_cost", ())) < 2:
        yield Message(
            "fuel-passed-over",
            table.place,
            f"passed over {a_few([quoted(c.heading) for c in fuel])}, so fuel costs nothing unless "
            "variable_cost holds it",
            "if it does not, add a column of fuel cost per MWh, and list both under variable_cost "
            "in columns",
        )
    for column in (column for column in others if column not in fuel):
        if use := next(_uses(column, table, request, named), None):
            yield _warning(table, column, *use)


def unread_units(table: Table, column: Column, owners: Named) -> Iterator[Message]:
    """A warning for a column of units that could not be given to any one of its possible owners."""
    texts = list(dict.fromkeys(map(str, sample(column))))
    known = [units.known(text) for text in texts]
    changes_nothing = len(texts) == 1 and known[0] and known[0].scale == 1
    if owners and not changes_nothing:
        cause = f"it has units, such as {quoted(texts[0])}, that may be those of "
        examples = {name: q.example for name in owners if (q := table.layout.quantity(name))}
        remedy = f"state the true ones, in the form units: {in_one_line(examples)}"
        yield _warning(table, column, cause + " or ".join(owners), remedy)


def _warning(table: Table, column: Column, reason: str, remedy: dict[str, Any] | str) -> Message:
    keys = {} if isinstance(remedy, str) else remedy
    return Message(
        PASSED_OVER,
        table.place,
        f"column {quoted(column.heading)} is passed over, though {reason}",
        (f"if so, add {in_one_line(keys)[1:-1]}" if keys else str(remedy))
        + f", or if it does not matter, add ignore: {in_one_line([column.heading])}",
        keys=keys,
        heading=column.heading,
    )


def _uses(
    column: Column, table: Table, request: Request, named: Named
) -> Iterator[tuple[str, dict[str, Any] | str]]:
    """How the column could matter, each way with the keys that would read it so."""
    layout = table.layout
    heading = column.heading
    selects = layout.selector and re.search(layout.selector, heading, re.IGNORECASE)
    if selects and len(kinds := list(dict.fromkeys(map(str, column.cells)))) > 1:
        reason = f"perhaps only some of {a_few(list(map(quoted, kinds)))} should count"
        yield reason, {"where": {heading: kinds[0]}}
    if not has_numbers(column):
        return
    if request.across.keys() - {"time"} and mentions_a_year(heading):
        yield "it has figures for some years", "head it with one year, such as 2050"
    for name, parts in named.items():
        if layout.quantity(name) and _fills_gaps(column, name, parts, table):
            listed = [*(part.heading for part in parts), heading]
            yield f"it may hold the rest of {name}", {"columns": {name: listed}}
    for name in layout.by_key.values():
        is_settled = name in request.columns or name in request.values or name in layout.text
        if not is_settled and _may_stand_for(name, column, table):
            keys: dict[str, Any] = {"columns": {name: heading}}
            if name == "weight" and name not in named:
                keys |= _scale_to_a_year(column)
            unit, quantity = _unit_of(column), layout.quantity(name)
            is_unfit = unit and quantity and unit.kind not in quantity.kinds
            convert = f"convert it to {quantity and quantity.example}, and name it under columns"
            yield f"it may be the {name}", convert if is_unfit else keys


def _may_stand_for(name: str, column: Column, table: Table) -> bool:
    """By its heading or its unit, or for a year that we lack, by its cells alone."""
    layout = table.layout
    quantity = layout.quantity(name)
    is_absent = name not in table.columns
    if name not in layout.aliases or not could_be(name, column, layout):
        return False
    if not quantity:
        is_likely = layout.is_alias(name, column.heading)
        return is_absent and (is_likely or (name == "last_year" and len(set(column.cells)) > 1))
    if name == "weight" and len(set(column.cells)) == 1:
        return False
    unit = _unit_of(column)
    is_in_its_unit = is_absent and unit and "/" in unit.kind and unit.kind == quantity.kinds[-1]
    return bool(is_in_its_unit or layout.is_alias(name, column.heading))


def _fills_gaps(column: Column, name: str, parts: Sequence[Column], table: Table) -> bool:
    """Whether it is like a column that is read, and has its figures just where that has none."""
    if name in table.constants or not any(None in part.cells for part in parts):
        return False
    rows = zip(column.cells, *(part.cells for part in parts), strict=True)
    if any(cell is not None and set(read) != {None} for cell, *read in rows):
        return False
    ours, theirs = _unit_of(parts[0]), _unit_of(column)
    return bool(
        key(parts[0].heading) in key(column.heading)
        or nearest(column.heading, [part.heading for part in parts], 0.75)
        or table.layout.is_alias(name, column.heading)
        or (ours and theirs and ours.kind == theirs.kind)
    )


def _unit_of(column: Column) -> units.Unit | None:
    return units.known(next(filter(None, column.units), units.split_heading(column.heading)[1]))


def _scale_to_a_year(column: Column) -> dict[str, Any]:
    """Days or shares are weights too, once they sum to the hours of a year."""
    with suppress(InputError, ZeroDivisionError):
        scale = _HOURS / sum(values.number(cell, percent=True) for cell in column.cells)
        if abs(scale - 1) > 0.005:
            return {"scale": {"weight": float(f"{scale:.6g}")}}
    return {}
