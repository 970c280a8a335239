"""Diagrams that each explain one idea of a chapter."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from multiyear.methods.horizon import Horizon
from multiyear.plots.style import GREY, INK, SERIES, canvas, legend, styled, technology_colours


@styled
def blend_diagram(points: pd.DataFrame, plan: pd.DataFrame, blended: pd.DataFrame) -> Figure:
    """Fleets of two technologies by year, against the blends of two milestones' fleets."""
    figure, axes = canvas(height=2.6)
    x, y = points.to_numpy().T
    top = 1.2 * points.max().max()
    axes.fill(
        [*x, top, top, x[0]], [*y, y[-1], top, top], color="#e8f1f8", label="enough for a blend"
    )
    axes.plot(x, y, "o-", color=SERIES[0], ms=11, mfc="white", label="milestones and their blends")
    for name, frame, colour, marker in (
        ("plan", plan, SERIES[5], "s"),
        ("blend", blended, INK, "o"),
    ):
        axes.plot(*frame.to_numpy().T, marker, color=colour, label=name)
        for place, years in frame.round(6).groupby(list(frame)).groups.items():
            text = f"{'years' if len(years) > 1 else 'year'} {', '.join(map(str, years))}"
            axes.annotate(text, np.array(place), (10, 4), textcoords="offset points", color=colour)
    across, up = (f"{str(name).capitalize()} plant, MW" for name in points)
    axes.set(
        xlabel=across, ylabel=up, xlim=(-0.03 * top, max(0.7 * top, 1.3 * x.max())), ylim=(0, top)
    )
    legend(figure)
    return figure


@styled
def spans_diagram(horizons: Mapping[str, Horizon]) -> Figure:
    """Each year's discount factor, and what its milestone's adds to it, for two horizons."""
    figure, panels = canvas(2, height=2.4, sharey=True, width_ratios=[1, 2])
    for axes, (title, horizon) in zip(panels, horizons.items(), strict=True):
        owed = horizon.discount(horizon.years)
        counted = horizon.discount(np.repeat(horizon.milestones, horizon.spans))
        axes.bar(horizon.years, owed, color=SERIES[0], label="the year's own discount factor")
        extra = axes.bar(
            horizon.years, counted - owed, bottom=owed, color=SERIES[1], label="counted on top"
        )
        for bar in extra:
            bar.sticky_edges.y[:] = [0]
        axes.set(
            title=title,
            xlabel="Year",
            xticks=horizon.milestones[:: 1 + len(horizon.milestones) // 9],
        )
    panels[0].set(ylabel="Weight of a year's cost")
    legend(figure)
    return figure


@styled
def retirement_diagram(horizon: Horizon, served: "pd.Series[float]") -> Figure:
    """The years that a plant is counted for, by its lifetime."""
    figure, axes = canvas(height=2.3)
    lives = served.index.to_numpy()
    axes.barh(lives, lives, 0.6, color=SERIES[0], label="alive")
    axes.barh(lives, served - lives, 0.6, left=lives, color=SERIES[1], label="counted on top")
    for year in horizon.milestones:
        axes.axvline(year, color=INK, lw=0.8, ls=":")
    axes.set_xticks(horizon.years + 0.5, map(str, horizon.years))
    axes.set(xlabel="Year (dotted lines start a span)", ylabel="Lifetime, years", yticks=lives)
    axes.tick_params(axis="x", length=0)
    axes.grid(visible=False)
    legend(figure)
    return figure


@styled
def screening_curves(
    panels: Mapping[str, "pd.Series[float]"], per_mwh: "pd.Series[float]", steps: Sequence[float]
) -> Figure:
    """What a MW of each plant costs a year, against the hours for which it runs.

    A panel has each plant's cost before it runs at all. `steps` are the hours for which each
    layer of the demand is needed.
    """
    figure, axes = canvas(len(panels), height=2.7, sharey=True, squeeze=False)
    crossings = {title: break_evens(costs, per_mwh) for title, costs in panels.items()}
    most = min(
        8760, 1.6 * max((hours for each in crossings.values() for hours in each), default=1e4)
    )
    for panel, (title, costs) in zip(axes[0], panels.items(), strict=True):
        for name, colour in technology_colours(costs.index).items():
            ends = costs[name] + per_mwh[name] * np.array([0, most])
            panel.plot([0, most], ends / 1e3, color=colour, label=name)
        for hours in crossings[title]:
            cost = (costs + per_mwh * hours).min() / 1e3
            panel.plot(hours, cost, "o", color=INK)
            side = 1 if hours >= np.median(steps) else -1
            panel.annotate(
                f"{hours:,.0f} h",
                (hours, cost),
                (6 * side, -13 if side > 0 else 7),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
            )
        for number, hours in enumerate(hours for hours in steps if hours <= most):
            label = None if number else "a layer of the demand"
            panel.axvline(hours, color=GREY, lw=0.9, ls=":", label=label)
        panel.set(title=title, xlabel="Hours run in a year", xlim=(0, most))
    axes[0, 0].set(ylabel="Cost of 1 MW,\nthousands a year")
    axes[0, 0].set_ylim(bottom=min(0, axes[0, 0].dataLim.y0))
    legend(figure)
    return figure


def break_evens(costs: "pd.Series[float]", per_mwh: "pd.Series[float]") -> list[float]:
    """The hours within a year at which another plant becomes the cheapest.

    >>> break_evens(pd.Series([100.0, 20.0]), pd.Series([1.0, 5.0]))
    [20.0]
    """
    found = set()
    for one, other in combinations(costs.index, 2):
        if saving := per_mwh[other] - per_mwh[one]:
            hours = float((costs[one] - costs[other]) / saving)
            totals = costs + per_mwh * hours
            if 0 < hours < 8760 and np.isclose(totals[one], totals.min()):
                found.add(hours)
    return sorted(found)
