"""When no builds serve all the years: the first that cannot be served, and what it lacks."""

from bisect import bisect_left
from typing import NamedTuple

from multiyear.discounting import Array
from multiyear.pathway.crew import Crew
from multiyear.pathway.master import Kind, Master, Role
from multiyear.pathway.problem import Investment
from multiyear.programmes.linear import Linear, Mask

_ROUNDS = 200


class Shortage(NamedTuple):
    year: int
    lacking: Array
    """What each of that year's rows lacks, under the builds that come closest."""
    in_the_way: Mask
    """The rows that keep the shortage from being smaller."""


def first_shortage(investment: Investment, crew: Crew) -> Shortage | None:
    """None if the fault is in no year, but in the builds' own limits or in their whole modules."""
    master, builds = Master(investment, crew), investment.builds.relaxed().costless()
    if not builds.solve(crew.deadline):
        return None
    # One that no sizes could serve is certain, so only the years before it need a search.
    possible = [*crew.ask("can_be_served").values(), False]
    earlier = range(possible.index(False))
    for _ in range(_ROUNDS * bool(earlier)):
        year = bisect_left(earlier, True, key=lambda y: not _may_serve(master, builds, y))
        trial, slack = _closest(master, builds, year, year in earlier)
        answers = master.dispatch(trial, min(year + 1, len(earlier)))
        # Once the years before it are served, and its own cuts are tight, the year is certain.
        if all(answer.served for answer in answers[:year]):
            if year not in earlier:
                break
            if answers[year].served or answers[year].value <= 1.01 * slack:
                sizes = investment.sizes(trial)[year]
                return Shortage(year, *crew.ask("shortage", {year: (sizes,)})[year])
    if (year := len(earlier)) in crew.years:
        return Shortage(year, *crew.ask("shortage", {year: (None,)})[year])
    return None


def _through(last: int, soft: Kind | None = None) -> Role:
    """Hold the years up to the last. With a `soft` kind, minimise that in the last year."""

    def role(year: int, kind: Kind) -> bool | None:
        if kind is Kind.COST or year > last or (year == last and soft is Kind.RULE is not kind):
            return None
        return year == last and kind is soft

    return role


def _may_serve(master: Master, builds: Linear, last: int) -> bool:
    return bool(master.programme(builds, _through(last)).solve(master.crew.deadline))


def _closest(master: Master, builds: Linear, year: int, short: bool) -> tuple[Array, float]:
    """Builds that the cuts say serve the earlier years, and leave a `short` one the least slack."""
    programme = master.programme(
        builds, _through(year, Kind.SLACK) if short else _through(year - 1)
    )
    if not (least := programme.solve(master.crew.deadline)):
        programme = master.programme(builds, _through(year, Kind.RULE))
        least = programme.solve(master.crew.deadline)
        assert least
        return master.builds_in(programme, least.values), float("inf")
    inside = master.inside(programme, 1.001 * least.objective)
    slack = least.objective / (programme.cost.max() or 1)
    return master.builds_in(programme, least.values) if inside is None else inside, slack
