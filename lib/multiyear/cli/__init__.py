"""The ``multiyear`` command."""

import io
import logging
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from multiyear.cli.arguments import parse
from multiyear.errors import InputError, InputWarning, MissingExtraError, RunError
from multiyear.messages import gathered


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The status is 2 for bad input, and 1 for work that could not be finished."""
    options = parse(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # A console may lack the letters of a name.
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = _show_warning
        try:
            # Only now is anything heavy imported, so that --help answers at once.
            from multiyear.cli import commands

            getattr(commands, options.command.replace("-", "_"))(options)
            sys.stdout.flush()
        except InputError as error:
            return _fail(2, *gathered(error.faults))
        except MissingExtraError as error:
            return _fail(2, str(error))
        except BrokenPipeError:  # A reader such as head has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (RunError, OSError) as error:
            return _fail(1, str(error))
        except MemoryError:
            return _fail(1, "the memory ran out; use fewer years, time steps or --jobs")
        except KeyboardInterrupt as stop:
            logging.disable()  # On the way out, asyncio would log the stopped kernel's traceback.
            return _fail(130, "; ".join(["interrupted", *map(str, stop.args)]))
    return 0


def _fail(status: int, *messages: str) -> int:
    for message in messages:
        print(f"error: {message}", file=sys.stderr)
    return status


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
