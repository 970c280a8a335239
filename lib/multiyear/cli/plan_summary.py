"""A plan as the commands hand it over: tables, one JSON object, or CSV files."""

import sys
from pathlib import Path

from multiyear.analysis.comparison import unserved_share
from multiyear.case.model import Case, inputs_of
from multiyear.cli.printing import print_table
from multiyear.expansion.solution import Solution
from multiyear.expansion.tidy import tidy_tables
from multiyear.system.output import csv_text, write_files


def write_plan(case: Case, plan: Solution, out: Path | None, *more: str) -> None:
    if out:
        files = {f"{name}.csv": csv_text(t) for name, t in tidy_tables(plan, *more).items()}
        write_files(out, files, [source.path for source in inputs_of(case).sources.values()])
        print(f"Wrote {', '.join(files)} to {out}", file=sys.stderr)


def plan_object(plan: Solution) -> dict[str, object]:
    facts = ("objective", "levelised_cost", "method", "milestones", "solver", "gap")
    frames = ("builds", "capacity", "generation", "emissions", "costs", "lost_load")
    return {n: getattr(plan, n) for n in facts} | {n: getattr(plan, n).to_dict() for n in frames}


def print_plan(plan: Solution) -> None:
    print_table("Built, MW", plan.builds)
    print_table("Capacity, MW", plan.capacity)
    print_table(
        "Generation, MWh a year", plan.generation.join(plan.lost_load.rename("(lost load)"))
    )
    if plan.emissions.any(axis=None):
        print_table("Emissions, tonnes a year", plan.emissions.loc[:, plan.emissions.any()])
    print_table(f"Costs, discounted to {plan.horizon.base_year}", plan.costs)


def print_years(run: Solution) -> None:
    """Builds for every year, and whether they serve all the demand."""
    print_table("Built, MW", run.builds)
    print_table("Capacity, MW", run.capacity)
    lost = unserved_share(run)
    if lost.max() < 1e-8:
        print("It serves all demand in every year.")
    else:
        print(f"It sheds at most {100 * lost.max():.2g}% of a year's demand, in {lost.idxmax()}.")
