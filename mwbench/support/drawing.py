"""What all figures share. Import it only to draw, since Matplotlib is slow to load."""

import math
from typing import cast

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogFormatterSciNotation, LogLocator, NullFormatter

from mwbench.support.errors import InputError
from mwbench.support.latex import latex_text

# The multiples of each power of ten at which an axis may have ticks, from coarse to fine.
_MULTIPLES = ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9))
MIN_TICKS, MAX_TICKS = 3, 7
_TITLES = {
    **{name: name.upper() for name in ("maxqp", "qubo", "sdp", "lp", "haplofreq")},
    "maxcut": "Max-cut",
    "max2sat": "MAX-2SAT",
    "theta": "Lovász number",
    "cutnorm": "Cut norm",
    "scp": "Side chains",
    "min-uncut": "MIN UNCUT",
    "min-2cnf-deletion": "MIN 2CNF deletion",
}


def problem_title(name: str) -> str:
    return _TITLES.get(name) or name.replace("-", " ").capitalize()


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
    """Every logarithmic axis is labelled in powers of ten."""
    axis.set_major_locator(_FewTicks())
    axis.set_minor_locator(LogLocator(subs=(1,), numticks=30))
    axis.set_major_formatter(LogFormatterSciNotation(minor_thresholds=(math.inf, math.inf)))
    axis.set_minor_formatter(NullFormatter())


class _FewTicks(LogLocator):
    """On a short range Matplotlib's own turns to evenly spaced ticks, whose labels collide."""

    def tick_values(self, vmin: float, vmax: float) -> list[float]:
        low, high = sorted((vmin, vmax))
        if low <= 0:
            return []
        powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        for multiples in _MULTIPLES:
            ticks = [tick for k in powers for each in multiples if low <= (tick := each * 10.0**k) <= high]
            if len(ticks) >= MIN_TICKS:
                break
        return ticks[:: math.ceil(len(ticks) / MAX_TICKS)] if ticks else [low, high]
