"""The files that `mwbench solve` can write beside its result: the rounded solution, and a figure."""

from pathlib import Path

from mwbench.cli.terminal import complain
from mwbench.model.result import Result
from mwbench.problems.base import Problem
from mwbench.support.errors import InputError
from mwbench.support.files import atomic_write

FIGURE_KINDS = ("png", "pdf", "svg")


def write_solution(result: Result, path: str) -> None:
    """One row per label: its value, or its coordinates."""
    from mwbench.suite.reporting.markup import as_csv

    if result.rounded is None:
        complain(f"warning: there is no rounded solution, so {path} was not written")
        return
    records = []
    for label, value in result.rounded.assignment.items():
        cells = {f"x{k}": x for k, x in enumerate(value, 1)} if isinstance(value, list) else {"value": value}
        records.append({"label": label, **cells})
    with atomic_write(path) as file:
        file.write(as_csv(records).encode())


def figure_kind(path: str) -> str:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FIGURE_KINDS:
        raise InputError(f"--plot needs a name that ends in .png, .pdf or .svg, not {path}")
    return kind


def write_plot(result: Result, problem: Problem, *, path: str, kind: str) -> None:
    from matplotlib.figure import Figure

    from mwbench.model.bracket_plot import plot_bracket
    from mwbench.suite.reporting.style import house_style

    with house_style():
        figure = Figure(figsize=(7.0, 3.2), layout="constrained")
        bracket, solution = figure.subplots(1, 2)
        plot_bracket(result, bracket)
        if not problem._draw(result, solution):
            solution.remove()
            bracket.set_subplotspec(bracket.get_gridspec()[:])
        with atomic_write(path) as file:
            figure.savefig(file, format=kind)
