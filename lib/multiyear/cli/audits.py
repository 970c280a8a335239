"""The commands ``probes`` and ``audit``."""

import sys
import traceback
from argparse import Namespace
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import pandas as pd

import multiyear as my
from multiyear.auditing.audit import Audit, moved_text
from multiyear.auditing.probing import as_csv
from multiyear.cli.printing import print_json
from multiyear.errors import InputError, RunError
from multiyear.methods.custom import defined_in, load_method, method_file
from multiyear.methods.registry import METHODS
from multiyear.system.output import write_files

_SETTINGS = ("milestones", "last_year", "social_rate", "wacc")


def _settings(options: Namespace) -> dict[str, Any]:
    return {name: value for name in _SETTINGS if (value := getattr(options, name)) is not None}


def _write(table: pd.DataFrame, out: Path, inputs: list[Path]) -> None:
    if out.suffix.lower() != ".csv":
        raise InputError(f"--out {out}: the table is written as CSV; end the name in .csv")
    write_files(out.parent, {out.name: as_csv(table)}, inputs)


def probes(options: Namespace) -> None:
    table = my.probes(**_settings(options))
    if options.out is None:
        print(as_csv(table), end="")
    elif options.out.is_file() and options.out.read_bytes() != as_csv(table).encode():
        raise InputError(
            f"{options.out} exists, and may hold answers; delete it, or write elsewhere"
        )
    else:
        _write(table, options.out, [])
        print(
            f"Wrote {len(table)} probes to {options.out}. Fill in their objectives, and then run:"
        )
        print(f"  multiyear audit {options.out}")
    untested = my.audit("corrected", table).checks.query("holds.isna()")
    for check, meaning in untested["meaning"].items():
        print(f"note: {check}: {meaning}", file=sys.stderr)


def audit(options: Namespace) -> None:
    expected = options.expect
    if expected is not None and (expected in METHODS or method_file(expected)):
        expected = load_method(expected)
    with redirect_stdout(sys.stderr):  # Their solver's log must not end up in our JSON.
        result = _audited(options, expected)
    if options.out:
        inputs = [Path(text) for text in (options.answers, options.expect) if text]
        _write(result.answers, options.out, inputs)
    moved = None if expected is None else result.moved(expected)
    if options.json:
        facts = {name: getattr(result, name) for name in ("matches", "factors", "parts", "paper")}
        more = {} if moved is None else {"moved": moved.to_dict("index")}
        print_json({"checks": result.checks.to_dict("index"), **facts, **more})
    else:
        print(result)
        if moved is not None:
            print(f"\n{moved_text(moved) if len(moved) else 'The answers are as expected.'}")
    if moved is not None and len(moved):
        raise RunError(f"the answers are not those of {options.expect}")


def _audited(options: Namespace, expected: my.Method | str | None) -> Audit:
    text = options.answers
    settings = _settings(options)
    file = method_file(text)
    if text.endswith(".py"):
        raise InputError(f"{text}: name the function too, as {text}:objective")
    if file is None and text not in METHODS:
        if settings:
            flag = next(iter(settings)).replace("_", "-")
            raise InputError(f"--{flag}: a table of answers states its own probes; leave it out")
        return my.audit(text)
    answers = text
    if file:
        name = text.rpartition(":")[2]
        answers = defined_in(
            file, name, "function", lambda f: callable(f) or isinstance(f, my.Method)
        )
    asked = expected if isinstance(expected, str) and not settings else my.probes(**settings)
    return my.audit(_with_traceback(answers) if callable(answers) else answers, asked)


def _with_traceback(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """The command shows most errors in one line, but one of the user's own code needs its place."""

    def answer(probe: Any) -> Any:
        try:
            return function(probe)
        except Exception:
            traceback.print_exc()
            raise RunError(f"your function failed on the probe {probe['id']}") from None

    return answer
