"""A sweep's folder: what it is a sweep of, and the journal of its points.

docs/sweeps.md describes the format. A stored folder must open in every later release.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import filelock
from pydantic import BaseModel, ValidationError

from multiyear.errors import InputError, warn
from multiyear.sweep.grid import Point
from multiyear.sweep.point import Result
from multiyear.system.output import check_targets, write_files

FORMAT = 1
MANIFEST = "sweep.json"
JOURNAL = "points.jsonl"
RESULTS = "results.csv"
PLOT = "objective.png"
FILES = (MANIFEST, JOURNAL, RESULTS, PLOT)
_ELSEWHERE = "choose another folder for --out"


class Manifest(BaseModel):
    format: int
    varied: list[str]
    case: dict[str, str]
    """The SHA-256 of each of the case's files, by its role."""
    methods: dict[str, str]
    """The SHA-256 of the file behind each of the user's own methods."""


class Journal:
    """The results so far. Each is on disk as soon as it is added."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._results: dict[str, Result] = {}
        lines = path.read_bytes().split(b"\n") if path.exists() else [b""]
        # A sweep that was killed may have left half a line, which is closed off and passed over.
        self._start = b"\n" if lines[-1] else b""
        for number, line in enumerate(lines, 1):
            try:
                result = Result.model_validate_json(line)
            except ValidationError:
                if line.strip() and number < len(lines) and line.endswith(b"}"):
                    warn([f"{path}, line {number}: it is damaged, so its point is solved again"])
            else:
                self._results[_key(result.point)] = result

    def get(self, point: Point) -> Result | None:
        return self._results.get(_key(point))

    def add(self, result: Result) -> None:
        with self._path.open("ab") as file:
            file.write(self._start + result.model_dump_json(exclude_defaults=True).encode() + b"\n")
        self._start = b""
        self._results[_key(result.point)] = result


def _key(point: Point) -> str:
    return json.dumps(point, sort_keys=True)


@contextmanager
def opened(
    folder: Path, varied: list[str], case: Mapping[str, str], methods: Mapping[str, str]
) -> Iterator[Journal]:
    """The journal of a new folder, or of one that holds this same sweep, for one run at a time."""
    check_targets(folder, FILES)
    folder.mkdir(parents=True, exist_ok=True)
    wanted = Manifest(format=FORMAT, varied=sorted(varied), case=dict(case), methods=dict(methods))
    try:
        lock = filelock.FileLock(folder / ".lock", blocking=False).acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another sweep is running there; wait, or {_ELSEWHERE}"
        ) from None
    with lock:
        if (folder / MANIFEST).exists():
            wanted.methods |= _stored(folder / MANIFEST, wanted).methods
        elif taken := [name for name in FILES if (folder / name).exists()]:
            raise InputError(f"{folder / taken[0]} is not a sweep's, and is kept; {_ELSEWHERE}")
        write_files(folder, {MANIFEST: wanted.model_dump_json(indent=2) + "\n"})
        yield Journal(folder / JOURNAL)


def _stored(path: Path, wanted: Manifest) -> Manifest:
    """The folder's manifest, if its points mean the same as those that are wanted."""
    try:
        content = json.loads(path.read_bytes())
        if content["format"] > FORMAT:
            raise InputError(f"{path} is from a later release; upgrade multiyear, or {_ELSEWHERE}")
        stored = Manifest.model_validate(content)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged or is not a sweep's; {_ELSEWHERE}") from None
    if stored.varied != wanted.varied:
        raise InputError(
            f"{path.parent} holds a sweep over {', '.join(stored.varied)}; {_ELSEWHERE}"
        )
    changed = [r for r in stored.case | wanted.case if stored.case.get(r) != wanted.case.get(r)]
    changed += [m for m, sha in wanted.methods.items() if stored.methods.get(m, sha) != sha]
    if changed:
        raise InputError(
            f"{path.parent} holds a sweep of different input ({', '.join(changed)} changed); "
            f"restore that, or {_ELSEWHERE}"
        )
    return stored
