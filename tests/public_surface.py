"""Describes what a program can rely on: public names, their parameters, flags and `--json` keys.

At a release, `python -m tests.public_surface > tests/samples/releases/VERSION.json` records it.
"""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from enum import Enum
from importlib import import_module
from pathlib import Path

from mwbench.cli.main import COMMANDS, main
from mwbench.problems.registry import PROBLEMS

MODULES = ("", ".baselines", ".cvxpy", ".datasets", ".formats", ".framework", ".generators", ".suite")
INSTANCES = Path(__file__).parent / "samples" / "instances"


def surface():
    return {"names": names(), "flags": flags(), "json": json_keys()}


def names():
    found = {}
    for suffix in MODULES:
        try:
            module = import_module(f"mwbench{suffix}")
        except ImportError:
            continue
        for name in module.__all__:
            found[f"mwbench{suffix}.{name}"] = describe(getattr(module, name))
    return found


def describe(value):
    if not inspect.isclass(value):
        return {"parameters": parameters(value) if callable(value) else [], "members": {}}
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    ours = [base for base in value.__mro__ if base.__module__.startswith("mwbench")]
    own = [name for base in ours for name in [*vars(base), *vars(base).get("__annotations__", ())]]
    members = {name: getattr(value, name, None) for name in sorted({*fields, *own}) if name[0] != "_"}
    return {
        "parameters": [] if issubclass(value, Enum) else parameters(value),
        "members": {name: parameters(it) if inspect.isfunction(it) else [] for name, it in members.items()},
    }


def parameters(function):
    """Each as `name`, `name=` if it has a default, and with `*` first if it is keyword-only."""
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:  # A plain exception.
        return []
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "**"}
    return [marks.get(it.kind.name, "") + it.name + ("" if it.default is it.empty else "=") for it in listed]


def flags():
    """The flags that each command accepts, with the values that they may take."""
    found = {}
    for command in COMMANDS:
        for problem in PROBLEMS if command in ("solve", "compare") else [None]:
            words = [command] if problem is None else [command, problem]
            parser = argparse.ArgumentParser()
            parser.set_defaults(words=words)
            import_module(f"mwbench.cli.{command}").add_arguments(parser)
            found[" ".join(words)] = sorted(
                name if choice is None else f"{name} {choice}"
                for action in parser._actions
                for name in action.option_strings
                for choice in [None, *(action.choices or ())]
            )
    return found


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        result, graph = str(Path(folder) / "result.npz"), str(INSTANCES / "maxcut.txt")
        solved = printed("solve", "maxcut", graph, "--json", "--out", result)
        verified = printed("verify", result, graph, "--json")
    return {"solve": sorted(solved), "solve rounded": sorted(solved["rounded"]), "verify": sorted(verified)}


def printed(*words):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        main(words)
    return json.loads(output.getvalue())


if __name__ == "__main__":
    sections = (
        f'"{title}": {{\n' + ",\n".join(f'"{key}": {json.dumps(it)}' for key, it in part.items()) + "\n}"
        for title, part in surface().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
