"""Directed balanced separator: the set S of least w(S -> rest), with k = ceil(c n) vertices on each side.

    min sum of w_ij d(i, j) / 8   over unit vectors v_0..v_n with |v_1 + ... + v_n| <= n - 2k,

and the triangle inequalities on all n + 1 points.
"""

from mwbench.problems.cuts.balanced_separator import BalancedCut


class DirectedBalancedSeparator(BalancedCut):
    """The balanced set with the least outgoing weight.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame, NetworkX graph or list of edges
        The directed graph. Entry (i, j) of a matrix is the arc i -> j, and may not be negative.
    balance : float, default 1/3
        The least share of the vertices on each side.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> import networkx as nx
    >>> problem = mwbench.DirectedBalancedSeparator(nx.cycle_graph(6, nx.DiGraph))
    >>> mwbench.solve(problem).rounded.value
    1.0
    """

    _name = "directed-balanced-separator"
    _reads = "digraph"
    _directed = True
    _extra_points = 1
