"""The builds, the sizes that they give each year, and the bounds found so far."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from multiyear.discounting import Array
from multiyear.formats import in_words
from multiyear.programmes.linear import Linear, Matrix
from multiyear.programmes.status import gap_between


@dataclass(frozen=True, eq=False)
class Investment:
    builds: Linear
    """Each build's cost and bounds, and the limits that span the years."""
    standing: Matrix
    """From builds to sizes, with a block of rows for each year. A build adds to one size only."""
    weights: Array
    """What each year's running cost counts for."""

    def sizes(self, builds: Array) -> Array:
        """By year and size."""
        return np.asarray(self.standing @ builds).reshape(len(self.weights), -1)

    @cached_property
    def live(self) -> NDArray[np.intp]:
        """The rows of `standing` that any build adds to. All other sizes are zero."""
        return np.flatnonzero(np.diff(self.standing.indptr))

    def with_sizes(self, builds: Linear) -> Linear:
        """The builds, and after them a column for each live size, which keeps later rows sparse."""
        count = len(self.live)
        sizes = Linear.of(np.zeros(count), -np.inf, np.inf)
        wide = builds.with_columns(sizes, sparse.csr_array((len(builds.row_lower), count)))
        equal = sparse.hstack([self.standing[self.live], -sparse.eye_array(count)])
        return wide.with_rows(equal, 0, 0)

    def placed(self, rows: list[Matrix]) -> Matrix:
        """Each year's rows over its own sizes, as rows over the columns of `with_sizes`."""
        own = sparse.block_diag(rows, format="csr")[:, self.live]
        return sparse.hstack([sparse.csr_array((own.shape[0], len(self.builds.cost))), own])

    @cached_property
    def rents(self) -> Array:
        """For each size, the highest level yearly rent that no build of it undercuts."""
        count = self.standing.shape[0] // len(self.weights)
        served = (sparse.kron(self.weights[None], sparse.eye_array(count)) @ self.standing).tocoo()
        rents, paid = np.full(count, np.inf), served.data > 0
        np.minimum.at(
            rents, served.row[paid], self.builds.cost[served.col[paid]] / served.data[paid]
        )
        return np.where(np.isinf(rents), 0, rents)


@dataclass
class Bounds:
    """The best schedule so far, and what no schedule can beat. Both hold whenever a solve stops."""

    lower: float = -math.inf
    cost: float = math.inf
    builds: Array | None = None

    def offer(self, cost: float, builds: Array) -> None:
        if cost < self.cost:
            self.cost, self.builds = cost, builds

    @property
    def gap(self) -> float:
        return gap_between(self.lower, self.cost)

    def __str__(self) -> str:
        lower = f"lower bound {in_words(self.lower)}" if self.lower > -math.inf else "no bound yet"
        if self.builds is None:
            return f"{lower}, no schedule yet"
        return f"{lower}, schedule {in_words(self.cost)}" + f", gap {self.gap:.2%}" * (
            self.gap < 10
        )
