"""`mwbench report`: rebuild a run folder's tables, figures and web page from its stored rows."""

import argparse
import sys
from collections.abc import Sequence

from mwbench.cli.terminal import complain, say


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", help="a folder written by reproduce or compare")
    add_width(parser)


def add_width(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--width",
        choices=("single", "double"),
        default="double",
        help="one panel to a figure, for one column of a paper; or several, for two (default: double)",
    )


def run(arguments: argparse.Namespace) -> int:
    show(arguments.folder, arguments.width)
    return 0


def show(folder: str, width: str, only: Sequence[str] = ()) -> int:
    """Print the tables of the experiments in `only`, or of all, and report on the whole folder.

    Returns how many of their runs of our own code crashed or failed the checker.
    """
    from mwbench.baselines import SOLVERS
    from mwbench.suite.reporting.analysis import analyse
    from mwbench.suite.reporting.faults import faults
    from mwbench.suite.reporting.markup import as_text
    from mwbench.suite.reporting.report import write_report

    analysis = analyse(folder, only)
    for line in "\n\n".join(map(as_text, analysis.summary_tables() or analysis.all_tables())).splitlines():
        say(line)
    sys.stdout.flush()
    for stored in analysis.experiments:
        if len(stored.rows) < stored.planned:
            complain(f"{stored.name} is unfinished: {len(stored.rows)} of {stored.planned} runs")
    found = faults(row for stored in analysis.experiments for row in stored.rows)
    for fault in found:
        complain(fault.summary)
    complain(f"tables and figures are in {write_report(folder, width=width)}")
    return sum(fault.runs for fault in found if fault.series not in SOLVERS)
