"""Sizes past which input is refused. docs/case-format.md lists them for users."""

from multiyear.errors import InputError

YEARS = 300
TECHNOLOGIES = 200
TECHNOLOGY_ROWS = TECHNOLOGIES * YEARS
STEPS = 500_000
ROWS = 1_000_000
COLUMNS = 1_000
CELLS = 30_000_000
NAME_LENGTH = 200
MAGNITUDE = 1e15
TABLE_BYTES = 100_000_000
UNPACKED_BYTES = 500_000_000
YAML_BYTES = 100_000
YAML_DEPTH = 10
YAML_VALUES = 100_000
LP_VARIABLES = 20_000_000
NETWORK_CELLS = 20_000_000
LONG_HORIZON = 100
LONG_NETWORK_CELLS = 3_000_000
"""Past a `LONG_HORIZON`, each year also carries so many builds that memory runs out sooner."""
SWEEP_POINTS = 100_000
SOLVER_SECONDS = 600


def check(count: int, limit: int, what: str, remedy: str) -> None:
    """Refuse `count` of `what` if that is more than `limit`."""
    if count > limit:
        raise InputError(f"{count:,} {what}, and the limit is {limit:,}; {remedy}")
