"""The public forms of the formulas, which check their arguments and keep any labels."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from multiyear.checks import values
from multiyear.discounting import Array, Timing, annuity_factor, salvage_share, years_paid
from multiyear.errors import InputError, located

_CHECKS: dict[str, Callable[[object], float]] = {
    "overnight_cost": values.number,
    "annualised_cost": values.number,
    "wacc": values.rate,
    "lifetime": values.lifetime,
    "build_year": values.number,
    "last_year": values.number,
    "nominal": values.rate,
    "inflation": values.rate,
}


def annualised_cost(overnight_cost: Any, wacc: Any, lifetime: Any, timing: Timing = "start") -> Any:
    """The level yearly payment that repays an overnight cost: C / ä(w, L), the paper's (3).

    Numbers, arrays, and pandas and xarray objects broadcast, and come back as the kind that went
    in. Labels are matched by name.

    Parameters
    ----------
    overnight_cost : float or array_like
        What the plant costs in its build year, in any currency.
    wacc : float, str or array_like
        The yearly cost of capital. A fraction, or text such as ``"7%"``.
    lifetime : float or array_like
        In years. It may be fractional or infinite.
    timing : {"start", "middle", "end"}
        When in each year the payment falls. The paper has it at the start.

    Returns
    -------
    float or array_like
        The payment, in that currency a year. At a zero WACC it is C / L.

    Raises
    ------
    InputError
        If an argument is out of range, or the arguments do not broadcast together.

    Examples
    --------
    >>> round(annualised_cost(100, "2%", 5), 2)
    20.8
    """
    return _broadcast(
        lambda cost, rate, life: cost / annuity_factor(rate, life, timing),
        overnight_cost=overnight_cost,
        wacc=wacc,
        lifetime=lifetime,
    )


def overnight_cost(annualised_cost: Any, wacc: Any, lifetime: Any, timing: Timing = "start") -> Any:
    """What a level yearly payment is worth in the build year: A ä(w, L), the paper's (2).

    Numbers, arrays, and pandas and xarray objects broadcast, and come back as the kind that went
    in. Labels are matched by name.

    Parameters
    ----------
    annualised_cost : float or array_like
        The payment in each year, in any currency.
    wacc : float, str or array_like
        The yearly cost of capital. A fraction, or text such as ``"7%"``.
    lifetime : float or array_like
        In years. It may be fractional or infinite.
    timing : {"start", "middle", "end"}
        When in each year the payment falls. The paper has it at the start.

    Returns
    -------
    float or array_like
        The overnight cost, in that currency.

    Raises
    ------
    InputError
        If an argument is out of range, or the arguments do not broadcast together.

    Examples
    --------
    >>> overnight_cost(5, 0, 20)
    100.0
    """

    def formula(payment: Array, rate: Array, life: Array) -> Array:
        factor = annuity_factor(rate, life, timing)
        if np.isinf(factor).any():
            raise InputError("lifetime: endless payments have a value only at a WACC above zero")
        return payment * factor

    return _broadcast(formula, annualised_cost=annualised_cost, wacc=wacc, lifetime=lifetime)


def salvage_value(
    overnight_cost: Any, wacc: Any, lifetime: Any, build_year: Any, last_year: Any
) -> Any:
    """The payments due after `last_year`, valued in the build year: the paper's (12).

    It is C − A ä(w, n), where n years are paid inside the horizon. Numbers, arrays, and pandas and
    xarray objects broadcast, and come back as the kind that went in. Labels are matched by name.

    Parameters
    ----------
    overnight_cost : float or array_like
        What the plant costs in its build year, in any currency.
    wacc : float, str or array_like
        The yearly cost of capital. A fraction, or text such as ``"7%"``.
    lifetime : float or array_like
        In years. It may be fractional or infinite.
    build_year : int or array_like
        The first year in which the plant runs and pays.
    last_year : int or array_like
        The last year of the horizon, which is included.

    Returns
    -------
    float or array_like
        The value, in the cost's currency. It is zero if the life ends inside the horizon.

    Raises
    ------
    InputError
        If an argument is out of range, or the arguments do not broadcast together.

    Examples
    --------
    >>> round(salvage_value(100, 0.05, 8, build_year=0, last_year=4), 2)
    33.01
    """

    def formula(cost: Array, rate: Array, life: Array, built: Array, last: Array) -> Array:
        if (built > last).any():
            raise InputError("build_year: it is after last_year; build inside the horizon")
        return cost * salvage_share(rate, life, years_paid(life, built, last))

    return _broadcast(
        formula,
        overnight_cost=overnight_cost,
        wacc=wacc,
        lifetime=lifetime,
        build_year=build_year,
        last_year=last_year,
    )


def real_rate(nominal: Any, inflation: Any) -> Any:
    """The rate for costs in constant money: (1 + nominal) / (1 + inflation) − 1.

    Parameters
    ----------
    nominal : float, str or array_like
        The yearly rate in the money of the day. A fraction, or text such as ``"7%"``.
    inflation : float, str or array_like
        The yearly rise in prices, written likewise.

    Returns
    -------
    float or array_like
        The real rate, as a fraction.

    Raises
    ------
    InputError
        If an argument is out of range, or the arguments do not broadcast together.

    Examples
    --------
    >>> round(real_rate("7%", "2%"), 6)
    0.04902
    """
    return _broadcast(
        lambda rate, rise: (rate - rise) / (1 + rise), nominal=nominal, inflation=inflation
    )


def _checked(name: str, argument: object) -> Array:
    check = _CHECKS[name]
    with located(name):
        try:
            array = np.asarray(argument)
        except ValueError:
            raise InputError("its rows differ in length; give a rectangular array") from None
        if array.dtype.kind not in "fiu":
            return np.array([check(item) for item in array.flat]).reshape(array.shape)
        if array.size:
            # Each check admits an interval, so the extremes decide. They carry any NaN, too.
            check(array.min())
            check(array.max())
        return array.astype(float, copy=False)


def _broadcast(formula: Callable[..., Array], **arguments: Any) -> Any:
    """Apply a formula on arrays to checked arguments of any kind, matching their labels."""

    def evaluate(*given: object) -> Array:
        arrays = [_checked(name, item) for name, item in zip(arguments, given, strict=True)]
        try:
            np.broadcast_shapes(*(array.shape for array in arrays))
        except ValueError:
            shapes = ", ".join(f"{n} {a.shape}" for n, a in zip(arguments, arrays, strict=True))
            raise InputError(f"the shapes do not broadcast: {shapes}") from None
        return formula(*arrays)

    given = list(arguments.values())
    xarray = sys.modules.get("xarray")
    if xarray and any(isinstance(item, xarray.DataArray) for item in given):
        return xarray.apply_ufunc(evaluate, *given)
    labelled = [item for item in given if isinstance(item, pd.Series | pd.DataFrame)]
    if not labelled:
        result = evaluate(*given)
        return result if result.ndim else float(result)
    model = max(labelled, key=lambda item: item.ndim)
    result = evaluate(*(_aligned(name, item, model) for name, item in arguments.items()))
    if result.shape != model.shape:
        raise InputError(f"the result's shape {result.shape} does not fit the labels {model.shape}")
    return type(model)(result, *model.axes)


def _aligned(name: str, argument: Any, model: "pd.Series[Any] | pd.DataFrame") -> Any:
    """Order a pandas argument like `model`. As in pandas, a Series meets a frame's columns."""
    if not isinstance(argument, pd.Series | pd.DataFrame):
        return argument
    for axis, wanted in enumerate(model.axes[-argument.ndim :]):
        labels = argument.axes[axis]
        if not labels.equals(wanted):
            if not labels.is_unique or len(labels.symmetric_difference(wanted, sort=False)):
                raise InputError(f"{name}: its labels differ from the other arguments'; align them")
            argument = argument.take(
                labels.get_indexer(wanted), axis="columns" if axis else "index"
            )
    return argument
