"""Nothing that could change a number is passed over in silence."""

import pickle
import random
import re
import warnings

import pandas as pd
import pytest
import yaml
from pytest import approx
from test_shapes import OWN, REST, mapped, offered

import multiyear as my
from multiyear.case.model import inputs_of

ACROSS = f"across: {{year: overnight_cost}}, columns: {{technology: Tech}}, {REST}"
BY_ITEM = "parameters: {name: Item, value: Figure}, " + REST


def warned(load, table, text, keys):
    """The one warning, as data."""
    with pytest.warns(my.InputWarning):
        case = load({OWN: text}, **{table: f"{{file: {OWN}, {keys}}}"})
    (message,) = inputs_of(case).all_warnings
    return message


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Tech,Unit,2030,2040\ngas,EUR/kW,900,850\n", ACROSS),
        ("Tech,2030e,2040*\ngas,900000,850000\n", ACROSS),
        ("Tech (EUR/kW),2030,2040\ngas,900,850\n", ACROSS),
        (
            "Tech,Year,Value,,Unit,Source\ngas,2030,900,,MEUR/GW,a\ngas,2040,0.85,,EUR/W,b\n",
            f"columns: {{technology: Tech, overnight_cost: Value}}, {REST}",
        ),
        ("technology,year,overnight_cost,unit\ngas,2030,900,$/kW\ngas,2040,850,$/kW\n", REST),
        (
            "technology,Item,UoM,2030,2040\ngas,overnight_cost,EUR/kW,900,850\n"
            "gas,variable_cost,EUR/kWh,0.06,0.06\n",
            "across: {year: Figure}, " + BY_ITEM,
        ),
    ],
)
def test_units_and_marked_years_are_read(load, text, keys):
    table = mapped(load, "technologies", text, keys)
    assert table.set_index("year")["overnight_cost"].to_dict() == {2030: 9e5, 2040: 8.5e5}


def test_a_fleet_and_a_demand_in_gw(load):
    fleet = "Tech,Unit,2035,2045\ngas,GW,0.04,0.02\n"
    keys = "across: {last_year: capacity}, columns: {technology: Tech}"
    assert list(mapped(load, "existing", fleet, keys)["capacity"]) == [40, 20]
    assert list(load({"profiles.csv": "demand,unit\n0.1,GW\n"}).profiles["demand"]) == [100]


def test_the_unit_in_the_corner(load):
    entry = f"{{file: {OWN}, across: {{year: overnight_cost}}, {REST}}}"
    table, _ = offered(load, "technologies", "Unit: $/kW,2030,2040\ngas,900,850\n", entry)
    assert list(table["overnight_cost"]) == [900_000, 850_000]


@pytest.mark.parametrize(
    "text",
    [
        "technology,overnight_cost,Unit\ngas,900,euros per installed kilowatt\n",
        "technology,overnight_cost,fixed_cost,Unit\ngas,900,20,EUR/kW\n",
    ],
)
def test_units_that_cannot_be_applied_are_warned_of(load, text):
    message = warned(load, "technologies", text, REST)
    stated = re.search(r"units: \{.*?\}", message.remedy)[0]
    assert mapped(load, "technologies", text, f"{REST}, {stated}")["overnight_cost"][0] == 9e5


def test_a_column_that_numbers_the_units_of_a_station_has_no_units(load):
    text = "technology,Unit,capacity,last_year\ngas,1,40,2035\ngas,A,20,2035\ngas,G,5,2035\n"
    assert mapped(load, "existing", text, "columns: {capacity: capacity}")["capacity"].sum() == 65


@pytest.mark.parametrize("heading", ["2050+", "before 2010", "2020-50"])
def test_a_heading_that_is_nearly_a_year(load, heading):
    text = f"Tech,2030,2040,{heading}\ngas,900000,850000,400000\n"
    assert warned(load, "technologies", text, ACROSS).values["heading"] == heading
    assert len(mapped(load, "technologies", text, f"{ACROSS}, ignore: [{heading}]")) == 2


def test_ignoring_a_column_that_is_not_there(load):
    with pytest.raises(my.InputError, match="ignore: unknown heading 'Dais'"):
        mapped(load, "profiles", "demand,days\n1,365\n", "ignore: [Dais]")


@pytest.mark.parametrize("steps", [24, 4])
def test_the_days_that_a_season_stands_for(load, steps):
    text = "season,days," + ",".join(f"H{k + 1}" for k in range(steps))
    text += f"\npeak,5{',300' * steps}\nrest,360{',100' * steps}\n"
    message = warned(load, "profiles", text, "across: {time: demand}")
    keys = re.search("add (.*), or if", message.remedy)[1]
    table = mapped(load, "profiles", text, f"across: {{time: demand}}, {keys}")
    assert table["demand"] @ table["weight"] == approx(24 * (5 * 300 + 360 * 100))


def test_a_starred_parameter(load):
    text = "technology,Item,Figure\ngas,overnight_cost,9e5\ngas,Fuel,60\n"
    text += "coal,overnight_cost,2e6\ncoal,Fuel*,70\n"
    message = warned(load, "technologies", text, BY_ITEM + ", columns: {variable_cost: Fuel}")
    keys = re.search("add (.*), or if", message.remedy)[1]
    table = mapped(load, "technologies", text, f"{BY_ITEM}, {keys}")
    assert list(table["variable_cost"]) == [60, 70]


def test_an_empty_year_of_a_decommissioning_cost(load):
    text = "technology,year,overnight_cost,decommissioning_cost\ngas,2030,9e5,5e4\ngas,2040,9e5,\n"
    with pytest.warns(my.InputWarning, match="taken from the other years"):
        case = load({OWN: text}, technologies=f"{{file: {OWN}, {REST}}}")
    assert inputs_of(case).technologies[0].at("decommissioning_cost", 2040) == 5e4


def test_the_year_of_closing(load):
    text = "NODE,FUEL_TYPE,START_YEAR,END_YEAR,CAPACITY\nA,gas,2020,2033,40\nA,gas,2022,2060,20\n"
    fleet, message = offered(load, "existing", text)
    assert list(fleet["last_year"]) == [2033, 2060] and "still runs in its last_year" in message
    keys = "columns: {technology: FUEL_TYPE, build_year: START_YEAR}"
    assert warned(load, "existing", text, keys).values["keys"] == {
        "columns": {"last_year": "END_YEAR"}
    }


def test_plants_that_are_only_planned(load):
    text = "technology,capacity,last_year,Status\ngas,40,2040,operating\ngas,20,2060,planned\n"
    message = warned(load, "existing", text, "columns: {capacity: capacity}")
    assert message.values["keys"] == {"where": {"Status": "operating"}}


def test_an_identifier_is_no_demand(load):
    text = "zone_id,year,month,day,h1,h2,h3,h4\n1,2004,1,1,{}\n1,2004,1,2,1070,1090,1110,1090\n"
    with pytest.raises(my.InputError, match=r"no mapping.*'1,060' is ambiguous"):
        load({"profiles.csv": text.format('"1,060",1080,1100,1080')})
    with warnings.catch_warnings(action="ignore"):  # Two days do not make a year.
        steps, _ = offered(load, "profiles", text.format("1060,1080,1100,1080"))
    assert len(steps) == 8 and steps["demand"].mean() == 1085


def test_both_readings_of_numbered_headings_are_offered(load):
    text = ",1,2,3\n1,60,66,72\n2,8e1,88,96\n"
    steps, message = offered(load, "profiles", text)
    other = re.search(r"as in (\{.*?\}\})", message)[1]
    assert len(steps) == 6
    assert list(load({OWN: text}, profiles=other).profiles["demand"]) == [60, 80]


def test_technologies_across_are_named_as_that(load):
    with pytest.raises(my.InputError, match=r"only figures under 'gas', 'coal'.*transpose"):
        load({"technologies.csv": "year,gas,coal\n2030,900,1500\n2040,850,1500\n"})


def test_a_message_keeps_its_fields_in_another_process(load):
    with pytest.raises(my.InputError) as raised:
        load({"technologies.csv": "technology,overnight_cost,wacc,lifetime\ngas,-1,7%,25\n"})
    (fault,) = pickle.loads(pickle.dumps(raised.value)).faults
    assert (fault.code, fault.place.row) == ("placeholder", 2)
    assert fault.values["keys"] == {"missing": ["-1"]}


CLEAN = pd.DataFrame(
    {
        "technology": ["gas", "gas", "coal", "coal"],
        "year": [2030, 2040, 2030, 2040],
        "overnight_cost": [9e5, 8e5, 2e6, 1.2e6],
        "fixed_cost": [2e4, 2e4, 4e4, 3e4],
        "variable_cost": [80, 80, 40, 40],
    }
)
UNITS = {
    "overnight_cost": {"EUR/MW": 1, "EUR/kW": 1e3, "MEUR/GW": 1e3, "euros per kilowatt": 1e3},
    "fixed_cost": {"EUR/MW/yr": 1, "EUR/kW/yr": 1e3, "kEUR/MW-yr": 1e3},
    "variable_cost": {"EUR/MWh": 1, "EUR/kWh": 1e3, "EUR/GJ": 3.6},
}
HEADINGS = {
    "technology": ["technology", "Tech", "Plant"],
    "overnight_cost": ["overnight_cost", "Capex", "Investment"],
    "fixed_cost": ["fixed_cost", "FOM", "Fixed O&M"],
    "variable_cost": ["variable_cost", "VOM", "Marginal cost"],
}


def disguised(draw):
    """The clean table in another shape, and a mapping that may have forgotten something."""
    names = {name: draw.choice(options) for name, options in HEADINGS.items()}
    units = {name: draw.choice(list(options)) for name, options in UNITS.items()}
    table = CLEAN.assign(**{name: CLEAN[name] / UNITS[name][units[name]] for name in UNITS})
    unit = draw.choice(["Unit", "UoM", "Measure"])
    entry = {"file": OWN, "values": {"wacc": "7%", "lifetime": 25}}
    shape = draw.choice(["headings", "beside", "parameters", "across"])
    headings = dict(names)
    if shape == "headings":
        headings |= {name: f"{names[name]} [{units[name]}]" for name in UNITS}
    elif shape == "beside":
        prefix = draw.choice([True, False])
        for k, name in enumerate(UNITS):
            heading = f"{names[name]} {unit}" if prefix else f"{unit} {k + 1}"
            table.insert(table.columns.get_loc(name) + 1, heading, units[name])
    else:
        table = table.melt(["technology", "year"], var_name="Item", value_name="Figure")
        table[unit] = table["Item"].map(units)
        table["Item"] = table["Item"].map(names)
        if draw.random() < 0.3:
            table.loc[table.index[-2:], "Item"] += draw.choice(["*", " (est)", " 2"])
        entry["parameters"] = {"name": "Item", "value": "Figure"}
        entry["parameters"] |= draw.choice([{}, {"unit": unit}])
    if shape == "across":
        table = table.pivot_table("Figure", ["technology", "Item", unit], "year").reset_index()
        headings[2040] = draw.choice(["2040", "2040e", "2040*", "2040+", "from 2040", "2039-40"])
        entry["across"] = {"year": "Figure"}
    for heading, cell in draw.sample([("Region", "World"), ("Source", "a"), ("ID", 7)], 2):
        table.insert(draw.randrange(table.shape[1] + 1), heading, cell)
    forgotten = draw.choice([None, None, "fixed_cost", "variable_cost"])
    entry["columns"] = {name: own for name, own in names.items() if name != forgotten}
    if draw.random() < 0.3:
        entry = {"file": OWN, "values": entry["values"]}
    text = table.rename(columns=headings).to_csv(index=False, sep=draw.choice(",;\t"))
    return text, yaml.safe_dump(entry, default_flow_style=True, width=10_000).strip()


def outcome(load, text, entry):
    try:
        return my.solve(load({OWN: text}, technologies=entry)).objective
    except my.InputWarning:
        return "warned"
    except my.InputError as error:
        offer = re.search("in case.yaml: technologies: (.*)", str(error))
        return outcome(load, text, offer[1]) if offer and offer[1] != entry else "refused"


@pytest.mark.parametrize(
    "seeds", [range(60), pytest.param(range(60, 1000), marks=pytest.mark.long)]
)
def test_a_disguised_table_never_gives_another_number_in_silence(load, seeds):
    clean = outcome(load, CLEAN.to_csv(index=False), f"{{file: {OWN}, {REST}}}")
    outcomes = {seed: outcome(load, *disguised(random.Random(seed))) for seed in seeds}
    numbers = {seed: each for seed, each in outcomes.items() if not isinstance(each, str)}
    assert {seed: each for seed, each in numbers.items() if each != approx(clean)} == {}
    assert len(numbers) > len(seeds) / 4
