"""The layout of tables and long equations, which would crowd a notebook's cells."""

from collections.abc import Mapping

import pandas as pd

from multiyear.auditing.audit import Audit
from multiyear.report.show import equation, latex, say, table
from multiyear.report.symbolic import Expression, R

_SOLVED_DECIMALS = 6
"""Of a share of the optimum. The rest is within the solvers' gap."""


def spread(own: "pd.Series[float]", by_case: pd.DataFrame) -> pd.DataFrame:
    """One case's figures, beside the median and the worst of the cases in these rows."""
    columns = {"This case": own, "Median": by_case.median(), "Worst": by_case.max()}
    return pd.DataFrame(columns).round(_SOLVED_DECIMALS) + 0.0


def formula_table(audits: Mapping[str, Audit], number: str, caption: str) -> None:
    """A row of formulas for each audit, with a dagger on those that have a slip.

    Fixed costs are nearly always weighted alike, so they get a sentence and no column.
    """
    headings = {"weights": "$W_m$", "shares": "$s_m$", "charge": "$c / C$"}

    def cell(audit: Audit, part: str) -> str:
        if not (formula := audit.formulas[part]):
            return "none"
        return f"${audit._found.model_fit.model.right_side(part)}$" + " **†**" * formula.slip

    rows = {name: {h: cell(a, part) for part, h in headings.items()} for name, a in audits.items()}
    table(pd.DataFrame(rows).T.rename_axis("Model"), number, caption, markup=True)
    fixed = {name: cell(audit, "fixed") for name, audit in audits.items()}
    others = [f"{text} in {name}" for name, text in fixed.items() if text != "$U$"]
    exceptions = f", except that it is {'; '.join(others)}" if others else ""
    say(f"The weight $F$ of a fixed cost is $U${exceptions}.")


def show_formulas(audit: Audit) -> None:
    """The first part of an audit's verdict."""
    say(audit._verdict.markdown())


def sum_over_builds(terms: Mapping[int, Expression]) -> None:
    """The investment cost, with one build year a line and its discount factor in front."""
    parts = []
    for year, term in terms.items():
        rest = term * (1 + R) ** year
        charge = f"({latex(rest)})" if rest.is_Add else latex(rest)
        parts.append(f"{latex((1 + R) ** -year) if year else ''} \\, {charge} \\, x_{{{year}}}")
    lines = r" \\ &\quad + ".join(parts)
    equation(rf"\begin{{aligned}} C^I &= {lines} \end{{aligned}}")
