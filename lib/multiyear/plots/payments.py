"""One plant's payments, drawn against the end of the horizon."""

import math

import numpy as np
from matplotlib.axes import Axes

from multiyear.discounting import annualised_cost, annuity_factor
from multiyear.plots.style import PALE, SERIES


def draw_payments(
    axes: Axes,
    overnight_cost: float,
    wacc: float,
    lifetime: float,
    build_year: int,
    last_year: int,
) -> None:
    """Each annuity as it is paid, and what it is worth in the build year."""
    age = np.arange(math.ceil(lifetime))
    years, part_year = build_year + age, annuity_factor(wacc, np.minimum(lifetime - age, 1))
    paid = annualised_cost(overnight_cost, wacc, lifetime) * part_year
    worth, inside = paid / (1 + wacc) ** age, years <= last_year
    axes.bar(years, paid, color=PALE, label="paid")
    axes.bar(years[inside], worth[inside], color=SERIES[0], label="discounted, and charged")
    if not inside.all():
        axes.bar(years[~inside], worth[~inside], color=SERIES[1], label="discounted, and salvaged")
    axes.set(xlabel="Year", ylabel="Cost per MW")
    axes.locator_params(axis="x", integer=True, min_n_ticks=1, nbins=7, steps=[1, 2, 5, 10])
