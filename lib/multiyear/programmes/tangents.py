"""Quadratic costs, by Kelley's method: each square is replaced by tangents until they fit it.

Tangents lie under a square, so the linear programme's bound and duals hold for the quadratic one.
HiGHS's own quadratic solver is not used, because it can stall, and because it adds a small square
of every variable to the cost, which makes its optimum no lower bound.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from multiyear.discounting import Array
from multiyear.errors import InputError
from multiyear.programmes.programme import (
    Matrix,
    Optimum,
    Programme,
    diagonal,
    side_by_side,
    zeros,
)
from multiyear.programmes.status import UnboundedError

_ROUNDS = 60
"""Each round cuts a square's error about fourfold, so this only guards against cycling."""
_FARTHEST = 1e6
"""If tangents this far out do not bound the cost, the squares do not either."""


def square_root(hessian: Matrix) -> Matrix:
    """The matrix F for which z · hessian z = |F z|²."""
    hessian = sparse.csr_array(hessian)
    group = connected_components(hessian, directed=False)[1]
    alone = np.bincount(group)[group] == 1
    unit = diagonal(np.ones(len(group)))
    curvatures = [hessian.diagonal()[alone]]
    directions = [unit[alone]]
    for number in np.unique(group[~alone]):
        members = group == number
        eigenvalues, eigenvectors = np.linalg.eigh(hessian[members][:, members].toarray())
        eigenvalues[np.abs(eigenvalues) < 1e-12 * np.abs(eigenvalues).max()] = 0
        curvatures.append(eigenvalues)
        directions.append(sparse.csr_array(eigenvectors.T) @ unit[members])
    curvature = np.concatenate(curvatures)
    if (curvature < 0).any():
        raise InputError("a quadratic cost is not convex; give it a coefficient of zero or more")
    return (diagonal(np.sqrt(curvature)) @ sparse.vstack(directions, format="csr"))[curvature > 0]


def solve_by_tangents(
    programme: Programme, solve: Callable[[Programme], Optimum | None], tolerance: float
) -> Optimum | None:
    """Add tangents until they miss at most the share `tolerance` of the objective."""
    squares = programme.squares
    count = len(programme.cost)
    heights = Programme.of(np.ones(squares.shape[0]), 0, np.inf)
    linear = side_by_side([replace(programme, squares=zeros(0, count)), heights])
    reach = 1.0
    solution = None
    for _ in range(_ROUNDS):
        try:
            solution = solve(linear)
        except UnboundedError:  # The squares may be all that bounds the cost.
            if (reach := 100 * reach) > _FARTHEST:
                raise
            for point in (reach, -reach):
                linear = _with_tangents(linear, squares, np.full(squares.shape[0], point))
            continue
        if solution is None:
            return None
        points = squares @ solution.values[:count]
        missed = points**2 / 2 - solution.values[count:]
        allowed = tolerance * abs(solution.objective) + 1e-9
        if missed.sum() <= allowed or solution.stop:
            break
        far_off = missed > allowed / len(missed)
        linear = _with_tangents(linear, squares, np.where(far_off, points, 0))
    assert solution is not None
    return solution._replace(
        values=solution.values[:count],
        objective=programme.objective_at(solution.values[:count]),
        duals=solution.duals[: len(programme.row_lower)],
        reduced_costs=solution.reduced_costs[:count],
        basis=None,
    )


def _with_tangents(linear: Programme, squares: Matrix, points: Array) -> Programme:
    """height ≥ u · point − point² / 2, where u is a row of squares z. Points at zero add none."""
    rows = sparse.hstack([-diagonal(points) @ squares, diagonal(np.ones(len(points)))], "csr")
    new = points != 0
    return linear.with_rows(rows[new], -(points[new] ** 2) / 2, np.inf)
