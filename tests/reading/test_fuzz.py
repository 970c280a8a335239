"""Whatever a file holds, it gives a case or an InputError. The number of tries bounds the time."""

import io
import shutil
from contextlib import suppress
from zipfile import ZipFile

import pytest
from cases import COSTS, awkward
from conftest import CASE
from hypothesis import example, given
from hypothesis import strategies as st
from test_saved_files import rows_of, workbook

import multiyear as my
from multiyear.case.technology_data import import_costs
from multiyear.checks import numerals
from multiyear.sweep.grid import parse_grid

SEEDS = {path.name: path.read_bytes() for path in sorted(CASE.iterdir())}
BOOK = workbook(("Costs", rows_of(CASE / "technologies.csv")))
TOKENS = [
    *",;\t\n\r\"'#:[]{}&*!|>?%-.0 \0\ufeff\u2028",
    *["inf", "nan", "1e999", "1e-320", "9" * 400, "1,200", "~", "<<", "!!binary ", "---\n", "_"],
    *["year", "demand", "weight", "wind", "notes", "Total", "lost_load", "\\ud800", "٣", "²"],
    *["(", ")", "/", "MW", "GWh", "time", "24:00", "0000", "build_year", "file: "],
]
pieces = st.sampled_from([token.encode() for token in TOKENS]) | st.binary(max_size=4)
places = st.integers(0, 100_000)
changes = st.lists(st.tuples(places, st.integers(0, 12), pieces), min_size=1, max_size=4)


def mutated(data, changes):
    for place, length, piece in changes:
        start = place * 7919 % (len(data) + 1)
        data = data[:start] + piece + data[start + length :]
    return data


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz")


def load(scratch, name, data):
    shutil.copytree(CASE, scratch, dirs_exist_ok=True)
    (scratch / name).write_bytes(data)
    try:
        case = my.load_case(scratch)
    except my.InputError as error:
        # Damage to a path can point outside the folder.
        assert error.faults and all(str(scratch) in f or "no such" in f for f in error.faults)
    else:
        assert len(case.technologies) and case.profiles.notna().all(axis=None)


@awkward
@pytest.mark.parametrize("name", SEEDS)
@given(changes)
def test_a_damaged_file(scratch, name, changes):
    load(scratch, name, mutated(SEEDS[name], changes))


@awkward
@given(st.sampled_from(list(SEEDS)), st.lists(pieces, max_size=40))
def test_noise(scratch, name, noise):
    load(scratch, name, b"".join(noise))


@awkward
@given(changes, st.sampled_from(["sheet2.xml", "workbook.xml", "styles.xml", None]))
def test_a_damaged_workbook(scratch, changes, part):
    """The damage is to one part of the archive, or to the archive itself."""
    data = io.BytesIO()
    with ZipFile(io.BytesIO(BOOK)) as whole, ZipFile(data, "w") as damaged:
        for name in whole.namelist():
            hit = name.rpartition("/")[2] == part
            damaged.writestr(name, mutated(whole.read(name), changes if hit else []))
    load(scratch, "technologies.csv", data.getvalue() if part else mutated(BOOK, changes))


DOWNLOADS = {
    "case.yaml": b"""\
milestones: [2030]
last_year: 2039
social_rate: 3%
technologies: {file: t.csv, units: {overnight_cost: USD/kW}, values: {wacc: 7%, profile: sun}}
existing: {file: e.csv, columns: {technology: unit, capacity: size}}
profiles: [{file: l.csv, columns: {time: MTU, demand: Load}}, p.csv]
""",
    "t.csv": b"technology,overnight_cost,lifetime,emissions\n,,years,kg/MWh\ngas,900,25,350\n",
    "e.csv": b"unit,size (GW),build_year\ngas,0.1,2010\n",
    "l.csv": b"""\
"MTU","Load [MWh]"
"29.03.2020 01:00 - 29.03.2020 02:00","7"
"29.03.2020 02:00 - 29.03.2020 03:00",""
"29.03.2020 03:00 - 29.03.2020 04:00","8"
""",
    "p.csv": b'# {"a": "b"}\ntime,sun (%)\n2020-03-29T00:00+01:00,5\n2020-03-29T01:00+01:00,6\n',
}


@awkward
@given(st.sampled_from(list(DOWNLOADS)), changes)
@example("case.yaml", [])
def test_a_damaged_download(scratch, name, changes):
    for file, data in DOWNLOADS.items():
        (scratch / file).write_bytes(data)
    if not changes:
        assert list(my.load_case(scratch).profiles["demand"]) == [7, 8]
    (scratch / name).write_bytes(mutated(DOWNLOADS[name], changes))
    with suppress(my.InputError):
        assert my.load_case(scratch).profiles.notna().all(axis=None)


@awkward
@given(changes)
def test_a_damaged_cost_file(scratch, changes):
    (path := scratch / "costs_2030.csv").write_bytes(mutated(COSTS.encode(), changes))
    with suppress(my.InputError):
        assert len(import_costs([path], {"turbine": "gas"}, 0.05, {})) == 1


@given(changes)
def test_a_damaged_sweep_request(changes):
    texts = mutated(b"wind.wacc=5%,0.08 milestones=[2030,2040],yearly method=total", changes)
    with suppress(my.InputError):
        assert parse_grid(texts.decode(errors="surrogateescape").split(" "), ["wind"]).points()


@given(st.floats(-1e14, 1e14), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_written_number_reads_back(number, marks):
    text = f"{number:,.4f}".translate(str.maketrans(",.", marks))
    assert numerals.parse(text) == (float(f"{number:.4f}"), False)
