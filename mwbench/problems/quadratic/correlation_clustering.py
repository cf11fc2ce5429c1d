"""Correlation clustering: the most agreements minus disagreements, over any number of clusters.

The score is the sum over pairs of w_ij (2 X_ij - 1), where X_ij = 1 within a cluster and 0 across. That X is
positive semidefinite with a unit diagonal, so the relaxation is max W.X - sum_{i<j} w_ij. It equals twice the
two-cluster relaxation minus the total weight; the two-cluster value alone bounds only two clusters.
"""

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import numpy as np

from mwbench.inputs import as_graph
from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.quadratic.base import QuadraticProblem
from mwbench.problems.quadratic.cluster_search import ClusterSearch
from mwbench.problems.quadratic.sign_form import SignForm
from mwbench.problems.quadratic.sign_problem import Search
from mwbench.support.errors import CheckError


class CorrelationClustering(QuadraticProblem):
    """The clustering with the most agreements minus disagreements.

    The rounded solution gives each vertex its cluster's number, from 0.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame, NetworkX graph or list of edges
        The graph, or its symmetric adjacency matrix. Positive weights attract, and negative weights repel.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> problem = mwbench.CorrelationClustering([[0, 1, -1], [1, 0, -1], [-1, -1, 0]])
    >>> mwbench.solve(problem).rounded.value
    3.0
    """

    _name = "correlation-clustering"
    _reads = "graph"

    def __init__(self, graph: Any, *, weight: Hashable | None = "weight") -> None:
        graph = as_graph(graph, weight=weight)
        self._weights, self.labels, self.notes = graph.adjacency, graph.labels, graph.notes
        self.n = len(self.labels)

    def _identity(self) -> tuple[Any, ...]:
        return (self._weights,)

    def _form(self) -> tuple[Operator, float]:
        return Operator(self.n, sparse=self._weights), -float(self._weights.sum()) / 2

    @cached_property
    def _sign_form(self) -> SignForm:
        return SignForm(self._weights / 2, constant=0.0, sign=1.0, clusters=True)

    def _trivial_bound(self) -> float:
        """The relaxation lets a repelling pair score up to three times its weight, so this can be lower."""
        return float(np.abs(self._weights.data).sum()) / 2

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        """Improve the best two clusters, and all singletons: Charikar and Wirth's two candidates."""
        starts = ((signs != signs[0]).astype(np.int64), np.arange(self.n))
        if run.options.polish == 0:
            return max(starts, key=self._rounded_value)
        search = ClusterSearch(self._weights, run)
        for start in starts:
            search.consider(start)
        return search.best

    def _resumed_search(self, run: Run) -> Search:
        assert run.rounded is not None
        search = ClusterSearch(self._weights, run)
        search.consider(run.rounded[1])
        return search

    def _offer_best(self, search: Search, run: Run) -> None:
        run.offer_rounded(self._rounded_value(search.best), search.best)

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
        return [
            f"The clustering scores {result.rounded.value:.10g}; number of clusters: {count:,}.",
            self._verdict(result, "clustering"),
        ]
