"""Cases in Python: built from frames, varied and displayed."""

import pandas as pd
import pytest
from cases import one_plant
from pytest import approx

import multiyear as my
from multiyear.analysis.synthetic import generated_profiles

SETTINGS = "milestones last_year social_rate base_year lost_load_cost demand_factor carbon_price"


def test_frames_give_the_same_case_as_files(folder):
    read = my.load_case(folder)
    built = my.Case(
        **{name: getattr(read, name) for name in SETTINGS.split()},
        technologies=pd.read_csv(folder / "technologies.csv", index_col="technology"),
        profiles=pd.read_csv(folder / "profiles.csv"),
        existing=pd.read_csv(folder / "existing.csv"),
    )
    assert my.solve(built).objective == my.solve(read).objective


def test_a_case_does_not_change():
    case = my.example_case()
    before = my.solve(case).objective
    technologies, profiles = case.technologies, case.profiles
    technologies.loc[:, "overnight_cost"] = profiles.loc[:, "demand"] = 0
    case.carbon_price[2025] = 0
    assert my.solve(case.vary({"wind.wacc": "9%"})).objective != approx(before)
    assert my.solve(case).objective == before


def test_one_technology_overrides_all():
    case = my.example_case().vary({"wind.wacc": "4%", "*.wacc": 0.09})
    waccs = case.technologies.groupby("technology")["wacc"].max()
    assert waccs.pop("wind") == 0.04 and set(waccs) == {0.09}


def test_an_annualised_cost_is_the_papers_annuity():
    annuity = 1e6 / sum(1.05**-year for year in range(20))
    given_so = one_plant(**{"plant.annualised_cost": annuity})
    assert my.solve(given_so).objective == approx(my.solve(one_plant()).objective)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plnt.wacc": 0.1}, "did you mean 'plant'"),
        ({"plant.wac": 0.1}, "did you mean 'wacc'"),
        ({"socialrate": 0.1}, "did you mean 'social_rate'"),
        ({"plant.wacc": 7}, "plant.wacc: .* 0.07 or 7%"),
        ({"last_year": 2040}, "2045 is after last_year"),
        ({"profiles": {"demand": [1]}}, "give a pandas DataFrame"),
        ({"profiles": pd.DataFrame({"demand": [1, None]})}, "row 1, column demand: .* empty"),
    ],
)
def test_bad_changes(changes, message):
    with pytest.raises(my.InputError, match=message):
        one_plant(**changes)


def test_a_path_is_not_a_case():
    with pytest.raises(my.InputError, match="load_case"):
        my.solve("case.yaml")


def test_jupyter_shows_names_as_text():
    plants = one_plant().technologies.assign(technology="<img src=x>")
    case = one_plant(title="<script>", technologies=plants)
    for page in (case._repr_html_(), my.solve(case)._repr_html_()):
        assert "&lt;img src=x&gt;" in page and "<img" not in page and "<script" not in page


def test_the_bundled_profiles_are_the_generated_ones():
    made = generated_profiles()
    pd.testing.assert_frame_equal(my.example_case().profiles[made.columns], made)
