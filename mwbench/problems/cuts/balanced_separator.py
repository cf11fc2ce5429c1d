"""Balanced separator: the lightest cut with at least k = ceil(c n) vertices on each side.

min L.X / 4   over unit vectors with |sum of v_i| <= n - 2k and the triangle inequalities.
"""

import math
from collections.abc import Hashable
from numbers import Real
from typing import Any

import numpy as np

from mwbench.model.families.low_rank_rows import LowRankRows
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.model.run import Point, Run
from mwbench.problems.base import Flag
from mwbench.problems.cuts.costless import balanced_closed_set, balanced_vectors
from mwbench.problems.cuts.graph_cut import GraphCut
from mwbench.problems.cuts.triangle_problem import ROUNDING_SHARE
from mwbench.problems.cuts.triangle_repair import repair_balanced
from mwbench.support.errors import InputError
from mwbench.support.threads import Team


def share(text: str) -> float:
    """A number written as 0.25 or as 1/4."""
    top, slash, bottom = text.partition("/")
    if slash and not float(bottom):
        raise ValueError("division by zero")
    return float(top) / float(bottom if slash else 1)


class BalancedCut(GraphCut):
    """A cut that must be balanced, directed or not."""

    _flags = (
        Flag("balance", share, "the least share of the vertices on each side, up to 1/2 (default 1/3)"),
    )

    def __init__(self, graph: Any, *, balance: float = 1 / 3, weight: Hashable | None = "weight") -> None:
        if not (isinstance(balance, Real) and 0 < balance <= 0.5):
            raise InputError(f"balance must be above 0 and at most 0.5, not {balance!r}")
        super().__init__(graph, weight=weight)
        self.balance = float(balance)
        wanted = math.ceil(self.balance * self.n * (1 - ROUNDING_SHARE))
        self._least = min(wanted, self.n // 2)
        if self._least < wanted:
            self.notes += (f"{self.n:,} vertices cannot be halved, so a side may have {self._least:,}",)

    @property
    def _separator_side(self) -> int:
        return self._least

    def _terms(self) -> tuple[np.ndarray, np.ndarray]:
        return self._edge_rows(), self._weights() / 4

    def _formulate(self) -> Relaxation:
        mean, excess = self._vertex_mean(), self.n - 2 * self._least
        if excess == 0:
            # As a row this would have no strictly feasible point, and its multiplier would grow without end.
            return self._unit_relaxation(null_vectors=mean)
        limit = np.array([excess**2 / self.n])
        return self._unit_relaxation(LowRankRows(len(mean), mean, np.ones(1), np.zeros(1, int), limit, False))

    def _repair(self, factor: np.ndarray, team: Team) -> np.ndarray | None:
        return repair_balanced(factor, self._triangles, team, self._extra_points, self.n - 2 * self._least)

    def _costless(self) -> np.ndarray | None:
        return balanced_closed_set(self._adjacency, self._least)

    def _closes_at_once(self, run: Run) -> bool:
        if super()._closes_at_once(run):
            return True
        vectors = balanced_vectors(self._adjacency)
        if vectors is not None:
            factor = np.pad(vectors, ((self._extra_points, 0), (0, self._extra_points)))
            factor[: self._extra_points, 2:] = 1.0
            run.offer_point(Point(0.0, factor))
        return vectors is not None

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        return [
            self._cut_in_words(result),
            self._verdict(result, f"cut with {self._least:,} or more on each side"),
        ]


class BalancedSeparator(BalancedCut):
    """The lightest cut that leaves a given share of the vertices on each side.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame, NetworkX graph or list of edges
        The graph, or its symmetric adjacency matrix. No weight may be negative.
    balance : float, default 1/3
        The least share of the vertices on each side.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> import networkx as nx
    >>> problem = mwbench.BalancedSeparator(nx.cycle_graph(8), balance=0.5)
    >>> mwbench.solve(problem).rounded.value
    2.0
    """

    _name = "balanced-separator"
