"""Diagrams that each explain one idea of a chapter."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from multiyear.methods.horizon import Horizon
from multiyear.plots.style import INK, SERIES, canvas, legend


def blend_diagram(points: pd.DataFrame, plan: pd.DataFrame, schedule: pd.DataFrame) -> Figure:
    """Fleets of two technologies by year, against the blends of two milestones' fleets."""
    figure, axes = canvas(height=3.2)
    x, y = points.to_numpy().T
    top = 1.2 * points.max().max()
    axes.fill(
        [*x, top, top, x[0]], [*y, y[-1], top, top], color="#e8f1f8", label="enough for a blend"
    )
    axes.plot(x, y, "o-", color=SERIES[0], ms=11, mfc="white", label="milestones and their blends")
    for name, frame, colour, marker in (
        ("plan", plan, SERIES[5], "s"),
        ("schedule", schedule, INK, "o"),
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
