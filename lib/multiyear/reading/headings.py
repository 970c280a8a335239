"""Telling which column is which, and what to advise when that cannot be told."""

import re
from collections.abc import Sequence

from multiyear.errors import Findings, InputError, a_few, nearest, quoted, unknown
from multiyear.reading import units
from multiyear.reading.request import Request, in_one_line
from multiyear.reading.table import BY_HAND, Column, Layout, is_note, key

_PARTS_OF_TIME = ("date", "month", "day", "hour", "heures", "clock", "slot", "minute")

Named = dict[str, list[Column]]
"""By our name, the file's column, or the columns that the user has listed."""


def pointed_at(place: str, heading: str, given: Sequence[Column]) -> Column:
    """The column that the user means, who may leave out its unit."""
    for fitting in (
        [c for c in given if c.heading == heading],
        [c for c in given if key(c.heading) == key(heading)],
        [c for c in given if key(units.split_heading(c.heading)[0]) == key(heading)],
    ):
        if len(fitting) > 1:
            cause = f"{len(fitting)} columns are headed {quoted(heading)}"
            raise InputError(f"{place}: {cause}; rename one, or {BY_HAND}")
        if fitting:
            return fitting[0]
    raise InputError(f"{place}: {unknown('heading', heading, (c.heading for c in given))}")


def named_columns(
    place: str, request: Request, given: Sequence[Column], idle: Sequence[Column], found: Findings
) -> Named:
    """The columns by our names. Those that are `idle` count only where the user points at them."""
    pointed = {
        name: [pointed_at(f"columns: {name}", heading, given) for heading in headings]
        for name, headings in request.columns.items()
    }
    layout, named, strangers = request.layout, dict(pointed), []
    present = {key(column.heading) for column in given if column not in idle}
    sought = (layout.by_key.keys() | layout.further) - present
    absent = [name for name in layout.by_key.values() if key(name) not in present]
    seen = set(map(key, pointed))
    for column in (column for column in given if column not in idle):
        name, (bare, _) = column.heading, units.split_heading(column.heading)
        if key(name) not in layout.further and key(bare) in sought:
            name = bare
        name = layout.by_key.get(key(name), name)
        ours = key(name) in layout.by_key or key(name) in layout.further
        taken = any(column in parts for parts in pointed.values()) or key(name) in map(key, pointed)
        if taken or (pointed and not ours and key(name) not in layout.kept):
            continue
        if not ours and not layout.open_ended:
            if is_note(name):
                continue
            if key(name) in layout.cautions or not (guess := nearest(bare, absent, cutoff=0.8)):
                strangers.append(name)
                continue
            found.faults.append(
                f"{place}: {unknown('column', bare, layout.by_key.values())}, notes, source"
            )
            name = guess
        earlier = named.get(name, [column])[0]
        if layout.quantity(name) and key(earlier.heading) != key(column.heading):
            named[name].append(column)
        elif key(name) in seen and not is_note(name):
            found.faults.append(f"{place}: column {quoted(column.heading)} appears twice; keep one")
        else:
            seen.add(key(name))
            named[name] = [column]
    found.faults += [f"{place}: {text}" for text in _unsettled(request, named, strangers, given)]
    return named


def _unsettled(
    request: Request, named: Named, strangers: list[str], given: Sequence[Column]
) -> list[str]:
    """One fault for headings that are not ours, with the line that would mend it."""
    layout = request.layout
    missing = [name for name in layout.required if name not in {*named, *request.values}]
    ours = [column for name in named if key(name) in layout.by_key for column in named[name]]
    spare = [c.heading for c in given if c not in ours and not is_note(c.heading)]
    unlisted = (name for name in named if name not in request.columns)
    several = {name: [c.heading for c in named[name]] for name in unlisted if len(named[name]) > 1}
    if not (strangers or several or (missing and spare)):
        return [f"column {name} is missing; add it" for name in missing]
    causes = [f"column {name} is missing" for name in missing]
    causes += [
        f"{name} appears twice or more, so keep one, or list them to be summed" for name in several
    ]
    if strangers:
        causes.append(f"unknown column {a_few(list(map(quoted, strangers)))}")
    causes += [layout.cautions[key(h)] for h in spare if key(h) in layout.cautions]
    listed = a_few([quoted(column.heading) for column in given], 12)
    remedy = f"rename them to {', '.join(layout.by_key.values())}"
    if request.file:
        pairs = dict(request.columns) | several | _guesses(layout, named, spare, missing)
        pairs = pairs or {n: [named[n][0].heading] for n in layout.required if n in named}
        columns = {name: each if len(each) > 1 else each[0] for name, each in pairs.items()}
        remedy = (
            "to say which is which and pass over the rest, put a line like this in case.yaml: "
            f"{layout.name}: {in_one_line({'file': request.file, 'columns': columns})}"
        )
    return [f"{'; '.join(causes)}. The headings are {listed}; {remedy}"]


def _guesses(
    layout: Layout, named: Named, spare: list[str], missing: list[str]
) -> dict[str, list[str]]:
    guesses: dict[str, list[str]] = {}
    for name in (name for name in layout.by_key.values() if name not in named):
        patterns = layout.aliases.get(name, "").split()
        free = [heading for heading in spare if not any(heading in g for g in guesses.values())]
        fits = [h for pattern in patterns for h in free if re.search(pattern, h, re.IGNORECASE)]
        if name == "time" and len(parts := [h for h in free if key(h) in _PARTS_OF_TIME]) > 1:
            guesses[name] = sorted(parts, key=lambda h: _PARTS_OF_TIME.index(key(h)))
        elif fits or name in missing:
            guesses[name] = fits[:1] or [nearest(name, free) or "HEADING"]
    return guesses
