"""Solving points on a Dask cluster."""

import sys
import time
from collections.abc import Generator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from tqdm import tqdm

from multiyear.errors import RunError, optional
from multiyear.sweep.grid import Point
from multiyear.sweep.point import Job, Result, solve_point
from multiyear.system.workers import dask_client

_WINDOW = 1000
"""So many points are with the scheduler at once, which keeps a large sweep from flooding it."""
_DESERTED = (
    "warning: all the workers have gone, so the sweep is waiting; start a worker, or press Ctrl-C "
    "and run it again later to resume"
)


def solve_on_cluster(job: Job, points: Sequence[Point], address: str) -> Generator[Result]:
    """Results as they finish. Dask moves the points of a worker that is lost to the others."""
    distributed = optional("distributed", "dask")
    with dask_client(address) as client:
        # As a task's result, the job is sent once, and is made again if its worker is lost.
        sent = client.submit(Job, job.inputs, job.methods, pure=False)
        waiting = iter(points)
        flying = {}
        finished = distributed.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for point in islice(waiting, count):
                future = client.submit(solve_point, sent, point, pure=False)
                flying[future] = point
                finished.add(future)

        submit(_WINDOW)
        while flying:
            _wait(client, finished)
            point = flying.pop(future := next(finished))
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield Result(point=point, error="it killed the workers that tried it")
            except (CancelledError, OSError) as error:
                raise RunError(
                    f"the cluster was lost ({type(error).__name__}); run the sweep again to resume"
                ) from None
            submit(1)


def _wait(client: Any, finished: Any) -> None:
    """Wait for the next result, and tell the user if the cluster has no workers left."""
    asked = time.monotonic()
    deserted = False
    while not finished.has_ready():
        time.sleep(0.01)
        if time.monotonic() - asked > 1:
            try:
                empty = not client.nthreads()
            except Exception:  # The scheduler is gone too, which the next result will tell.
                return
            if empty and not deserted:
                tqdm.write(_DESERTED, file=sys.stderr)
            asked = time.monotonic()
            deserted = empty
