"""All that the notebooks take from the library, besides its public names.

Executed studies import this module, so its names stay. What lies behind them is free to move.
"""

from multiyear.analysis.comparison import (
    alike_together,
    capacity_error,
    capacity_floor,
    cost_error,
    mean_capacity,
    regret_of,
    replay,
    unserved_share,
)
from multiyear.analysis.means import cost_at_means, prices_lowered_by
from multiyear.analysis.rivals import (
    myopic,
    retirement_years,
    run_builds,
    single_year_solver,
    single_years,
    solve_mid_span,
    used_capacity,
    ways_to_years,
    yearly_arrays,
)
from multiyear.analysis.synthetic import random_case
from multiyear.auditing.stored import stored_audits
from multiyear.case.model import quietly
from multiyear.checks.values import number, year
from multiyear.expansion.lp import solve_quietly
from multiyear.expansion.solution import Solution
from multiyear.formats import amounts, in_words, listed, per_cent, regret, significant, years_of
from multiyear.methods.registry import METHODS, WITHOUT_MEANS
from multiyear.methods.rule import Asset
from multiyear.old_figures import audit_table, error_table, paired_bars, slices_diagram
from multiyear.old_studies import case_notes
from multiyear.plots.charts import bars, lines, regret_spread, spreads
from multiyear.plots.lessons import (
    blend_diagram,
    break_evens,
    retirement_diagram,
    screening_curves,
    spans_diagram,
)
from multiyear.plots.payments import draw_payments, payments_figure
from multiyear.plots.plans import dispatch_figure, draw_stack, error_bars, stacked_bars
from multiyear.plots.style import MONEY, method_colour, png, scaled, styled
from multiyear.report import inputs
from multiyear.report.arrays import case_inputs, small_case, small_inputs
from multiyear.report.checking import assert_close, assert_equal, assert_rising, assert_same
from multiyear.report.edits import as_printed, unless_edits_prevent, watch_for_edits
from multiyear.report.inputs import case_warnings, provenance
from multiyear.report.parameters import formulation, is_bundled, vary_example, your_numbers
from multiyear.report.records import SOLVER_DIGITS, record
from multiyear.report.show import (
    equation,
    figure,
    latex,
    literal,
    record_figure,
    say,
    solution,
    table,
)
from multiyear.report.symbolic import (
    A,
    C,
    L,
    R,
    Y,
    annualised_terms,
    b,
    d,
    due,
    evaluate,
    j,
    m,
    n,
    of_year,
    operating_terms,
    payments,
    salvage_terms,
    same,
    w,
)
from multiyear.report.tables import formula_table, show_formulas, spread, sum_over_builds
