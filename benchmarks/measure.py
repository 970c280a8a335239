"""Timing things side by side, and printing the ratios."""

import statistics
import time
from collections.abc import Callable


def seconds(*works: Callable[[], object], repeats: int) -> list[float]:
    """The median time of each. They take turns, so that a slow spell hits all of them."""
    times: list[list[float]] = [[] for _ in works]
    for _ in range(repeats):
        for work, taken in zip(works, times, strict=True):
            start = time.perf_counter()
            work()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken) for taken in times]


def ratio(what: str, top: float, bottom: float, unit: str = "s") -> None:
    print(f"{what:<52}{top / bottom:>9,.2f}   ({top:.3g} {unit} / {bottom:.3g} {unit})", flush=True)


def agree(ours: float, theirs: float) -> None:
    """A race between different answers means nothing."""
    if abs(theirs / ours - 1) > 1e-6:
        raise SystemExit(f"the results differ: {ours!r} and {theirs!r}")
