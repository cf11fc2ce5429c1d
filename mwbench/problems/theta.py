"""The Lovász number: max J.X with tr X = 1, and X_ij = 0 on the edges. No independent set is larger."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu

from mwbench.inputs import as_graph
from mwbench.model.operator import Operator
from mwbench.model.programs.program import Program
from mwbench.model.programs.rows import Rows
from mwbench.model.programs.trace_bound import Cover
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.model.run import Point, Run
from mwbench.problems.base import RelaxedProblem
from mwbench.problems.proved_points import proving_points
from mwbench.problems.quadratic.base import checked_choices
from mwbench.problems.verdict import CHECKED_SHARE, verdict
from mwbench.solvers.fast.sdp.general import solve_program
from mwbench.solvers.fast.sdp.restoration import restored
from mwbench.solvers.paper.sdp import solve_relaxation
from mwbench.support.errors import CheckError

# The rounding's fixed effort: greedy sets around so many vertices, and then so many exchanges.
PIVOTS, EXCHANGES = 16, 2000


class Theta(RelaxedProblem):
    """The Lovász number of a graph. The rounded solution is an independent set, with 1 for its members.

    Parameters
    ----------
    graph : array, sparse matrix, DataFrame, NetworkX graph or list of edges
        The graph, or its symmetric adjacency matrix. Weights are ignored. For cliques, give the complement.

    Examples
    --------
    >>> result = mwbench.solve(mwbench.Theta([(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]))
    >>> result.lower <= 5**0.5 <= result.upper, result.rounded.value, result.rounded.bound
    (True, 2.0, 2.0)
    """

    _name = "theta"
    _reads = "graph"
    _maximise = True

    def __init__(self, graph: Any) -> None:
        graph = as_graph(graph, weight=None)
        self._adjacency = csr_array(graph.adjacency != 0, dtype=float)
        self.labels, self.notes, self.n = graph.labels, graph.notes, len(graph.labels)

    def _identity(self) -> tuple[Any, ...]:
        return (self._adjacency,)

    @cached_property
    def _program(self) -> Program:
        """The trace's row, and then one for each edge."""
        n, index, edges = self.n, np.arange(self.n), triu(self._adjacency, format="coo")
        owner, limits = np.r_[0 * index, 1 + np.arange(edges.nnz)], np.r_[1.0, np.zeros(edges.nnz)]
        entries = [owner, np.r_[index, edges.row], np.r_[index, edges.col], np.ones(len(owner))]
        return Program(
            objective=Operator(n, columns=np.ones((n, 1)), scales=np.ones(1)),
            rows=Rows.sparse(n, entries, limits, True),
            maximise=True,
            trace=1.0,
            cover=Cover(limits, 1.0),
        )

    def _formulate(self) -> Relaxation:
        return self._program.relaxation

    def _solve_fast(self, run: Run) -> None:
        with proving_points(self._relaxation, run, self._program):
            self._offer_any_vertex(run)
            solve_program(self._program, run)

    def _solve_paper(self, run: Run) -> None:
        with proving_points(self._relaxation, run, self._program):
            self._offer_any_vertex(run)
            solve_relaxation(self._relaxation, run)

    def _adopt(self, factor: np.ndarray, multipliers: np.ndarray, run: Run) -> None:
        program = self._program
        with proving_points(self._relaxation, run, program):
            for candidate in (factor, restored(program, factor, run)):
                if candidate is not None:
                    value = program.objective.inner(candidate)
                    run.offer_point(Point(value, candidate, True, program.violation(candidate)))
        super()._adopt(factor, multipliers, run)

    def _offer_any_vertex(self, run: Run) -> None:
        run.offer_point(Point(1.0, np.eye(self.n, 1)))

    def _round(self, factor: np.ndarray, run: Run) -> None:
        """A large X_ij puts two vertices together. So fill a set greedily along a row of X."""
        diagonal = np.einsum("ij,ij->i", factor, factor)
        self._offer_set(self._filled(np.zeros(self.n), np.argsort(-diagonal, kind="stable")), run)
        if run.options.polish == 0:
            return
        for pivot in np.argsort(-diagonal, kind="stable")[:PIVOTS]:
            if not self._is_settled(run):
                self._offer_set(self._filled(np.zeros(self.n), np.argsort(-(factor @ factor[pivot]))), run)
        self._exchange(EXCHANGES, run)

    def _polish(self, run: Run) -> None:
        self._exchange(math.inf, run)

    def _exchange(self, count: float, run: Run) -> None:
        """Swap in a vertex with one neighbour in the set, or failing that with fewest, and fill up."""
        assert run.rounded is not None
        members, done = run.rounded[1].astype(float), 0
        blocked = self._adjacency @ members
        while done < count and not self._is_settled(run) and not members.all():
            # The noise lets a worse swap through now and then, which leads off a plateau.
            vertex = int(np.argmin(blocked + self.n * members + 1.1 * run.rng.random(self.n) ** 0.5))
            leaving = self._neighbours(vertex)[members[self._neighbours(vertex)] > 0]
            for other, change in [*((other, -1.0) for other in leaving), (vertex, 1.0)]:
                members[other] += change
                blocked[self._neighbours(other)] += change
            if members.sum() > run.rounded[0]:
                self._offer_set(self._filled(members, np.flatnonzero(blocked + members == 0)), run)
            done += 1

    def _filled(self, members: np.ndarray, order: np.ndarray) -> np.ndarray:
        members, is_blocked = members.copy(), self._adjacency @ members > 0
        for vertex in order.tolist():
            if not is_blocked[vertex]:
                members[vertex], is_blocked[self._neighbours(vertex)] = 1.0, True
        return members

    def _neighbours(self, vertex: int) -> np.ndarray:
        return self._adjacency.indices[self._adjacency.indptr[vertex] : self._adjacency.indptr[vertex + 1]]

    def _offer_set(self, members: np.ndarray, run: Run) -> None:
        run.offer_rounded(float(members.sum()), members.astype(np.int8))

    def _is_settled(self, run: Run) -> bool:
        assert run.rounded is not None
        return run.out_of_time() or run.rounded[0] >= self._whole_bound(run.upper)

    def _rounded_bound(self, result: Result) -> float | None:
        return self._whole_bound(result.upper)

    def _whole_bound(self, upper: float | None) -> float:
        """The checker forgives a little in the relaxation's bound, which must not cost a whole vertex."""
        return float(self.n if upper is None else min(math.floor(upper * (1 + CHECKED_SHARE)), self.n))

    def _rounded_value(self, vector: np.ndarray) -> float:
        members = checked_choices(vector, self.n, (0, 1))
        if members @ (self._adjacency @ members):
            raise CheckError("the rounded solution is not independent: it holds both ends of an edge")
        return float(members.sum())

    def _describe(self, result: Result) -> list[str]:
        if (rounded := result.rounded) is None:
            return []
        return [
            f"The independent set holds {rounded.value:,.0f} of the {self.n:,} vertices.",
            verdict("independent set", rounded.value, rounded.bound, True),
        ]
