"""A method or a function from the user's own Python file, for the command line."""

import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from multiyear.errors import InputError, unknown
from multiyear.methods.registry import resolve
from multiyear.methods.rule import Method


def method_file(text: str) -> Path | None:
    """The file in ``FILE.py:NAME``, or None for a built-in method's name."""
    path, colon, _ = text.rpartition(":")
    return Path(path) if colon and path.endswith(".py") else None


def load_method(text: str) -> Method:
    """A built-in method, or for ``FILE.py:NAME`` the `Method` that running that file defines."""
    if (path := method_file(text)) is None:
        return resolve(text)
    name = text.rpartition(":")[2]
    method: Method = defined_in(path, name, "method", lambda item: isinstance(item, Method))
    return method


def defined_in(path: Path, name: str, kind: str, suits: Callable[[object], bool]) -> Any:
    """Run the user's Python file, and take from it the item of that name."""
    if not path.is_file():
        raise InputError(f"{path}: no such file; check the path")
    # The module is not registered, so its functions are sent to other processes by value.
    spec = importlib.util.spec_from_file_location("multiyear_user_file", path)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    if (folder := str(path.parent.resolve())) not in sys.path:
        sys.path.append(folder)  # It may import the files beside it, as a script can.
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: running it raised {type(error).__name__}: {error}") from None
    items = {key: item for key, item in vars(module).items() if suits(item)}
    if name not in items:
        raise InputError(f"{path}: {unknown(kind, name, items)}")
    return items[name]
