"""The audit's verdicts, on real models' answers and on a plain model with faults put into it."""

import json
import math
from functools import partial

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import multiyear as my
from multiyear.auditing import stored

# By an independent prototype. A star marks a departure, and a dash what is untested.
FOUND = {
    "temoa-4.1.0": ("1 1.040 1 0.992 1.008 1 1 1", 20.80, 33.01),
    "tz-osemosys-0.4.1": ("1 1.020 1 1 1 1 1 1", 20.80, 33.01),
    "tz-osemosys-0.3.7": ("1 1.020 1 1 1 2.936* 1 1", 20.80, 33.01),
    "switch-model-2.0.9.post0": ("1 1.040 1 1.185* 1 1 1 1", 20.80, 33.01),
    "pypsa-1.4.0-example-weightings": ("1 1.040 1 1.185* 1 1 1 1", 21.22, 29.66),
    "zen-garden-3.4.0": ("1 1.040 1 0.864* 1 1 - 1", 21.22, 29.66),
    "urbs-e542b31": ("1 1.040 1 0.864* 1.157* 1 1 1", 21.22, 29.66),
    "fine-2.7.1": ("1 1.040 0.625* 0.864* 1 0.450* 0.450* 1", 21.22, 29.66),
    "oemof.solph-0.5.1": ("1 1.142* 0.676* 1.185* 0.875* 4.555* 1 0.626*", 106.08, -23.78),
    "oemof.solph-0.5.7": ("1 0.926* 1 1.185* 0.844* 1 1 0.782*", 20.80, 33.01),
}
OF_RULES = {
    "salvage": ("1 0.926* 1 1.185* 0.844* 1 1 1", 20.80, 33.01),
    "tulipa-0.22": ("1 1 1 1.185* 0.844* 0.476* 0.783* 1", 20.80, 40.13),
} | dict.fromkeys(["corrected", "hurdle", "social", "times-4.9"], ("1 " * 8, 20.80, 33.01))


def check_figures(audit, ratios, annuity, salvage):
    expected = ratios.split()
    assert list(audit.checks["holds"]) == [None if r == "-" else "*" not in r for r in expected]
    numbers = [float(r.strip("*").replace("-", "nan")) for r in expected]
    assert list(audit.checks["ratio"]) == approx(numbers, abs=5e-4, nan_ok=True)
    assert list(audit.paper.values()) == approx([annuity, salvage], abs=5e-3)


@pytest.mark.parametrize("model", FOUND)
@pytest.mark.ci
def test_the_answers_that_were_measured_before_this_audit(model, shared):
    theirs = shared / f"peers/answers/{model}.csv"
    check_figures(my.audit(theirs), *FOUND[model])
    my.audit(stored.FOLDER / f"{model.removesuffix('-example-weightings')}.csv").expect(theirs)


def test_tables_with_gaps_and_with_no_discounting(shared):
    checks = my.audit(shared / "peers/answers/oemof.solph-0.6.5.csv").checks
    assert list(checks.index[checks["holds"].isna()]) == ["level", "payment", "end", "wacc"]
    checks = my.audit(shared / "peers/answers/pypsa-1.4.0-default-weightings.csv").checks
    assert checks.loc["weights", "ratio"] == approx(1.04**25)


@pytest.mark.parametrize("method", OF_RULES)
def test_our_rules(method):
    audit = my.audit(method, my.probes()[:34])  # The probes that the prototype had
    check_figures(audit, *OF_RULES[method])
    assert method in audit.matches


@pytest.mark.ci
def test_rules_are_named_in_whole_and_by_part():
    audits = stored.stored_audits()
    assert audits["Temoa 4.1.0"].matches == ["temoa-4.1"]
    assert audits["tz-osemosys 0.3.7"].matches == []
    oemof = audits["oemof.solph 0.5.7"]
    assert "oemof-0.5" in oemof.parts["charge"] and oemof.parts["fixed cost"] == []
    assert set(oemof.checks["cause"].dropna()) == {"limitation"}
    fine = audits["FINE 2.7.1"]
    assert fine.parts["shares"] == ["rounding down to whole spans"]
    assert fine.checks["cause"][["life", "wacc"]].tolist() == ["limitation", "slip"]
    assert all(word in fine._repr_html_() for word in ("<table", "21.22", "risky plants"))


def yearly_model(probe, fault=""):
    """Year-by-year sums that share nothing with the library."""
    starts = [int(year) for year in probe["milestones"].split()]
    rate, built, life, wacc = probe[["social_rate", "build_year", "lifetime", "wacc"]]
    total = 0
    if not math.isnan(built):
        annuity = probe["overnight_cost"] / sum((1 + wacc) ** -j for j in range(int(life)))
    for year in range(starts[0], probe["last_year"] + 1):
        span = max(start for start in starts if start <= year)
        discount = (1 + rate) ** (starts[0] - year)
        runs = built <= year < built + life
        works = built <= year < built + life + 3 * (fault == "runs on" and life % 5 > 0)
        if str(span) in probe["demand_in"].split() and not works:
            counted = fault != "span not counted" or year == span or span != starts[-2]
            total += 1000 * discount * counted
        if runs:
            capital = annuity * discount
            if fault == "no salvage":
                capital = probe["overnight_cost"] * discount * (year == built)
            if fault == "discounted twice":
                capital *= (1 + rate) ** (starts[0] - built)
            if fault == "own rate":
                capital = annuity * (1 + wacc) ** (starts[0] - year)
            fixed = probe["fixed_cost"] * (1 if fault == "fixed undiscounted" else discount)
            total += capital * {"a tenth more": 1.1, "a hundredth more": 1.01}.get(fault, 1) + fixed
    return total


@pytest.mark.parametrize(
    ("fault", "departing"),
    [
        ("", ""),
        ("no salvage", "end"),
        ("discounted twice", "delay payment end"),
        ("span not counted", "weights end fixed"),
        ("own rate", "delay end wacc"),
        ("fixed undiscounted", "delay fixed"),
        ("a tenth more", "level"),
        ("runs on", "life payment fixed"),
    ],
)
def test_a_fault_is_caught(fault, departing):
    audit = my.audit(partial(yearly_model, fault=fault))
    assert list(audit.checks.index[audit.checks["holds"].eq(False)]) == departing.split()
    assert ("hurdle" in audit.matches) == (not fault)
    assert "limitation" not in set(audit.checks["cause"])


def test_less_than_a_years_interest_passes_the_checks_and_nothing_else():
    audit = my.audit(partial(yearly_model, fault="a hundredth more"))
    assert audit.checks["holds"].all() and audit.formulas["charge"] is None
    for expected in ("hurdle", my.audit(yearly_model).answers):
        with pytest.raises(AssertionError, match=r"early-charge +1010 +1000 +\+1.000%"):
            audit.expect(expected)
        assert not audit.moved(expected).index.str.startswith("run-").any()


@settings(max_examples=max(settings().max_examples, 25))
@given(
    spans=st.lists(st.integers(1, 12), min_size=1, max_size=9),
    rate=st.sampled_from([-0.01, 0, 0.001, 0.04, 0.1]),
    model=st.sampled_from(["corrected", "hurdle", "social", yearly_model]),
)
@pytest.mark.ci
def test_a_sound_model_passes_on_every_horizon(spans, rate, model):
    *milestones, end = pd.Series([2020, *spans]).cumsum()
    audit = my.audit(model, my.probes(milestones, end - 1, rate, rate + 0.05))
    untested = audit.checks[audit.checks["holds"].isna()]
    assert not audit.checks["holds"].eq(False).any()
    assert untested["meaning"].str.contains("cannot fail at these settings").all()
    assert ("delay" in untested.index) == (len(spans) == 1)
    assert max(spans) > 1 or {"life", "payment"} <= set(untested.index)
    assert set(untested.index) <= {"delay", "life", "payment", "end"}
    assert not any(formula.slip for formula in audit.formulas.values())
    if len(spans) > 1:
        assert (model if isinstance(model, str) else "hurdle") in audit.matches


@pytest.mark.parametrize("method", ["salvage", "temoa-4.1", "messageix-3.11"])
def test_a_methods_answers_are_those_of_its_solved_problems(method):
    for probe in my.audit(method, my.probes([2020, 2023, 2031], 2036)).answers.itertuples():
        if probe.id.endswith("-use"):
            plant = {"technology": "plant", "overnight_cost": 0, "wacc": 0.04, "max_capacity": 1}
            window = dict.fromkeys(["first_build_year", "last_build_year"], int(probe.build_year))
            with pytest.warns(my.InputWarning):
                case = my.Case(
                    milestones=probe.milestones,
                    last_year=probe.last_year,
                    social_rate=probe.social_rate,
                    technologies=pd.DataFrame([plant | window]).assign(lifetime=probe.lifetime),
                    profiles=pd.DataFrame({"demand": [1], "weight": [1]}),
                    lost_load_cost=1000,
                )
            assert my.solve(case, method).objective == approx(probe.objective, abs=1e-6)


def test_the_newer_rule_of_tulipa():
    horizon = my.Horizon([2030, 2050], last_year=2050, social_rate=0)
    c = my.coefficients(horizon, "tulipa-2026-08", overnight_cost=100, wacc=0.05, lifetime=30)
    annuity = 100 / sum(1.05**-j for j in range(1, 31))
    assert c.investment == approx(105 - annuity * sum(1.05**-j for j in range(1, 10)))
    assert c.investment == approx(58.763, abs=5e-4)


def test_the_commands(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    status, _, err = cli(
        "probes", "--milestones", "2030,2031", "--last-year", 2031, "--out", "p.csv"
    )
    assert status == 0 and "life: Not tested, since it cannot fail at these settings" in err
    assert "may hold answers" in cli("probes", "--out", "p.csv").err
    (tmp_path / "mine.py").write_text(
        "from test_audit import yearly_model\n"
        "def sound(probe):\n    print('a log')\n    return yearly_model(probe)\n"
        "def slipped(probe):\n    return yearly_model(probe, 'no salvage')\n"
        "def broken(probe):\n    return open('absent')\n"
    )
    settings = ["--social-rate", "3%", "--last-year", 2052]
    status, out, _ = cli("audit", "mine.py:sound", *settings, "--json", "--out", "then.csv")
    assert status == 0 and "hurdle" in json.loads(out)["matches"]
    assert cli("audit", "mine.py:sound", "--expect", "then.csv").status == 0
    status, out, _ = cli("audit", "mine.py:slipped", "--expect", "then.csv", "--json")
    assert status == 1 and json.loads(out)["checks"]["end"]["holds"] is False
    assert (
        "last-charge" in json.loads(out)["moved"] and "early-charge" not in json.loads(out)["moved"]
    )
    status, out, _ = cli("audit", "then.csv", "--expect", "salvage")
    assert status == 1 and "early-risky" in out
    status, _, err = cli("audit", "mine.py:broken")
    assert status == 1 and 'mine.py", line 8, in broken' in err and "probe empty" in err
    assert "same probes" in cli("audit", "corrected", "--wacc=8%", "--expect", "then.csv").err
    assert "did you mean 'salvage'" in cli("audit", "salvag").err


def test_a_function_that_raises_keeps_its_error():
    with pytest.raises(ZeroDivisionError, match="on the probe empty"):
        my.audit(lambda probe: 1 / 0)
