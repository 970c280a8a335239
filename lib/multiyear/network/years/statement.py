"""A network's programme as PyPSA states it, with the names of its rows and columns."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from scipy import sparse

from multiyear.discounting import Array
from multiyear.errors import InputError, optional
from multiyear.network.assets import NOMINAL, hushed
from multiyear.network.years.vintages import Vintage
from multiyear.programmes.linear import Linear, Mask, Matrix

if TYPE_CHECKING:
    import pypsa

Extra = Callable[[Any, Any], object]


class Row(NamedTuple):
    constraint: str
    asset: object
    snapshot: Any


class Statement:
    """`programme` leaves out PyPSA's own yearly charge for capacity, which the builds replace."""

    def __init__(self, network: "pypsa.Network", extra_functionality: Extra | None = None) -> None:
        # A flat index of snapshots is quicker, but a user's function may expect PyPSA's usual one.
        index = "optimization.model_snapshot_index", "auto" if extra_functionality else "flat"
        with hushed(logging.WARNING), optional("pypsa", "pypsa").option_context(*index):
            self.model = model = _model_of(network)
            self.own = {*model.constraints, *model.variables}
            """The names of PyPSA's own constraints and variables, as against the user's."""
            charged, charges = model.objective.linear_terms()
            if extra_functionality:
                _add_own_rules(network, extra_functionality)
            self.programme = _programme_of(model)
        columns = self._columns(charged)
        sizes = self.is_size[columns]
        np.subtract.at(self.programme.cost, columns[sizes], charges[sizes])
        self.programme.cost[
            self.is_size & (abs(self.programme.cost) < 1e-9 * abs(charges).max(initial=0))
        ] = 0

    def _columns(self, labels: Any) -> Any:
        labels = np.ravel(labels)
        return self.model.variables.label_index.label_to_pos[labels[labels >= 0]]

    @cached_property
    def _size_columns(self) -> dict[tuple[str, str], int]:
        found: dict[tuple[str, str], int] = {}
        for component, nominal in NOMINAL.items():
            if (variable := f"{component}-{nominal}") in self.model.variables:
                labels = self.model[variable].labels.to_series()
                found |= dict(
                    zip(((component, n) for n in labels.index), self._columns(labels), strict=True)
                )
        return found

    @cached_property
    def is_size(self) -> Mask:
        return np.isin(np.arange(len(self.programme.cost)), list(self._size_columns.values()))

    def to_sizes(self, vintages: Sequence[Vintage]) -> Matrix:
        """The matrix that takes these vintages' sizes to the programme's columns."""
        columns = [self._size_columns[each.component, each.name] for each in vintages]
        return sparse.eye_array(len(self.programme.cost), format="csc")[:, columns]

    def period_of_columns(self) -> Array:
        """Each column's period, or NaN for one that has no snapshot."""
        periods = np.full(len(self.programme.cost), np.nan)
        for _, variable in self.model.variables.items():
            if "period" in (labels := variable.labels).coords:
                each = labels["period"].broadcast_like(labels).transpose(*labels.dims).to_numpy()
                periods[self._columns(labels)] = each[labels.to_numpy() >= 0]
        return periods

    @cached_property
    def _row_labels(self) -> Any:
        return self.model.constraints.label_index.clabels

    def rows_of(self, constraint: str, asset: str | None = None) -> Mask:
        """The rows of one of linopy's constraints, or those that it has for one asset."""
        labels: Any = []
        if constraint in self.model.constraints:
            labels = self.model.constraints[constraint].labels
            labels = labels if asset is None else labels.where(labels["name"] == asset, -1)
        return np.isin(self._row_labels, labels)

    def rows_where(self, chosen: Callable[[str], bool]) -> Mask:
        """The rows of the constraints whose names are chosen."""
        labels = [np.ravel(c.labels) for name, c in self.model.constraints.items() if chosen(name)]
        return np.isin(self._row_labels, np.concatenate([[], *labels]))

    def named(self, rows: Any) -> list[Row]:
        """What these rows are. Only the first thousand are looked up."""
        labels = self._row_labels[rows][:1000]
        places = (self.model.constraints.get_label_position(int(label)) for label in labels)
        return [Row(name, at.get("name"), at.get("snapshot")) for name, at in places]


def _model_of(network: "pypsa.Network") -> Any:
    try:
        return network.optimize.create_model(
            multi_investment_periods=True, consistency_check=False, include_objective_constant=False
        )
    except (ValueError, KeyError, NotImplementedError) as error:
        if "Objective function could not be created" in str(error):  # Nothing costs anything.
            return network.model
        raise InputError(f"PyPSA cannot state it: {error}") from error


def _add_own_rules(network: "pypsa.Network", extra_functionality: Extra) -> None:
    try:
        extra_functionality(network, network.optimize._window.model_index)
    except Exception as error:
        raise InputError(
            f"extra_functionality raised {type(error).__name__}: {error}. A year's network has "
            f"only the period {network.periods[0]}, so take the periods from n.investment_periods"
        ) from error


def _programme_of(model: Any) -> Linear:
    if len(model.variables.sos):
        try:
            model.apply_sos_reformulation()
        except ValueError as error:
            raise InputError(f"HiGHS cannot take its piecewise curves: {error}") from error
    matrices = model.matrices
    whole = np.isin(matrices.vtypes, ["B", "I"])
    refused = {
        "an objective to be maximised": model.objective.sense != "min",
        "semi-continuous variables": "S" in matrices.vtypes,
        "indicator constraints": matrices.indicator_A is not None,
        "variables with a solver scaling": (matrices.var_scaling != 1).any(),
        "quadratic costs beside whole numbers": matrices.Q is not None and whole.any(),
    }
    if found := [what for what, there in refused.items() if there]:
        raise InputError(f"it has {found[0]}, which a schedule cannot take; state that another way")
    scaling = model.objective.scaling
    columns = Linear.of(matrices.c / scaling, matrices.lb, matrices.ub, whole)
    lower = np.where(matrices.sense == "<", -np.inf, matrices.b)
    programme = columns.with_rows(
        matrices.A, lower, np.where(matrices.sense == ">", np.inf, matrices.b)
    )
    square = None if matrices.Q is None else sparse.csr_array(matrices.Q) / scaling
    return replace(programme, square=square)
