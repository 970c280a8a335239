"""This project's methods, which remove the two limitations that the paper ends on."""

from dataclasses import replace
from functools import partial

from multiyear.discounting import Array, years_paid
from multiyear.methods.horizon import Horizon
from multiyear.methods.paper import cost_less_salvage, whole_cost
from multiyear.methods.rule import Asset, Method, discounted_years, paid_while_open, years_left


def share_of_span(horizon: Horizon, asset: Asset) -> Array:
    """The discounted share of each span that the asset lives: ä(R, years left) / ä(R, d_m)."""
    alive = years_left(horizon, asset, asset.lifetime, horizon.spans)
    return horizon.worth(horizon.milestones, alive) / horizon.worth(
        horizon.milestones, horizon.spans
    )


def payments_at_social_rate(horizon: Horizon, asset: Asset) -> Array:
    """D(b) A ä(R, n). The WACC makes the annuity, and so does not cancel."""
    paid = horizon.worth(asset.build_year, asset.years_paid(horizon))
    return horizon.discount(asset.build_year) * asset.annuity * paid


def cost_at_social_rate(horizon: Horizon, asset: Asset) -> Array:
    """D(b) C ä(R, min(T, Y + 1 − b)) / ä(R, T). No WACC enters it."""
    inside = years_paid(asset.lifetime, asset.build_year, horizon.last_year)
    used, whole = (horizon.worth(asset.build_year, years) for years in (inside, asset.lifetime))
    return whole_cost(horizon, asset) * used / whole


CORRECTED = Method(
    "corrected",
    partial(paid_while_open, cost_less_salvage),
    operating_weights=discounted_years,
    availability=share_of_span,
    averaged=True,
    source="This project",
    note="Discounts inside each span, retires assets inside it, and averages its conditions.",
)

METHODS = (
    CORRECTED,
    replace(
        CORRECTED,
        name="hurdle",
        investment=partial(paid_while_open, payments_at_social_rate),
        note="As corrected, with payments discounted at the social rate, so a high WACC is dear.",
    ),
    replace(
        CORRECTED,
        name="social",
        investment=cost_at_social_rate,
        note="As corrected, with the cost spread over the life at the social rate, and no WACC.",
    ),
)
