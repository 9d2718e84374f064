"""The `punctum` command. A module adds its commands, each with a function to `run`."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence

from . import __version__, _cli_run, _cli_suites, _cli_sweep, _cli_visualize
from ._errors import InputError, LimitError, PunctumError

MODULES = (_cli_run, _cli_suites, _cli_sweep, _cli_visualize)

FAILED, BAD_INPUT, TOO_LARGE, INTERRUPTED, PIPE_CLOSED = 1, 2, 3, 130, 141


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="punctum",
        description="Simulate, fit and check point processes.",
        epilog="Exit codes: 0 done, 1 a file or other failure, 2 bad input, 3 too large, "
        "130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"punctum {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in MODULES:
        module.add_commands(commands)
    return parser


def _warn(message: Warning | str, *_: object, **__: object) -> None:
    print(f"punctum: warning: {message}", file=sys.stderr)


def _fail(cause: object, code: int) -> int:
    print(f"punctum: error: {cause}", file=sys.stderr)
    return code


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs a command, and returns its exit code."""
    if sys.stdout is None:  # it was closed
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # its encoding may lack a label
    given = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _warn
            given.run(given)
        sys.stdout.flush()
    except KeyboardInterrupt:
        return _fail("interrupted", INTERRUPTED)
    except BrokenPipeError:
        # Python flushes once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except (InputError, UnicodeError) as error:
        return _fail(error, BAD_INPUT)
    except (LimitError, MemoryError) as error:
        return _fail(str(error) or "out of memory", TOO_LARGE)
    except (PunctumError, OSError, ImportError) as error:
        return _fail(error, FAILED)
    return 0
