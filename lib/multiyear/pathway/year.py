"""One year's programme, and the questions that the solvers put to it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from multiyear.discounting import Array
from multiyear.errors import SolverError
from multiyear.programmes.linear import Linear, Mask, Matrix, Result

_NOISE = 1e-7
"""HiGHS's tolerance on a row or a bound."""


@dataclass(frozen=True, eq=False)
class Year:
    """The bounds of the rows hold for `running.matrix` z + `uses` K."""

    running: Linear
    uses: Matrix
    size_cost: Array
    """What the year itself pays for each size, besides the cost of building it."""
    least: Array
    """The least that each size can be: zero, or minus infinity."""
    balances: Mask
    """The rows whose slack is the most natural account of a shortage."""

    def toward(self, other: "Year", share: float) -> "Year":
        """The year that lies between two which differ only in costs and in the bounds of rows."""

        def between(name: str) -> Any:
            ours, theirs = getattr(self.running, name), getattr(other.running, name)
            step = np.subtract(theirs, ours, out=np.zeros(len(ours)), where=ours != theirs)
            return ours + share * step

        moved = {name: between(name) for name in ("cost", "row_lower", "row_upper")}
        return replace(self, running=replace(self.running, **moved))

    def leads_to(self, other: "Year") -> bool:
        """Whether `toward` can go from this year to the other."""
        ours, theirs = self.running, other.running
        matrices = (ours.matrix, theirs.matrix), (self.uses, other.uses)
        arrays = (ours.lower, theirs.lower), (ours.upper, theirs.upper)
        return (
            ours.square is None
            and theirs.square is None
            and all(a.shape == b.shape and not (a != b).nnz for a, b in matrices)
            and all(np.array_equal(a, b) for a, b in arrays)
        )


class Planes(NamedTuple):
    """Linear functions of the sizes: height + slope · K, with a row of `slope` for each."""

    height: Array
    slope: Matrix

    def at(self, sizes: Array) -> Array:
        return np.asarray(self.height + self.slope @ sizes)


class Answer(NamedTuple):
    """What comes of a year at some sizes."""

    served: bool
    value: float
    """The running cost if the year is served, and otherwise the least slack that would serve it."""
    cut: Planes
    """A plane that touches the value here, and lies under it at all other sizes."""
    need: Array
    room: Array
    """The same dispatch fits all sizes from `need` up to `room`."""


class _Side(NamedTuple):
    """Upper bounds on columns, each a linear function of the sizes. A column may have several."""

    column: Any
    bounds: Planes

    def tightest(self, sizes: Array, count: int) -> tuple[Array, Matrix]:
        """Each column's least bound at these sizes, and the slope of that bound."""
        values, least = self.bounds.at(sizes), np.full(count, np.inf)
        np.minimum.at(least, self.column, values)
        chosen, binding = np.zeros(count, int), np.flatnonzero(values == least[self.column])
        chosen[self.column[binding]] = binding
        return least, self.bounds.slope[chosen]


class Dispatcher:
    """Solves a year at one set of sizes after another.

    Most rows, such as p ≤ profile · K, have a single column once the sizes are given. Turned into
    bounds, they leave a far smaller programme, which can start from its last solution.
    """

    deadline = math.inf

    def __init__(self, year: Year) -> None:
        self._year, self._basis = year, None
        self._entries = np.diff(year.running.matrix.indptr)

    def year(self) -> Year:
        return self._year

    def shape(self) -> tuple[int, bool]:
        """How many rows it has, and whether any column is a whole number."""
        return len(self._entries), bool(self._year.running.whole.any())

    def rules(self) -> Planes:
        """The rows that have sizes alone, as planes that must not be above zero."""
        running, rows = self._year.running, self._entries == 0
        uses = self._year.uses[rows]
        height = np.append(running.row_lower[rows], -running.row_upper[rows])
        slope, kept = sparse.vstack([-uses, uses], format="csr"), np.isfinite(height)
        return Planes(height[kept], slope[kept])

    def _side(self, sign: int) -> _Side:
        """The upper bounds on sign · z, from the columns' own and from the single rows."""
        running, rows = self._year.running, self._entries == 1
        single, count = running.matrix[rows], len(running.cost)
        entry = sign * single.data
        limit = np.where(entry > 0, running.row_upper[rows], running.row_lower[rows]) / entry
        slope, kept = sparse.diags_array(-1 / entry) @ self._year.uses[rows], np.isfinite(limit)
        own = sparse.csr_array((count, slope.shape[1]))
        return _Side(
            np.append(np.arange(count), single.indices[kept]),
            Planes(
                np.append(running.upper if sign > 0 else -running.lower, limit[kept]),
                sparse.vstack([own, slope[kept]], format="csr"),
            ),
        )

    @cached_property
    def _sides(self) -> tuple[_Side, _Side]:
        return self._side(1), self._side(-1)

    def floor(self) -> float:
        """A running cost that the columns' bounds prove at any sizes, or else minus infinity."""
        year, total = self._year, 0.0
        for (column, bounds), gain in zip(
            self._sides, (-year.running.cost, year.running.cost), strict=True
        ):
            grows = bounds.slope.maximum(0).sum(axis=1) + abs(bounds.slope) @ (year.least < 0) > 0
            most = np.full(len(gain), np.inf)
            np.minimum.at(most, column[~grows], bounds.height[~grows])
            total -= gain[gain > 0] @ most[gain > 0]
        return -math.inf if (year.size_cost < 0).any() else total

    def _at(self, sizes: Array) -> tuple[Linear, Matrix, Matrix]:
        """The small programme at these sizes, and the slopes of its upper and its lower bounds."""
        running, rows = self._year.running, self._entries > 1
        (upper, up), (minus, down) = (s.tightest(sizes, len(running.cost)) for s in self._sides)
        used = (self._year.uses @ sizes)[rows]
        bounds = {"row_lower": running.row_lower[rows], "row_upper": running.row_upper[rows]}
        small = replace(running, lower=-minus, upper=upper, matrix=running.matrix[rows])
        return replace(small, **{name: bound - used for name, bound in bounds.items()}), up, -down

    def dispatch(self, sizes: Array) -> Answer:
        """The year at these sizes, with its whole numbers relaxed."""
        small, up, down = self._at(sizes)

        def answer(served: bool, value: float, slope: Array, *fits: Array) -> Answer:
            cut = Planes(np.array([value - slope @ sizes]), sparse.csr_array(slope[None]))
            return Answer(served, value, cut, *(fits or (sizes, sizes)))

        def slope_of(result: Result) -> Array:
            reduced = result.reduced_costs[: len(small.cost)]
            by_bounds = np.minimum(reduced, 0) @ up + np.maximum(reduced, 0) @ down
            return np.asarray(by_bounds - result.duals @ self._year.uses[self._entries > 1])

        if (crossed := small.lower - small.upper > _NOISE).any():
            overlap = float((small.lower - small.upper)[crossed].sum())
            return answer(False, overlap, crossed @ (down - up))
        small = replace(small.relaxed(), lower=np.minimum(small.lower, small.upper))
        if result := small.solve(self.deadline, self._basis, simplex_dual_edge_weight_strategy=1):
            self._basis, paid = result.basis, self._year.size_cost
            fits = self._fits(result.values, sizes)
            return answer(
                True, result.objective + float(paid @ sizes), slope_of(result) + paid, *fits
            )
        short = self._solved(_with_slack(small, 1))
        return answer(False, short.objective, slope_of(short))

    def _fits(self, dispatch: Array, sizes: Array) -> tuple[Array, Array]:
        """How far each size could fall or rise without a change in this dispatch."""
        year, uses = self._year, self._year.uses.tocoo()
        level = year.running.matrix @ dispatch + year.uses @ sizes
        # The sizes in one row share its slack evenly.
        entry = uses.data * np.diff(year.uses.indptr)[uses.row]
        bounds = year.running.row_lower, year.running.row_upper
        moves = np.array([(bound - level)[uses.row] / entry for bound in bounds])
        mine = self._entries[uses.row] > 0
        fall, rise = np.full(len(sizes), -np.inf), np.full(len(sizes), np.inf)
        np.maximum.at(fall, uses.col[mine], moves.min(axis=0)[mine])
        np.minimum.at(rise, uses.col[mine], moves.max(axis=0)[mine])
        free = year.size_cost == 0
        return sizes + np.where(free, fall.clip(max=0), 0), sizes + np.where(free, rise.clip(0), 0)

    def commit(self, sizes: Array, gap: float) -> float:
        """The running cost in whole numbers, which is infinite if the year cannot be served so."""
        result = self._with_sizes(0 * sizes, sizes, sizes).solve(self.deadline, mip_rel_gap=gap)
        return result.objective if result else math.inf

    def can_be_served(self) -> bool:
        """Whether any sizes at all would serve the year, in whole numbers."""
        return bool(
            self._with_sizes(0 * self._year.size_cost, None).costless().solve(self.deadline)
        )

    def _with_sizes(self, rents: Array, least: Array | None, most: Any = np.inf) -> Linear:
        """The whole programme, with the sizes as its last columns."""
        year = self._year
        sizes = Linear.of(year.size_cost + rents, year.least if least is None else least, most)
        return year.running.with_columns(sizes, year.uses)

    def hire(
        self, rents: Array, least: Array | None = None, gap: float | None = None
    ) -> tuple[float, Array] | None:
        """The cost and the sizes if the year may hire any at these rents, or None if none serve.

        With a `gap`, its whole numbers are kept, and otherwise they are relaxed.
        """
        programme = self._with_sizes(rents, least)
        if gap is None:
            result = programme.relaxed().solve(self.deadline)
        else:
            result = programme.solve(self.deadline, mip_rel_gap=gap)
        return result and (result.objective, result.values[len(self._year.running.cost) :])

    def shortage(self, sizes: Array | None) -> tuple[Array, Mask]:
        """What each row lacks, and which rows stand in the way.

        That is at these sizes and relaxed, or with no sizes given, at any and in whole numbers.
        """
        programme = self._with_sizes(0 * self._year.size_cost, None)
        if sizes is not None:
            programme = self._with_sizes(0 * sizes, sizes, sizes).relaxed()
        elastic = _with_slack(programme, np.where(self._year.balances, 1, 1e4))
        result = self._solved(elastic)
        lacking, excess = result.values[len(programme.cost) :].reshape(2, -1)
        return lacking - excess, (np.abs(result.duals) > 1e-9) & ~elastic.whole.any()

    def _solved(self, elastic: Linear) -> Result:
        if not (result := elastic.solve(self.deadline, mip_rel_gap=0.01)):
            raise SolverError("a year has a variable whose own bounds contradict each other")
        return result


def _with_slack(programme: Linear, price: Any) -> Linear:
    """The programme that minimises what its rows lack or exceed, each in its own scale."""
    scale = abs(programme.matrix).max(axis=1).toarray().ravel() if len(programme.cost) else 1
    each = np.broadcast_to(price / np.where(scale > 0, scale, 1), len(programme.row_lower))
    unit = sparse.eye_array(len(each))
    slack = Linear.of(np.tile(each, 2), 0, np.inf)
    return programme.costless().with_columns(slack, sparse.hstack([unit, -unit]))
