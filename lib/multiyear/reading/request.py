"""Where a table is, and what its own headings and units stand for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo

from multiyear.checks import values
from multiyear.errors import InputError, quoted, unknown
from multiyear.reading.intervals import zone_named
from multiyear.reading.table import Layout, key

_KEYS = ("file", "sheet", "where", "columns", "units", "scale", "values", "missing", "time_zone")
_QUOTES = 'put "quotes" around one that has a comma or a bracket'


@dataclass(frozen=True)
class Request:
    """`where` goes by the file's headings, and the other mappings by our name for a column."""

    file: str = ""
    sheet: str = ""
    where: Mapping[str, list[str]] = field(default_factory=dict)
    columns: Mapping[str, list[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)
    values: Mapping[str, str] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    time_zone: tzinfo | None = None
    place: str = ""
    """Where the user wrote this."""

    @property
    def headings(self) -> list[str]:
        return [heading for listed in self.columns.values() for heading in listed]


def request_of(written: object, layout: Layout, place: str) -> Request:
    """From a path, or from a mapping with the keys above."""
    entries: dict[str, object] = {"file": written}
    if isinstance(written, dict):
        entries = {
            {key(k): k for k in _KEYS}.get(key(n), str(n)): entry for n, entry in written.items()
        }
        if len(entries) < len(written):
            raise InputError("a key appears twice; keep one")
    keys = _KEYS if "time" in layout.by_key else _KEYS[:-1]
    if strange := [name for name in entries if name not in keys]:
        raise InputError(unknown("key", strange[0], keys))
    if not isinstance(file := entries.get("file"), str) or not file.isprintable():
        start = "file: " * isinstance(written, dict)
        raise InputError(f"give the path of a table, as {start}{layout.name}.csv")
    where, columns, units, scale, constants = (
        _by_column(part, entries.get(part), layout) for part in _KEYS[2:7]
    )
    if both := [name for name in constants if name in columns]:
        raise InputError(f"{both[0]} is in both columns and values; keep one")
    sheet, zone = (_texts(part, entries.get(part) or "", 1)[0] for part in ("sheet", "time_zone"))
    return Request(
        file.strip().replace("\\", "/"),
        sheet,
        where,
        columns,
        {name: text for name, (text,) in units.items()},
        {n: values.named(f"scale: {n}", values.positive, text) for n, (text,) in scale.items()},
        {name: text for name, (text,) in constants.items()},
        tuple(_texts("missing", entries["missing"])) if entries.get("missing") else (),
        values.named("time_zone", zone_named, zone) if zone else None,
        place,
    )


def _texts(place: str, entry: object, most: int | None = None) -> list[str]:
    listed = entry if isinstance(entry, list) and most != 1 else [entry]
    if not listed or not all(isinstance(text, str) for text in listed):
        raise InputError(f"{place} needs one value{', or a list' * (most != 1)}; {_QUOTES}")
    if len(set(listed)) < len(listed):
        raise InputError(f"{place} lists a value twice; keep one")
    return [str(text).strip() for text in listed]


def _by_column(part: str, written: object, layout: Layout) -> dict[str, list[str]]:
    if written is not None and not isinstance(written, dict):
        raise InputError(f"{part}: write a mapping, as {{{next(iter(layout.by_key))}: ...}}")
    result: dict[str, list[str]] = {}
    for spelt, entry in (written or {}).items():
        name = str(spelt) if part == "where" else layout.by_key.get(key(spelt), str(spelt))
        if key(name) not in layout.by_key and not layout.open_ended and part != "where":
            turned = part == "columns" and key(entry) in layout.by_key
            raise InputError(
                f"columns: our name comes first, so write {{{entry}: {spelt}}}"
                if turned
                else f"{part}: {unknown('column', spelt, layout.by_key.values())}"
            )
        if key(name) in map(key, result):
            raise InputError(f"{part}: {quoted(spelt)} appears twice; keep one")
        most = None if part in ("columns", "where") else 1
        result[name] = _texts(f"{part}: {quoted(spelt)}", entry, most)
    return result
