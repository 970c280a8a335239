"""Small results that can be worked out by hand."""

from pytest import approx

import multiyear as my
from multiyear.case.model import inputs_of

PLANT = "technology,overnight_cost,wacc,lifetime\ngas,9e5,{},{}\n"


def test_an_old_plant_stands_through_the_year_in_which_its_life_ends(load):
    files = {
        "technologies.csv": PLANT.format("7%", 25.5),
        "old.csv": "technology,capacity,build_year\ngas,40,2010\n",
    }
    assert inputs_of(load(files, existing="old.csv")).plants[0].last_year == 2035


def test_the_levelised_cost_of_one_plant_is_its_annuity_over_the_hours_of_a_year(load):
    plan = my.solve(load({"technologies.csv": PLANT.format("3%", 20)}))
    annuity = 9e5 / sum(1.03**-year for year in range(20))
    assert plan.levelised_cost == approx(annuity / 8760)
