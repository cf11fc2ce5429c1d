"""How figures look, and how they are saved. Nothing here touches Matplotlib's global state for long."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import Any

import matplotlib
import matplotlib.style
from matplotlib.figure import Figure
from PIL import Image

WIDTH_INCHES = {"single": 3.4, "double": 7.0}
FORMATS = ("png", "pdf", "svg")
PNG_COLOURS = 128
# Okabe and Ito's palette without its yellow, then four of Tol's. Markers differ too, for print in grey.
BLUE, SKY, VERMILION, GREEN, ORANGE, PURPLE = "#0072B2", "#56B4E9", "#D55E00", "#009E73", "#E69F00", "#CC79A7"
INDIGO, WINE, OLIVE, TEAL, BLACK, GREY = "#332288", "#882255", "#999933", "#44AA99", "#000000", "#777777"
SOLVER_STYLES = {
    "paper": (BLUE, "o"),
    "paper-theory": (SKY, "s"),
    "paper-literal": (INDIGO, "o"),
    "paper-literal-theory": (TEAL, "s"),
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
    "font.family": ["STIXGeneral", "DejaVu Sans"],  # Both come with Matplotlib. The first matches Times.
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,
    "axes.titlepad": 3,
    "legend.fontsize": 8,
    "legend.labelspacing": 0.15,
    "legend.borderaxespad": 0.1,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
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
    "savefig.dpi": 160,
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


def styles_for_the_user(names: Iterable[str]) -> Styles:
    """Our colours, unless the user has chosen some."""
    listed, chosen = list(names), matplotlib.rcParams["axes.prop_cycle"]
    styles = series_styles(listed)
    if chosen != matplotlib.rcParamsDefault["axes.prop_cycle"]:
        for name, look in zip(listed, cycle(chosen)):
            styles[name] = styles[name] | look
    return styles


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render(figure: Figure) -> dict[str, bytes]:
    """The figure in every format, in small files. The layout is worked out once."""
    files = {}
    for suffix in FORMATS:
        buffer = io.BytesIO()
        figure.savefig(buffer, format=suffix, metadata=_METADATA[suffix])
        files[suffix] = buffer.getvalue()
        figure.set_layout_engine(None)
    return {**files, "png": _with_a_palette(files["png"]), "svg": _shortened(files["svg"])}


def _with_a_palette(png: bytes) -> bytes:
    buffer, image = io.BytesIO(), Image.open(io.BytesIO(png))
    few = image.convert("RGB").quantize(PNG_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(buffer, "png", dpi=image.info["dpi"])
    return buffer.getvalue()


def _shortened(svg: bytes) -> bytes:
    """Without indentation, and with positions to a hundredth of a point."""
    rounded = re.sub(rb'((?:[ML] |translate\(|[xy]="|\d )-?\d+\.\d\d)\d+', rb"\1", svg)
    return re.sub(rb" *\n *", b"\n", rounded)
