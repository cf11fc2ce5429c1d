"""Checking, describing and drawing a solution that is a probability distribution."""

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from mwbench.inputs.edges import counted
from mwbench.support.errors import CheckError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SUM_TOLERANCE = 1e-10
DESCRIBED = 8
DRAWN = 20


def require_distribution(shares: np.ndarray) -> None:
    if not ((shares >= 0).all() and abs(shares.sum() - 1) <= SUM_TOLERANCE):
        raise CheckError("the frequencies are not non-negative numbers that sum to 1")


def describe_frequencies(shares: Mapping[Hashable, float], noun: str, plural: str) -> str:
    listed = ", ".join(f"{label} ({share:.4g})" for label, share in _commonest(shares, DESCRIBED))
    more = ", ..." if len(shares) > DESCRIBED else ""
    return f"The frequencies use {counted(len(shares), noun, plural)}: {listed}{more}"


def draw_frequencies(shares: Mapping[Hashable, float], noun: str, axes: "Axes") -> None:
    labels, heights = zip(*_commonest(shares, DRAWN), strict=True)
    axes.bar_label(axes.barh(range(len(labels)), heights), fmt="%.3g", padding=2, fontsize="small")
    axes.margins(x=0.15)
    axes.set_yticks(range(len(labels)), [str(label) for label in labels], parse_math=False, fontsize="small")
    axes.invert_yaxis()
    title = "Frequencies" if len(shares) <= DRAWN else f"The {DRAWN} largest of {len(shares):,} frequencies"
    axes.set(xlabel="frequency", ylabel=noun, title=title)


def _commonest(shares: Mapping[Hashable, float], count: int) -> list[tuple[Hashable, float]]:
    return sorted(shares.items(), key=lambda item: -item[1])[:count]
