"""`mwbench compare PROBLEM FILE ...`: race the installed solvers on the user's own files."""

import argparse
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from mwbench.cli.input_options import add_input_options, input_options
from mwbench.cli.reproduce import RUNS_FOLDER, add_run_options, run_and_report
from mwbench.model.options import DEFAULT_TOL
from mwbench.problems.registry import PROBLEMS
from mwbench.suite.experiment import DEFAULT_TIME_LIMIT

DEFAULT_FOLDER = f"{RUNS_FOLDER}/compare"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", choices=PROBLEMS, help="as for `mwbench solve`")
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument(
        "--solvers",
        metavar="A,B",
        help="from fast, paper, paper-theory and the peers (default: fast and every installed peer)",
    )
    parser.add_argument(
        "--tol", type=float, default=DEFAULT_TOL, help="the relative gap (default: %(default)g)"
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        metavar="S",
        help="a run (default: %(default)g)",
    )
    parser.add_argument("--threads", type=int, default=1, metavar="N", help="for every solver (default: 1)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    add_run_options(parser, DEFAULT_FOLDER)
    add_input_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from mwbench import api, suite
    from mwbench.suite.comparison import comparison

    options = input_options(arguments)
    files = instance_names(arguments.files)
    problems = {name: api.read(arguments.problem, path, **options) for name, path in files.items()}
    settings = {name: getattr(arguments, name) for name in ("tol", "time_limit", "threads", "seed")}
    solvers = None if arguments.solvers is None else arguments.solvers.lower().replace(",", " ").split()
    experiment, out = comparison(problems, solvers, **settings), arguments.out or DEFAULT_FOLDER
    return run_and_report(partial(suite.run, experiment, out), arguments, out, [experiment.name])


def instance_names(paths: Sequence[str]) -> dict[str, str]:
    """Each file once, by the shortest ending of its path that tells it from the others."""
    files = {Path(os.path.abspath(path)).parts: path for path in paths}
    names = {}
    for parts, path in files.items():
        depth = 1
        while sum(other[-depth:] == parts[-depth:] for other in files) > 1:
            depth += 1
        names["/".join(parts[-depth:])] = path
    return names
