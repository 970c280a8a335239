"""Applying a method to assets, and checking what it returns."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from multiyear.checks import values
from multiyear.discounting import Array
from multiyear.errors import Findings, InputError
from multiyear.methods.horizon import Horizon
from multiyear.methods.registry import resolve
from multiyear.methods.rule import Asset, Method, all_in

_ONE_RATE = "give one for all years, or use a method such as corrected"


@dataclass(frozen=True, eq=False)
class Coefficients:
    """What a method puts into a model for one vintage.

    Attributes
    ----------
    investment : float
        The cost of 1 MW, in the base year.
    operating_weights : pandas.Series
        What one year's operating cost counts for, by milestone.
    availability : pandas.Series
        The share of the MW that can run, by milestone.
    rent : float
        What the MW must earn in each year that it runs: the cost over Σ weight × share.

    Examples
    --------
    >>> import multiyear as my
    >>> horizon = my.Horizon([0, 2, 5], last_year=5, social_rate=0.02)
    >>> c = my.coefficients(horizon, "salvage", overnight_cost=100, wacc=0.05, lifetime=3)
    >>> c.availability.to_dict()
    {0: 1.0, 2: 1.0, 5: 0.0}
    """

    investment: float
    operating_weights: "pd.Series[float]"
    availability: "pd.Series[float]"
    rent: float

    def _repr_html_(self) -> str:
        table = pd.concat([self.operating_weights, self.availability], axis=1).to_html()
        costs = f"Yearly rent of 1 MW: {self.rent:,.6g}. Investment cost: {self.investment:,.6g}."
        return f"<p>{costs}</p>{table}"


def price(
    horizon: Horizon, method: Method, asset: Asset, *, any_sign: bool = False
) -> tuple[Array, Array, Array]:
    """Investment by vintage, weights by milestone, and availability by both.

    With `any_sign` a charge may be negative, which no solver could take.
    """
    if method.one_rate and isinstance(horizon.social_rate, dict):
        raise InputError(f"method {method.name} assumes one social rate; {_ONE_RATE}")
    vintages = len(asset.build_year)
    milestones = len(horizon.milestones)
    with np.errstate(over="ignore"):
        investment = _checked(
            method, "investment", (vintages, 1), horizon, asset, any_sign=any_sign
        )
        weights = _checked(method, "operating_weights", (milestones,), horizon)
        availability = _checked(method, "availability", (vintages, milestones), horizon, asset)
    if availability[asset.age(horizon) < 0].any():
        raise InputError(
            f"method {method.name}: availability is above zero before the build year; "
            "multiply it by (asset.age(horizon) >= 0)"
        )
    return investment[:, 0], weights, availability


def _checked(
    method: Method,
    part: str,
    shape: tuple[int, ...],
    horizon: Horizon,
    *asset: Asset,
    any_sign: bool = False,
) -> Array:
    try:
        result = np.asarray(getattr(method, part)(horizon, *asset), dtype=float)
    except TypeError as error:
        if not isinstance(horizon.social_rate, dict):
            raise
        raise InputError(
            f"method {method.name}: {part} fails with a social rate by year ({error}); "
            "write it with horizon.discount and horizon.worth, or give one rate"
        ) from error
    if result.ndim and result.shape != shape:
        raise InputError(f"method {method.name}: {part} has shape {result.shape}; return {shape}")
    if not (valid := np.isfinite(result) & (any_sign | (result >= 0))).all():
        raise InputError(
            f"method {method.name}: {part} comes to {result[~valid][0]} for these rates and "
            "lifetimes; it must be finite, and zero or more"
        )
    return np.broadcast_to(result, shape)


def coefficients(
    horizon: Horizon,
    method: str | Method = "corrected",
    *,
    overnight_cost: float,
    wacc: float | str,
    lifetime: float,
    build_year: int | None = None,
    economic_lifetime: float | None = None,
    construction_time: int = 0,
    decommissioning_cost: float = 0,
) -> Coefficients:
    """The coefficients that a method gives 1 MW which is built in a milestone year.

    Parameters
    ----------
    horizon : Horizon
        The milestones, the last year and the social rate.
    method : str or Method
        The rule for discounting: a name from docs/methods.md, or your own.
    overnight_cost : float
        In currency per MW.
    wacc : float or str
        The yearly cost of capital. A fraction, or text such as ``"7%"``.
    lifetime : float
        The years for which the plant runs.
    build_year : int, optional
        One of the milestones. By default, the first.
    economic_lifetime : float, optional
        The years over which it is paid off. By default, its `lifetime`.
    construction_time : int
        The years before it runs, over which its cost is spent and bears interest at the WACC.
    decommissioning_cost : float
        In currency per MW, paid when its life ends. It counts as capital cost.

    Returns
    -------
    Coefficients
        The investment cost, the operating weights, the availability and the level rent.

    Raises
    ------
    InputError
        If an argument is out of range, or the method is not defined on this horizon.

    Examples
    --------
    >>> table_1 = Horizon([0, 2, 5], last_year=5, social_rate=0.02)
    >>> c = coefficients(table_1, "annualised", overnight_cost=100, wacc=0.05, lifetime=6)
    >>> round(c.investment, 2)
    103.29
    """
    built = horizon.milestones[0] if build_year is None else build_year
    found = Findings()
    fields = {}
    for name, check, value in (
        ("overnight_cost", values.amount, overnight_cost),
        ("wacc", values.rate, wacc),
        ("lifetime", values.lifetime, lifetime),
        ("economic_lifetime", values.lifetime, economic_lifetime),
        ("build_year", values.year, built),
        ("construction_time", values.whole_years, construction_time),
        ("decommissioning_cost", values.amount, decommissioning_cost),
    ):
        if value is not None or name != "economic_lifetime":
            with found.at(name):
                fields[name] = check(value)
    found.raise_faults()
    if fields["build_year"] not in horizon.milestones:
        listed = ", ".join(map(str, horizon.milestones))
        raise InputError(f"build_year: {built} is not a milestone; choose one of {listed}")
    fields.setdefault("economic_lifetime", fields["lifetime"])
    extras = fields.pop("construction_time"), fields.pop("decommissioning_cost")
    asset = all_in(horizon, Asset.of(**fields), *extras)
    rule = resolve(method)
    investment, weights, availability = priced = price(horizon, rule, asset)
    if rule.yearly:  # It earns its charge in every year, and not in the milestones alone.
        priced = price(horizon.with_milestones("yearly"), rule, asset)
    index = pd.Index(horizon.milestones, name="milestone")
    return Coefficients(
        float(investment[0]),
        pd.Series(weights, index, name="operating_weights"),
        pd.Series(availability[0], index, name="availability"),
        _rent(*priced),
    )


def _rent(investment: Array, weights: Array, availability: Array) -> float:
    served = float(availability[0] @ weights)
    return float(investment[0]) / served if served else math.inf
