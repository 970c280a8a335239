"""Workers that can each be given work of their own: local processes, or a Dask cluster's."""

import math
import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, Generic, ParamSpec, Protocol, TypeVar

import cloudpickle

from multiyear.errors import InputError, OutOfTimeError, RunError
from multiyear.system.waiting import finish_by
from multiyear.system.workers import dask_client, local_pool

P = ParamSpec("P")
T = TypeVar("T")
T_co = TypeVar("T_co", covariant=True)

_UNPICKLED = (
    "the work cannot be sent to other processes, as something that it needs cannot be pickled; "
    "keep it in this one with jobs=1"
)
_LOST = "a worker was lost, perhaps for lack of memory"
_PARTING = 2.0
"""Seconds that a cluster gets for each step of our leaving it."""


class WorkerLostError(RunError):
    """A worker has gone, and what it held with it."""


class Task(Protocol[T_co]):
    """What the futures of Dask and of the standard library have in common."""

    def done(self) -> bool: ...
    def result(self) -> T_co: ...


class _Deferred(Generic[T]):
    """Work for this process, which is done when its result is asked for."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._work = work

    def done(self) -> bool:
        return True

    def result(self) -> T:
        return self._work()


def _unpack_and_run(packed: bytes) -> Any:
    return pickle.loads(packed)()


class Pool(ExitStack):
    """The workers of a Dask `scheduler`, or so many processes. With none, this process works."""

    def __init__(
        self, processes: int, scheduler: str | None = None, deadline: float = math.inf
    ) -> None:
        super().__init__()
        self.deadline = deadline
        self._submitters: list[Callable[..., Any]] = []
        self._client: Any = None
        if scheduler:
            self._client = finish_by(deadline, partial(dask_client, scheduler))
            self.callback(_briefly, self._client.close)
            self._addresses = set(finish_by(deadline, self._client.nthreads))
            for address in self._addresses:
                self._submitters.append(partial(self._client.submit, workers=[address], pure=False))
        else:
            for _ in range(processes):
                executor = local_pool(1)
                self.callback(executor.shutdown, kill_workers=True)
                self._submitters.append(executor.submit)

    @property
    def size(self) -> int:
        return len(self._submitters)

    def submit(
        self, worker: int, work: Callable[P, T], *arguments: P.args, **keywords: P.kwargs
    ) -> Task[T]:
        """Give work to a worker. The numbers of the workers wrap around."""
        if not self._submitters:
            return _Deferred(partial(work, *arguments, **keywords))
        # An executor would pickle it in another thread, while this one goes on to change it.
        try:
            packed = cloudpickle.dumps(partial(work, *arguments, **keywords))
        except (pickle.PicklingError, TypeError, AttributeError):
            raise InputError(_UNPICKLED) from None
        try:
            task: Task[T] = self._submitters[worker % self.size](_unpack_and_run, packed)
        except BrokenExecutor:
            raise WorkerLostError(_LOST) from None
        return task

    def results(self, tasks: Sequence[Task[T]]) -> Iterator[T]:
        """The results in order. Raises `OutOfTimeError` at the deadline."""
        for task in tasks:
            if not self._submitters:
                yield finish_by(self.deadline, task.result)
                continue
            try:
                self._wait_for(task)
                yield finish_by(self.deadline, task.result)
            except (BrokenExecutor, CancelledError, ConnectionError):
                raise WorkerLostError(_LOST) from None
            except pickle.PicklingError:
                raise InputError(_UNPICKLED) from None

    def _wait_for(self, task: Task[T]) -> None:
        checked = time.monotonic()
        while not task.done():
            if time.monotonic() > self.deadline:
                raise OutOfTimeError
            if self._client and time.monotonic() - checked > 1:
                self._check_cluster()
                checked = time.monotonic()
            time.sleep(0.002)

    def _check_cluster(self) -> None:
        """Dask would wait for a lost worker for ever."""
        try:
            present = set(finish_by(self.deadline, self._client.nthreads))
        except OSError:
            raise WorkerLostError("the Dask scheduler no longer answers") from None
        if not self._addresses <= present:
            raise WorkerLostError(_LOST)

    def at_exit(self, clean_up: Callable[[], object]) -> None:
        """Have the workers that outlive this pool call `clean_up` when it is closed."""
        self.callback(clean_up)
        if self._client:
            self.callback(_briefly, partial(self._client.run, clean_up))


def _briefly(work: Callable[[], object]) -> None:
    with suppress(Exception):  # The cluster may be gone, or may no longer answer.
        finish_by(time.monotonic() + _PARTING, work)
