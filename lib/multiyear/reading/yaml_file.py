"""Reading case.yaml.

Scalars stay text until their own check reads them, since YAML's guesses are traps: 1e-3 would be
a string, 010 would be eight, and a title of "no" would be false.
"""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import yaml

from multiyear.checks import limits
from multiyear.errors import Findings, InputError, located, quoted
from multiyear.reading.source import Source, decode, read_bytes
from multiyear.reading.table import is_note, key

_NULLS = ("", "~", "null", "Null", "NULL")


def read_yaml(path: Path, found: Findings) -> tuple[dict[str, object], dict[str, int], Source]:
    """The file's keys with their values, less any notes; the line of each key; and its hash."""
    with located(str(path)):
        data, source = read_bytes(path, limits.YAML_BYTES)
        text = decode(data, str(path), found).replace("\u00a0", " ").expandtabs(2)
        try:
            root = yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(
                f"line {line} is not valid YAML ({error.problem}); check its indentation and "
                'brackets, and put "quotes" around text that has a colon or a bracket'
            ) from None
        except (yaml.YAMLError, ValueError, OverflowError, RecursionError) as error:
            raise InputError(f"is not valid YAML ({str(error).splitlines()[0]})") from None
        if not isinstance(root, yaml.MappingNode):
            raise InputError("is not a case: write one key a line, such as last_year: 2050")
        written = _value(root, path, found, depth=0, counter=count(1))
    names = (name for name, _ in root.value if isinstance(name, yaml.ScalarNode))
    return written, {name.value: name.start_mark.line + 1 for name in names}, source


def _value(node: yaml.Node, path: Path, found: Findings, depth: int, counter: Iterator[int]) -> Any:
    """Text, or a list or a mapping of such values. Aliases that loop or multiply meet a limit."""
    limits.check(depth, limits.YAML_DEPTH, "levels of nesting", "a case needs five")
    limits.check(next(counter), limits.YAML_VALUES, "values", "repeat less with aliases")
    if isinstance(node, yaml.ScalarNode):
        return None if node.style is None and node.value in _NULLS else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, path, found, depth + 1, counter) for item in node.value]
    result = {}
    seen = set()
    for name, value in node.value:
        place = f"{path}, line {name.start_mark.line + 1}"
        if not isinstance(name, yaml.ScalarNode):
            found.faults.append(f"{place}: a key is a list or a mapping; write a name or a year")
        elif _spelling(name.value) in seen:
            found.faults.append(f"{place}: {quoted(name.value)} appears twice; keep one")
        elif depth > 0 or not is_note(name.value):
            seen.add(_spelling(name.value))
            result[name.value] = _value(value, path, found, depth + 1, counter)
    return result


def _spelling(name: str) -> str:
    return name if name.replace(".", "").isdigit() else key(name)  # The year 1.0 is not 10.
