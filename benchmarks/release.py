"""This checkout against the last release, taken from git. Each runs in a fresh process."""

import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import multiyear as my
from benchmarks.measure import agree, ratio, seconds
from benchmarks.scale import large_case

LAST = "55ba725"
ROOT = Path(__file__).parents[1]


@contextmanager
def environment(*, last: bool) -> Iterator[dict[str, str]]:
    """The variables with which Python imports the last release, or else this checkout."""
    with tempfile.TemporaryDirectory() as folder:
        if last:
            archive = subprocess.check_output(
                ["git", "archive", LAST, "lib", "notebooks"], cwd=ROOT
            )
            subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield os.environ | {"PYTHONPATH": str(Path(folder if last else ROOT, "lib"))}


def _run(work: str, argument: object, *, last: bool = False) -> dict[str, float]:
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.release", work, str(argument)]
    with environment(last=last) as env:
        return json.loads(subprocess.check_output(command, cwd=ROOT, env=env))


def whole_report(_: Path) -> None:
    def run(*, last: bool) -> None:
        with environment(last=last) as env, tempfile.TemporaryDirectory() as out:
            command = [sys.executable, "-m", "multiyear", "report", f"--out={out}"]
            subprocess.run(command, env=env, check=True, capture_output=True)

    times = seconds(lambda: run(last=False), lambda: run(last=True), repeats=3)
    ratio("The report: now / last release", *times)


def years(_: Path) -> None:
    then, now, short = _run("years", 50, last=True), _run("years", 50), _run("years", 5)
    agree(now["objective"], then["objective"])
    ratio("50 years × 8,760 h × 20: last release / now", then["time"], now["time"])
    ratio("Its peak memory: last release / now", then["memory"], now["memory"], "MB")
    ratio("50 years / 5, now", now["time"], short["time"])
    print(f"  The objectives are {then['objective']:,.0f} and {now['objective']:,.0f}.")


def small(path: Path) -> None:
    then, now = _run("small", path, last=True), _run("small", path)
    agree(now["objective"], then["objective"])
    ratio("The case at its milestones: last release / now", then["time"], now["time"])


def _measure(work: str, argument: str) -> dict[str, float]:
    case = large_case(int(argument)) if work == "years" else my.load_case(argument)
    solve, objectives = my.solve, []
    repeats = 1 if len(case.milestones) > 10 else 7 if work == "years" else 101
    (time,) = seconds(lambda: objectives.append(solve(case).objective), repeats=repeats)
    # The most that this process has held, HiGHS included. It needs Linux.
    kilobytes = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return {"time": time, "memory": int(kilobytes) * 1024 / 1e6, "objective": objectives[0]}


if __name__ == "__main__":
    print(json.dumps(_measure(*sys.argv[1:])))
