"""MIN UNCUT: the least weight that a cut leaves uncut, which is the total weight less the maximum cut.

    min sum of w_ij (1 + X_ij) / 2   over unit vectors, with the triangles on all the points +-v_i.

An edge of negative weight w counts as w, plus |w| if it is cut.
"""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import triu

from mwbench.inputs import as_graph
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.problems.cuts.costless import satisfying_assignment
from mwbench.problems.cuts.cut_pictures import draw_blocks
from mwbench.problems.cuts.signed_triangles import SignedProblem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MinUncut(SignedProblem):
    """The lightest set of edges whose removal leaves a graph bipartite.

    The rounded solution gives each vertex its side, 1 or -1.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame, NetworkX graph or list of edges
        The graph, or its symmetric adjacency matrix. Weights may have either sign.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> problem = mwbench.MinUncut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> mwbench.solve(problem).rounded.value
    1.0
    """

    _name = "min-uncut"
    _reads = "graph"

    def __init__(self, graph: Any, *, weight: Hashable | None = "weight") -> None:
        graph = as_graph(graph, weight=weight)
        self._adjacency, self.labels, self.notes = graph.adjacency, graph.labels, graph.notes
        self.n = len(graph.labels)
        self._edges = triu(self._adjacency).tocoo()

    def _identity(self) -> tuple[Any, ...]:
        return (self._adjacency,)

    def _weights(self) -> np.ndarray:
        return self._edges.data

    def _terms(self) -> tuple[np.ndarray, np.ndarray]:
        ends = np.where(self._edges.data > 0, ~self._edges.col, self._edges.col)
        return np.column_stack([self._edges.row, ends, ends]), np.abs(self._edges.data) / 4

    def _formulate(self) -> Relaxation:
        return self._unit_relaxation(offset=float(np.minimum(self._edges.data, 0.0).sum()))

    def _trivial_bound(self) -> float:
        return self._relaxation.offset

    def _costless(self) -> np.ndarray | None:
        pairs = np.column_stack(
            [self._edges.row + 1, (self._edges.col + 1) * np.where(self._edges.data > 0, 1, -1)]
        )
        return satisfying_assignment(self.n, np.vstack([pairs, -pairs]))

    def _uncut(self, vector: np.ndarray) -> np.ndarray:
        inside = self._chosen(vector)
        return inside[self._edges.row] == inside[self._edges.col]

    def _rounded_value(self, vector: np.ndarray) -> float:
        return float(self._edges.data @ self._uncut(vector))

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        size, uncut = int((result.rounded.vector > 0).sum()), self._uncut(result.rounded.vector)
        return [
            f"The cut has {size:,} and {self.n - size:,} vertices, and leaves {uncut.sum():,} of the "
            f"{uncut.size:,} edges uncut, of weight {result.rounded.value:.10g}.",
            self._verdict(result, "cut"),
        ]

    def _draw(self, result: Result, axes: "Axes") -> bool:
        if result.rounded is None:
            return False
        inside = result.rounded.vector > 0
        tails, heads = self._adjacency.nonzero()
        uncut = inside[tails] == inside[heads]
        draw_blocks(axes, inside, tails, heads, uncut, ("uncut edge", "cut edge"), "vertices, by side")
        return True
