"""The picture of a network's schedule."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from multiyear.network.summary import TRANSMISSION
from multiyear.plots.style import ENERGY, INK, PALE, POWER, scaled, technology_colours

_MOST_CARRIERS = 8
"""In one row of panels. The smaller ones are drawn together."""
_OTHER = "others"
_ROWS = {
    "MW": ("Power", POWER),
    "MWh": ("Storage", ENERGY),
    TRANSMISSION: ("Links", POWER),
    "MVA": ("Lines", ("MVA", "GVA", "TVA")),
}
"""The usual units in the order of their rows, each with its title and its multiples."""


def network_figure(
    added: pd.DataFrame, closed: pd.DataFrame, colours: Mapping[str, str], names: Mapping[str, str]
) -> Figure:
    """A row for each unit, with each year's changes and their sum so far. Closures point down.

    The frames are by year and (unit, carrier). Carriers may have their own `colours` and `names`.
    """
    present = [*added.columns.get_level_values(0), *closed.columns.get_level_values(0)]
    units = [unit for unit in dict.fromkeys([*_ROWS, *present]) if unit in present]
    heights = [1.0 if place else 1.9 for place in range(len(units))] or [1.0]
    figure = Figure(figsize=(10, 0.9 + 1.5 * sum(heights)), layout="constrained")
    if not units:
        figure.text(0.5, 0.5, "Nothing that has a cost is added, and nothing closes.", ha="center")
        return figure
    rows = {unit: (_largest(added, unit), _largest(closed, unit)) for unit in units}
    carriers = [name for frames in rows.values() for frame in frames for name in frame.columns]
    palette = _palette(list(dict.fromkeys(carriers)), colours)
    axes: Any = figure.subplots(len(units), 2, sharex=True, squeeze=False, height_ratios=heights)
    for (each_year, so_far), (unit, (up, down)) in zip(axes, rows.items(), strict=True):
        title, multiples = _ROWS.get(unit, ("", (unit, f"thousand {unit}", f"million {unit}")))
        scale, shown = scaled(max(up.to_numpy().sum(), down.to_numpy().sum()), multiples)
        for frame, hatch in ((up / scale, ""), (-down / scale, "////")):
            _stack(each_year, frame, palette, hatch)
            _stack(so_far, frame.cumsum(), palette, hatch)
        each_year.set_ylabel(f"{title}, {shown}" if title else shown)
        key = [Patch(facecolor=palette[c], label=names.get(c) or c) for c in up.columns[::-1]]
        for carrier in down.columns:
            look: Any = {"facecolor": palette[carrier], "hatch": "////", "edgecolor": "white"}
            key.append(Patch(**look, label=f"{names.get(carrier) or carrier}, closed"))
        so_far.legend(handles=key, loc="center left", bbox_to_anchor=(1, 0.5), labelspacing=0.3)
    what = "Added and closed early" if len(closed.columns) else "Added"
    axes[0, 0].set_title(f"{what} in each year")
    axes[0, 1].set_title(f"{what} since the start of {added.index[0]}")
    return figure


def _largest(frame: pd.DataFrame, unit: str) -> pd.DataFrame:
    """This unit's carriers from the largest down, with the smallest as one."""
    own = frame.loc[:, frame.columns.get_level_values(0) == unit].droplevel(0, axis=1)
    own = own[own.sum().sort_values(ascending=False).index]
    shown = own.columns[own.sum() > 0.005 * own.to_numpy().sum()][:_MOST_CARRIERS]
    rest = own.drop(columns=shown)
    return own if rest.shape[1] < 2 else own[shown].assign(**{_OTHER: rest.sum(axis=1)})


def _palette(carriers: list[str], given: Mapping[str, str]) -> dict[str, Any]:
    """The network's own colours, if they tell all these carriers apart, and otherwise ours."""
    named = [carrier for carrier in carriers if carrier != _OTHER]
    own = {carrier: given[carrier] for carrier in named if is_color_like(given.get(carrier))}
    return (own if len(set(own.values())) == len(named) else technology_colours(named)) | {
        _OTHER: PALE
    }


def _stack(axes: Axes, frame: pd.DataFrame, palette: Mapping[str, Any], hatch: str) -> None:
    bottom = np.zeros(len(frame))
    for carrier, heights in frame.items():
        look: Any = {"color": palette[str(carrier)], "hatch": hatch, "edgecolor": "white", "lw": 0}
        for bar in axes.bar(frame.index, heights, 0.8, bottom, **look):
            bar.sticky_edges.y[:] = [0]
        bottom = bottom + heights.to_numpy()
    axes.axhline(0, color=INK, lw=0.6)
    axes.locator_params(axis="x", integer=True, nbins=7, steps=[1, 2, 5, 10])
    axes.yaxis.set_major_formatter(lambda tick, _: re.sub("^-", "−", f"{tick:,.6g}"))
