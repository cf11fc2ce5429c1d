"""The frustrated cycles in use, and the search for more of them."""

import numpy as np
from scipy.sparse import csr_array, triu

from mwbench import kernels
from mwbench.model.cycles import Cycles
from mwbench.model.run import Run

# A search starts with this many edges to a path, and with arcs to scan for this many typical vertices.
FIRST_LONGEST, FIRST_VERTICES = 8, 12
MOST_LONGEST = 1 << 14
# An edge is searched from again, up to this often in a round, while this share of its capacity is unused.
MOST_REPEATS, FAR_FROM_FULL = 50, 0.05
# The clock is read after this many arcs.
ARCS_AT_ONCE = 500_000


class CyclePool:
    """Cycles of the signed graph whose edges are the entries of a symmetric matrix, off its diagonal.

    A cycle is frustrated if an odd number of its edges are negative; with `clusters`, if exactly one is.
    """

    def __init__(self, matrix: csr_array, run: Run, clusters: bool = False) -> None:
        upper = triu(matrix, 1, format="csr")
        upper.eliminate_zeros()
        entries, n = upper.tocoo(), matrix.shape[0]
        self.tails, self.heads = entries.row.astype(np.uint32), entries.col.astype(np.uint32)
        self.capacities, self.negative = np.abs(entries.data), entries.data < 0
        self._edges = self.tails, self.heads, self.negative.view(np.uint8)
        self._graph = self._arcs(n, np.flatnonzero(~self.negative) if clusters else np.arange(upper.nnz))
        self.n, self._run, self._clusters = n, run, clusters
        self._keys = run.rng.integers(2**62, size=upper.nnz)
        self._distances, self._arrivals = np.full((2 * n, 2), np.inf), np.zeros((2 * n, 2), np.uint32)
        self._roots, self.work = np.flatnonzero(self.negative), 0
        self.clear()

    def clear(self) -> None:
        """Forget the cycles, and go back to the shortest searches."""
        self._offsets, self._members = np.zeros(1, np.int64), np.zeros(0, np.uint32)
        self._amounts, self._count = np.zeros(0), 0
        degrees = np.diff(self._graph[0])[self.heads]
        self._longest = FIRST_LONGEST
        self._budget = FIRST_VERTICES * int(np.median(degrees) + 1 if degrees.size else 1)

    def _arcs(self, n: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        sources = np.concatenate([self.tails[edges], self.heads[edges]])
        targets = 2 * np.concatenate([self.heads[edges], self.tails[edges]]) + np.tile(
            self.negative[edges], 2
        )
        order = np.argsort(sources, kind="stable")
        starts = np.concatenate([[0], np.cumsum(np.bincount(sources, minlength=n))])
        return starts, targets[order].astype(np.uint32), np.tile(edges, 2)[order].astype(np.uint32)

    def follow(self, signs: np.ndarray) -> None:
        """Search only from the edges that these signs violate: every frustrated cycle has one."""
        if not self._clusters:
            self._roots = np.flatnonzero((signs[self.tails] == signs[self.heads]) == self.negative)

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Offsets, members and amounts, as the kernels take them."""
        return self._offsets[: self._count + 1], self._members, self._amounts[: self._count]

    @property
    def size(self) -> int:
        """The edges of all the cycles."""
        return int(self._offsets[self._count])

    def loads(self) -> np.ndarray:
        return kernels.cycles.loads(*self.arrays, len(self.capacities))

    def extend(self, pressures: np.ndarray, steps: np.ndarray, idle_pressure: float, until: float) -> float:
        """Drop the idle cycles, and add violated ones. Returns the share of the searches that found one.

        It stops early once `work` reaches `until`.
        """
        self._count = before = kernels.cycles.compact(*self.arrays, self._keys)
        roots, searches = self._run.rng.permutation(self._roots), len(self._roots)
        lengths = (pressures, steps, idle_pressure)
        self._search(roots, lengths, until)
        found, first = (self._count - before) / max(len(roots), 1), before
        # An edge that is far from full needs many cycles, and would get only one in each round.
        for _ in range(MOST_REPEATS):
            roots = self._members[self._offsets[first + 1 : self._count + 1] - 1].astype(np.int64)
            roots, first = roots[pressures[roots] < FAR_FROM_FULL * idle_pressure], self._count
            searches -= len(roots)
            if not len(roots) or searches < 0:
                break
            self._search(roots, lengths, until)
        return found

    def _search(self, roots: np.ndarray, lengths: tuple[np.ndarray, np.ndarray, float], until: float) -> None:
        while len(roots) and self.work < until and not self._run.out_of_time():
            self._make_room(len(roots))
            pool = self._offsets, self._members, self._amounts
            limits = self._longest, self._budget, ARCS_AT_ONCE
            done, self._count, work = kernels.cycles.separate(
                self._graph,
                self._edges,
                roots,
                pool,
                self._count,
                *lengths,
                *limits,
                self._distances,
                self._arrivals,
            )
            roots = roots[done:]
            self.work += work

    def widen(self) -> bool:
        """Let the searches go further, unless they already reach everything."""
        arcs = 4 * len(self._graph[1])
        if self._budget >= arcs and self._longest >= min(4 * len(self._distances), MOST_LONGEST):
            return False
        self._budget, self._longest = min(3 * self._budget, arcs), min(2 * self._longest, MOST_LONGEST)
        return True

    def _make_room(self, cycles: int) -> None:
        if len(self._amounts) < self._count + cycles:
            self._amounts = np.pad(self._amounts, (0, self._count + cycles))
            self._offsets = np.pad(self._offsets, (0, self._count + cycles))
        if len(self._members) < (needed := self.size + 4 * cycles + 8 * self._longest):
            self._members = np.pad(self._members, (0, needed))

    def cycles(self, amounts: np.ndarray) -> Cycles:
        """The cycles with these amounts, without those that have none."""
        offsets, members, _ = self.arrays
        lengths, used = np.diff(offsets).astype(np.int32), amounts > 0
        points = kernels.cycles.points(offsets, members, self._edges)
        return Cycles(points[np.repeat(used, lengths)], lengths[used], amounts[used])
