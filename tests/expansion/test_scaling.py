"""The steadied search of large problems, the gap that is claimed, and long solves."""

import time

import pytest
from cases import awkward, awkward_case
from pytest import approx

import multiyear as my
from multiyear.errors import OutOfTimeError
from multiyear.expansion import decomposition, search
from multiyear.expansion.solving import problem_of
from multiyear.methods.registry import METHODS
from multiyear.programmes.growing import GrowingProgramme
from multiyear.system import progress

UNITS = {"CCGT.unit_size": 400, "OCGT.unit_size": 100, "nuclear.unit_size": 1000}


def yearly_or_refusal(case):
    try:
        return my.solve(case, milestones="yearly")
    except my.InputError as error:
        return str(error)


@awkward
@pytest.mark.parametrize("seeds", [range(k, k + 30) for k in (0, 30, 60)])
@pytest.mark.long
def test_the_steadied_search_finds_the_same_optimum(seeds, monkeypatch):
    for seed in seeds:
        case = awkward_case(seed).vary({"*.unit_size": None})
        monkeypatch.setattr(search, "_LARGE", 10**9)
        plain = yearly_or_refusal(case)
        monkeypatch.setattr(search, "_LARGE", 0)
        steadied = yearly_or_refusal(case)
        if isinstance(plain, str):
            assert "demand cannot be met" in steadied
        else:
            size = plain.costs.abs().sum().sum()
            assert steadied.objective == approx(plain.objective, abs=2e-8 * size), seed
            assert steadied.gap <= 1e-8, seed


@pytest.mark.parametrize("tolerance", [1e-4, 1e-2, 1])
def test_the_bound_holds_however_careless_highs_is(tolerance, monkeypatch):
    """At a loose dual tolerance HiGHS stops early, and its objective is above the optimum."""
    case = my.example_case().vary({"wind.max_capacity": 20_000})
    least = my.solve(case).objective
    start = GrowingProgramme.__init__

    def careless(self, *arguments):
        start(self, *arguments)
        self.set_options(dual_feasibility_tolerance=tolerance, simplex_strategy=4)

    monkeypatch.setattr(GrowingProgramme, "__init__", careless)
    bound = decomposition.solve_decomposition(problem_of(case, METHODS["corrected"])).bound
    assert 0.5 * least < bound <= least * (1 + 1e-12)


@pytest.mark.parametrize("solver", ["decomposition", "lp"])
def test_a_wide_gap_is_kept_and_reported(solver):
    case = my.example_case().vary(
        UNITS, profiles=my.example_case().profiles.iloc[::11].drop(columns="weight")
    )
    exact, rough = my.solve(case), my.solve(case, solver=solver, gap="2%")
    assert exact.gap == 1e-6
    assert -1e-6 <= 1 - exact.objective / rough.objective <= rough.gap <= 0.02
    assert not (rough.builds["CCGT"] % 400).any()


@awkward
def test_the_gap_of_whole_units_is_true_on_awkward_cases():
    cases = [case for case in map(awkward_case, range(60)) if "unit_size" in case.technologies]
    assert len(cases) > 5
    for case in cases:
        case = case.vary(lost_load_cost=case.lost_load_cost or 1e4)
        exact, rough = my.solve(case), my.solve(case, gap=0.05)
        assert rough.objective - exact.objective <= rough.gap * rough._size + 1e-9
        assert rough.objective >= exact.objective - 1e-6 * exact._size


def test_whole_units_in_every_year_stop_at_a_tenth_of_a_per_cent(cli, folder):
    case = my.example_case().vary(UNITS)
    plan, split = (my.solve(each, milestones="yearly") for each in (case, my.example_case()))
    assert 1e-6 < plan.gap <= 1e-3 and split.objective < plan.objective < 1.002 * split.objective
    assert my.compare(case, "corrected").loc["corrected", "gap"] == plan.gap
    assert "gap" in cli("compare", folder, "--method", "total", "--gap", "1%").out
    assert "write it as 0.001 or 0.1%" in cli("solve", folder, "--gap", "2").err


def test_running_out_of_time_gives_the_best_plan(monkeypatch):
    solve, calls = GrowingProgramme.solve, iter(range(8))

    def tiring(self):
        if next(calls, None) is None:
            raise OutOfTimeError
        return solve(self)

    monkeypatch.setattr(GrowingProgramme, "solve", tiring)
    with pytest.raises(my.SolverError, match=r"best plan costs [\d,]+, with a gap of \d\.\de"):
        my.solve(my.example_case())


@pytest.mark.parametrize("shown", [True, False])
def test_a_long_solve_shows_progress(shown, monkeypatch, capsys):
    solve, seen = decomposition.solve_decomposition, []

    def slow(*arguments):
        outcome = solve(*arguments)
        for _ in range(500 if shown else 20):
            time.sleep(0.01)
            seen.append(capsys.readouterr().err)
            if "the best plan costs" in seen[-1]:
                break
        return outcome

    monkeypatch.setattr(progress, "_PATIENCE", 0.01)
    monkeypatch.setattr(decomposition, "solve_decomposition", slow)
    my.solve(my.example_case(), progress=shown)
    assert ("the best plan costs" in "".join(seen)) == shown


@awkward
def test_a_master_that_stalls_the_dual_simplex_is_still_solved():
    ours, full = (my.solve(awkward_case(425), "salvage", "yearly", s) for s in ("auto", "lp"))
    assert ours.objective == approx(full.objective, rel=1e-6)
