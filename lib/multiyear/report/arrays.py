"""Inputs as labelled arrays, for the model that chapter 5 writes out. Nothing here discounts."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from multiyear.case.model import Case, inputs_of, quietly
from multiyear.errors import InputError, located
from multiyear.methods.horizon import Horizon, by_year
from multiyear.report.parameters import ZERO_IF_ABSENT, your_numbers

_MODELLED = (
    *("technology", "year", "overnight_cost", "annualised_cost", "wacc", "lifetime"),
    *("fixed_cost", "variable_cost", "emissions", "profile"),
)
Plants = Mapping[str, Mapping[str, float]]


def small_inputs(plants: Plants, demand: Sequence[float], hours: Sequence[float]) -> xr.Dataset:
    """Plants that can run at any time, and the same demand in every year."""
    given = your_numbers(plants=plants, demand=demand, hours=hours)
    zeros = dict.fromkeys(ZERO_IF_ABSENT, 0.0)
    table = pd.DataFrame({name: zeros | plant for name, plant in given.plants.items()})
    arrays = table.T.rename_axis("g").to_xarray()
    arrays = arrays.assign(demand=("t", given.demand), hours=("t", given.hours))
    arrays = arrays.assign_coords(t=range(len(given.hours)))
    return arrays.assign(existing=0.0, profile=1.0)


def small_case(inputs: xr.Dataset, horizon: Horizon) -> Case:
    """The same problem as the library takes it."""
    columns = ["overnight_cost", "variable_cost", "wacc", "lifetime", *ZERO_IF_ABSENT]
    with quietly(), located("the problem as a case"):
        return Case(
            milestones=horizon.milestones,
            last_year=horizon.last_year,
            social_rate=horizon.social_rate,
            base_year=horizon.base_year,
            technologies=inputs[columns].to_dataframe().rename_axis("technology"),
            profiles=pd.DataFrame({"demand": inputs["demand"], "weight": inputs["hours"]}),
        )


def case_inputs(case: Case) -> xr.Dataset:
    """A case by technology g, build year b, milestone m and time step t.

    Lost load is one more plant, which stands already and is large enough for all the demand.
    """
    inputs = inputs_of(case)
    beyond = [name for name in case.technologies if name not in _MODELLED]
    if len(inputs.profiles.by_year) > 1:
        beyond.append("profiles by year")
    if beyond:
        raise InputError(f"the chapter's model has no {beyond[0]}; leave that out, or use my.solve")
    years = np.array(case.milestones)
    steps = inputs.profiles.at(case.milestones[0])
    demand = np.outer(by_year(case.demand_factor, years), steps.demand)
    plants = {}
    for each in inputs.technologies:
        old = [plant.standing(years) for plant in inputs.plants if plant.technology == each.name]
        carbon = each.at("emissions", years) * by_year(case.carbon_price, years)
        capital = {name: ("b", each.at(name, years)) for name in ("overnight_cost", "wacc")}
        plants[each.name] = xr.Dataset(capital).assign(
            lifetime=("b", each.at("lifetime", years)),
            fixed_cost=("m", each.at("fixed_cost", years)),
            variable_cost=("m", each.at("variable_cost", years) + carbon),
            emissions=("m", each.at("emissions", years)),
            existing=("m", sum(old, np.zeros(len(years)))),
            profile=("t", steps.shapes[inputs.profiles.row(each.profile)]),
        )
    if case.lost_load_cost is not None:
        like = next(iter(plants.values()))
        plants["lost load"] = like.assign(
            fixed_cost=0.0,
            variable_cost=case.lost_load_cost,
            emissions=0.0,
            existing=demand.max(),
            profile=1.0,
        )
    arrays = xr.concat(plants.values(), pd.Index(plants, name="g"), data_vars="all")
    arrays = arrays.assign(demand=(("m", "t"), demand), hours=("t", steps.weight))
    return arrays.assign_coords(b=years, m=years, t=range(len(steps.weight)))
