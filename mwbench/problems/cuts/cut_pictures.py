"""A two-sided solution as a picture, and as a few names."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mwbench.model.instances import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NAMES_SHOWN = 8
COSTLY_COLOUR, FREE_COLOUR = "#D55E00", "#0072B2"
# Marks fill about this many points of the axis between them, and each keeps within these sizes.
AXIS_POINTS = 170
MARK_POINTS = (1.0, 8.0)
# Beyond this many marks, a vector file would be slow to open.
MOST_VECTOR_MARKS = 5000


def some_of(labels: Labels, chosen: np.ndarray) -> str:
    positions = np.flatnonzero(chosen)
    names = [repr(labels[position]) for position in positions[:NAMES_SHOWN]]
    return ", ".join(names + ["..."] * (len(positions) > NAMES_SHOWN))


def draw_blocks(
    axes: "Axes",
    inside: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    costly: np.ndarray,
    names: tuple[str, str],
    label: str,
) -> None:
    """Mark the pairs (row, column) in a matrix sorted by side. `names` are for costly and other pairs."""
    n = len(inside)
    places = np.argsort(np.argsort(~inside, kind="stable"))
    size = float(np.clip(AXIS_POINTS / n, *MARK_POINTS))
    style: dict[str, Any] = {
        "marker": "s",
        "linestyle": "",
        "markeredgewidth": 0,
        "rasterized": len(rows) > MOST_VECTOR_MARKS,
    }
    for shown, name, colour, least in (
        (~costly, names[1], FREE_COLOUR, 0),
        (costly, names[0], COSTLY_COLOUR, 2.5),
    ):
        across, down = places[columns[shown]], places[rows[shown]]
        axes.plot(across, down, color=colour, label=name, markersize=max(size, least), **style)
    for line in (axes.axhline, axes.axvline):
        line(float(inside.sum()) - 0.5, color="0.4", linewidth=0.6)
    axes.set(xlim=(-1, n), ylim=(n, -1), aspect="equal", xlabel=label, ylabel=label)
    axes.grid(False)
    legend = axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    for handle in legend.legend_handles:
        handle.set_markersize(6)  # type: ignore[union-attr]
