"""Turning PyPSA technology-data's costs_YYYY.csv files into a technologies table."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from multiyear.checks import values
from multiyear.errors import Findings, InputError, located, quoted, unknown, warn
from multiyear.reading import units
from multiyear.reading.reader import read_table
from multiyear.reading.table import Layout, key

_VARIANTS = ("scenario", "financial_case")
_TEXT = ("technology", "parameter", "unit", "source", "currency_year", *_VARIANTS)
_LAYOUT = Layout("costs", ("technology", "parameter", "value", "unit"), _TEXT[3:], _TEXT, True)

_QUANTITIES = {
    "investment": units.COST_OF_POWER,
    "VOM": units.COST_OF_ENERGY,
    "fuel": units.COST_OF_ENERGY,
    "FOM": units.RATE,
    "efficiency": units.Quantity("a ratio of energies", "per unit", ("share", "MWh/MWh")),
    "capture_rate": units.SHARE,
    "lifetime": units.YEARS,
    "economic_lifetime": units.YEARS,
    "CO2 intensity": units.MASS_PER_ENERGY,
}
_REMARKS = re.compile(r"(, ?\d{4}|,dp|( - heat)? output| excluding drive energy| \(in LHV\))$")
"""What the files write after a unit."""
_BURNS_NOTHING = re.compile(r"hydro(?!gen)|^ror$|PHS|charge|inverter|geothermal", re.IGNORECASE)
_PARAMETERS = {key(name): name for name in _QUANTITIES}


@dataclass(frozen=True)
class _Entry:
    place: str
    value: object
    unit: str
    source: str
    variant: dict[str, str]
    """Its scenario and financial case, where it has them."""


class _CostFile:
    """One year's entries, converted as they are asked for."""

    def __init__(self, path: Path, chosen: Mapping[str, str], found: Findings) -> None:
        years = re.findall(r"(?<!\d)\d{4}(?!\d)", path.name)
        if len(years) != 1:
            raise InputError(f"{path}: its name must give one year, as costs_2030.csv does")
        self.path, self.year, self.chosen = path, int(years[0]), chosen
        self.currencies: dict[str, str] = {}
        self.entries: dict[str, dict[str, list[_Entry]]] = {}
        own = Findings()
        table, _ = read_table(path, _LAYOUT, own)
        own.raise_faults()
        found.warnings += own.warnings
        sources = table.columns.get("source", [None] * len(table.rows))
        names, parameters, stated = (table.columns[column] for column in _TEXT[:3])
        variants = {name: table.columns.get(name, [None] * len(table.rows)) for name in _VARIANTS}
        for name, wanted in chosen.items():
            if key(wanted) not in map(
                key, offered := [*filter(None, dict.fromkeys(variants[name]))]
            ):
                raise InputError(f"{path}: {unknown(name, wanted, map(str, offered))}")
        for at, value in enumerate(table.settled("value")):
            place = f"{table.place}, row {table.rows[at]}, {parameters[at]} of {quoted(names[at])}"
            variant = {name: str(cells[at]) for name, cells in variants.items() if cells[at]}
            entry = _Entry(place, value, str(stated[at] or ""), str(sources[at] or ""), variant)
            listed = self.entries.setdefault(str(names[at]), {})
            parameter = _PARAMETERS.get(key(parameters[at]), str(parameters[at]))
            listed.setdefault(parameter, []).append(entry)

    def entry(self, name: str, parameter: str) -> _Entry:
        if name not in self.entries:
            raise InputError(f"{self.path}: {unknown('technology or fuel', name, self.entries)}")
        if parameter not in self.entries[name]:
            raise InputError(f"{self.path}: {quoted(name)} has no {parameter} row; add one")
        every = self.entries[name][parameter]
        fitting = [
            entry
            for entry in every
            if all(key(entry.variant.get(n, v)) == key(v) for n, v in self.chosen.items())
        ]
        if len(fitting) == 1:
            return fitting[0]
        offers = [
            f"--{column.replace('_', '-')} ({', '.join(sorted(offered))})"
            for column in _VARIANTS
            if len(offered := {e.variant[column] for e in fitting or every if column in e.variant})
            > (1 if fitting else 0)
        ]
        if not offers:
            raise InputError(f"{fitting[1].place}: it duplicates an earlier row; keep one")
        cause = "several rows" if fitting else f"no row for {' and '.join(self.chosen.values())}"
        raise InputError(
            f"{self.path}: {parameter} of {quoted(name)} has {cause}; choose {' and '.join(offers)}"
        )

    def has(self, name: str, parameter: str) -> bool:
        return parameter in self.entries.get(name, ())

    def value(
        self, name: str, parameter: str, check: Callable[[object], float] = values.number
    ) -> float:
        """A parameter per MW or MWh."""
        entry = self.entry(name, parameter)
        with located(entry.place):
            if entry.value is None:
                raise InputError("the value is empty; fill it in")
            unit = units.unit_of(_REMARKS.sub("", entry.unit), _QUANTITIES[parameter])
            if unit.currency:
                self.currencies.setdefault(unit.currency, entry.place)
            return check(values.number(entry.value, infinite=True) * unit.scale)

    def value_or_zero(self, name: str, parameter: str) -> float:
        return self.value(name, parameter) if self.has(name, parameter) else 0.0


def import_costs(
    paths: Sequence[Path],
    fuels: Mapping[str, str | None],
    wacc: float,
    profiles: Mapping[str, str | None],
    **variant: str | None,
) -> pd.DataFrame:
    """A row for each technology in `fuels` and each file. With no fuel named, it burns its own.

    `variant` chooses a scenario and a financial_case, for files that have several.
    """
    chosen = {name: value for name, value in variant.items() if value}
    found = Findings()
    files: dict[int, _CostFile] = {}
    for path in paths:
        with found.at():
            file = _CostFile(path, chosen, found)
            if files.setdefault(file.year, file) is not file:
                raise InputError(f"{path}: a second file for {file.year}; keep one")
    rows = []
    for name, fuel in fuels.items():
        with found.at():
            for year, file in sorted(files.items()):
                known = {"technology": name, "year": year, "wacc": wacc}
                rows.append(
                    known | _costs(file, name, fuel, found) | {"profile": profiles.get(name)}
                )
    currencies = {c: place for file in files.values() for c, place in file.currencies.items()}
    if len(currencies) > 1:
        found.faults += [
            f"{place}: it is in {currency}, but a case has one currency; import one at a time"
            for currency, place in currencies.items()
        ]
    if found.faults:
        raise InputError(*dict.fromkeys(found.faults))
    warn(found.warnings)
    frame = pd.DataFrame(rows)
    return frame[sorted(frame.columns, key=lambda column: column == "source")]


def _costs(file: _CostFile, name: str, fuel: str | None, found: Findings) -> dict[str, object]:
    overnight = file.value(name, "investment", values.amount)
    variable, emissions = file.value_or_zero(name, "VOM"), 0.0
    burnt = fuel or name
    priced = bool(fuel) or file.has(name, "fuel")
    if priced or file.has(name, "CO2 intensity"):
        efficiency = file.value(name, "efficiency", values.positive)
        variable += file.value(burnt, "fuel") / efficiency if priced else 0
        emissions = file.value_or_zero(burnt, "CO2 intensity") / efficiency
    if file.has(name, "capture_rate"):
        emissions *= 1 - file.value(name, "capture_rate", values.share)
    _warn_of_gaps(file, name, priced, found)
    numbers = {
        "overnight_cost": overnight,
        "lifetime": file.value(name, "lifetime", values.lifetime),
        "fixed_cost": overnight * file.value_or_zero(name, "FOM"),
        "variable_cost": variable,
        "emissions": emissions,
    }
    if file.has(name, "economic_lifetime"):
        numbers["economic_lifetime"] = file.value(name, "economic_lifetime", values.lifetime)
    source = f"PyPSA technology-data, {file.path.name}: {file.entry(name, 'investment').source}"
    return {**{n: float(f"{value:.10g}") for n, value in numbers.items()}, "source": source}


def _warn_of_gaps(file: _CostFile, name: str, priced: bool, found: Findings) -> None:
    if twins := [other for other in file.entries if other != name and key(other) == key(name)]:
        found.warnings.append(
            f"{file.path}: the rows of {quoted(twins[0])} are not counted for {quoted(name)}"
        )
    if not priced and file.has(name, "efficiency") and not _BURNS_NOTHING.search(name):
        found.warnings.append(
            f"{quoted(name)} has an efficiency but no fuel, so it runs without a fuel cost; "
            f"name one with --technology {name}=FUEL"
        )
    uncosted = [
        parameter
        for parameter, (entry, *_) in file.entries[name].items()
        if parameter not in _QUANTITIES
        and (parameter.endswith("-input") or re.match(r"[A-Z]{3}/", entry.unit))
    ]
    if file.has(name, "capture_rate"):
        uncosted.append("the transport and storage of the CO2 captured")
    if uncosted:
        found.warnings.append(f"{quoted(name)}: no cost is counted for {', '.join(uncosted)}")
    unit = file.entry(name, "investment").unit
    if units.unit_of(_REMARKS.sub("", unit), units.COST_OF_POWER).of:
        found.warnings.append(
            f"{quoted(name)} is priced in {unit}, which is not electric power; "
            "check that your demand is for the same thing"
        )
