"""Applying a method to a PyPSA network that the user already has."""

import copy
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from multiyear import values
from multiyear.bridge.periods import per_active_period, set_weightings
from multiyear.case.model import warn
from multiyear.discounting import Array, overnight_cost
from multiyear.errors import Findings, InputError, optional, quoted
from multiyear.horizon import Horizon
from multiyear.methods.pricing import coefficients
from multiyear.methods.registry import resolve
from multiyear.methods.rule import Method

_COMPONENTS = ("Generator", "StorageUnit", "Store", "Link", "Line", "Transformer", "Process")
_RECORD = "multiyear"


def discount_network(
    network: Any,
    method: str | Method = "corrected",
    *,
    social_rate: float | str,
    last_year: int,
    base_year: int | None = None,
    wacc: float | str | None = None,
) -> Any:
    """A copy of a multi-period network, with its period weightings and capital costs by a method.

    An extendable asset is priced from its ``overnight_cost``, ``discount_rate`` and ``lifetime``.
    Without an overnight cost, its ``capital_cost`` is read as PyPSA's year-end annuity; without a
    rate, it gets `wacc`. The copy's ``meta["multiyear"]`` lists what was ``"changed"`` and what was
    ``"not_applied"``, and the latter is also issued as warnings.
    """
    rule = resolve(method)
    _check_network(network)
    horizon = Horizon(list(network.investment_periods), last_year, social_rate, base_year)
    if rule.yearly and horizon.spans.max() > 1:
        raise InputError(f"method: {rule.name} needs every year to be a period; name another")
    default = math.nan if wacc is None else values.named("wacc", values.rate, wacc)
    # Any asset gives the weights, since they depend on the horizon alone.
    weights = coefficients(horizon, rule, overnight_cost=0, wacc=0.5, lifetime=1).operating_weights
    # A solver's own model cannot be copied, and does not belong to the new costs anyway.
    result = copy.deepcopy(network, {id(network.model): None} if network.is_solved else {})
    pricing = _Pricing(result, horizon, rule, np.asarray(weights), default)
    pricing.set_periods()
    for name in _COMPONENTS:
        pricing.set_costs(result.components[name])
    pricing.found.raise_faults()
    not_applied = pricing.not_applied()
    record = {"method": rule.name, "changed": pricing.changed, "not_applied": not_applied}
    result.meta = {**result.meta, _RECORD: record}
    warn(f"not applied: {text}" for text in not_applied)
    return result


def _check_network(network: Any) -> None:
    if not isinstance(network, optional("pypsa", "pypsa").Network):
        raise InputError(f"a {type(network).__name__} is not a pypsa.Network; give one")
    if not network.has_investment_periods:
        raise InputError("the network has no investment periods; set network.investment_periods")
    if network.has_scenarios:
        raise InputError("the network has scenarios; discount it before you call set_scenarios")
    if network.meta.keys() & {_RECORD, "existing_fixed_cost"}:
        raise InputError("the network's costs are already set by a method; start from the original")


class _Pricing:
    """Changes one network, and keeps account."""

    def __init__(
        self, network: Any, horizon: Horizon, rule: Method, weights: Array, wacc: float
    ) -> None:
        self._network, self._horizon, self._rule = network, horizon, rule
        self._weights, self._wacc = weights, wacc
        self._left: dict[str, list[str]] = {}
        self.changed: list[dict[str, object]] = []
        self.found = Findings()

    def set_periods(self) -> None:
        before = self._network.investment_period_weightings.copy()
        set_weightings(self._network, self._horizon, self._weights)
        for (period, column), new in self._network.investment_period_weightings.stack().items():
            self._record("Period", str(period), column, before.loc[period, column], new, "horizon")

    def set_costs(self, component: Any) -> None:
        if component.static.empty:
            return
        periods = self._horizon.milestones
        active = np.array([component.get_active_assets(period) for period in periods]).T
        curves = component.piecewise.get("capital_cost")
        curved = () if curves is None else curves.columns.get_level_values(0)
        for name, alive in zip(component.static.index, active, strict=True):
            label = f"{component.name} {quoted(name)}"
            if name not in component.extendables or not alive.any():
                continue
            if name in curved:
                self._leave("a piecewise capital cost is left as it is", label)
                continue
            with self.found.at(label):
                self._set_cost(component, name, label, alive)

    def _set_cost(self, component: Any, name: str, label: str, alive: NDArray[np.bool_]) -> None:
        asset = component.static.loc[name]
        basis = "capital_cost" if math.isnan(asset.overnight_cost) else "overnight_cost"
        if asset[basis] == 0:
            return
        wacc = self._wacc if math.isnan(asset.discount_rate) else asset.discount_rate
        if math.isnan(wacc):
            raise InputError("it has no discount_rate; set one, or pass wacc")
        if basis == "capital_cost":
            cost = overnight_cost(asset.capital_cost, wacc, asset.lifetime, timing="end")
        else:
            cost = asset.overnight_cost * self._share_of_year()
        built = self._horizon.milestones[alive.argmax()]
        priced = coefficients(
            self._horizon,
            self._rule,
            overnight_cost=cost,
            wacc=wacc,
            lifetime=asset.lifetime,
            build_year=built,
        )
        new = per_active_period(name, priced.investment, self._weights[alive].sum())
        component.static.loc[name, ["capital_cost", "overnight_cost"]] = new, math.nan
        self._record(component.name, name, "capital_cost", asset.capital_cost, new, basis)
        if basis == "overnight_cost":  # PyPSA would use it in place of the new capital_cost.
            self._record(component.name, name, basis, asset.overnight_cost, None, basis)
        if not np.allclose(priced.availability, alive):
            self._leave(
                "the method's availability, as PyPSA runs an asset in full through every period "
                "that it starts alive",
                label,
            )
        if asset.build_year != built:
            self._leave("a build_year that is no period, priced as the next period", label)

    def _share_of_year(self) -> float:
        """PyPSA scales the annuity of an overnight cost to the hours of a period's snapshots."""
        shares = self._network.nyears
        if not np.allclose(shares, shares.iloc[0]):
            raise InputError(
                "its overnight_cost needs snapshot weightings with the same sum in every period; "
                "weight each period's snapshots to one year"
            )
        return float(shares.iloc[0])

    def _record(
        self, component: str, name: str, attribute: str, old: float, new: float | None, basis: str
    ) -> None:
        place = {"component": component, "name": name, "attribute": attribute}
        self.changed.append({**place, "old": float(old), "new": new, "from": basis})

    def _leave(self, what: str, label: str) -> None:
        self._left.setdefault(what, []).append(label)

    def not_applied(self) -> list[str]:
        texts = [
            f"{what}: {', '.join(labels[:5])}" + f" and {len(labels) - 5} more" * (len(labels) > 5)
            for what, labels in self._left.items()
        ]
        if self._rule.averaged and self._horizon.spans.max() > 1:
            texts.append(
                "the averaging of demand, costs and existing capacity over each span, as the "
                "network has no data for the years between its periods"
            )
        return texts
