"""What a solved milestone teaches, with the time steps summed away.

A duty is one plant's output over the year, or a horizontal slice of it. Whoever produces those same
MW in those same steps leaves the balance as it was, so a duty can change hands.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from multiyear.case.profiles import Steps
from multiyear.discounting import Array
from multiyear.expansion.dispatch import dispatch
from multiyear.expansion.problem import Problem

_SLICES = 8
"""No slice of a firm plant's output is higher than the peak of demand over this."""


class Duties(NamedTuple):
    """One milestone's dispatch, for each MW of its peak demand.

    The takers of a duty are the technologies and, last, lost load.
    """

    steps: Steps
    owner: NDArray[np.intp]
    """Who does each duty in the milestone."""
    need: Array
    """The MW that a taker needs, by duty and taker. It is infinite for one that cannot."""
    energy: Array
    """MWh a year, by duty."""


def duties_of(problem: Problem, capacity: Array) -> list[Duties]:
    """The duties of each milestone that has any demand."""
    return [_duties(problem, capacity, m) for m in np.flatnonzero(problem.peaks).tolist()]


def _duties(problem: Problem, capacity: Array, m: int) -> Duties:
    steps = problem.steps[m]
    profile = np.append(problem.profile, 0)
    shed = math.inf if problem.lost_load_cost is None else 0
    output, lost = dispatch(problem, capacity, m)
    owners = []
    needs = []
    energies = []
    for owner, series in enumerate(np.vstack([output, lost]) / problem.peaks[m]):
        if (top := series.max()) <= 0 or (shed and owner == len(output)):
            continue
        shape = steps.shapes[profile[owner]]
        count = 1 if profile[owner] else math.ceil(_SLICES * top)
        # A firm plant can take any duty, and a plant with a profile those of that profile.
        need = np.where(profile == 0, top / count, math.inf)
        if profile[owner]:
            need[profile == profile[owner]] = (series[shape > 0] / shape[shape > 0]).max()
        need[-1] = shed
        for floor in np.arange(count) * top / count:
            owners.append(owner)
            needs.append(need)
            energies.append(np.clip(series - floor, 0, top / count) @ steps.weight)
    return Duties(steps, np.array(owners), np.array(needs), np.array(energies))
