"""Max-cut: max L.X/4 with X_ii = 1, for the Laplacian L of a graph whose weights may have either sign."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mwbench.inputs import as_graph
from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.problems.quadratic.base import QuadraticProblem, checked_choices, describe_bound


class MaxCut(QuadraticProblem):
    """The heaviest cut of a graph. The rounded solution gives each vertex its side, 1 or -1.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame or NetworkX graph
        The graph, or its symmetric adjacency matrix. Weights may have either sign.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> mwbench.solve(problem).rounded.value
    2.0
    """

    _name = "maxcut"
    _reads = "graph"

    def __init__(self, graph: Any) -> None:
        graph = as_graph(graph)
        self._adjacency, self.labels, self.notes = graph.adjacency, graph.labels, graph.notes
        self.n = len(self.labels)

    def _identity(self) -> tuple[Any, ...]:
        return (self._adjacency,)

    def _form(self) -> tuple[Operator, float]:
        graph = self._adjacency
        coupling = csr_array((graph.data / -4, graph.indices, graph.indptr), shape=graph.shape)
        return Operator(self.n, sparse=coupling, diagonal=graph @ np.ones(self.n) / 4), 0.0

    def _rounded_value(self, vector: np.ndarray) -> float:
        inside = checked_choices(vector, self.n, (-1, 1)) > 0
        return float((self._adjacency @ ~inside)[inside].sum())

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        inside = int((result.rounded.vector > 0).sum())
        return [
            f"The cut weighs {result.rounded.value:.10g}, with sides of {inside:,} and {self.n - inside:,}.",
            describe_bound(result, "cut", self._adjacency.data),
        ]
