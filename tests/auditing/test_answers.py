"""Answers as they come back from a spreadsheet."""

import hashlib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import multiyear as my
from multiyear.auditing import stored

TEMOA = stored.FOLDER / "temoa-4.1.0.csv"


@pytest.fixture
def table():
    return pd.read_csv(TEMOA).set_index("id", drop=False).rename_axis(None)


def digits(numbers, count):
    return numbers.map(lambda number: float(f"{number:.{count}g}"))


@pytest.mark.parametrize("unit", [1, 1e-3, 1e-6])
@pytest.mark.parametrize("kind", ["frame", "semicolons", "xlsx"])
@pytest.mark.ci
def test_six_digits_in_any_unit(table, tmp_path, unit, kind):
    table["objective"] = digits(table["objective"], 6) * unit
    path = tmp_path / "answers"
    if kind == "semicolons":
        table.assign(seconds=1.5).to_csv(path, sep=";", decimal=",", index=False)
    elif kind == "xlsx":
        table.to_excel(path := tmp_path / "answers.xlsx", index=False)
    audit = my.audit(table if kind == "frame" else path)
    assert audit.checks["holds"].all() and audit.factors == {"temoa-4.1": approx(unit, rel=1e-5)}
    assert list(audit.paper.values()) == approx([20.80, 33.01], abs=5e-3)
    audit.expect(TEMOA)
    audit.expect("temoa-4.1")


def test_another_base_year_and_a_constant(table):
    moved = table.assign(objective=table["objective"] / (1 + table["social_rate"]) ** 5 + 70)
    audit = my.audit(moved)
    assert audit.factors == {"temoa-4.1": approx(1.04**-5)} and audit.checks["holds"].all()
    audit.expect("temoa-4.1")
    assert len(audit.moved(TEMOA)) == len(table)


def test_what_is_not_answered_is_not_passed(table):
    table.loc[table.index.str.contains("risky|span"), "objective"] = np.nan
    audit = my.audit(table.drop("paper-annuity"))
    assert list(audit.checks.index[audit.checks["holds"].isna()]) == ["life", "payment", "wacc"]
    assert "Only some of its probes" in audit.checks.loc["end", "meaning"]
    assert "gives no answer and 33.01" in " ".join(repr(audit).split())
    assert "early-risky" in audit.moved(TEMOA).index
    few = my.audit(table.loc[["run-2020", "run-2030"]])
    assert few.matches == [] and few.checks["holds"].count() == 1
    with pytest.raises(my.InputError, match="too few probes"):
        few.expect("temoa-4.1")


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        (
            "later-charge",
            "lifetime",
            15,
            r"row 14: later-charge has been edited.*'15' and not '10'",
        ),
        ("run-2030", "social_rate", 0.05, "row 5: run-2030 has been edited"),
        ("last-risky", "wacc", 0.1, "last-risky has been edited"),
        ("early-use", "demand_in", "2020", "early-use has been edited"),
        ("paper-salvage", "last_year", 2025, "paper-salvage has been edited"),
        ("run-2030", "objective", -3007.5, r"row 5 \(run-2030\): .* is negative"),
        ("run-2030", "objective", "infeasible", r"\(run-2030\): 'infeasible' is not a number"),
        (
            "early-use",
            "objective",
            20_000,
            r"\(early-use\): its objective is above that of run-all",
        ),
        ("early-use", "id", "erly-use", "row 13: unknown probe 'erly-use'; did you mean"),
        ("early-use", "id", "early-fixed", "early-fixed is listed twice"),
    ],
)
def test_a_bad_row_is_named(table, tmp_path, row, column, value, message):
    table = table.astype(object)
    table.loc[row, column] = value
    table.to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(my.InputError, match=message):
        my.audit(tmp_path / "a.csv")


def test_coarse_answers_are_refused(table):
    for coarse in (digits(table["objective"], 3), (table["objective"] / 1e6).round(5)):
        with pytest.raises(my.InputError, match=r"row [\w-]+ \([\w-]+\): .* is too coarse"):
            my.audit(table.assign(objective=coarse))
    with pytest.raises(my.InputError, match="no probe has an objective"):
        my.audit(my.probes())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"wacc": "3%"}, "not above the social rate"),
        ({"social_rate": {2020: 0.03, 2030: 0.02}}, "one rate"),
        ({"last_year": 2040}, "2045 is after last_year"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(my.InputError, match=message):
        my.probes(**settings)


def test_the_probes_of_a_horizon_never_change():
    """Users keep answers to them, which are checked against the probes of the day."""
    horizons = [
        ([2025, 2030, 2040, 2050], 2050),
        ([2020, 2023, 2030, 2041], 2045),
        ("yearly", 2049),
    ]
    tables = [my.probes(*horizon) for horizon in horizons]
    for rows, digest in ((slice(-17), "1f90281804cb"), (slice(None), "9e013b858187")):
        text = "".join(table[rows].to_csv(lineterminator="\n") for table in tables)
        assert hashlib.sha256(text.encode()).hexdigest()[:12] == digest
