"""From the yearly model to the plain matrices that `scheduling` solves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from multiyear.discounting import Array
from multiyear.errors import InputError, located, optional
from multiyear.network.years.model import YearlyModel
from multiyear.network.years.statement import Extra, Statement
from multiyear.pathway.problem import Investment
from multiyear.pathway.year import Year
from multiyear.programmes.linear import Linear, side_by_side


@dataclass(frozen=True)
class Stater:
    """What a worker needs in order to state years."""

    model: YearlyModel
    extra_functionality: Extra | None = None
    new_components_api: bool = False
    """PyPSA's option of that name, on which the user's function may rely."""

    def runs(self, workers: int) -> list[list[int]]:
        """The years in runs that are stated together, cut short enough to be shared out."""
        most = 1 if self.extra_functionality else -(-len(self.model.years) // workers)
        return [run[i : i + most] for run in self.model.runs() for i in range(0, len(run), most)]

    def __call__(self, run: Sequence[int]) -> list[Year]:
        """Through a run, only loads, costs and limits move, and all of them linearly.

        So PyPSA states its two ends. If their matrices are the same, the rest lies between them.
        """
        first, between = self.year(run[0]), self.model.periods.between
        if len(run) == 1 or np.array_equal(between[run[0]], between[run[-1]]):
            return [first] * len(run)
        last = self.year(run[-1])
        if not first.leads_to(last):
            return [first, *map(self.year, run[1:-1]), last]
        return [first.toward(last, share) for share in np.linspace(0, 1, len(run))]

    def statement(self, year: int) -> Statement:
        option = optional("pypsa", "pypsa").option_context
        with (
            located(f"year {self.model.years[year]}"),
            option("api.new_components_api", self.new_components_api),
        ):
            return Statement(self.model.year(year), self.extra_functionality)

    def year(self, year: int) -> Year:
        model, stated = self.model, self.statement(year)
        whole, runs = stated.programme, ~stated.is_size
        if whole.square is not None and whole.square[stated.is_size].count_nonzero():
            raise InputError("the objective is quadratic in a size; make that term linear")
        stands = np.array([each.share[:, year].any() for each in model.vintages], float)
        to_sizes = stated.to_sizes(model.vintages) @ sparse.diags_array(
            stands, shape=(len(stands),) * 2
        )
        rows = [stated.rows_of(budget.constraint, budget.asset) for budget in model.budgets]
        allowances = -1.0 * np.reshape(rows, (len(rows), len(whole.row_lower))).T
        uses = sparse.hstack([whole.matrix @ to_sizes, sparse.csr_array(allowances)], format="csr")
        uses.eliminate_zeros()
        columns = {n: getattr(whole, n)[runs] for n in ("cost", "lower", "upper", "whole")}
        square = None if whole.square is None else whole.square[runs][:, runs]
        return Year(
            replace(whole, **columns, matrix=whole.matrix[:, runs], square=square),
            uses,
            np.append(whole.cost @ to_sizes, np.zeros(len(rows))),
            np.append(0 * stands, np.full(len(rows), -np.inf)),
            stated.rows_where(lambda name: name.endswith("nodal_balance")),
        )


def investment_of(model: YearlyModel, outline: Statement, weights: Array) -> Investment:
    """The builds are each vintage's by build year, in modules if it has any, and the allowances."""
    years, parts, totals, shares = len(model.years), [], [], []
    for vintage in model.vintages:
        unit = vintage.module or 1.0
        parts.append(Linear.of(vintage.cost * unit, 0, np.inf, vintage.module > 0))
        totals.append(np.full((1, len(vintage.years)), unit))
        shares.append(vintage.share.T * unit)
    # PyPSA weights a year for its whole period, so each of a span's years counts for its part.
    part = 1 / model.periods.horizon.spans[model.periods.of_year]
    for budget in model.budgets:
        lower = -np.inf if budget.sense == "<=" else budget.constant
        upper = np.inf if budget.sense == ">=" else budget.constant
        allowances = Linear.of(np.zeros(years), -np.inf, np.inf)
        if outline.rows_of(budget.constraint, budget.asset).any():  # Else it counts nothing.
            allowances = allowances.with_rows(part[None], lower, upper)
        parts.append(allowances)
        totals.append(np.zeros((0, years)))
        shares.append(np.eye(years))
    none = np.zeros((0, 0))
    builds = side_by_side([Linear.of(np.zeros(0), 0, 0), *parts])
    by_size = sparse.block_diag([none, *shares], format="csr")
    standing = by_size[np.arange(by_size.shape[0]).reshape(-1, years).T.ravel()]
    standing.eliminate_zeros()

    # Whatever PyPSA says of the sizes alone, such as p_nom_max or max_growth, limits the totals.
    whole, to_sizes = outline.programme, outline.to_sizes(model.vintages)
    on_sizes = whole.matrix @ to_sizes
    rows = (abs(whole.matrix) @ ~outline.is_size == 0) & (abs(on_sizes).sum(axis=1) > 0)
    rows &= outline.rows_where(outline.own.__contains__)
    limits = on_sizes[rows] @ sparse.block_diag([none, *totals], format="csr")
    return Investment(
        builds.with_rows(limits, whole.row_lower[rows], whole.row_upper[rows]), standing, weights
    )
