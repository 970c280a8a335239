"""A solved milestone's dispatch as slices of output, with the time steps summed away.

A slice is the part of one plant's output that lies between two heights. Another plant that produces
the same MW in the same steps leaves the balance as it was, so it can take the slice over.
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


class Slices(NamedTuple):
    """One milestone's dispatch, for each MW of its peak demand.

    The takers of a slice are the technologies and, last, lost load.
    """

    steps: Steps
    owner: NDArray[np.intp]
    """The technology that produces each slice in the milestone."""
    need: Array
    """The MW that a taker needs, by slice and taker. It is infinite for one that cannot."""
    energy: Array
    """MWh a year, by slice."""


def slices_of(problem: Problem, capacity: Array) -> list[Slices]:
    """The slices of each milestone that has any demand."""
    return [_slices(problem, capacity, m) for m in np.flatnonzero(problem.peaks).tolist()]


def _slices(problem: Problem, capacity: Array, m: int) -> Slices:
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
        # A firm plant can take any slice, and a plant with a profile those of that profile.
        need = np.where(profile == 0, top / count, math.inf)
        if profile[owner]:
            need[profile == profile[owner]] = (series[shape > 0] / shape[shape > 0]).max()
        need[-1] = shed
        for floor in np.arange(count) * top / count:
            owners.append(owner)
            needs.append(need)
            energies.append(np.clip(series - floor, 0, top / count) @ steps.weight)
    return Slices(steps, np.array(owners), np.array(needs), np.array(energies))
