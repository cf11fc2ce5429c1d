"""Local searches for signs x with a large x'Ax."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.run import Run
from mwbench.problems.quadratic.cooling import cooling

# Annealing starts just below where a good solution melts. Both are shares of its mean field.
HOT, COLD = 0.21, 0.07
# In a polish, the turns take these multiples of the two in rotation, since no one range suits all weights.
HEATS = ((1.0, 1.0), (0.5, 0.2), (1.4, 0.7), (1.0, 0.3), (0.25, 0.1))
# A polish's first annealing has this many sweeps. They grow by this factor at each turn, up to a multiple of
# n.
FIRST_SWEEPS, SWEEP_GROWTH, MOST_SWEEPS_PER_SIGN = 200, 1.5, 50
# A move of the tabu search reads all n fields, so it is for small problems. The clock is read after this
# many.
TABU_MAX_ORDER, POLISH_TABU_MAX_ORDER = 1000, 3000
TABU_WORK = 10_000_000


class SignSearch:
    """Keeps the best locally optimal signs for a symmetric matrix with a zero diagonal.

    The searches walk on the `guides` in turn, if there are any: the same problem, with lower penalties.
    """

    def __init__(self, matrix: csr_array, run: Run, guides: Sequence[csr_array] = ()) -> None:
        self._matrix, self._arrays = matrix, kernels.csr.arrays(matrix)
        self._scale = float(np.abs(matrix.data).max(initial=0.0))
        self._run, self.guides = run, guides or (matrix,)
        self.n = matrix.shape[0]
        self.entries = matrix.nnz + 8 * self.n
        self.best, self._best_value = np.ones(self.n), -math.inf
        self._turns, self._sweeps = 0, float(FIRST_SWEEPS)

    def consider(self, start: np.ndarray) -> None:
        signs = start.astype(float)
        fields = self._matrix @ signs
        kernels.local_search.settle(*self._arrays, signs, fields, self._scale)
        if (value := float(signs @ fields)) >= self._best_value:
            self.best, self._best_value = signs, value

    def combine(self, start: np.ndarray) -> None:
        """Take from these signs, and from their opposites, every region in which they are better."""
        other, mixed = start.astype(float), self.best.copy()
        kernels.local_search.settle(*self._arrays, other, self._matrix @ other, self._scale)
        for sign in (1.0, -1.0):
            kernels.local_search.adopt_gains(*self._arrays, mixed, sign * other)
        self.consider(mixed)

    def follow(self, leanings: csr_array) -> None:
        """Try the signs whose products agree with these entries on their heaviest spanning forest."""
        entries = leanings.tocoo()
        order = np.argsort(-np.abs(entries.data), kind="stable")
        tails, heads = (ends[order].astype(np.int64) for ends in (entries.row, entries.col))
        products = np.where(entries.data[order] < 0, -1.0, 1.0)
        self.combine(kernels.local_search.forest_signs(self.n, tails, heads, products))

    def anneal(
        self, guide: csr_array, sweeps: int, seconds: float, heat: tuple[float, float] = HEATS[0]
    ) -> None:
        signs, fields, arrays = self.best.copy(), guide @ self.best, kernels.csr.arrays(guide)
        hot, cold = np.abs(fields).mean() * np.multiply(heat, (HOT, COLD))
        for stretch in cooling(hot, cold, sweeps, seconds, self.n, self.entries, self._run):
            kernels.local_search.anneal(*arrays, signs, fields, *stretch)
        self.combine(signs)

    def tabu(self, guide: csr_array, work: int) -> None:
        """Crosses the tall barriers of penalty terms, which annealing at one scale does not."""
        moves = min(work // self.n, 200 * self.n)
        tenures = self._run.rng.integers(1, 3 + min(self.n // 4, 10 + self.n // 20), size=moves)
        best = self.best.copy()
        kernels.local_search.tabu(*kernels.csr.arrays(guide), best.copy(), guide @ best, tenures, best)
        self.combine(best)

    def deepen(self, seconds: float) -> None:
        """One turn of a polish, of at most about this long."""
        guide, heat = self.guides[self._turns % len(self.guides)], HEATS[self._turns % len(HEATS)]
        self.anneal(guide, int(self._sweeps), seconds, heat)
        if self.n <= POLISH_TABU_MAX_ORDER and not self._run.out_of_time():
            self.tabu(guide, min(int(self._sweeps) * self.entries // 4, TABU_WORK))
        self._turns += 1
        self._sweeps = min(self._sweeps * SWEEP_GROWTH, MOST_SWEEPS_PER_SIGN * self.n)
