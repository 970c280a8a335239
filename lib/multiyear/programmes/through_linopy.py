"""Any other solver that linopy knows, such as Xpress or Mosek."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from multiyear.errors import InputError, SolverError, quoted
from multiyear.programmes.programme import Indices, Programme
from multiyear.programmes.status import Answer, Termination
from multiyear.system.silence import quiet

_TERMINATIONS = {
    "optimal": Termination.OPTIMAL,
    "terminated_by_limit": Termination.LIMIT,
    "iteration_limit": Termination.LIMIT,
    "resource_interrupt": Termination.LIMIT,
    "user_interrupt": Termination.INTERRUPTED,
    "infeasible": Termination.INFEASIBLE,
    "unbounded": Termination.UNBOUNDED,
    "infeasible_or_unbounded": Termination.UNBOUNDED,
    "time_limit": Termination.OUT_OF_TIME,
}


def check_installed(name: object) -> None:
    import linopy  # It takes a second, which only another solver should cost.

    if name not in linopy.available_solvers:
        raise InputError(
            f"solver_name: {quoted(name)} is not installed; name one of "
            f"{', '.join(linopy.available_solvers)}, or install its Python package"
        )


def through_linopy(name: str, programme: Programme, options: Mapping[str, Any]) -> Answer:
    """Solve a programme that has no quadratic terms."""
    import linopy
    import pandas as pd
    import xarray as xr

    model = linopy.Model()
    labels = np.zeros(len(programme.cost), int)
    variables = []
    for integer in np.unique(programme.integer).tolist():
        columns = pd.Index(np.flatnonzero(programme.integer == integer), name=f"z{integer}")
        lower, upper = (pd.Series(b[columns], columns) for b in (programme.lower, programme.upper))
        variable = model.add_variables(lower, upper, integer=integer)
        labels[columns] = variable.labels
        variables.append((columns, variable))

    def expression(coefficients: Any, columns: Any, *dimensions: str) -> Any:
        shape = (*dimensions, "_term")
        terms = {"coeffs": (shape, coefficients), "vars": (shape, columns)}
        return linopy.LinearExpression(xr.Dataset(terms), model)

    constraints = []
    for number, (rows, sign, limit) in enumerate(_batches(programme)):
        coefficients, places = _padded(programme.matrix[rows])
        left = expression(coefficients, np.where(places < 0, -1, labels[places]), f"r{number}")
        right = xr.DataArray(limit[rows], dims=f"r{number}")
        constraints.append((rows, model.add_constraints(left, sign, right)))
    # linopy wants some objective, and a variable that is held at zero changes nothing.
    spare = model.add_variables(0, 0)
    model.add_objective(expression(programme.cost, labels) + spare)

    with quiet(logging.WARNING, "linopy|xarray"):
        _, condition = model.solve(name, progress=False, **options)
    if (termination := _TERMINATIONS.get(condition)) is None:
        raise SolverError(f"{name} ended with the status '{condition}'; check solver_options")
    if "solution" not in spare.data or not np.isfinite(model.objective.value or 0):
        return Answer(termination)

    values = np.zeros(len(labels))
    for columns, variable in variables:
        values[columns] = variable.solution
    # A variable that is in no row and has no cost may not have reached the solver.
    values = np.where(np.isnan(values), np.clip(0, programme.lower, programme.upper), values)
    if programme.integer.any():
        report = model.solver.report if model.solver else None
        return Answer(termination, values, bound=report.dual_bound if report else None)
    duals = np.zeros(len(programme.row_lower))
    for rows, constraint in constraints:
        if "dual" in constraint.data:
            duals[rows] += np.nan_to_num(constraint.dual)
    return Answer(termination, values, duals)


def _batches(programme: Programme) -> Iterator[tuple[Indices, Any, Any]]:
    """Rows of one sign and of like length, since linopy pads each row to the longest beside it."""
    lengths = np.diff(programme.matrix.indptr)
    magnitude = np.ceil(np.log2(np.maximum(lengths, 1)) / 2)
    equal = programme.row_lower == programme.row_upper
    for sign, limit, chosen in (
        ("=", programme.row_lower, equal),
        (">=", programme.row_lower, ~equal),
        ("<=", programme.row_upper, ~equal),
    ):
        stated = chosen & np.isfinite(limit) & (lengths > 0)
        for each in np.unique(magnitude[stated]):
            yield np.flatnonzero(stated & (magnitude == each)), sign, limit


def _padded(matrix: Any) -> tuple[Any, Any]:
    """Each row's coefficients and their columns, filled up with zeros in the column −1."""
    lengths = np.diff(matrix.indptr)
    filled = np.arange(lengths.max()) < lengths[:, None]
    coefficients = np.zeros(filled.shape)
    columns = np.full(filled.shape, -1)
    coefficients[filled] = matrix.data
    columns[filled] = matrix.indices
    return coefficients, columns
