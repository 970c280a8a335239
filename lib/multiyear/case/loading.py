"""Reading a case from its folder, and writing a first one."""

import os
from dataclasses import replace
from pathlib import Path

from multiyear.case.inputs import check_inputs, check_settings
from multiyear.case.model import Case, case_of
from multiyear.case.profiles import profiles_layout
from multiyear.case.schema import EXISTING, PROFILES, TECHNOLOGIES, Settings
from multiyear.errors import Findings, InputError, located, unknown, warn
from multiyear.reading.reader import read_table
from multiyear.reading.request import Request, request_of
from multiyear.reading.source import Source
from multiyear.reading.table import Table, key
from multiyear.reading.yaml_file import read_yaml
from multiyear.system.output import write_files

EXAMPLE = Path(__file__).with_name("example")
_LAYOUTS = (TECHNOLOGIES, PROFILES, EXISTING)
_KEYS = {key(name): name for name in (*Settings.model_fields, *(each.name for each in _LAYOUTS))}


def load_case(path: str | os.PathLike[str]) -> Case:
    """Read a case from its YAML file, or from a folder that has a case.yaml.

    All the faults found are raised together, in one `InputError`.
    """
    file = Path(path)
    if file.is_dir():
        file /= "case.yaml"
    found = Findings()
    written, lines, source = read_yaml(file, found)
    fields: dict[str, object] = {}
    places = dict.fromkeys(_KEYS.values(), f"{file}, ")
    for spelt, value in written.items():
        place = f"{file}, line {lines[spelt]}"
        if name := _KEYS.get(key(spelt)):
            fields[name], places[name] = value, f"{place}, "
        else:
            found.faults.append(f"{place}: {unknown('key', spelt, _KEYS.values())}")
    paths = {layout.name: fields.pop(layout.name, None) for layout in _LAYOUTS}
    settings = check_settings(fields, places, found)
    sources = {"case": source}
    tables: dict[str, list[Table]] = {}
    for layout in _LAYOUTS:
        name, entry = layout.name, paths[layout.name]
        if entry is None and layout is EXISTING:
            continue
        if layout is PROFILES:
            layout = profiles_layout(*tables.get("technologies", ()))
        entries = entry if isinstance(entry, list) and entry and layout.open_ended else [entry]
        with found.at():
            with located(place := f"{places[name]}{name}"):
                requests = [request_of(e, layout, place) for e in entries]
            tables[name] = _read(file.parent, requests, sources, found)
    technologies, existing = (tables.get(name, [None])[0] for name in ("technologies", "existing"))
    inputs = check_inputs(settings, technologies, tables.get("profiles"), existing, sources, found)
    warn(inputs.standing_warnings)
    return case_of(inputs)


def _read(
    folder: Path, requests: list[Request], sources: dict[str, Source], found: Findings
) -> list[Table]:
    """The first file must have the required columns, unless another has them."""
    layout, tables = requests[0].layout, list[Table]()
    all_optional = replace(layout, required=(), optional=tuple(layout.by_key.values()))
    for number, request in reversed(list(enumerate(requests, 1))):
        if number > 1 or set(layout.required) <= {name for t in tables for name in t.columns}:
            request = replace(request, layout=all_optional)
        role = f"{layout.name} {number}" if number > 1 else layout.name
        table, sources[role] = read_table(folder / request.file, request, found)
        tables.insert(0, table)
    return tables


def example_case() -> Case:
    """The bundled case: six technologies from 2025 to 2050, with generated profiles."""
    return load_case(EXAMPLE)


def write_example(folder: Path) -> None:
    """Copy the bundled case into a folder that has none of its files."""
    files = {path.name: path.read_bytes() for path in sorted(EXAMPLE.iterdir())}
    if taken := [folder / name for name in files if os.path.lexists(folder / name)]:
        raise InputError(*(f"{path} exists and is kept; choose a new folder" for path in taken))
    write_files(folder, files)
