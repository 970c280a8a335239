"""The plot of a sweep."""

import pandas as pd
from pandas.api.types import is_numeric_dtype

from multiyear.plots.style import MONEY, SERIES, canvas, in_per_cent, legend, png, scaled

_DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^Dv<>P"


def sweep_png(table: pd.DataFrame, varied: list[str], title: str) -> bytes:
    """The objective against the name with the most values, with a line for each other setting."""
    counts = {name: table[name].nunique() for name in varied}
    across = max(varied, key=lambda name: (counts[name], is_numeric_dtype(table[name])))
    others = [name for name in varied if name != across and counts[name] > 1]
    numeric = is_numeric_dtype(table[across])
    scale, unit = scaled(table["objective"].abs().max(), MONEY)
    points = table.assign(objective=table["objective"] / scale)
    points = points.sort_values(across) if numeric else points.astype({across: str})
    figure, axes = canvas(height=4.2)
    if not others:
        axes.plot(points[across], points["objective"], "o-" if numeric else "o", color=SERIES[0])
    elif (lines := points.groupby(others, sort=False)).ngroups <= len(SERIES):
        for number, (key, line) in enumerate(lines):
            label = ", ".join(f"{name} {value}" for name, value in zip(others, key, strict=True))
            style = {"marker": _MARKERS[number], "ls": _DASHES[number % 4] if numeric else ""}
            axes.plot(line[across], line["objective"], color=SERIES[number], label=label, **style)
        legend(figure, axes.lines, [str(line.get_label()) for line in axes.lines])
        figure.set_figheight(3.8 + 0.2 * lines.ngroups)
    else:
        spread = points.groupby(across, sort=False)["objective"].agg(["min", "median", "max"])
        rest = ", ".join(others)
        axes.vlines(spread.index, spread["min"], spread["max"], color=SERIES[4], lw=4)
        axes.plot(spread.index, spread["median"], "o", color=SERIES[0])
        legend(figure, [*axes.lines, *axes.collections], ["median", "range"])
        title = f"{title}\nover all values of {rest}"
    if numeric and across.rpartition(".")[2] in ("social_rate", "wacc"):
        in_per_cent(axes.xaxis)
    if not numeric:
        axes.tick_params(axis="x", labelrotation=30 if counts[across] > 4 else 0)
    if failed := table["objective"].isna().sum():
        title = f"{title}\n{failed} of {len(table)} points failed and are not shown"
    axes.set(xlabel=across, ylabel=f"Objective, {unit}")
    axes.set_title(title, wrap=True)
    return png(figure)
