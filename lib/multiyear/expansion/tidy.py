"""A solution as tidy tables: one observation a row."""

import pandas as pd

from multiyear.expansion.solution import Solution


def tidy_tables(plan: Solution, *more: str) -> dict[str, pd.DataFrame]:
    """The tables that ``solve --out`` writes, by file name. `more` are facts for the summary."""
    dispatch = {year: plan.dispatch(year).iloc[:, :-1] for year in plan.milestones}
    by_step = pd.concat(dispatch, names=["milestone"])
    facts = ("objective", "method", "solver", "gap", *more)
    return {
        "summary": pd.DataFrame([{name: getattr(plan, name) for name in facts}]),
        "builds": long_table(plan.builds, "mw"),
        "capacity": long_table(plan.capacity, "mw"),
        "generation": long_table(plan.generation, "mwh_per_year"),
        "emissions": long_table(plan.emissions, "tonnes_per_year"),
        "lost_load": plan.lost_load.rename("mwh_per_year").reset_index(),
        "costs": long_table(plan.costs, "discounted"),
        "costs_by_technology": long_table(plan.costs_by_technology, "discounted"),
        "dispatch": pd.Series(by_step.stack(), name="mw").reset_index(),
    }


def long_table(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """A row for each entry of a frame, with its labels, and its value under this name."""
    table = frame.melt(value_name=name, ignore_index=False)
    return table.sort_index(kind="stable").reset_index()


def schedule_table(builds: pd.DataFrame, capacity: pd.DataFrame) -> pd.DataFrame:
    """What is built and what stands, with a row for each year and each column of these frames."""
    table = pd.DataFrame({"built": builds.stack(), "capacity": capacity.stack()})
    return table.rename_axis(["year", builds.columns.name]).reset_index()
