"""What each method answers to the probes, and which methods a model's answers follow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from multiyear.auditing.probing import BACKSTOP_COST, FIXED_COST, PAPER, Probe
from multiyear.auditing.ratios import net
from multiyear.auditing.sheet import Sheet
from multiyear.discounting import Array
from multiyear.methods.horizon import Horizon
from multiyear.methods.ours import CORRECTED
from multiyear.methods.pricing import price
from multiyear.methods.rule import Asset, Method, years_left

PARTS = ("weights", "shares", "charge", "fixed cost")
_TOLERANCE = 1e-5
"""Of an objective. It allows for six digits in both of two answers that are compared."""
SOLVER_NOISE = 1e-6
"""The share by which one model's objective may differ between two runs."""


def _rounded_lives(name: str, least_share: float) -> Method:
    def availability(horizon: Horizon, asset: Asset) -> Array:
        lived = years_left(horizon, asset, asset.lifetime, horizon.spans)
        return np.asarray(lived >= least_share * horizon.spans, dtype=float)

    return replace(CORRECTED, name=name, availability=availability)


ROUNDED_LIVES = (
    _rounded_lives("rounding down to whole spans", 1),
    _rounded_lives("rounding to the nearest span", 0.5),
)
"""Shares that models have, and none of our methods."""


@dataclass(frozen=True)
class Priced:
    """A method's answers, and the coefficients that they are made of."""

    objectives: dict[str, float]
    weights: Array
    """By milestone of the probes' own horizon."""
    shares: dict[str, Array]
    """By probe of that horizon, and milestone."""


def priced(method: Method, probes: Mapping[str, Probe]) -> Priced:
    """With 1 MW built and a flat demand there is nothing to choose, so no solver is needed."""
    own = [probe for probe in probes.values() if probe.id not in PAPER]
    result = _priced_together(method, own)
    for probe in (probe for probe in probes.values() if probe.id in PAPER):
        result.objectives.update(_priced_together(method, [probe]).objectives)
    return result


def _priced_together(method: Method, probes: list[Probe]) -> Priced:
    """Probes that share a horizon."""
    horizon = probes[0].horizon
    solved = horizon.with_milestones("yearly") if method.yearly else horizon
    lives = [probe.lifetime or 1 for probe in probes]
    asset = Asset.of(
        overnight_cost=[probe.overnight_cost or 0 for probe in probes],
        wacc=[probe.wacc or 0 for probe in probes],
        lifetime=lives,
        economic_lifetime=lives,
        build_year=[probe.build_year or horizon.milestones[0] for probe in probes],
    )
    charges, weights, shares = price(solved, method, asset)
    in_span = np.searchsorted(horizon.milestones, solved.milestones, "right") - 1
    by_span = np.bincount(in_span, weights).astype(float)
    objectives = {}
    span_shares = {}
    for probe, charge, share in zip(probes, charges, shares, strict=True):
        is_built = probe.build_year is not None
        demand = np.isin(horizon.milestones, probe.demand_in)[in_span]
        unserved = np.maximum(demand - share * is_built, 0)
        running = BACKSTOP_COST * unserved + (probe.fixed_cost or 0) * share
        objectives[probe.id] = float(charge * is_built + running @ weights)
        span_shares[probe.id] = np.bincount(in_span, share * weights) / np.where(
            by_span, by_span, 1
        )
    return Priced(objectives, by_span, span_shares)


def compared(sheet: Sheet, expected: Mapping[str, float], names: list[str]) -> pd.DataFrame:
    """These answers, without the model's constant, beside the expected ones."""
    answers = [net(sheet.objectives, name) for name in names]
    allowed = [_allowed(sheet, name) + _allowed(sheet, "empty") for name in names]
    columns = {"answer": answers, "expected": [expected[n] for n in names], "allowed": allowed}
    return pd.DataFrame(columns, pd.Index(names, name="id"), dtype=float)


def _allowed(sheet: Sheet, name: str) -> float:
    return sheet.rounding.get(name, 0) + _TOLERANCE * sheet.objectives.get(name, 0)


def common_factor(table: pd.DataFrame) -> tuple[float, float]:
    """The median ratio of answer to expected, and the share of it that may be rounding."""
    answer, expected, allowed = table[["answer", "expected", "allowed"]].to_numpy().T
    usable = np.flatnonzero((expected > 0) & (answer > 0))
    if not len(usable):
        return 1.0, 0.0
    middle = usable[np.argsort(answer[usable] / expected[usable])[len(usable) // 2]]
    return float(answer[middle] / expected[middle]), float(allowed[middle] / answer[middle])


def differs(table: pd.DataFrame, factor: float | Array, doubt: float) -> "pd.Series[bool]":
    """Which answers are not the expected ones times this factor."""
    answer, expected, allowed = table[["answer", "expected", "allowed"]].to_numpy().T
    scaled = expected * factor
    noise = 1e-9 * np.nanmax(answer, initial=0)
    return pd.Series(~(np.abs(answer - scaled) <= allowed + doubt * scaled + noise), table.index)


def factor_if_alike(table: pd.DataFrame) -> float | None:
    factor, doubt = common_factor(table)
    return None if differs(table, factor, doubt).any() else factor


def unit_of(factor: float) -> float:
    """The power of a thousand that is nearest."""
    return float(1000.0 ** round(math.log(factor, 1000)))


def part_tables(sheet: Sheet, method: Priced) -> dict[str, pd.DataFrame]:
    """For each part that the answers can tell, what they give beside what the method would.

    Shares and fixed costs are worked out at the model's own weights, so that a model can follow a
    method in one part and not in another.
    """
    answered = sheet.answered
    runs = [name for name in answered if name.startswith("run-")]
    charges = [name for name in answered if name.endswith(("-charge", "-risky"))]
    tables = {
        "weights": compared(sheet, method.objectives, runs),
        "charge": compared(sheet, method.objectives, charges),
    }
    if "run-all" in answered:
        weights = _own_weights(sheet, method)
        uses = [name for name in answered if name.endswith("-use")]
        unserved = {n: BACKSTOP_COST * float((1 - method.shares[n]) @ weights) for n in uses}
        tables["shares"] = compared(sheet, unserved, uses)
        tables["shares"]["allowed"] += sum(_allowed(sheet, name) for name in runs)
        # Every method weights a fixed cost like a running cost, so it goes by the plant's use.
        scale = FIXED_COST / BACKSTOP_COST
        served = {
            name.replace("-use", "-fixed"): sheet.objectives["run-all"] - sheet.objectives[name]
            for name in uses
        }
        fixed = [name for name in served if name in answered]
        tables["fixed cost"] = compared(sheet, {n: scale * served[n] for n in fixed}, fixed)
        tables["fixed cost"]["allowed"] += 2 * scale * _allowed(sheet, "run-all")
    # One number always fits some factor.
    return {part: tables[part] for part in PARTS if len(tables.get(part, ())) > 1}


def _own_weights(sheet: Sheet, method: Priced) -> Array:
    """The model's weights. Spans with no answer share the rest as the method's weights do."""
    runs = [net(sheet.objectives, f"run-{year}") for year in sheet.horizon.milestones]
    known = np.array(runs) / BACKSTOP_COST
    rest = net(sheet.objectives, "run-all") / BACKSTOP_COST - np.nansum(known)
    unknown = np.isnan(known)
    shared_out = method.weights * rest / (method.weights[unknown].sum() or 1)
    return np.asarray(np.where(unknown, shared_out, known))
