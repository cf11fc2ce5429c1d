"""`mwbench solve PROBLEM FILE`."""

import argparse
import json
import os
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from mwbench.cli import terminal
from mwbench.cli.input_options import add_input_options, input_options
from mwbench.kernels import compile_clock
from mwbench.model.options import DEFAULT_TOL, METHODS, SPARSIFY_MODES, STEPS, Options
from mwbench.problems.registry import PROBLEMS, problem_class
from mwbench.support.errors import InputError

_SOLVE_OPTIONS = (
    "method",
    "tol",
    "time_limit",
    "max_iterations",
    "seed",
    "threads",
    "step",
    "sparsify",
    "polish",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.usage = "%(prog)s PROBLEM FILE [options]"
    named = next(
        (problem_class(word) for word in parser.get_default("words") or () if word in PROBLEMS), None
    )
    listing = (f"  {name:<29}{entry.description}" for name, entry in PROBLEMS.items())
    parser.epilog = (
        "\n".join(["problems (`mwbench solve PROBLEM --help` adds its own options):", *listing])
        if named is None
        else None
    )
    parser.add_argument(
        "problem",
        metavar="PROBLEM",
        choices=PROBLEMS,
        help="see below" if named is None else PROBLEMS[named._name].description,
    )
    parser.add_argument("file", metavar="FILE", help="the instance, or - for standard input")
    rounds = named is None or named._has_rounding()
    _add_solving_options(parser.add_argument_group("solving"), rounds)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print one JSON object in place of the summary")
    output.add_argument("--out", metavar="RESULT.npz", help="save the result, for `mwbench verify`")
    output.add_argument(
        "--solution",
        metavar="FILE.csv",
        help="save the rounded solution as a table" if rounds else argparse.SUPPRESS,
    )
    output.add_argument(
        "--plot", metavar="FIGURE", help="draw the bracket and the solution (.png, .pdf, .svg)"
    )
    add_input_options(parser)


def _add_solving_options(group: Any, rounds: bool) -> None:
    group.add_argument(
        "--method", choices=METHODS, default="fast", help="the tuned engines, or the paper's own"
    )
    group.add_argument(
        "--tol", type=float, default=DEFAULT_TOL, help="the relative gap (default: %(default)g)"
    )
    group.add_argument("--time-limit", type=float, metavar="S", help="seconds, not counting compilation")
    group.add_argument("--max-iterations", type=int, metavar="N", help="a limit that repeats exactly")
    group.add_argument(
        "--polish",
        type=float,
        metavar="S",
        help="more seconds for the rounded solution and its bound; 0: no search"
        if rounds
        else argparse.SUPPRESS,
    )
    group.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    group.add_argument("--threads", type=int, metavar="N", help="default: every core")
    group.add_argument("--step", choices=STEPS, default="adaptive", help="the paper method's step size")
    group.add_argument(
        "--sparsify", choices=SPARSIFY_MODES, default="auto", help="the paper method's Lemma 3"
    )


def run(arguments: argparse.Namespace) -> int:
    from mwbench import api
    from mwbench.cli import summary

    options = {name: getattr(arguments, name) for name in _SOLVE_OPTIONS}
    Options(**{**options, "threads": 1 if arguments.threads is None else arguments.threads})
    writers = _writers(arguments)
    terminal.show_status("reading")
    started, compiled_before = time.perf_counter(), compile_clock.seconds()
    with warnings.catch_warnings(record=True) as doubts:  # Held back, so that an error stays one line.
        problem = api.read(arguments.problem, arguments.file, **input_options(arguments))
    loading_seconds = compile_clock.seconds() - compiled_before
    read_seconds = time.perf_counter() - started - loading_seconds
    warned = list(dict.fromkeys(str(doubt.message) for doubt in doubts))
    for message in warned:
        terminal.complain(f"warning: {message}")
    compile_clock.on_first_compile(
        partial(terminal.complain, "compiling kernels; they are cached, so later runs start at once")
    )
    terminal.show_status("solving")
    result = api.solve(
        problem, **options, progress=lambda now: terminal.show_status(summary.progress_text(now))
    )
    result = replace(result, compile_seconds=result.compile_seconds + loading_seconds)
    terminal.clear_status()

    # Neither a full disk nor a closed pipe may cost the user the outputs that can still be written.
    failures = []
    for write in writers:
        try:
            write(result, problem)
        except InputError as error:
            failures.append(error)
    if arguments.json:
        print(json.dumps(summary.as_json(result, problem, read_seconds), allow_nan=False))
    else:
        # A summary that is saved on its own must be complete, but one screen need not show a warning twice.
        said = warned if terminal.is_one_stream() else []
        for line in summary.as_lines(result, problem, read_seconds, said):
            terminal.say(line)
    if failures:
        raise failures[0]
    return 0 if result.status.is_answer else 1


def _writers(arguments: argparse.Namespace) -> list[Callable[[Any, Any], None]]:
    """One function of the result and the problem for each file asked for, whose path has been tried."""
    from mwbench import api
    from mwbench.cli import outputs
    from mwbench.support.files import require_writable

    taken = {os.path.realpath(arguments.file): "the input"}
    for name in ("out", "solution", "plot"):
        if (path := getattr(arguments, name)) is not None:
            require_writable(path)
            if (other := taken.setdefault(os.path.realpath(path), f"--{name}")) != f"--{name}":
                raise InputError(f"--{name} would overwrite {other}: {path}")
    writers: list[Callable[[Any, Any], None]] = []
    if arguments.out is not None:
        writers.append(lambda result, _: api.save(result, arguments.out))
    if arguments.solution is not None:
        writers.append(lambda result, _: outputs.write_solution(result, arguments.solution))
    if arguments.plot is not None:
        writers.append(
            partial(outputs.write_plot, path=arguments.plot, kind=outputs.figure_kind(arguments.plot))
        )
    return writers
