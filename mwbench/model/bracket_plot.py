"""Draws how a result's bracket closed."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes

from mwbench.support.drawing import axes_or_new, label_logarithmic, literal, problem_title

if TYPE_CHECKING:
    from mwbench.model.result import Result

# Time is drawn on a logarithmic axis if the solve took this many times as long as its first bounds.
LOGARITHMIC_SPAN = 30.0


def plot_bracket(result: "Result", ax: Axes | None = None) -> Axes:
    axes = axes_or_new(ax)
    final = (result.solve_seconds, result.iterations, result.lower, result.upper)
    seconds, _, lower, upper = np.array([*result.history, final], dtype=float).T
    for bounds, marker, label in ((lower, "^", "lower bound"), (upper, "v", "upper bound")):
        if np.isfinite(bounds).any():
            axes.step(seconds, bounds, where="post", marker=marker, markevery=[-1], label=label)
    if result.rounded is not None:
        axes.axhline(result.rounded.value, color="grey", linestyle="--", label="rounded solution")
    if seconds.max() > LOGARITHMIC_SPAN * seconds.min() > 0:
        axes.set_xscale("log")
        label_logarithmic(axes.xaxis)
    ending = result.status.replace("_", " ") + ("" if result.gap is None else f", gap {_percent(result.gap)}")
    title = f"{problem_title(result.problem)}, n = {result.n:,}, {result.method} ({result.engine})"
    asked = f"{ending}, tolerance {_percent(result.tol)}"
    axes.set(title=f"{literal(title)}\n{literal(asked)}", xlabel="seconds", ylabel="objective")
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    return axes


def _percent(share: float) -> str:
    return np.format_float_positional(100 * share, precision=2, fractional=False, trim="-") + "%"
