"""Running given capacities in merit order, which is optimal at one node without storage."""

import numpy as np

from multiyear.discounting import Array
from multiyear.expansion.problem import Problem

ROUNDING = 1e-12
"""A shortfall below this share of peak demand is rounding, and not lost load."""


def dispatch(problem: Problem, capacity: Array, m: int) -> tuple[Array, Array]:
    """Output by technology and step, and unserved demand by step, in MW.

    Plants with the same marginal cost run in the order of the technologies table. One that is
    dearer than lost load does not run.
    """
    left = problem.demand(m)
    noise = ROUNDING * left.max()
    marginal = problem.marginal[:, m]
    shapes = problem.steps[m].shapes
    output = np.zeros((len(marginal), len(left)))
    for g in np.argsort(marginal, kind="stable"):
        if problem.lost_load_cost is not None and marginal[g] > problem.lost_load_cost:
            break
        np.minimum(left, capacity[g, m] * shapes[problem.profile[g]], out=output[g])
        left -= output[g]
        left[left <= noise] = 0
    return output, left
