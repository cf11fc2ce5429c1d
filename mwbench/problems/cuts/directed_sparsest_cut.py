"""Directed sparsest cut: the set S of least n w(S -> rest) / (|S| |rest|).

    min sum of w_ij d(i, j) / 2   over v_0, and centred v_1..v_n of total squared length 1,

with the triangle inequalities on all n + 1 points. A cut puts v_0 at a vertex, so |v_0| <= 1 may be required.
"""

import numpy as np

from mwbench.model.families.sparse_rows import SparseRows
from mwbench.model.relaxation import Relaxation
from mwbench.problems.cuts.sparsest_cut import SparseCut


class DirectedSparsestCut(SparseCut):
    """The set S of least n w(S -> rest) / (|S| |rest|).

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame, NetworkX graph or list of edges
        The directed graph. Entry (i, j) of a matrix is the arc i -> j, and may not be negative.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> import networkx as nx
    >>> problem = mwbench.DirectedSparsestCut(nx.cycle_graph(4, nx.DiGraph))
    >>> mwbench.solve(problem).rounded.value
    1.0
    """

    _name = "directed-sparsest-cut"
    _reads = "digraph"
    _directed = True
    _extra_points = 1

    def _formulate(self) -> Relaxation:
        marker = self._squared_lengths(np.arange(1), equality=False)
        spread = self._squared_lengths(np.arange(1, self.n + 1), equality=True)
        return self._relaxation_of(marker, spread, trace=2.0, null_vectors=self._vertex_mean())

    def _squared_lengths(self, points: np.ndarray, equality: bool) -> SparseRows:
        """The row that compares the total squared length of these points with 1."""
        owner, values = np.zeros_like(points), np.ones(len(points))
        return SparseRows(self.n + 1, owner, points, points, values, np.ones(1), equality)
