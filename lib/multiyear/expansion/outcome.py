"""What either solver hands back, and what it tells on the way."""

import math
import time
from dataclasses import dataclass, field
from typing import NamedTuple

from multiyear.checks import limits
from multiyear.discounting import Array
from multiyear.formats import in_full


class Outcome(NamedTuple):
    builds: Array
    """MW by technology and build year."""
    bound: float
    """No plan costs less than this."""


@dataclass
class Status:
    """How far a solve has come."""

    deadline: float = field(default_factory=lambda: time.monotonic() + limits.SOLVER_SECONDS)
    cost: float = math.inf
    size: float = math.inf
    bound: float = -math.inf

    def found(self, cost: float, size: float) -> None:
        if cost < self.cost:
            self.cost = cost
            self.size = size

    def __str__(self) -> str:
        if math.isinf(self.cost):
            return "no plan was found so far"
        gap = max(self.cost - self.bound, 0) / (self.size or 1)
        return f"the best plan costs {in_full(self.cost)}, with a gap of {gap:.1e}"
