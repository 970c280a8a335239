"""Waiting for work that neither a time limit nor Ctrl-C could otherwise end."""

import atexit
import contextvars
import math
import threading
import time
import weakref
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

from multiyear.errors import OutOfTimeError

T = TypeVar("T")
_GRACE = 2.0
"""Seconds that a solver gets to stop in."""
_THREADS: "weakref.WeakSet[threading.Thread]" = weakref.WeakSet()


class InterruptedWith(KeyboardInterrupt):
    """Ctrl-C, with the `result` that the work had by then."""

    def __init__(self, result: Any) -> None:
        super().__init__()
        self.result = result


@atexit.register
def _let_threads_end() -> None:
    """A solver that was told to stop needs a moment, and aborts the process if it ends first."""
    until = time.monotonic() + 3
    for thread in list(_THREADS):
        thread.join(max(until - time.monotonic(), 0))


def in_background(work: Callable[[], T]) -> "Future[T]":
    """Start the work in a thread that will not keep the program from ending."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True)
    thread.start()
    _THREADS.add(thread)
    return future


def result_by(future: "Future[T]", deadline: float, cancelled: threading.Event | None = None) -> T:
    """The result. Raises `OutOfTimeError` at the deadline, or once `cancelled` is set."""
    while not wait([future], timeout=0.05).done:
        if time.monotonic() > deadline or (cancelled and cancelled.is_set()):
            raise OutOfTimeError
    return future.result()


def stoppably(
    work: Callable[[], T], stop: Callable[[], object], deadline: float, cancelled: threading.Event
) -> T:
    """Do work that minds the deadline itself, and that `stop` can end early.

    Ctrl-C is raised with what the work has by then. If it does not end, it is left running.
    """
    running = in_background(work)
    try:
        return result_by(running, deadline + _GRACE / 2, cancelled)
    except (KeyboardInterrupt, OutOfTimeError) as reason:
        if running.done() and running.exception() is reason:
            raise
        stop()
        if not wait([running], timeout=_GRACE).done or isinstance(reason, OutOfTimeError):
            raise
        raise InterruptedWith(running.result()) from None


def finish_by(deadline: float, work: Callable[[], T]) -> T:
    """Do the work, but walk away from it at the deadline."""
    if deadline == math.inf:
        return work()
    if time.monotonic() > deadline:
        raise OutOfTimeError
    return result_by(in_background(work), deadline)
