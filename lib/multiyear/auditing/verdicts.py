"""What a check's result means for a plan, and what explains a departure, in words."""

from collections.abc import Mapping
from typing import NamedTuple

from multiyear.auditing.probing import Probe
from multiyear.auditing.ratios import Comparison, Verdict
from multiyear.formats import listed, per_cent, years_of
from multiyear.methods.registry import METHODS

LIMITATION = "limitation"
RULE = "rule"
UNEXPLAINED = "unexplained"


class Check(NamedTuple):
    chapter: int
    """Of the report, where the subject is explained."""
    sound: str
    departure: str
    """With places for the subject and for the size."""
    favoured_if_low: str
    favoured_if_high: str
    needs: str


_CHEAP_TO_BUILD = "plants that are cheap to build and dear to run"
_DEAR_TO_BUILD = "plants that are dear to build and cheap to run"
WORDS = {
    "weights": Check(
        4,
        "Each span is weighted like its years.",
        "Against the first span, running costs in {subject} count for {size} what their years "
        "are worth.",
        "plants that are dear to run then",
        "plants that save fuel then",
        "two spans",
    ),
    "level": Check(
        8,
        "A plant must earn its annuity.",
        "The model asks of {subject} {size} its annuity.",
        _DEAR_TO_BUILD,
        _CHEAP_TO_BUILD,
        "",
    ),
    "delay": Check(
        2,
        "The same plant is asked for the same, whenever it is built.",
        "For its costs, {subject} must earn {size} what an earlier one must.",
        "building late",
        "building early",
        "two milestones",
    ),
    "life": Check(
        4,
        "A plant runs for as long as it lives.",
        "The model gets from {subject} {size} the service of its years.",
        "plants whose lives end with a span",
        "plants whose lives just reach into a span",
        "a span of two years or more",
    ),
    "payment": Check(
        4,
        "A plant pays for the years that it runs.",
        "For each year that it runs, {subject} pays {size} what others do.",
        "plants whose lives end inside a span",
        "plants whose lives end with a span",
        "a span of two years or more",
    ),
    "end": Check(
        3,
        "A plant that outlasts the horizon is treated like the others.",
        "Because it outlasts the horizon, {subject} must earn {size} what a sound rule could ask.",
        f"late {_DEAR_TO_BUILD}",
        f"late {_CHEAP_TO_BUILD}",
        "",
    ),
    "wacc": Check(
        8,
        "Dearer capital never makes a plant cheaper.",
        "The charge for {subject} is {size} the charge at the social rate.",
        "risky plants",
        "",
        "",
    ),
    "fixed": Check(
        5,
        "A fixed cost is weighted like a running cost.",
        "For {subject}, that cost counts for {size} an equal running cost.",
        "plants with high fixed costs",
        "plants with low fixed costs",
        "",
    ),
}


def meaning(check: str, result: Verdict, probes: Mapping[str, Probe], has_room: bool) -> str:
    """`has_room` is whether the horizon allows the check at all."""
    words = WORDS[check]
    if result.worst is None and not has_room:
        return f"Not tested, since the horizon is too short for it: it needs {words.needs}."
    if result.worst is None:
        return "Not tested, since the probes that it needs have no answer."
    if result.holds:
        return words.sound + (
            "" if result.is_complete else " Only some of its probes have answers."
        )
    ratio = result.worst.ratio
    size = f"{ratio:.3g} times" if ratio > 1 else f"only {max(ratio, 0):.0%} of"
    favoured = words.favoured_if_high if ratio > 1 else words.favoured_if_low
    sentence = words.departure.format(subject=_subject(result.worst, probes), size=size)
    return f"{sentence} That favours {favoured}."


def _subject(comparison: Comparison, probes: Mapping[str, Probe]) -> str:
    if comparison.check == "weights":
        return comparison.subject
    plant, _, kind = comparison.subject.partition("-")
    probe = probes[f"{plant}-risky"]
    marks = {"risky": f" at a WACC of {per_cent(probe.wacc or 0)}", "fixed": " with a fixed cost"}
    life = years_of(probe.lifetime or 0)
    return f"a plant built in {probe.build_year} for {life}{marks.get(kind, '')}"


def explanation(cause: str, alike: list[str], chapter: int) -> str:
    """`alike` are the methods whose rules depart in the same way."""
    if cause == LIMITATION:
        return (
            "This comes from counting operation in whole spans, a known limitation of milestones "
            "that the paper names. Chapter 4 explains it, and chapter 7 removes it."
        )
    if cause == RULE:
        rules = f"rules {listed(alike)} depart" if alike[1:] else f"rule {alike[0]} departs"
        how = METHODS[alike[0]].note.rstrip(".")
        return f"The {rules} in the same way ({how[0].lower()}{how[1:]}); see chapter {chapter}."
    return (
        "No convention that we know explains it, so find out whether it is meant; "
        f"see chapter {chapter}."
    )
