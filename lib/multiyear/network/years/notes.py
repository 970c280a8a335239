"""What to tell the user: where the yearly model departs from theirs, and why a year falls short."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from multiyear.errors import InputError, a_few, quoted
from multiyear.network.assets import components, label
from multiyear.network.capital import curved
from multiyear.network.years.model import YearlyModel
from multiyear.network.years.statement import Row, Statement
from multiyear.pathway.shortage import Shortage


def _listed(names: Iterable[object]) -> str:
    return a_few([quoted(name) for name in dict.fromkeys(names)])


def departures(model: YearlyModel, outline: Statement) -> Iterator[str]:
    """The notes on what a year alone cannot state. The ties are found in PyPSA's own matrix."""
    matrix, periods = abs(outline.programme.matrix), outline.period_of_columns()
    touched = sum(matrix @ (periods == label) > 0 for label in model.periods.horizon.milestones)
    tied = np.asarray(touched > 1)
    for budget in model.budgets:
        tied &= ~outline.rows_of(budget.constraint, budget.asset)
    rows = outline.named(tied)
    storage = [row for row in rows if row.constraint.endswith("-energy_balance")]
    if storage:
        yield (
            f"the network carries the energy of {_listed(row.asset for row in storage)} from one "
            "period to the next, but here each year runs alone: storage is cyclic within the "
            "year, or starts it at its initial level"
        )
    if others := [row for row in rows if row.constraint in outline.own and row not in storage]:
        yield (
            f"the network ties one period to the next for {_listed(row.asset for row in others)} "
            f"(in {others[0].constraint}), but here each year starts from the initial state"
        )
    yield from _of_own_rules(outline, rows)
    for component in components(model.network):
        if len(names := curved(component)):
            yield (
                f"the piecewise capital cost of {_listed(names)} is paid in each year on what "
                "stands then, as PyPSA has it, and is not priced by the method"
            )
    if not model.periods.aligned:
        yield (
            "the periods differ in their snapshots, so each year has those of its period, with "
            "that period's running costs, and with each load scaled to a linear yearly energy"
        )
    if (most := np.max(model.network.nyears)) > 1.5:
        yield f"a period's snapshots are weighted to {most:.3g} years, and count as one year"


def _of_own_rules(outline: Statement, tied: list[Row]) -> Iterator[str]:
    spanning = [row.constraint for row in tied if row.constraint not in outline.own]
    if spanning:
        yield (
            f"extra_functionality's {_listed(spanning)} spans several periods, but here it is "
            "applied to each year alone"
        )
    variables = outline.model.variables.items()
    if timeless := [n for n, v in variables if n not in outline.own and "snapshot" not in v.dims]:
        yield f"extra_functionality's variable {_listed(timeless)} is chosen anew in each year"


def unserved(year: int, statement: Statement, shortage: Shortage) -> InputError:
    """The error for the first year that cannot be served, from that year's statement."""
    lacking = shortage.lacking
    worst = np.argsort(-np.abs(lacking), kind="stable")[: (np.abs(lacking) > 1e-7).sum() or 1]
    rows = statement.named(worst)
    (constraint, asset, snapshot), amount = rows[0], lacking[worst[0]]
    when = "" if snapshot is None else f" at snapshot {pd.Index([snapshot[-1]])[0]}"
    if constraint.endswith("nodal_balance"):
        how = "is short of" if amount > 0 else "cannot get rid of"
        cause = f"{label('Bus', asset)} {how} {abs(amount):,.6g} MW{when}"
    else:
        whose = "" if asset is None else f" of {quoted(asset)}"
        cause = f"the constraint {constraint}{whose} is missed by {abs(amount):,.6g}{when}"
    if others := [r.asset or r.constraint for r in rows if r[:2] != rows[0][:2]]:
        cause += f", and {_listed(others)} cannot be met either"
    limits = shortage.in_the_way & statement.rows_where(
        lambda name: (
            name.startswith(("GlobalConstraint", "Generator-e_sum")) or name not in statement.own
        )
    )
    names = [row.constraint.removeprefix("GlobalConstraint-") for row in statement.named(limits)]
    binding = f"; the limit {_listed(names)} stands in the way" * bool(names)
    return InputError(
        f"{year} is the first year that cannot be served: with the builds that come closest, "
        f"{cause}{binding}. Check what stands and what may be built by {year}; a vintage can be "
        "built only from its build_year to the end of that period, and an older asset only at "
        "the start"
    )
