"""Solving points in processes on this machine."""

from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait

from multiyear.sweep.grid import Point
from multiyear.sweep.point import Job, Result, solve_point
from multiyear.system.workers import cores, local_pool

_job: Job


def _keep(job: Job) -> None:
    global _job
    _job = job


def _solve(point: Point) -> Result:
    return solve_point(_job, point)


def solve_locally(job: Job, points: Sequence[Point], jobs: int | None) -> Generator[Result]:
    """Results as they finish. A point that kills its process is recorded as failed."""
    waiting = deque(points)
    while waiting:
        workers = min(jobs or cores(), len(waiting))
        suspects = yield from _until_crash(job, waiting, workers, window=2 * workers)
        # Any of the points in flight may be the cause, so each is tried alone.
        while suspects:
            for point in (yield from _until_crash(job, suspects, workers=1, window=1)):
                yield Result(point=point, error="its process died, perhaps for lack of memory")


def _until_crash(
    job: Job, waiting: deque[Point], workers: int, window: int
) -> Generator[Result, None, deque[Point]]:
    """Take points from `waiting`, and return those that were in flight when a process died."""
    pool = local_pool(workers, _keep, job)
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
