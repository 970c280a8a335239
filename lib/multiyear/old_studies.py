"""A case's warnings as the studies of 07722fa and 703ad44 show them. Nothing new should use it.

Those studies print the warnings where nbval checks them, so they must get the ones of their day,
the false ones included. A warning with a new code is left out, and so needs no change here.
The first study also imports internal names. `tests/stored` has it, so that those stay in place.
"""

from multiyear.case import plausibility
from multiyear.case.inputs import Inputs
from multiyear.case.loading import read_case
from multiyear.case.model import Case, inputs_of
from multiyear.errors import Findings
from multiyear.messages import Message, gathered, placed

_DOUBTS_IN_ORDER = (
    "doubtful-point",
    "unused-profile daily-demand",
    "no-zone matched-by-row",
    "unused-years",
    "unread-dates zones-as-periods part-of-a-year uneven-steps",
    "cost-scale upkeep-scale",
    "fuel-passed-over",
    "free-plant heavy-emissions no-profile late-rows no-milestone fleet-scale stock-as-plants",
)
_RANK = {code: rank for rank, codes in enumerate(_DOUBTS_IN_ORDER) for code in codes.split()}


def case_notes(case: Case) -> list[str]:
    inputs = inputs_of(case)
    # A zone in a heading was not read, so no other file was said to lack one.
    known = [d for d in inputs.doubts if d.code in _RANK and not d.values.get("by_heading")]
    # Any fleet that fell evenly was called a stock, and its size was then not doubted.
    if falling := plausibility.falling_fleets(inputs.plants):
        known = [d for d in known if d.code not in ("fleet-scale", "stock-as-plants")]
        known.append(plausibility.stock_warning(list(falling)))
    if not any(doubt.code == "free-plant" for doubt in known):
        known = [*_taxed_but_called_free(inputs), *known]
    known.sort(key=lambda doubt: _RANK[doubt.code])
    return gathered([*inputs.warnings, *map(_as_worded_then, known)])


def _taxed_but_called_free(inputs: Inputs) -> list[Message]:
    free = plausibility.free_to_run(inputs.technologies, inputs.settings)
    if not free or not inputs.sources:
        return []
    tables = read_case(inputs.sources["case"].as_named, Findings()).tables
    return [placed(tables["technologies"][0].place, plausibility.free_warning(free))]


def _as_worded_then(doubt: Message) -> Message:
    remedy = doubt.remedy
    if "units" in doubt.values:
        remedy = plausibility.remedy_per_kw("{overnight_cost: EUR/kW, fixed_cost: EUR/kW/yr}")
    elif doubt.code == "upkeep-scale" and doubt.values["column"] == "annualised_cost":
        remedy = plausibility.remedy_for_one_cost("overnight_cost")
    elif doubt.code == "zones-as-periods":
        ((heading, zone),) = doubt.values["keys"]["where"].items()
        remedy = f"if they are zones, keep one with a key such as where: {{{heading}: {zone}}}"
    return Message(doubt.code, doubt.place, doubt.cause, remedy)
