"""Correlation clustering: the most agreements minus disagreements, over any number of clusters.

The score is the sum over pairs of w_ij (2 X_ij - 1), where X_ij = 1 within a cluster and 0 across. That X is
positive semidefinite with a unit diagonal, so the relaxation is max W.X - sum_{i<j} w_ij. It equals twice the
two-cluster relaxation minus the total weight; the two-cluster value alone bounds only two clusters.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mwbench import kernels
from mwbench.inputs import as_graph
from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.quadratic.base import QuadraticProblem, describe_bound
from mwbench.support.errors import CheckError


class CorrelationClustering(QuadraticProblem):
    """The clustering with the most agreements minus disagreements.

    The rounded solution gives each vertex its cluster's number, from 0.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame or NetworkX graph
        The graph, or its symmetric adjacency matrix. Positive weights attract, and negative weights repel.

    Examples
    --------
    >>> problem = mwbench.CorrelationClustering([[0, 1, -1], [1, 0, -1], [-1, -1, 0]])
    >>> mwbench.solve(problem).rounded.value
    3.0
    """

    _name = "correlation-clustering"
    _reads = "graph"

    def __init__(self, graph: Any) -> None:
        graph = as_graph(graph)
        self._weights, self.labels, self.notes = graph.adjacency, graph.labels, graph.notes
        self.n = len(self.labels)

    def _identity(self) -> tuple[Any, ...]:
        return (self._weights,)

    def _form(self) -> tuple[Operator, float]:
        return Operator(self.n, sparse=self._weights), -float(self._weights.sum()) / 2

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        """Improve the best two clusters, and all singletons: Charikar and Wirth's two candidates."""
        starts = ((signs != signs[0]).astype(np.int64), np.arange(self.n))
        return max((self._improved(clusters) for clusters in starts), key=self._rounded_value)

    def _improved(self, clusters: np.ndarray) -> np.ndarray:
        """Split clusters that nothing holds together, move single vertices, then merge whole clusters."""
        entries = self._weights.tocoo()
        binds = (entries.data > 0) & (clusters[entries.row] == clusters[entries.col])
        bonds = csr_array(
            (entries.data[binds], (entries.row[binds], entries.col[binds])), shape=entries.shape
        )
        clusters = _moved(self._weights, connected_components(bonds, directed=False)[1])
        across = clusters[entries.row] != clusters[entries.col]
        count = int(clusters.max()) + 1
        ends = (clusters[entries.row[across]], clusters[entries.col[across]])
        merged = _moved(csr_array((entries.data[across], ends), shape=(count, count)), np.arange(count))
        return _moved(self._weights, merged[clusters])

    def _rounded_value(self, vector: np.ndarray) -> float:
        if vector.shape != (self.n,) or vector.dtype.kind not in "iu":
            raise CheckError(f"the rounded solution is not {self.n} cluster numbers")
        entries = self._weights.tocoo()
        return (
            float(np.where(vector[entries.row] == vector[entries.col], entries.data, -entries.data).sum()) / 2
        )

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        count = int(result.rounded.vector.max()) + 1
        # The relaxation lets a repelling pair score up to three times its weight, so this can be lower.
        perfect = float(np.abs(self._weights.data).sum()) / 2
        capped = replace(result, upper=perfect if result.upper is None else min(result.upper, perfect))
        return [
            f"The clustering scores {result.rounded.value:.10g}; number of clusters: {count:,}.",
            describe_bound(capped, "clustering", self._weights.data),
        ]


def _moved(weights: csr_array, start: np.ndarray) -> np.ndarray:
    clusters = start.astype(np.int64)
    least_gain = kernels.local_search.LEAST_GAIN * float(np.abs(weights.data).max(initial=0.0))
    kernels.clustering.move_vertices(*kernels.csr.arrays(weights), clusters, least_gain)
    return np.unique(clusters, return_inverse=True)[1]
