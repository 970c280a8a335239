"""Cutting one year's block out of the statement that has it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from multiyear.discounting import Array
from multiyear.errors import InputError
from multiyear.network.adapter import BALANCE, named
from multiyear.network.years.labels import concatenated, mixed
from multiyear.network.years.roles import Roles, Row, Variable
from multiyear.network.years.statement import Statement
from multiyear.network.years.ties import Ties
from multiyear.pathway.problem import Year
from multiyear.programmes.programme import Mask, Matrix, Programme, diagonal, extremes


class YearBlock(NamedTuple):
    year: Year
    """Its coupling is to the sizes that `to_sizes` gave, and then to the ties."""
    rows: pd.DataFrame
    """The `name`, `asset`, `step` and `by_pypsa` of its rows."""
    has_allowance: Mask
    least: Array
    most: Array
    """By tie: whether the year has a part in it, and the bounds of that part."""


def cut_block(
    statement: Statement, roles: Roles, slot: int, period: int, to_sizes: Matrix, ties: Ties
) -> YearBlock:
    """`to_sizes` takes the sizes, as this year sees them, to the statement's variables."""
    columns = statement.columns
    is_own = (columns["slot"] == slot).to_numpy() | (roles.variables == Variable.REPEATED)
    is_dispatch = np.isin(roles.rows, [Row.YEARLY, Row.CARRY, Row.CUT]) & (roles.slots == slot)
    chosen = is_dispatch | (roles.rows == Row.REPEATED)
    whole, rows = statement.programme.only_rows(chosen), statement.rows[chosen]
    foreign = (roles.variables == Variable.DISPATCH) & ~is_own
    _check_reach(rows, whole.matrix, foreign, roles.rows[chosen])

    before = whole.matrix @ (columns["before"].to_numpy() * foreign)
    lower, upper = whole.row_lower - before, whole.row_upper - before
    carry = ties.carries.index.get_indexer(pd.Index(roles.identities[chosen]))
    started, carry = np.flatnonzero(carry >= 0), carry[carry >= 0]
    lower[started] = ties.carries["lower"].to_numpy()[carry]
    upper[started] = ties.carries["upper"].to_numpy()[carry]
    count = len(ties.budgets) + len(ties.carries)
    starts = sparse.csr_array(
        (ties.carries["coefficient"].to_numpy()[carry], (started, len(ties.budgets) + carry)),
        shape=(len(lower), count),
    )
    coupling = sparse.hstack([whole.matrix @ to_sizes, starts], format="csr")
    coupling.eliminate_zeros()
    dispatch = replace(whole, row_lower=lower, row_upper=upper).only_columns(is_own)
    dispatch, kept = _with_single_rows_as_bounds(dispatch, coupling, named(rows, BALANCE))

    parts = _parts_in_ties(statement, roles, period, is_own, ties)
    has_allowance = np.diff(parts.indptr) > 0
    tied = pd.concat(ties)[has_allowance]
    dispatch = dispatch.with_rows(
        parts[has_allowance],
        np.where(np.isfinite(tied["lower"]), 0, -np.inf),
        np.where(np.isfinite(tied["upper"]), 0, np.inf),
    )
    allowances = -diagonal(np.ones(coupling.shape[1]))[coupling.shape[1] - count :][has_allowance]
    tied = tied.assign(step=-1, key=tied.index)
    rows = _joined(rows[kept], tied)
    year = Year(
        dispatch,
        sparse.vstack([coupling[kept], allowances], format="csr"),
        _distinct(rows["key"]),
        _distinct(columns.loc[is_own, "key"]),
        named(rows, BALANCE),
    )
    bounds = extremes(parts, dispatch.lower, dispatch.upper)
    return YearBlock(year, rows.drop(columns="key"), has_allowance, *bounds)


def _joined(rows: pd.DataFrame, tied: pd.DataFrame) -> pd.DataFrame:
    wanted = ["name", "asset", "step", "by_pypsa", "key"]
    return concatenated([rows[wanted], tied[wanted]]) if len(tied) else rows[wanted]


def _distinct(keys: pd.Series) -> np.ndarray:
    return mixed(keys, keys.groupby(keys.to_numpy()).cumcount())


def _check_reach(rows: pd.DataFrame, matrix: Matrix, foreign: Mask, roles: np.ndarray) -> None:
    """No entry may be lost: only a carry, or a row that is noted as cut, has others' dispatch."""
    stray = (abs(matrix) @ foreign > 0) & ~np.isin(roles, [Row.CARRY, Row.CUT])
    if stray.any():
        raise InputError(
            f"the constraint {rows.loc[stray, 'name'].iloc[0]} ties the periods together in a way "
            "that the years cannot take; state it for each period, or as a sum over them"
        )


def _with_single_rows_as_bounds(
    dispatch: Programme, coupling: Matrix, balances: Mask
) -> tuple[Programme, Mask]:
    """PyPSA writes bounds as rows. Returns the smaller programme, and which rows it keeps.

    Bounds that contradict each other stay rows, so that a shortage can name them.
    """
    single = (np.diff(dispatch.matrix.indptr) == 1) & (np.diff(coupling.indptr) == 0) & ~balances
    rows = dispatch.only_rows(single)
    column, entry = rows.matrix.indices, rows.matrix.data
    ends = np.sort([rows.row_lower / entry, rows.row_upper / entry], axis=0)
    lower, upper = dispatch.lower.copy(), dispatch.upper.copy()
    np.maximum.at(lower, column, ends[0])
    np.minimum.at(upper, column, ends[1])
    crossed, kept = lower > upper, ~single
    kept[single] = crossed[column]
    lower, upper = (
        np.where(crossed, dispatch.lower, lower),
        np.where(crossed, dispatch.upper, upper),
    )
    return replace(dispatch.only_rows(kept), lower=lower, upper=upper), kept


def _parts_in_ties(
    statement: Statement, roles: Roles, period: int, is_own: Mask, ties: Ties
) -> Matrix:
    """A row for each tie, over the year's variables: its part of a budget, or its last level."""
    budget = np.flatnonzero(roles.rows == Row.BUDGET)
    matrix = statement.programme.matrix[budget]
    if (abs(matrix) @ (roles.variables == Variable.REPEATED)).any():
        raise InputError("a budget counts a piecewise capital cost; make that cost linear")
    places = ties.budgets.index.get_indexer(pd.Index(roles.identities[budget]))
    in_budgets = diagonal(np.ones(len(ties.budgets)))[:, places] @ matrix[:, is_own]

    keys = pd.Index(statement.columns.loc[is_own, "key"])
    level = keys.get_indexer_for(pd.Index(ties.carries["level_key"]))
    ended = np.flatnonzero((level >= 0) & (ties.carries["source"] == period))
    levels = sparse.csr_array(
        (np.ones(len(ended)), (ended, level[ended])), shape=(len(ties.carries), len(keys))
    )
    return sparse.vstack([in_budgets, levels], format="csr")
