"""Where a table is, and what its own headings and units stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any

import yaml

from multiyear.checks import values
from multiyear.errors import InputError, quoted, unknown
from multiyear.reading.table import Layout, key
from multiyear.reading.zones import zone_named

_BY_COLUMN = ("where", "columns", "units", "scale", "values")
_KEYS = ("file", "sheet", "headings", *_BY_COLUMN, "missing", "time_zone")
_QUOTES = 'put "quotes" around one that has a comma or a bracket'


@dataclass(frozen=True)
class Request:
    """`where` goes by the file's headings, and the other mappings by our name for a column."""

    layout: Layout
    file: str = ""
    sheet: str = ""
    headings: tuple[str, ...] = ()
    """For a file that has no row of them."""
    where: Mapping[str, list[str]] = field(default_factory=dict)
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)
    values: Mapping[str, str | dict[str, str]] = field(default_factory=dict)
    """For empty cells, or for a column that the file lacks. One may be given by technology."""
    missing: tuple[str, ...] = ()
    time_zone: tzinfo | None = None
    place: str = ""
    """Where the user wrote this."""

    @property
    def needed(self) -> set[str]:
        """The keys of the headings that the file must have."""
        pointed_at = [heading for listed in self.columns.values() for heading in listed]
        return set(map(key, pointed_at or set(self.layout.required) - set(self.values)))

    @property
    def sought(self) -> set[str]:
        """The keys of all the headings by which its header can be known."""
        return {*self.layout.by_key, *self.layout.further, *self.needed, *map(key, self.where)}


def request_of(written: object, layout: Layout, place: str) -> Request:
    """From a path, or from a mapping with the keys above."""
    given = written if isinstance(written, dict) else {"file": written}
    entries = {{key(k): k for k in _KEYS}.get(key(n), n): entry for n, entry in given.items()}
    keys = _KEYS if "time" in layout.by_key else _KEYS[:-1]
    if strange := [name for name in entries if name not in keys]:
        raise InputError(unknown("key", strange[0], keys))
    if not isinstance(file := entries.get("file"), str) or not file.isprintable():
        start = "file: " if isinstance(written, dict) else ""
        raise InputError(f"give the path of a table, as {start}{layout.name}.csv")
    where, columns, units, scale, constants = (
        _by_column(part, entries.get(part), layout) for part in _BY_COLUMN
    )
    sheet, zone = (_text(part, entries.get(part) or "") for part in ("sheet", "time_zone"))
    headings, missing = (
        tuple(_texts(part, entries[part])) if entries.get(part) else ()
        for part in ("headings", "missing")
    )
    return Request(
        layout,
        file.strip().replace("\\", "/"),
        sheet,
        headings,
        where,
        columns,
        units,
        {name: values.named(f"scale: {name}", values.positive, s) for name, s in scale.items()},
        constants,
        missing,
        values.named("time_zone", zone_named, zone) if zone else None,
        place,
    )


def in_one_line(entries: object) -> str:
    """A key's value as case.yaml needs it, for a message to offer."""
    text = yaml.safe_dump(entries, default_flow_style=True, sort_keys=False, allow_unicode=True)
    return " ".join(text.split())


def _text(place: str, entry: object) -> str:
    if not isinstance(entry, str):
        raise InputError(f"{place} needs one value; {_QUOTES}")
    return entry.strip()


def _texts(place: str, entry: object) -> list[str]:
    listed = entry if isinstance(entry, list) else [entry]
    if not listed or not all(isinstance(text, str) for text in listed):
        raise InputError(f"{place} needs one value, or a list; {_QUOTES}")
    if len(set(listed)) < len(listed):
        raise InputError(f"{place} lists a value twice; keep one")
    return [str(text).strip() for text in listed]


def _by_column(part: str, written: object, layout: Layout) -> dict[str, Any]:
    if written is not None and not isinstance(written, dict):
        raise InputError(f"{part}: write a mapping, as {{{next(iter(layout.by_key))}: ...}}")
    result: dict[str, Any] = {}
    for spelt, entry in (written or {}).items():
        name = str(spelt) if part == "where" else layout.by_key.get(key(spelt), str(spelt))
        if key(name) not in layout.by_key and not layout.open_ended and part != "where":
            turned = part == "columns" and key(entry) in layout.by_key
            raise InputError(
                f"columns: our name comes first, so write {{{entry}: {spelt}}}"
                if turned
                else f"{part}: {unknown('column', spelt, layout.by_key.values())}"
            )
        place = f"{part}: {quoted(spelt)}"
        if part == "values" and isinstance(entry, dict) and "technology" in layout.by_key:
            result[name] = {str(owner): _text(place, cell) for owner, cell in entry.items()}
        else:
            result[name] = (_texts if part in ("columns", "where") else _text)(place, entry)
    return result
