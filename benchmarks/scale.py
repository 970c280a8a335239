"""How time and memory grow with the size of a case."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import multiyear as my
from benchmarks.measure import ratio, seconds
from multiyear.analysis.synthetic import generated_profiles


def _allocated(case: my.Case) -> float:
    """The most MB that Python and NumPy hold at once in a solve."""
    tracemalloc.start()
    my.solve(case)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def steps(_: Path) -> None:
    few, many = (
        my.example_case().vary(profiles=generated_profiles(days, steps_a_day=24))
        for days in (365, 3650)
    )
    times = seconds(lambda: my.solve(many), lambda: my.solve(few), repeats=9)
    ratio("87,600 time steps / 8,760: time", *times)
    ratio("87,600 time steps / 8,760: memory", _allocated(many), _allocated(few), "MB")


def reading(_: Path) -> None:
    """A case from its files: quarter-hours of load in Berlin, matched with a year of sun in UTC."""
    with tempfile.TemporaryDirectory() as name:
        folder, hours = Path(name), pd.date_range("2021", periods=8760, freq="h", tz="UTC")
        pd.DataFrame({"time": hours, "sun": 0.2}).to_csv(folder / "sun.csv", index=False)
        plant = "technology,overnight_cost,wacc,lifetime,profile\npv,5e5,5%,30,sun\n"
        (folder / "plants.csv").write_text(plant)
        for years in (10, 1):
            times = pd.date_range("2011", periods=35_064 * years, freq="15min", tz="Europe/Berlin")
            load = {"time": times.strftime("%d.%m.%Y %H:%M"), "demand [MWh]": 25.5 + times.hour}
            pd.DataFrame(load).to_csv(folder / f"{years}.csv", index=False)
            (folder / f"{years}.yaml").write_text(
                "milestones: [2030]\nlast_year: 2030\nsocial_rate: 3%\ntechnologies: plants.csv\n"
                f"profiles: [{{file: {years}.csv, time_zone: Europe/Berlin}}, sun.csv]"
            )
        works = (partial(my.load_case, folder / f"{years}.yaml") for years in (10, 1))
        ratio("Reading ten years of quarter-hours / one", *seconds(*works, repeats=3))


def large_case(years: int) -> my.Case:
    """8,760 hours and 20 technologies, no two of which cost the same to run."""
    base, random = my.example_case(), np.random.RandomState(0)
    profiles, rows = generated_profiles(365, 24), []
    kinds = ["solar", "wind", "CCGT", "OCGT"] * 4 + ["coal", "nuclear"] * 2
    for number, kind in enumerate(kinds):
        plant = base.technologies.query("technology == @kind").assign(technology=f"{kind} {number}")
        plant["overnight_cost"] *= random.uniform(0.85, 1.15)
        plant["variable_cost"] = (plant["variable_cost"] + 0.1) * random.uniform(0.85, 1.15)
        if kind in profiles:
            profiles[f"site {number}"] = generated_profiles(365, 24, seed=number + 2)[kind]
            plant["profile"] = f"site {number}"
        rows.append(plant)
    return base.vary(
        technologies=pd.concat(rows),
        profiles=profiles,
        existing=None,
        milestones=range(2025, 2025 + years),
        last_year=2024 + years,
    )
