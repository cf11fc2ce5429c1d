"""Max-cut: max L.X/4 with X_ii = 1, for the Laplacian L of a graph whose weights may have either sign."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from mwbench.inputs import as_graph
from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.problems.quadratic.base import QuadraticProblem, checked_choices, drawn_stride, principal_plane

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SIDE_STYLES = ((1, "#0072B2", "o"), (-1, "#D55E00", "^"))


class MaxCut(QuadraticProblem):
    """The heaviest cut of a graph. The rounded solution gives each vertex its side, 1 or -1.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame, NetworkX graph or list of edges
        The graph, or its symmetric adjacency matrix. Weights may have either sign.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> mwbench.solve(problem).rounded.value
    2.0
    """

    _name = "maxcut"
    _reads = "graph"

    def __init__(self, graph: Any, *, weight: Hashable | None = "weight") -> None:
        graph = as_graph(graph, weight=weight)
        self._adjacency, self.labels, self.notes = graph.adjacency, graph.labels, graph.notes
        self.n = len(self.labels)

    def _identity(self) -> tuple[Any, ...]:
        return (self._adjacency,)

    def _form(self) -> tuple[Operator, float]:
        graph = self._adjacency
        coupling = csr_array((graph.data / -4, graph.indices, graph.indptr), shape=graph.shape)
        return Operator(self.n, sparse=coupling, diagonal=graph @ np.ones(self.n) / 4), 0.0

    def _trivial_bound(self) -> float:
        return float(np.maximum(self._adjacency.data, 0.0).sum()) / 2

    def _rounded_value(self, vector: np.ndarray) -> float:
        inside = checked_choices(vector, self.n, (-1, 1)) > 0
        return float((self._adjacency @ ~inside)[inside].sum())

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        inside = int((result.rounded.vector > 0).sum())
        return [
            f"The cut weighs {result.rounded.value:.10g}, with sides of {inside:,} and {self.n - inside:,}.",
            self._verdict(result, "cut"),
        ]

    def _draw(self, result: Result, axes: "Axes") -> bool:
        """The vertices' vectors by side, seen so that the line between the sides' means runs across."""
        if result.factor is None or result.rounded is None:
            return super()._draw(result, axes)
        sides, stride = result.rounded.vector, drawn_stride(self.n)
        direction = sides @ result.factor
        direction /= np.linalg.norm(direction) or 1.0
        across = result.factor[::stride] @ direction
        along = principal_plane(result.factor[::stride] - np.outer(across, direction))[:, 0]
        size = float(np.clip(4000 / len(across), 3, 30))
        for side, colour, marker in SIDE_STYLES:
            chosen, label = sides[::stride] == side, f"side {side:+d} ({(sides == side).sum():,})"
            style: dict[str, Any] = {"color": colour, "marker": marker, "alpha": 0.7, "linewidths": 0}
            axes.scatter(
                across[chosen], along[chosen], s=size, label=label.replace("-", "\N{MINUS SIGN}"), **style
            )
        axes.set(title="The vertices' vectors, by side", xlabel="across the cut", ylabel="along the cut")
        axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.15), "ncols": 2}
        axes.legend(markerscale=(30 / size) ** 0.5, columnspacing=1, handletextpad=0, frameon=False, **place)
        return True
