"""What the sparsest cuts and the balanced separators share: a set S, and the weight that leaves it.

In a directed problem the point v_0 marks S, and an arc i -> j costs in proportion to

    d(i, j) = D_ij - D_0i + D_0j = 2 (v_j - v_0).(v_j - v_i).
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy.sparse import triu

from mwbench.certificates.flows import check_flow_bound, has_flows
from mwbench.inputs import as_graph
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.cuts.cut_pictures import draw_blocks, some_of
from mwbench.problems.cuts.cut_rounding import QUICK_STARTS, CutSearch, round_cut
from mwbench.problems.cuts.partitioner import Partitioner
from mwbench.problems.cuts.triangle_problem import TriangleProblem
from mwbench.solvers.fast.cuts import flows
from mwbench.support.errors import CheckError, InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Up to the first size the dense engine is quick. Up to the second it takes over from the flows, in 1 GB.
LARGEST_DENSE_ONLY, LARGEST_HANDED_OVER = 200, 1400
# The partitioner's tries before the flows, in at most this share of a time limit, and those after the solve.
FIRST_PARTITIONS, PARTITION_SHARE, LAST_PARTITIONS = 16, 0.15, 48


class GraphCut(TriangleProblem):
    """The rounded solution is 1 on S and -1 elsewhere."""

    _reads = "graph"
    # The fewest vertices that a side may have.
    _least = 1

    _directed: ClassVar[bool] = False

    def __init__(self, graph: Any, *, weight: Hashable | None = "weight") -> None:
        graph = as_graph(graph, directed=self._directed, weight=weight)
        self._adjacency, self.labels, self.notes = graph.adjacency, graph.labels, graph.notes
        self.n = len(graph.labels)
        if self.n < 2:
            raise InputError("a cut needs at least 2 vertices, and the graph has 1")
        self._edges = (self._adjacency if self._directed else triu(self._adjacency)).tocoo()
        if (self._edges.data < 0).any():
            at = np.argmax(self._edges.data < 0)
            ends = self.labels[self._edges.row[at]], self.labels[self._edges.col[at]]
            raise InputError(
                f"{self._name} needs weights of 0 or more, but {ends!r} weighs {self._edges.data[at]:g};"
                " min-uncut and maxcut take negative weights"
            )

    def _identity(self) -> tuple[Any, ...]:
        return self._adjacency, self._least

    def _weights(self) -> np.ndarray:
        return self._edges.data

    def _edge_rows(self) -> np.ndarray:
        """The rows whose slacks are D_ij, or d(i, j) / 2."""
        tails, heads = self._edges.row, self._edges.col
        if self._directed:
            return np.column_stack([heads + 1, np.zeros_like(tails), tails + 1])
        return np.column_stack([tails, heads, heads])

    def _vertex_mean(self) -> np.ndarray:
        """The unit column that sums the vertices' vectors."""
        return np.r_[np.zeros(self._extra_points), np.full(self.n, self.n**-0.5)][:, None]

    @cached_property
    def _scales(self) -> np.ndarray:
        """The value of a cut per unit of weight, by the size of S."""
        return np.ones(self.n + 1)

    @cached_property
    def _cut_search(self) -> CutSearch:
        return CutSearch(self._adjacency, self._scales, self._least)

    def _search(self, factor: np.ndarray, run: Run, thorough: bool) -> np.ndarray:
        return round_cut(self._cut_search, factor, self._extra_points, run, thorough)

    @cached_property
    def _partitioner(self) -> Partitioner:
        return Partitioner(self._cut_search)

    def _solve_fast(self, run: Run) -> None:
        if self._directed or self.n <= LARGEST_DENSE_ONLY:
            super()._solve_fast(run)
            return
        run.engine = flows.ENGINE
        if self._closes_at_once(run):
            return
        self._offer_swept(self._partitioner.first_keys(), run)
        with run.holding_back((1 - PARTITION_SHARE) * run.seconds_left):
            for inside in self._partitioner.cuts(run, FIRST_PARTITIONS):
                self._offer_discrete(inside, run)
        flows.solve_by_flows(self._adjacency, self._separator_side, run, partial(self._offer_swept, run=run))
        if not run.done() and self.n <= LARGEST_HANDED_OVER and self._dense_fits(run):
            self._solve_dense(run)

    def _offer_swept(self, keys: np.ndarray, run: Run) -> None:
        self._offer_discrete(self._cut_search.best(keys, QUICK_STARTS), run)

    def _round(self, factor: np.ndarray, run: Run) -> None:
        if run.engine != flows.ENGINE or run.rounded is None:
            super()._round(factor, run)
        if run.options.polish != 0 and self.n > LARGEST_DENSE_ONLY:
            self._partition(run, LAST_PARTITIONS)

    def _polish(self, run: Run) -> None:
        self._partition(run, None)

    def _partition(self, run: Run, count: int | None) -> None:
        """Look for a better cut in `count` tries or until the time is up, unless this one is proved best."""
        cuts = self._partitioner.cuts(run, count)
        while run.rounded is None or not self._proves_optimal(run.lower, run.rounded[0]):
            if (inside := next(cuts, None)) is None:
                return
            self._offer_rounded(inside, run)

    def _check(self, result: Result) -> None:
        if has_flows(result) and not self._directed:
            check_flow_bound(self._adjacency, self._separator_side, result)
            result = replace(result, lower=None)
        super()._check(result)

    @property
    def _separator_side(self) -> int | None:
        """The fewest vertices that a side of a separator may have; None for a sparsest cut."""
        return None

    def _leaving(self, inside: np.ndarray) -> float:
        return float(inside @ (self._adjacency @ ~inside))

    def _rounded_value(self, vector: np.ndarray) -> float:
        inside = self._chosen(vector)
        size = int(inside.sum())
        if min(size, self.n - size) < self._least:
            raise CheckError(f"a side of the rounded cut has fewer than {self._least} vertices")
        return self._leaving(inside) * float(self._scales[size])

    def _cut_in_words(self, result: Result) -> str:
        assert result.rounded is not None
        inside = result.rounded.vector > 0
        size, weight = int(inside.sum()), self._leaving(inside)
        crossing = "the arcs that leave them" if self._directed else "the edges between"
        return (
            f"The cut separates {size:,} of the {self.n:,} vertices ({some_of(self.labels, inside)}) "
            f"from the rest; {crossing} weigh {weight:.10g}."
        )

    def _draw(self, result: Result, axes: "Axes") -> bool:
        if result.rounded is None:
            return False
        inside = result.rounded.vector > 0
        tails, heads = self._adjacency.nonzero()
        cut = inside[tails] > inside[heads] if self._directed else inside[tails] != inside[heads]
        names = ("arc leaving S", "other arc") if self._directed else ("cut edge", "uncut edge")
        draw_blocks(axes, inside, tails, heads, cut, names, "vertices, S first")
        return True
