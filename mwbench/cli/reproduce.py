"""`mwbench reproduce`: test the paper's running-time claims, and print a verdict on each."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from mwbench.cli import report
from mwbench.cli.terminal import complain, say

RUNS_FOLDER = "mwbench-runs"
CHANGES = ("sizes", "eps", "seeds", "solvers", "max_iterations", "time_limit")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    from mwbench.experiments import names

    listed = ", ".join(names())
    parser.add_argument("experiments", nargs="*", metavar="EXPERIMENT", help=f"default: all of {listed}")
    parser.add_argument(
        "--preset",
        choices=("quick", "full"),
        default="quick",
        help="quick (default) takes minutes; full has more sizes and seeds",
    )
    parser.add_argument(
        "--list", action="store_true", help="show each experiment's families and sizes, and stop"
    )
    add_run_options(parser, f"{RUNS_FOLDER}/PRESET")
    changes = parser.add_argument_group(
        "changing an experiment",
        "A sweep that varies n or eps takes all the values given; any other takes the nearest to its own.",
    )
    changes.add_argument("--sizes", type=_list_of(int, "whole numbers"), metavar="A,B", help="values of n")
    changes.add_argument(
        "--eps",
        type=_list_of(float, "numbers"),
        metavar="A,B",
        help="values of eps, and the races' target gaps",
    )
    changes.add_argument("--seeds", type=int, metavar="N", help="how many seeds at each size")
    changes.add_argument(
        "--solvers", type=_list_of(str.lower, "names"), metavar="A,B", help="the rivals of the paper's method"
    )
    changes.add_argument(
        "--max-iterations", type=int, metavar="N", help="stop the paper's method after this many iterations"
    )
    changes.add_argument(
        "--time-limit", type=float, metavar="S", help="for each run; larger sizes need more than the preset's"
    )


def add_run_options(parser: argparse.ArgumentParser, default_folder: str) -> None:
    parser.add_argument(
        "--out", metavar="DIR", help=f"a folder to start or resume (default: {default_folder})"
    )
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--workers", type=int, default=1, metavar="N", help="runs at a time here (default: 1)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    parser.add_argument(
        "--memory-limit", type=float, metavar="GB", help="for each run (default: its share of 80%% of memory)"
    )
    parser.add_argument("--force", action="store_true", help="repeat the runs that the folder holds")
    report.add_width(parser)


def run(arguments: argparse.Namespace) -> int:
    from mwbench import experiments, suite

    names = list(dict.fromkeys(arguments.experiments or experiments.names()))
    chosen = [experiments.load(name) for name in names]
    changes = {name: getattr(arguments, name) for name in CHANGES}
    if arguments.list:
        from mwbench.suite.changes import Changes
        from mwbench.suite.listing import listing

        for line in listing(Changes.of(**changes).plans(chosen, arguments.preset)):
            say(line)
        status = 0
    else:
        out = arguments.out or f"{RUNS_FOLDER}/{arguments.preset}"
        fill = partial(suite.run, chosen, out, preset=arguments.preset, **changes)
        status = run_and_report(fill, arguments, out, names)
    if not arguments.sizes and (missing := experiments.missing_instances(names, arguments.preset)):
        complain(
            f"real instances that are not here were skipped; to race them: mwbench fetch {' '.join(missing)}"
        )
    return status


def run_and_report(
    fill: Callable[..., Any], arguments: argparse.Namespace, out: str, names: Sequence[str]
) -> int:
    """Exit status 1 means an interruption, or a run of our own code that crashed or failed the checker."""
    try:
        fill(**{name: getattr(arguments, name) for name in ("workers", "scheduler", "memory_limit", "force")})
    except KeyboardInterrupt:
        complain(f"interrupted; the finished runs are in {out}, and the same command resumes.")
        return 1
    return 1 if report.show(out, arguments.width, names) else 0


def _list_of(parse: Callable[[str], Any], kind: str) -> Callable[[str], list[Any]]:
    def parse_list(text: str) -> list[Any]:
        try:
            return [parse(word.strip()) for word in text.split(",")]
        except ValueError:
            raise argparse.ArgumentTypeError(
                f"expected {kind} with commas between them, not {text!r}"
            ) from None

    return parse_list
