"""Solving points in processes on this machine."""

import os
import signal
import threading
import time
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

import loky
from threadpoolctl import threadpool_limits

from multiyear.sweep.grid import Point
from multiyear.sweep.point import Job, Result, solve_point

_job: Job


def _start_worker(job: Job, parent: int) -> None:
    global _job
    _job = job
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears it too, and stops the workers.

    def die_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    if os.name == "posix":
        threading.Thread(target=die_with_parent, daemon=True).start()


def _solve(point: Point) -> Result:
    return solve_point(_job, point)


def solve_locally(job: Job, points: Sequence[Point], jobs: int | None) -> Generator[Result]:
    """Results as they finish. A point that kills its process is recorded as failed."""
    waiting = deque(points)
    while waiting:
        workers = min(jobs or loky.cpu_count(), len(waiting))
        suspects = yield from _until_crash(job, waiting, workers, window=2 * workers)
        # Any of the points in flight may be the cause, so each is tried alone.
        while suspects:
            for point in (yield from _until_crash(job, suspects, workers=1, window=1)):
                yield Result(point=point, error="its process died, perhaps for lack of memory")


def _until_crash(
    job: Job, waiting: deque[Point], workers: int, window: int
) -> Generator[Result, None, deque[Point]]:
    """Take points from `waiting`, and return those that were in flight when a process died."""
    pool = loky.ProcessPoolExecutor(workers, initializer=_start_worker, initargs=(job, os.getpid()))
    flying: dict[Future[Result], Point] = {}
    try:
        while waiting or flying:
            while waiting and len(flying) < window:
                future = pool.submit(_solve, waiting[0])
                flying[future] = waiting.popleft()
            for future in wait(flying, return_when=FIRST_COMPLETED).done:
                yield future.result()
                del flying[future]
    except BrokenExecutor:
        pass
    finally:
        pool.shutdown(kill_workers=bool(flying))
    return deque(flying.values())
