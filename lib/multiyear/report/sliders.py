"""The sliders of the salvage figure in report.html. The page looks up what is computed here."""

import json
from pathlib import Path

import numpy as np

from multiyear.formats import per_cent
from multiyear.methods.annuities import salvage_value
from multiyear.plots.payments import yearly_payments
from multiyear.plots.style import INK, SERIES

FIGURE = "figure-3.1"
_COST, _LAST_YEAR = 100, 2050
_WACCS, _LIVES, _BUILD_YEARS = np.arange(16) / 100, np.arange(5, 41), np.arange(2025, 2051)
_START = {"wacc": 0.05, "life": 15, "built": 2040}
"""The plant of the printed figure."""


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
            {"name": name, "labels": labels, "start": int(np.argmax(values == _START[key]))}
            for key, name, values, labels in (
                ("wacc", "WACC", _WACCS, [per_cent(wacc) for wacc in _WACCS]),
                ("life", "Lifetime", _LIVES, [f"{life} years" for life in _LIVES]),
                ("built", "Build year", _BUILD_YEARS, [str(year) for year in _BUILD_YEARS]),
            )
        ],
        "buildYears": _BUILD_YEARS.tolist(),
        "paid": [[round(paid[0], 2) for paid, _ in row] for row in payments],
        "worth": [[worth.round(2).tolist() for _, worth in row] for row in payments],
        "salvage": (salvage.round(2) + 0.0).tolist(),
    }
    code = Path(__file__).with_name("assets").joinpath("sliders.js").read_text(encoding="utf-8")
    return f"<script>{code}\naddSliders({json.dumps(data, separators=(',', ':'))});</script>"
