"""The sliders of the salvage figure in report.html. The page looks up what is computed here."""

import json
from pathlib import Path

import numpy as np

from multiyear.formats import per_cent
from multiyear.methods.annuities import salvage_value
from multiyear.plots.payments import yearly_payments
from multiyear.plots.style import INK, SERIES

FIGURE = "figure-3.1"
_COST = 100
_LAST_YEAR = 2050
_WACCS = np.arange(16) / 100
_LIVES = np.arange(5, 41)
_BUILD_YEARS = np.arange(2025, 2051)
_PRESETS = {
    "The plant of 2040": (0.05, 15, 2040),
    "The paper's example": (0.05, 8, 2046),
}
"""A button each, with its WACC, life and build year. The first is that of the printed figure."""


def _positions(wacc: float, life: int, built: int) -> list[int]:
    ranges = (_WACCS, _LIVES, _BUILD_YEARS)
    return [
        list(each).index(value) for each, value in zip(ranges, (wacc, life, built), strict=True)
    ]


def script() -> str:
    """A script element that adds the sliders, with every value that they can show."""
    salvage = salvage_value(_COST, _WACCS[:, None, None], _LIVES[:, None], _BUILD_YEARS, _LAST_YEAR)
    payments = [[yearly_payments(_COST, wacc, float(life)) for life in _LIVES] for wacc in _WACCS]
    data = {
        "figure": FIGURE,
        "cost": _COST,
        "lastYear": _LAST_YEAR,
        "colours": {"paid": INK, "charged": SERIES[0], "salvaged": SERIES[1]},
        "sliders": [
            {"name": "WACC", "labels": [per_cent(wacc) for wacc in _WACCS]},
            {"name": "Lifetime", "labels": [f"{life} years" for life in _LIVES]},
            {"name": "Build year", "labels": [str(year) for year in _BUILD_YEARS]},
        ],
        "presets": {name: _positions(*plant) for name, plant in _PRESETS.items()},
        "buildYears": _BUILD_YEARS.tolist(),
        "paid": [[round(paid[0], 2) for paid, _ in row] for row in payments],
        "worth": [[worth.round(2).tolist() for _, worth in row] for row in payments],
        "salvage": (salvage.round(2) + 0.0).tolist(),
    }
    code = Path(__file__).with_name("assets").joinpath("sliders.js").read_text(encoding="utf-8")
    return f"<script>{code}\naddSliders({json.dumps(data, separators=(',', ':'))});</script>"
