"""A mapping for a table whose headings or shape are not ours. It is tried before it is offered."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice, product
from typing import Any, NamedTuple

import yaml

from multiyear.checks import numerals
from multiyear.errors import Findings, InputError, quoted
from multiyear.reading import units
from multiyear.reading.headings import named_columns
from multiyear.reading.reader import TableFile
from multiyear.reading.request import Request, in_one_line, request_of
from multiyear.reading.reshaping import CLOCK, reshaped, steps_among, year_in
from multiyear.reading.table import BY_HAND, PLACEHOLDERS, Column, Layout, Table, is_note, key

Mapping = dict[str, Any]
"""A table's entry in case.yaml."""
Check = Callable[[Table, Findings], object]
"""Adds a table's faults to the findings."""

_PARTS_OF_TIME = ("date", "month", "day", "hour", "heures", "clock", "slot", "minute")
_OF_TIME = (CLOCK, "", "t", "ts", "h", "he", "hr", "hour", "p", "period", "step", "slot")
"""The prefixes of numbered headings that are surely steps, where z1 and z2 would be zones."""
_EXAMPLES = {"wacc": "7%", "lifetime": "25"}
_SAMPLE = 200
"""So many cells tell what a column holds."""
_MOST_TRIALS = 24
_TRIED_BYTES = 20_000_000
"""Each trial reads the whole file, so a large one gets fewer."""


class _Offer(NamedTuple):
    mapping: Mapping
    cautions: tuple[str, ...] = ()


def remedy(file: TableFile, request: Request, check: Check) -> str:
    """The end of a message: a line for case.yaml with which the table loads, if we find one."""
    nearest = ""
    offers = chain.from_iterable(_offers(file, request, sheet) for sheet in file.sheets(request))
    for offer in islice(offers, max(min(_TRIED_BYTES // (file.size + 1), _MOST_TRIALS), 1)):
        mended: _Offer | None = offer
        while mended and (faults := _faults(file, request, mended.mapping, check)):
            nearest = nearest or _in_short(faults[0])
            mended = _mended(mended, faults, request)
        if mended:
            cautions = "".join(f"{caution}. " for caution in mended.cautions)
            return (
                f"{cautions}To say which is which and pass over the rest, check this line and put "
                f"it in case.yaml: {request.layout.name}: {in_one_line(mended.mapping)}"
            )
    tried = f" The likeliest fails at {nearest}." if nearest else ""
    published = ""
    if file.has_a_row_of_years(request):
        published = (
            " Its years run across the columns, and if these are published costs, such as the "
            "Danish Energy Agency's, multiyear import-costs reads PyPSA's technology-data."
        )
    ours = ", ".join(request.layout.by_key.values())
    return (
        f"We find no mapping that loads it.{tried}{published} Write one yourself, rename the "
        f"headings to {ours}, or {BY_HAND}"
    )


def _in_short(fault: str) -> str:
    """Where a cell is and what is wrong with it. Other faults would say little out of context."""
    _, row, rest = fault.partition(", row ")
    return f"row {rest.partition('; ')[0]}" if row else ""


def _faults(file: TableFile, request: Request, mapping: Mapping, check: Check) -> list[str]:
    found = Findings()
    with found.at():
        check(file.table(request_of(mapping, request.layout, request.place), found), found)
    return found.faults


def _mended(offer: _Offer, faults: list[str], request: Request) -> _Offer | None:
    """With a key that a fault asks for, or else without a guess that cannot be read."""
    mapping = offer.mapping
    asked = re.search(r"\b(where|missing|units): (\{.*\}|\[.*\])$", faults[0])
    if asked and asked[1] not in mapping:
        more = {asked[1]: yaml.load(asked[2], yaml.BaseLoader)}
        cautions = ("The line keeps only some of the rows",) * (asked[1] == "where")
        return _Offer(mapping | more, offer.cautions + cautions)
    columns = mapping.get("columns", {})
    for name in request.layout.quantities.keys() & columns.keys() - request.columns.keys():
        if name not in request.layout.required and f"column {columns[name]}:" in faults[0]:
            rest = {other: heading for other, heading in columns.items() if other != name}
            caution = (
                f"The line leaves out {quoted(columns[name])}, which is no {name} as it stands"
            )
            return _Offer(mapping | {"columns": rest}, (*offer.cautions, caution))
    return None


def _offers(file: TableFile, request: Request, sheet: str) -> Iterator[_Offer]:
    start = dict(request.written) | ({"sheet": sheet} if sheet else {})
    is_shaped = request.across or request.parameters
    ways: list[Mapping] = [{}] if is_shaped else [*_ways_across(request.layout), {}]
    for across in ways:
        with suppress(InputError):
            shaped = start | across
            columns = _columns(file, request, shaped)
            if not is_shaped and (parameters := _parameters(columns, request.layout, across)):
                shaped = _by_parameter(shaped, parameters)
                columns = _columns(file, request, shaped)
            yield from _by_headings(columns, request, shaped)


def _ways_across(layout: Layout) -> Iterator[Mapping]:
    if "year" in layout.by_key:
        yield {"across": {"year": "demand" if layout.open_ended else "overnight_cost"}}
    if "time" in layout.by_key:
        yield {"across": {"time": "demand"}}


def _columns(file: TableFile, request: Request, mapping: Mapping) -> list[Column]:
    """The columns under this mapping's shape. Raises `InputError` if they do not have it."""
    own = request_of(mapping, request.layout, request.place)
    grid = file.grid(own, Findings()).grid
    if "time" in own.across and not request.across:
        prefix, _ = steps_among(column.heading for column in grid.columns)
        if prefix not in _OF_TIME:
            raise InputError("these may be zones")
    if own.parameters:  # Until the columns are named, only their likes can tell the rows apart.
        named = [c for c in grid.columns if c.heading not in own.parameters.values()]
        guesses = {name: _like(name, named, own.layout)[:1] for name in ("technology", "year")}
        own = replace(own, columns={**guesses, **own.columns})
    return reshaped(grid, own)[0].columns


def _parameters(columns: list[Column], layout: Layout, across: Mapping) -> Mapping:
    """The key `parameters`, if one column lists what would be our headings."""

    def names_in(column: Column) -> int:
        texts = {str(cell) for cell in column.cells[:_SAMPLE] if cell is not None}
        return sum(
            any(_is_like(name, text, layout) for text in texts) for name in layout.quantities
        )

    def units_in(column: Column) -> bool:
        texts = [str(cell) for cell in column.cells[:_SAMPLE] if cell is not None]
        return "unit" in key(column.heading) or 2 * sum(map(bool, map(units.known, texts))) > len(
            texts
        )

    words = [c for c in columns if not _has_numbers(c) and not is_note(c.heading)]
    figures = [c for c in columns if _has_numbers(c) and not _has_years(c)]
    name = max(words, key=names_in, default=None)
    if layout.open_ended or name is None or names_in(name) < 2 or not figures:
        return {}
    value = figures[-1] if across else max(figures, key=lambda c: "value" in key(c.heading))
    headings = [name.heading, value.heading]
    headings += [c.heading for c in words if c is not name and units_in(c)]
    return dict(zip(("name", "value", "unit"), headings, strict=False))


def _by_parameter(mapping: Mapping, parameters: Mapping) -> Mapping:
    if "across" not in mapping:
        return mapping | {"parameters": parameters}
    return mapping | {"across": {"year": "value"}, "parameters": parameters | {"value": "value"}}


def _by_headings(columns: list[Column], request: Request, mapping: Mapping) -> Iterator[_Offer]:
    """The likeliest first. They differ in the columns that must be there."""
    layout = request.layout
    named = named_columns("", replace(request, remedy=None), columns, Findings())
    known = dict(request.columns) | {
        name: [column.heading for column in parts]
        for name, parts in named.items()
        if name not in request.columns and key(name) in layout.by_key
    }
    spare = [
        c for c in columns if not is_note(c.heading) and c.heading not in chain(*known.values())
    ]
    absent = [name for name in layout.by_key.values() if name not in {*known, *request.values}]
    choices: dict[str, list[list[str]]] = {}
    for name in absent:
        likes = [[heading] for heading in _like(name, spare, layout)]
        parts = [c.heading for c in spare if key(c.heading) in _PARTS_OF_TIME]
        if name == "time" and len(parts) > ("across" not in mapping):
            likes = [sorted(parts, key=lambda heading: _PARTS_OF_TIME.index(key(heading)))]
        if name in layout.required and name not in _EXAMPLES:
            choices[name] = likes + [[c.heading] for c in spare if _fits(name, c, layout)]
        elif likes:
            choices[name] = likes[:1]
    examples = {name: _EXAMPLES[name] for name in absent if name in _EXAMPLES.keys() - choices}
    cautions = []
    if examples:
        mapping = mapping | {"values": {**mapping.get("values", {}), **examples}}
        cautions.append(f"The file has no {' or '.join(examples)}, so put your own under values")
    if not request.across and "across" in mapping and "parameters" not in mapping:
        cautions.append(
            f"We take the figures across for the {next(iter(mapping['across'].values()))}"
        )
    for chosen in dict.fromkeys(product(*([tuple(c) for c in own] for own in choices.values()))):
        pairs = known | {name: list(own) for name, own in zip(choices, chosen, strict=True)}
        if len(used := list(chain(*pairs.values()))) == len(set(used)):
            # A name that is the file's own need not be listed, unless nothing else is.
            listed = {name: own for name, own in pairs.items() if [*map(key, own)] != [key(name)]}
            if not listed and any(not column.is_idle for column in spare):
                listed = pairs
            written = {name: own if len(own) > 1 else own[0] for name, own in listed.items()}
            yield _Offer(mapping | ({"columns": written} if written else {}), tuple(cautions))


def _like(name: str, columns: Sequence[Column], layout: Layout) -> list[str]:
    """The headings that others use for this column, if what they hold fits it."""
    fitting = [column.heading for column in columns if _fits(name, column, layout)]
    patterns = layout.aliases.get(name, "").split()
    return [h for pattern in patterns for h in fitting if re.search(pattern, h, re.IGNORECASE)]


def _is_like(name: str, heading: str, layout: Layout) -> bool:
    return key(heading) == key(name) or layout.is_alias(name, heading)


def _fits(name: str, column: Column, layout: Layout) -> bool:
    if name.endswith("year"):
        return _has_years(column)
    if name in layout.text:
        return name == "time" or not _has_numbers(column)
    counts_rows = [str(cell) for cell in column.cells[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    return _has_numbers(column) and not counts_rows


def _sample(column: Column) -> list[object]:
    return list(islice((cell for cell in column.cells if cell not in PLACEHOLDERS), _SAMPLE))


def _has_numbers(column: Column) -> bool:
    """Most of its cells, since the first may be a unit."""
    cells = _sample(column)
    return bool(cells) and 2 * sum(map(numerals.is_number_like, cells)) >= len(cells)


def _has_years(column: Column) -> bool:
    cells = _sample(column)
    return bool(cells) and 2 * sum(year_in(cell) is not None for cell in cells) > len(cells)
