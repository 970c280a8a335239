"""The numbers that a figure draws, read back from its lines and bars.

They come from the drawing and not from its inputs, so that they change if the plotting is wrong.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import LineCollection
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator


def drawn_numbers(figure: Figure) -> pd.DataFrame:
    """A row for each point and each bar. A bar's x is where it stands, and its y is its length."""
    rows = [
        (axes.get_title("left"), "" if label.startswith("_") else label, x, y)
        for axes in figure.axes
        for label, x, y in _marks(axes)
    ]
    return pd.DataFrame(rows, columns=["panel", "series", "x", "y"])


def _marks(axes: Axes) -> Iterator[tuple[str, Any, float]]:
    for line in axes.lines:
        if line.get_transform() is axes.transData:  # Other lines are rules across the panel.
            for x, y in np.asarray(line.get_xydata()):
                yield str(line.get_label()), x, y
    for bars in axes.containers:
        assert isinstance(bars, BarContainer), f"{type(bars).__name__} cannot be read back"
        for bar in bars:
            x, y = bar.get_center()
            if bars.orientation == "horizontal":
                yield str(bars.get_label()), _place(axes.yaxis, y), bar.get_width()
            else:
                yield str(bars.get_label()), _place(axes.xaxis, x), bar.get_height()
    for lines in axes.collections:
        assert isinstance(lines, LineCollection), f"{type(lines).__name__} cannot be read back"
        for segment in lines.get_segments():
            x, y = np.mean(segment, axis=0)
            yield str(lines.get_label()), x, y


def _place(axis: Axis, position: float) -> Any:
    """Where a bar stands: the name of its category, if the axis has names, or else its number."""
    ticks = axis.get_majorticklocs()
    if isinstance(axis.get_major_locator(), StrCategoryLocator | FixedLocator):
        nearest = int(np.abs(ticks - position).argmin())
        if abs(ticks[nearest] - position) < 0.5:
            name = axis.get_major_formatter().format_ticks(list(ticks))[nearest]
            if not name.replace(".", "").isdigit() or float(name) != ticks[nearest]:
                return " ".join(name.split())
    return position
