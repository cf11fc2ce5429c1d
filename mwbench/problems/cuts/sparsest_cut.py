"""Sparsest cut (Theorem 6): the set S of least n w(S, rest) / (|S| |rest|).

    min L.X   over centred vectors with tr X = 1 and the triangle inequalities.

Without the centring (erratum E2) the value would be 0, and without the triangles lambda_2(L).
"""

from functools import cached_property

import numpy as np

from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.problems.cuts.costless import closed_set
from mwbench.problems.cuts.graph_cut import GraphCut
from mwbench.problems.cuts.triangle_repair import repair_centred
from mwbench.support.threads import Team


class SparseCut(GraphCut):
    """A cut that is judged by its weight per separated pair, directed or not."""

    def _terms(self) -> tuple[np.ndarray, np.ndarray]:
        return self._edge_rows(), self._weights()

    @cached_property
    def _scales(self) -> np.ndarray:
        sizes = np.arange(self.n + 1)
        return self.n / np.maximum(sizes * (self.n - sizes), 1)

    def _embed(self, inside: np.ndarray) -> np.ndarray:
        factor = super()._embed(inside)
        factor -= factor[self._extra_points :].mean()
        return factor / np.linalg.norm(factor[self._extra_points :])

    def _repair(self, factor: np.ndarray, team: Team) -> np.ndarray:
        return repair_centred(factor, self._triangles, team, self._extra_points)

    def _costless(self) -> np.ndarray | None:
        return closed_set(self._adjacency)

    def _steps(self) -> np.ndarray:
        return self._grain * self._scales[1:-1]

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        sparsity = f"Its sparsity, n times the weight per separated pair, is {result.rounded.value:.7g}."
        return [self._cut_in_words(result), sparsity, self._verdict(result, "cut")]


class SparsestCut(SparseCut):
    """The set S of least n w(S, rest) / (|S| |rest|): the least weight per separated pair.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame, NetworkX graph or list of edges
        The graph, or its symmetric adjacency matrix. No weight may be negative.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> import networkx as nx
    >>> problem = mwbench.SparsestCut(nx.cycle_graph(8))
    >>> mwbench.solve(problem).rounded.value
    1.0
    """

    _name = "sparsest-cut"

    def _formulate(self) -> Relaxation:
        return self._relaxation_of(trace=1.0, exact_trace=True, null_vectors=self._vertex_mean())
