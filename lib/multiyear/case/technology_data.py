"""Turning PyPSA technology-data's costs_YYYY.csv files into a technologies table."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from multiyear.checks import values
from multiyear.errors import Findings, InputError, located, quoted, unknown, warn
from multiyear.reading import units
from multiyear.reading.reader import read_table
from multiyear.reading.request import Request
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


class _CostFile:
    """One year's entries, converted as they are asked for."""

    def __init__(self, path: Path, chosen: Mapping[str, str], found: Findings) -> None:
        years = re.findall(r"(?<!\d)\d{4}(?!\d)", path.name)
        if len(years) != 1:
            raise InputError(f"{path}: its name must give one year, as costs_2030.csv does")
        self.path, self.year, self.chosen = path, int(years[0]), chosen
        self.currencies: dict[str, str] = {}
        own = Findings()
        table, _ = read_table(path, Request(_LAYOUT), own)
        own.raise_faults()
        found.warnings += own.warnings
        rows = pd.DataFrame(table.columns, columns=list(_TEXT), dtype=object).fillna("").map(str)
        for name, wanted in chosen.items():
            if key(wanted) not in map(key, offered := [*filter(None, rows[name].unique())]):
                raise InputError(f"{path}: {unknown(name, wanted, offered)}")
        rows["value"] = pd.Series(table.settled("value"), dtype=object)
        rows["place"] = [f"{table.place}, row {row}, " for row in table.rows]
        rows["place"] += rows["parameter"] + " of " + rows["technology"].map(quoted)
        rows.index = pd.Index([_PARAMETERS.get(key(name), name) for name in rows["parameter"]])
        self.entries = {str(name): own for name, own in rows.groupby("technology", sort=False)}

    def entry(self, name: str, parameter: str) -> "pd.Series[Any]":
        """The one row that gives it, in the chosen scenario and financial case."""
        if name not in self.entries:
            raise InputError(f"{self.path}: {unknown('technology or fuel', name, self.entries)}")
        if not self.has(name, parameter):
            raise InputError(f"{self.path}: {quoted(name)} has no {parameter} row; add one")
        every = fitting = self.entries[name].loc[[parameter]]
        for column, wanted in self.chosen.items():
            fitting = fitting[fitting[column].map(key).isin(["", key(wanted)])]
        if len(fitting) == 1:
            return fitting.iloc[0]
        among, fewest = (every, 1) if fitting.empty else (fitting, 2)
        offers = [
            f"--{column.replace('_', '-')} ({', '.join(sorted(offered))})"
            for column in _VARIANTS
            if len(offered := set(among[column]) - {""}) >= fewest
        ]
        if not offers:
            raise InputError(f"{fitting.iloc[1].place}: it duplicates an earlier row; keep one")
        cause = "several rows" if fewest > 1 else f"no row for {' and '.join(self.chosen.values())}"
        raise InputError(
            f"{self.path}: {parameter} of {quoted(name)} has {cause}; choose {' and '.join(offers)}"
        )

    def has(self, name: str, parameter: str) -> bool:
        return name in self.entries and parameter in self.entries[name].index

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
                costs = _costs(file, name, fuel, found)
                rows.append(known | costs | {"profile": profiles.get(name)})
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
    unread = file.entries[name].drop(list(_QUANTITIES), errors="ignore")
    is_cost = unread["parameter"].str.endswith("-input") | unread["unit"].str.match("[A-Z]{3}/")
    uncosted = list(unread.index[is_cost].unique())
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
