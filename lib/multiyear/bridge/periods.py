"""How PyPSA charges for investment periods."""

from typing import Any

from multiyear.discounting import Array
from multiyear.errors import InputError, quoted
from multiyear.horizon import Horizon


def set_weightings(network: Any, horizon: Horizon, weights: Array) -> None:
    """Weight each period's costs by the method, and its emissions by its length."""
    network.investment_period_weightings["objective"] = weights
    network.investment_period_weightings["years"] = horizon.spans.astype(float)


def per_active_period(name: str, cost: float, active_weight: float) -> float:
    """The capital_cost that comes to `cost`: PyPSA charges it in each active period, weighted."""
    if active_weight <= 0:
        raise InputError(
            f"{quoted(name)} is active only in periods that the method weights with zero, so PyPSA "
            "cannot charge for it; give those periods a weight"
        )
    return float(cost / active_weight)
