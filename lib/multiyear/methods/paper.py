"""The three formulations of Wang and Tejada-Arango (2025)."""

from functools import partial

import numpy as np

from multiyear.discounting import Array, annuity_factor
from multiyear.methods.horizon import Horizon
from multiyear.methods.rule import Asset, Method, paid_while_open, years_left

_PAPER = "Wang and Tejada-Arango (2025)"


def whole_cost(horizon: Horizon, asset: Asset) -> Array:
    """D(b) C."""
    return horizon.discount(asset.build_year) * asset.overnight_cost


def cost_less_salvage(horizon: Horizon, asset: Asset) -> Array:
    """D(b) A ä(w, n), which equals D(b) (C − SV)."""
    paid = annuity_factor(asset.wacc, asset.years_paid(horizon))
    return horizon.discount(asset.build_year) * asset.annuity * paid


def _weighted_annuities(horizon: Horizon, asset: Asset) -> Array:
    """D(b) A Σ d_m (1+w)^−(m−b), over the milestones in which the asset is being paid off."""
    due = annuity_factor(asset.wacc, years_left(horizon, asset, asset.economic_lifetime, 1))
    payments = horizon.spans * due / (1 + asset.wacc) ** np.maximum(asset.age(horizon), 0)
    total: Array = payments.sum(axis=1, keepdims=True)
    return horizon.discount(asset.build_year) * asset.annuity * total


METHODS = (
    Method(
        "total",
        whole_cost,
        source=f"{_PAPER}, equation (7)",
        note="Charges the whole overnight cost, however little of the life is modelled.",
    ),
    Method(
        "salvage",
        partial(paid_while_open, cost_less_salvage),
        source=f"{_PAPER}, equations (13) and (15)",
        note="Charges the overnight cost less the payments due after the last year.",
    ),
    Method(
        "annualised",
        partial(paid_while_open, _weighted_annuities),
        source=f"{_PAPER}, equations (8) and (14)",
        note="Charges each milestone's annuity once for every year of its span.",
    ),
)
