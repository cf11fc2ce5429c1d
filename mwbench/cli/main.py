"""The `mwbench` command. A subcommand's module is imported only when that subcommand is named."""

import argparse
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any, NoReturn

from mwbench.cli.terminal import complain
from mwbench.support.errors import InputError, InputWarning
from mwbench.version import VERSION

COMMANDS = {
    "solve": "bracket the optimum of a problem's relaxation, and round it",
    "verify": "confirm a saved result against its instance",
    "generate": "write a seeded random instance",
    "fetch": "print the path of a public instance, downloading it if need be",
    "reproduce": "measure the paper's running-time claims",
    "compare": "race solvers on your own files",
    "report": "rebuild the tables and figures of a run folder",
}
STOPPED_SHORT, BAD_INPUT = 1, 2
OBJECTS_PER_COLLECTION = 200_000


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(**{**settings, "allow_abbrev": False})

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see `{self.prog} --help`)")


def console() -> int:
    """`main` in a process of its own. By default, garbage collection takes a quarter of a short run."""
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    status = main()
    gc.freeze()
    return status


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for an answer, 1 for a solve that stopped short or a failed check, 2 for bad input."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            status = _dispatch(sys.argv[1:] if argv is None else list(argv))
            sys.stdout.flush()
            return status
    except InputError as error:
        complain(f"error: {error}")
        return BAD_INPUT
    except MemoryError as error:
        complain(f"error: out of memory. {error}")
        return STOPPED_SHORT
    except KeyboardInterrupt:
        complain("interrupted")
        return STOPPED_SHORT
    except BrokenPipeError:  # Such as `| head`. Python would complain again as it closed the stream.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return STOPPED_SHORT


def _dispatch(words: list[str]) -> int:
    parser = _Parser(prog="mwbench", description="Certified SDP relaxations by multiplicative weights.")
    parser.add_argument("--version", action="version", version=f"mwbench {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        subparser = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}.")
        if words[:1] == [name]:
            subparser.set_defaults(words=words)  # For the options that depend on the problem named.
            import_module(f"mwbench.cli.{name}").add_arguments(subparser)
    arguments = parser.parse_args(words)
    return import_module(f"mwbench.cli.{arguments.command}").run(arguments)
