"""The workers that hold the years. A year stays where it was stated; sizes and cuts travel."""

import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

from multiyear.errors import InputError, RunError
from multiyear.pathway.year import Dispatcher, Year
from multiyear.programmes.status import OutOfTimeError
from multiyear.system.workers import dask_client, local_pool

Stater = Callable[[Sequence[int]], list[Year]]
"""Gives the programmes of a run of years, which are counted from 0."""

_HELD: dict[str, dict[int, Dispatcher]] = {}
"""In a worker, the years of each crew that it belongs to."""
_ONE_AT_A_TIME = threading.Lock()
_LOST = "a worker was lost with its years, perhaps for lack of memory"


class WorkerLostError(RunError):
    """A worker has gone, and its years with it."""


def _state(crew: str, stater: Stater, run: Sequence[int]) -> int:
    with _ONE_AT_A_TIME:  # A Dask worker has threads, and a stater need not be safe in them.
        _HELD.setdefault(crew, {}).update(zip(run, map(Dispatcher, stater(run)), strict=True))
    return len(run)


def _ask(crew: str, seconds: float, question: str, asked: dict[int, Any]) -> dict[int, Any]:
    answers, deadline = {}, time.monotonic() + seconds
    for year, arguments in asked.items():
        _HELD[crew][year].deadline = deadline
        answers[year] = getattr(_HELD[crew][year], question)(*arguments)
    return answers


def _forget(crew: str) -> None:
    _HELD.pop(crew, None)


class Crew(ExitStack):
    """The workers of a Dask cluster, so many local processes, or for one job this process."""

    def __init__(self, jobs: int, scheduler: str | None = None, deadline: float = math.inf) -> None:
        super().__init__()
        self.deadline, self._name = deadline, uuid.uuid4().hex
        self._owner: dict[int, int] = {}
        self._workers: list[Callable[..., Any]] = []
        self._all_there: Callable[[], bool] = lambda: True
        self.callback(_forget, self._name)
        if scheduler:
            client = self.enter_context(dask_client(scheduler))
            there = set(client.nthreads())
            self._workers = [partial(client.submit, workers=[w], pure=False) for w in there]
            self._all_there = lambda: there <= set(client.nthreads())
            self.callback(self._release, client)
        elif jobs > 1:
            for pool in (local_pool(1) for _ in range(jobs)):
                self.callback(pool.shutdown, kill_workers=True)
                self._workers.append(pool.submit)

    def _release(self, client: Any) -> None:
        with suppress(Exception):  # The cluster may be gone, and the years with it.
            client.run(_forget, self._name)

    @property
    def size(self) -> int:
        return len(self._workers) or 1

    @property
    def years(self) -> range:
        return range(len(self._owner))

    def state(self, stater: Stater, runs: Sequence[Sequence[int]]) -> Iterator[int]:
        """Share the runs out and start on them. The result counts the years as they are done."""
        loads, tasks = [0] * self.size, []
        for run in sorted(runs, key=len, reverse=True):
            worker = loads.index(min(loads))
            loads[worker] += len(run)
            self._owner |= dict.fromkeys(run, worker)
            tasks.append((worker, _state, (self._name, stater, run)))
        return self._results(tasks)

    def ask(self, question: str, asked: Mapping[int, Any] | None = None) -> dict[int, Any]:
        """Call a method of `Dispatcher` with each year's arguments, or with none in all years."""
        shares: dict[int, dict[int, Any]] = {}
        for year, arguments in (dict.fromkeys(self.years, ()) if asked is None else asked).items():
            shares.setdefault(self._owner[year], {})[year] = arguments
        left = self.deadline - time.monotonic()
        tasks = [(w, _ask, (self._name, left, question, own)) for w, own in shares.items()]
        return dict(sorted(item for answers in self._results(tasks) for item in answers.items()))

    def _results(self, tasks: list[tuple[int, Any, Any]]) -> Iterator[Any]:
        if not self._workers:
            return (self._in_time() and work(*arguments) for _, work, arguments in tasks)
        try:
            return self._finished([self._workers[w](work, *given) for w, work, given in tasks])
        except BrokenExecutor:
            raise WorkerLostError(_LOST) from None

    def _in_time(self) -> bool:
        if time.monotonic() > self.deadline:
            raise OutOfTimeError
        return True

    def _finished(self, futures: list[Any]) -> Iterator[Any]:
        checked = time.monotonic()
        try:
            while futures and self._in_time():
                for future in [future for future in futures if future.done()]:
                    futures.remove(future)
                    yield future.result()
                time.sleep(0.002)
                if time.monotonic() - checked > 1:  # Dask would wait for a lost worker for ever.
                    checked = time.monotonic()
                    if not self._all_there():
                        raise WorkerLostError(_LOST)
        except (BrokenExecutor, CancelledError, OSError):
            raise WorkerLostError(_LOST) from None
        except pickle.PicklingError:
            raise InputError(
                "the years cannot be sent to other processes, as something that they need cannot "
                "be pickled; keep them in this one with jobs=1"
            ) from None
