"""How figures look, and how they are saved. Nothing here touches Matplotlib's global state for long."""

import io
import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from mwbench.suite.reporting.tables import PLAIN_RANGE, number_text, scientific_text

WIDTH_INCHES = {"single": 3.4, "double": 7.0}
FORMATS = ("pdf", "svg", "png")
# Okabe and Ito's palette without its yellow, then four of Tol's. Markers differ too, for print in grey.
BLUE, SKY, VERMILION, GREEN, ORANGE, PURPLE = "#0072B2", "#56B4E9", "#D55E00", "#009E73", "#E69F00", "#CC79A7"
INDIGO, WINE, OLIVE, TEAL, BLACK, GREY = "#332288", "#882255", "#999933", "#44AA99", "#000000", "#777777"
SOLVER_STYLES = {
    "paper": (BLUE, "o"),
    "paper-theory": (SKY, "s"),
    "fast": (VERMILION, "D"),
    "clarabel": (GREEN, "v"),
    "sdpa": (ORANGE, "P"),
    "csdp": (PURPLE, "X"),
    "dsdp": (BLACK, "<"),
    "scs": (OLIVE, ">"),
    "cvxopt": (WINE, "p"),
    "lorads": (INDIGO, "h"),
    "sdplr": (TEAL, "d"),
    "mixing": (GREY, "*"),
    "highs": (BLACK, "x"),
    "highs-ipm": (GREY, "+"),
}
_SPARE_COLOURS = (WINE, OLIVE, TEAL, PURPLE, INDIGO, ORANGE, GREY)
_HOLLOW = {"markerfacecolor": "white"}
_SETTINGS = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY]})",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E8E8E8",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3.
    "svg.hashsalt": "mwbench",
    "savefig.dpi": 200,
}
# Without dates, the same rows give the same files.
_METADATA: dict[str, dict[str, Any]] = {
    "pdf": {"CreationDate": None, "Creator": None},
    "svg": {"Date": None, "Creator": None},
    "png": {"Software": None},
}

Styles = dict[str, dict[str, Any]]


def series_styles(names: Iterable[str]) -> Styles:
    """A colour and marker for each series of a report. Known solvers have theirs in every report."""
    styles: Styles = {}
    for name, (colour, marker) in SOLVER_STYLES.items():
        styles[name] = {"color": colour, "marker": marker}
        styles[f"{name}-lazy"] = styles[name] | _HOLLOW
    others = [name for name in dict.fromkeys(names) if name not in styles]
    for name, marker, colour in zip(others, cycle("sDo"), cycle(_SPARE_COLOURS)):
        styles[name] = {"color": colour, "marker": marker} | _HOLLOW
    return styles


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def label_logarithmic(axis: Axis) -> None:
    """Plain numbers, at 1, 2 and 5 where the range is short. Call it once the data is drawn."""
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    steps = (1, 1.5, 2, 3, 5, 7) if decades < 1 else (1, 2, 5) if decades < 2.5 else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=8))
    axis.set_minor_locator(LogLocator(subs=(1,), numticks=30))
    text = number_text if PLAIN_RANGE[0] <= low and high < PLAIN_RANGE[1] else scientific_text
    axis.set_major_formatter(FuncFormatter(lambda value, _: text(value)))
    axis.set_minor_formatter(NullFormatter())


def render(figure: Figure) -> dict[str, bytes]:
    """The figure in every format. The layout is worked out once."""
    figure.draw_without_rendering()
    figure.set_layout_engine(None)
    files = {}
    for suffix in FORMATS:
        buffer = io.BytesIO()
        figure.savefig(buffer, format=suffix, metadata=_METADATA[suffix])
        files[suffix] = buffer.getvalue()
    return files
