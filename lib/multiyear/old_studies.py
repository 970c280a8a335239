"""All that exists only to keep old executed notebooks passing. Nothing new should use it.

The studies of 8769ab9 to 703ad44 print their case's warnings where nbval checks them, so they must
get the warnings of their day, the false ones included. They are worked out here, from the case's
files and today's warnings. Any new warning about a case must be listed in `_LATER`.

The first study also imports internal names. `tests/stored` has it, so that those stay in place.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
import yaml
from matplotlib.figure import Figure

from multiyear.auditing.audit import Audit
from multiyear.auditing.verdicts import LIMITATION
from multiyear.case import doubts, existing
from multiyear.case.inputs import Inputs
from multiyear.case.loading import Tables, read_case
from multiyear.case.model import Case, inputs_of
from multiyear.errors import Findings, gathered
from multiyear.formats import regret
from multiyear.plots.style import INK, PALE, SERIES, canvas, legend
from multiyear.reading.zones import label_in
from multiyear.report.show import table

_LATER = re.compile(
    r"unknown zone .*; write one such as|the zone .* has several meanings|is taken by its name|"
    r"periods count alike|all its rows are taken for time steps|is shorter than its life"
)
_AFTER_DUPLICATES = re.compile(r"is below the social rate|^social_rate: at ")
_AFTER_FREE = re.compile(
    r"would emit up to|no profile is set for|yet it can be built|no milestone lies|^existing: "
)


def case_notes(case: Case) -> list[str]:
    """The warnings as the studies of 07722fa and 703ad44 show them."""
    inputs = inputs_of(case)
    tables = _tables(inputs)
    return gathered([*_warnings(inputs, tables), *_doubts(inputs, tables)])


def first_warnings(inputs: Inputs) -> tuple[str, ...]:
    """Those that the study of 8769ab9 shows."""
    return tuple(_warnings(inputs, _tables(inputs)))


def _tables(inputs: Inputs) -> Tables:
    return read_case(inputs.sources["case"].as_named, Findings()).tables if inputs.sources else {}


def _before(texts: list[str], pattern: re.Pattern[str], new: Sequence[str]) -> list[str]:
    place = next((k for k, text in enumerate(texts) if pattern.search(text)), len(texts))
    return [*texts[:place], *new, *texts[place:]]


def _warnings(inputs: Inputs, tables: Tables) -> list[str]:
    """Rows of plants were called duplicates even if they differed in a column that we pass over."""
    texts = [text for text in inputs.remarks if not _LATER.search(text)]
    for fleet in tables.get("existing", ()):
        pairs = existing.repeats(dict(enumerate(inputs.existing)))
        repeated = [existing.duplicate_warning(fleet, *pair) for pair in pairs]
        texts = _before([t for t in texts if t not in repeated], _AFTER_DUPLICATES, repeated)
    return texts


def _doubts(inputs: Inputs, tables: Tables) -> list[str]:
    texts = [text for text in inputs.doubts if not _LATER.search(text)]
    texts = [
        _as_worded(text) for text in texts if text not in set(_of_headings_zones(texts, tables))
    ]
    # A plant was called free even if its emissions were taxed.
    free = doubts.free_to_run(inputs.technologies, inputs.settings)
    if free and tables and not any("built and run for nothing" in text for text in texts):
        place = tables["technologies"][0].place
        texts = _before(texts, _AFTER_FREE, [f"{place}: {doubts.free_warning(free)}"])
    # Any fleet that fell evenly was called a stock, and its size was then not doubted.
    if falling := doubts.falling_fleets(inputs.plants):
        texts = [text for text in texts if not text.startswith("existing: ")]
        texts.append(doubts.stock_warning(list(falling)))
    return texts


def _of_headings_zones(texts: list[str], tables: Tables) -> Iterator[str]:
    """A zone in a heading was not read, and so no other file was said to lack one."""
    for each in tables.get("profiles", ()):
        if label_in(each.time_heading) and not each.time_zone:
            yield from (text for text in texts if f"by the clock of {each.place};" in text)


def _as_worded(text: str) -> str:
    units = "units: {overnight_cost: EUR/kW, fixed_cost: EUR/kW/yr}"
    text = re.sub(r"(fixed costs are per kW, say so with )units: \{.*?\}", rf"\1{units}", text)
    if "times the overnight cost" in text:
        text = text.replace("if annualised_cost is", "if overnight_cost is")
        text = text.replace("{annualised_cost:", "{overnight_cost:")
    start, found, where = text.partition("if they are zones, keep one with a key such as where: ")
    for heading, zone in yaml.load(where, yaml.BaseLoader).items() if found else ():
        text = f"{start}{found}{{{heading}: {zone}}}"
    return text


# What follows drew figures and tables that the chapters no longer have.


def paired_bars(
    panels: Mapping[str, pd.DataFrame], forms: Sequence[Callable[[float], str]]
) -> Figure:
    """A panel of fractions for each title, with a grey and a blue bar for the two columns."""
    figure, axes = canvas(len(panels), height=2.9, sharey=True)
    for panel, (title, frame), form in zip(axes, panels.items(), forms, strict=True):
        places = np.arange(len(frame))
        for name, shift, colour in zip(frame, (-0.19, 0.19), (PALE, SERIES[0]), strict=True):
            drawn = panel.barh(places + shift, frame[name], 0.36, color=colour, label=name)
            texts = [form(size).replace("-", "−") for size in frame[name]]
            for bar, text in zip(drawn, texts, strict=True):
                end = max(bar.get_width(), 0), bar.get_center()[1]
                panel.annotate(text, end, (3, 0), textcoords="offset points", va="center", size=9)
        low = min(frame.min().min(), 0)
        high = frame.max().max()
        panel.set(title=title, xticks=[], xlim=(1.1 * low, high + 0.3 * (high - low)))
        panel.set_yticks(places, frame.index)
        panel.axvline(0, color=INK, lw=0.8)
        panel.spines[["left", "bottom"]].set_visible(False)
        panel.tick_params(length=0)
        panel.grid(visible=False)
    axes[0].invert_yaxis()
    legend(figure)
    return figure


def slices_diagram(output: "pd.Series[float]", count: int) -> Figure:
    """A plant's output in GW, from its highest time step to its lowest, cut into slices."""
    figure, axes = canvas(height=1.9)
    falling = np.sort(output)[::-1]
    hours = np.linspace(0, 8760, len(output) + 1)
    height = falling[0] / count
    for k in range(count):
        top = falling.clip(k * height, (k + 1) * height)
        axes.stairs(top, hours, baseline=k * height, fill=True, color=SERIES[k % 2 * 4], lw=0)
        full_load = (top - k * height).mean() / height * 8760
        text = f"slice {k + 1}: {full_load:,.0f} full-load hours"
        axes.text(8900, (k + 0.5) * height, text, va="center", size=9)
    axes.set(xlabel="Hours of the year, by falling output", ylabel="Output, GW", xlim=(0, 8760))
    return figure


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
