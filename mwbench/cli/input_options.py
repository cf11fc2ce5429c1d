"""The flags that, with a file, define a problem: how to read it, and the problem's own settings."""

import argparse
from typing import Any

from mwbench.formats.options import FORMATS, KINDS, READ_OPTIONS, ReadOption, flag
from mwbench.problems.registry import PROBLEMS, problem_class


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add the flags of whichever problem the command line names. Its help lists only those that apply.

    The other reading flags are still parsed, so that `read` can say why one does not apply.
    """
    group = parser.add_argument_group("input")
    named = next(
        (problem_class(word) for word in parser.get_default("words") or () if word in PROBLEMS), None
    )
    for own in named._flags if named else ():
        takes: dict[str, Any] = (
            {"action": "store_true", "default": None}
            if own.parse is bool
            else {"type": own.parse, "metavar": "X"}
        )
        spellings = dict.fromkeys([flag(own.name), flag(own.name).replace("imise", "imize")])
        group.add_argument(*spellings, help=own.help.replace("%", "%%"), **takes)
    for option in READ_OPTIONS:
        text = _help(option, named._reads if named else None)
        group.add_argument(flag(option.name), metavar="X", help=text)


def _help(option: ReadOption, kind: str | None) -> str:
    """Before a problem is named, the options that suit any."""
    wanted = {kind} if kind else set(KINDS)
    if not wanted <= set(option.kinds):
        return argparse.SUPPRESS
    choices = option.choices or ()
    if option.name == "format":
        choices = tuple(name for name in choices if kind in FORMATS[name].kinds)
    return (option.help + (f": {', '.join(map(str, choices))}" if choices else "")).replace("%", "%%")


def input_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keywords of `mwbench.read`."""
    names = [option.name for option in READ_OPTIONS]
    names += [own.name for own in problem_class(arguments.problem)._flags]
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}
