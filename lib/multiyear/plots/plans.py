"""Figures of a solved case."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from multiyear.expansion.solution import Solution
from multiyear.plots.style import (
    INK,
    POWER,
    canvas,
    in_per_cent,
    legend,
    method_colour,
    scaled,
    technology_colours,
)

_STEPS_SHOWN = 170


def _key(figure: Figure, colours: Mapping[str, Any], used: "pd.Series[bool]") -> None:
    shown = [name for name in colours if used[name]]
    if shown:
        legend(figure, [Patch(color=colours[name]) for name in shown], shown, columns=7)


def stacked_bars(panels: Mapping[str, pd.DataFrame], what: str) -> Figure:
    """MW by technology and year, in a panel for each title."""
    figure, axes = canvas(len(panels), sharey=True, squeeze=False)
    together = pd.concat(panels.values())
    colours = technology_colours(together.columns)
    scale, unit = scaled(together.sum(axis=1).max(), POWER)
    for panel, (title, frame) in zip(axes[0], panels.items(), strict=True):
        years, tops = np.array(frame.index), frame.cumsum(axis=1) / scale
        few = len(years) <= 12 // len(panels) + 1
        places = np.arange(len(years)) if few else years
        for name, colour in colours.items():
            height = frame[name] / scale
            bars = panel.bar(places, height, 0.75, tops[name] - height, color=colour)
            for bar in bars:
                bar.sticky_edges.y[:] = [0]
        if few:
            panel.set_xticks(places, map(str, years))
        else:
            panel.locator_params(axis="x", integer=True, nbins=8 // len(panels) + 1)
        panel.set_title(title)
    axes[0, 0].set_ylabel(f"{what}, {unit}")
    _key(figure, colours, together.max() > 1e-6 * scale)
    return figure


def dispatch_figure(plan: Solution, year: int) -> Figure:
    """Output in the time steps around the peak of demand, or in all of them if they are few."""
    dispatch = plan.dispatch(year)
    peak = int(dispatch.sum(axis=1).to_numpy().argmax())
    start = max(0, min(peak - _STEPS_SHOWN // 2, len(dispatch) - _STEPS_SHOWN))
    window = dispatch.iloc[start : start + _STEPS_SHOWN]
    output, demand = window.iloc[:, :-1], window.sum(axis=1)
    colours = technology_colours(output.columns)
    scale, unit = scaled(demand.max(), POWER)
    edges = np.append(window.index, window.index[-1] + 1) - 0.5
    figure, axes = canvas()
    tops = output.cumsum(axis=1) / scale
    for name, colour in colours.items():
        base = tops[name] - output[name] / scale
        axes.stairs(tops[name], edges, baseline=base, fill=True, color=colour, lw=0)
    line = axes.stairs(demand / scale, edges, baseline=None, color=INK, lw=0.8)
    axes.set(xlabel=f"Time step of {year}", ylabel=f"Output, {unit}", xlim=edges[[0, -1]])
    axes.set_ylim(0, 1.05 * demand.max() / scale or 1)
    axes.locator_params(axis="x", integer=True, min_n_ticks=1)
    shown = [name for name in colours if output[name].max() > 1e-6 * scale]
    handles = [Patch(color=colours[name]) for name in shown]
    legend(figure, [*handles, line], [*shown, "demand"], columns=7)
    return figure


def error_bars(errors: pd.DataFrame) -> Figure:
    """The cost and capacity errors of each row, side by side."""
    figure, axes = canvas(2, height=0.8 + 0.3 * len(errors), sharey=True)
    colours = [method_colour(name) for name in errors.index]
    for panel, column, form in zip(axes, ("cost", "capacity"), ("{:+.2%}", "{:.1%}"), strict=True):
        sizes = errors[f"{column}_error"].replace([np.inf, -np.inf], np.nan).round(6) + 0.0
        bars = panel.barh(errors.index, sizes, 0.65, color=colours)
        texts = [form.format(size).replace("-", "−") for size in sizes]
        panel.bar_label(bars, texts, padding=3, fontsize=8.5)
        panel.axvline(0, color=INK, lw=0.8)
        low, high = min(sizes.min(), 0), max(sizes.max(), 0.001)
        panel.set_xlim(low - 0.45 * (high - low) * (low < 0), high + 0.42 * (high - low))
        panel.set_title(f"{column.capitalize()} error")
        panel.grid(visible=False)
        panel.locator_params(axis="x", nbins=4)
        in_per_cent(panel.xaxis)
    axes[0].invert_yaxis()
    return figure
