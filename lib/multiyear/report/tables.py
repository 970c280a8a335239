"""The layout of tables and long equations, which would crowd a notebook's cells."""

from collections.abc import Callable, Mapping

import pandas as pd

from multiyear.auditing.audit import Audit
from multiyear.auditing.verdicts import LIMITATION
from multiyear.formats import regret
from multiyear.report.show import equation, latex, table
from multiyear.report.symbolic import Expression, R

_SOLVED_DECIMALS = 6
"""Of a share of the optimum. The rest is within the solvers' gap."""
_HEADINGS = {
    "cost_error": "Cost error",
    "capacity_error": "Capacity error",
    "plan_regret": "Plan's regret",
    "schedule_regret": "Schedule's regret",
    "bound": "Bound over the optimum",
}


def error_table(errors: pd.DataFrame, number: str, caption: str, *, signed: bool = True) -> None:
    """The errors and regrets that a frame has, under headings in words."""
    forms: dict[str, Callable[[float], str]] = dict.fromkeys(_HEADINGS.values(), regret)
    forms["Cost error"] = ("{:+z.2%}" if signed else "{:.2%}").format
    forms["Capacity error"] = "{:.1%}".format
    shown = errors.filter(list(_HEADINGS)).rename(columns=_HEADINGS)
    table(shown.rename_axis(str(shown.index.name or "").capitalize()), number, caption, forms)


def spread(own: "pd.Series[float]", by_case: pd.DataFrame) -> pd.DataFrame:
    """One case's figures, beside the median and the worst of the cases in these rows."""
    columns = {"This case": own, "Median": by_case.median(), "Worst": by_case.max()}
    return pd.DataFrame(columns).round(_SOLVED_DECIMALS) + 0.0


def audit_table(audits: Mapping[str, Audit], number: str, caption: str) -> None:
    """A row for each audit, with its departures in bold. A star marks those not due to spans."""

    def cell(ratio: float, holds: bool | None, cause: str | None) -> str:
        if holds is None:
            return "–"
        text = f"{ratio:.2f}"
        return text if holds else f"**{text}**" + ("" if cause == LIMITATION else r"\*")

    rows = {
        name: {str(c): cell(*row) for c, *row in a.checks[["ratio", "holds", "cause"]].itertuples()}
        for name, a in audits.items()
    }
    table(pd.DataFrame(rows).T.rename_axis("Model"), number, caption, markup=True)


def sum_over_builds(terms: Mapping[int, Expression]) -> None:
    """The investment cost, with one build year a line and its discount factor in front."""
    parts = []
    for year, term in terms.items():
        rest = term * (1 + R) ** year
        charge = f"({latex(rest)})" if rest.is_Add else latex(rest)
        parts.append(f"{latex((1 + R) ** -year) if year else ''} \\, {charge} \\, x_{{{year}}}")
    lines = r" \\ &\quad + ".join(parts)
    equation(rf"\begin{{aligned}} C^I &= {lines} \end{{aligned}}")
