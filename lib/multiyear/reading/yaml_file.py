"""Reading case.yaml.

Scalars stay text until their own check reads them, since YAML's guesses are traps: 1e-3 would be
a string, 010 would be eight, and a title of "no" would be false.
"""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import yaml

from multiyear.checks import limits
from multiyear.errors import Findings, InputError, located, quoted
from multiyear.reading.source import Source, decode, read_bytes

_NULLS = ("", "~", "null", "Null", "NULL")
_DEEPEST = 4


def read_yaml(path: Path, found: Findings) -> tuple[dict[str, object], dict[str, int], Source]:
    """The file's keys with their values, the line of each key, and the file's hash."""
    with located(str(path)):
        data, source = read_bytes(path, limits.YAML_BYTES)
        text = decode(data, str(path), found).replace("\u00a0", " ").expandtabs(2)
        try:
            _check_size(text)
            root = yaml.compose(text, yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            raise InputError(
                f"line {line} is not valid YAML ({error.problem}); check its indentation and "
                'brackets, and put "quotes" around text that has a colon or a bracket'
            ) from None
        except (yaml.YAMLError, ValueError, OverflowError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"is not valid YAML ({str(error).splitlines()[0]})") from None
        if not isinstance(root, yaml.MappingNode):
            raise InputError("is not a case: write one key a line, such as last_year: 2050")
        if sum(1 for _ in islice(_nodes(root, 0), limits.YAML_BYTES + 1)) > limits.YAML_BYTES:
            raise InputError("its aliases repeat too much; write the values out")
    lines = {str(name.value): name.start_mark.line + 1 for name, _ in _pairs(root)}
    return _mapping(root, path, found, depth=0), lines, source


def _check_size(text: str) -> None:
    depth = aliases = 0
    for event in yaml.parse(text, yaml.BaseLoader):
        if isinstance(event, yaml.CollectionStartEvent):
            depth += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            depth -= 1
        elif isinstance(event, yaml.AliasEvent):
            aliases += 1
        limits.check(depth, limits.YAML_DEPTH, "levels of nesting", "a case needs five")
        limits.check(aliases, limits.YAML_ALIASES, "aliases", "write the values out")


def _nodes(node: yaml.Node, depth: int) -> Iterator[yaml.Node]:
    """The nodes that are read, each as often as aliases bring it."""
    yield node
    if depth <= _DEEPEST and not isinstance(node, yaml.ScalarNode):
        for item in node.value:
            yield from _nodes(item[1] if isinstance(item, tuple) else item, depth + 1)


def _pairs(node: yaml.MappingNode) -> list[tuple[yaml.Node, yaml.Node]]:
    return [(name, value) for name, value in node.value if isinstance(name, yaml.ScalarNode)]


def _mapping(node: yaml.MappingNode, path: Path, found: Findings, depth: int) -> dict[str, object]:
    result: dict[str, object] = {}
    for name, value in node.value:
        place = f"{path}, line {name.start_mark.line + 1}"
        if not isinstance(name, yaml.ScalarNode):
            found.faults.append(f"{place}: a key is a list or a mapping; write a name or a year")
        elif name.value in result:
            found.faults.append(f"{place}: {quoted(name.value)} appears twice; keep one")
        else:
            result[name.value] = _value(value, path, found, depth + 1)
    return result


def _value(node: yaml.Node, path: Path, found: Findings, depth: int) -> object:
    if isinstance(node, yaml.ScalarNode):
        return None if node.style is None and node.value in _NULLS else node.value
    if depth > _DEEPEST:
        # No value goes deeper, and stopping here keeps aliases from looping.
        return "[...]"
    if isinstance(node, yaml.MappingNode):
        return _mapping(node, path, found, depth)
    return [_value(item, path, found, depth + 1) for item in node.value]
