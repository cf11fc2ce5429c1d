"""What all figures share. Import it only to draw, since Matplotlib is slow to load."""

import math
from typing import cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter

from mwbench.support.errors import InputError
from mwbench.support.latex import latex_text

# With fewer decades than these on an axis, it is labelled at these multiples of each power of ten too.
_STEPS_BELOW = ((0.45, (1, 1.5, 2, 3, 4, 5, 6, 8)), (1.3, (1, 2, 5)), (2.1, (1, 3)))


def axes_or_new(ax: Axes | None) -> Axes:
    """A new figure is pyplot's, so that `plt.show()` and notebooks find it."""
    if ax is None:
        from matplotlib import pyplot

        return cast(Axes, pyplot.subplots(layout="constrained")[1])
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {type(ax).__name__}")
    return ax


def literal(text: str) -> str:
    """Somebody's own name for a thing, which Matplotlib is to print as it is."""
    if matplotlib.rcParams["text.usetex"]:
        return latex_text(text)
    return " ".join(text.split()).replace("$", r"\$")


def label_logarithmic(axis: Axis) -> None:
    """Every logarithmic axis is labelled in powers of ten. Call it once the data is drawn."""
    low, high = sorted(axis.get_view_interval())
    steps = next((steps for decades, steps in _STEPS_BELOW if math.log10(high / low) < decades), (1,))
    axis.set_major_locator(LogLocator(subs=steps, numticks=7))
    axis.set_minor_locator(LogLocator(subs=(1,), numticks=30))
    axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(math.inf, math.inf)))
    axis.set_minor_formatter(NullFormatter())
