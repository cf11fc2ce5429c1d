"""Unit vectors and frustrated cycles together, for graphs on which short cycles are too few to pack.

An edge's length is (1 -+ v_i.v_j) / 2, and every frustrated cycle must be at least 1 long. The cycles'
amounts are the multipliers of those constraints. Steps alternate: the vectors sweep over what the cycles'
loads leave of the entries, and the amounts move to make up for the cycles that are too short.
"""

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.cycles import Cycles
from mwbench.model.run import Run
from mwbench.solvers.fast.cycles.pool import CyclePool

RANK = 32
# A change in an edge's load by its capacity counts as this much length.
PENALTY = 3.0
# A vector is held back by this share of its edges' capacities, since the loads answer to its move.
INERTIA = 0.05
STEPS_PER_SEARCH = 10
FIRST_SWEEPS, OVER_RELAXATION = 40, 1.7
# The searches go further once fewer than this share of them find a cycle.
FEW_FOUND = 0.1
# Single precision could not tell lighter edges, as a share of the heaviest, from none.
LEAST_SHARE = 1e-30


class CycleVectors:
    def __init__(self, pool: CyclePool, run: Run) -> None:
        self.pool, self._run, n, count = pool, run, pool.n, len(pool.capacities)
        self._steps = PENALTY / np.maximum(pool.capacities, LEAST_SHARE * pool.capacities.max())
        self._signs = np.where(pool.negative, -1.0, 1.0)
        self.degrees = np.bincount(np.r_[pool.tails, pool.heads], np.tile(pool.capacities, 2), n)
        self.degrees[self.degrees == 0] = pool.capacities.min()
        # Each stored entry is an edge, or else the diagonal, which is numbered after them.
        rows, columns = np.r_[pool.tails, pool.heads, :n], np.r_[pool.heads, pool.tails, :n]
        numbers = np.r_[:count, :count, np.full(n, count)] + 1.0
        layout = csr_array((numbers, (rows, columns)), shape=(n, n))
        self._starts, self._columns, _ = kernels.csr.arrays(layout)
        self._edge_at = layout.data.astype(np.int64) - 1
        self._diagonal_at = np.flatnonzero(self._edge_at == count)
        self._row_scales = 1 / np.repeat(self.degrees, np.diff(layout.indptr))
        self.factor = run.rng.standard_normal((n, RANK), np.float32)
        self.factor /= np.linalg.norm(self.factor, axis=1, keepdims=True)
        self._loads = np.zeros(count)
        self.factor = self.settled(FIRST_SWEEPS)

    def advance(self) -> None:
        """One search for cycles, and the steps that follow it."""
        pool, self._loads = self.pool, self.pool.loads()
        for step in range(STEPS_PER_SEARCH):
            pressures = kernels.cycles.vector_lengths(pool.tails, pool.heads, self._signs, self.factor)
            if step == 0 and pool.extend(pressures, self._steps, -PENALTY, np.inf) < FEW_FOUND:
                pool.widen()
            kernels.cycles.sweep(*pool.arrays, pressures, self._steps)
            earlier, self._loads = self._loads, pool.loads()
            self._sweep(self.factor, self._weights(2 * self._loads - earlier, INERTIA), 1.0)
            if self._run.out_of_time():
                return

    def cycles(self) -> Cycles:
        return self.pool.cycles(self.pool.arrays[2])

    def estimated_packing(self, factor: np.ndarray) -> float:
        """The weight of a packing that would prove as much as the cycles with these vectors, if settled."""
        pool, weights = self.pool, self._weights(self._loads, 0.0)
        matrix = csr_array((weights, self._columns, self._starts), shape=(pool.n, pool.n))
        left = float(self.degrees @ np.linalg.norm(matrix @ factor, axis=1)) / 2
        return float(pool.arrays[2].sum() + ((pool.capacities - self._loads).sum() - left) / 2)

    def settled(self, sweeps: int) -> np.ndarray:
        """The vectors after sweeps with the loads held fixed."""
        factor, weights = self.factor.copy(), self._weights(self._loads, 0.0)
        for _ in range(sweeps):
            if self._run.out_of_time():
                break
            self._sweep(factor, weights, OVER_RELAXATION)
        return factor

    def _weights(self, loads: np.ndarray, inertia: float) -> np.ndarray:
        weights = (
            np.append(self._signs * (self.pool.capacities - loads), 0.0)[self._edge_at] * self._row_scales
        )
        weights[self._diagonal_at] = inertia
        return weights.astype(np.float32)

    def _sweep(self, factor: np.ndarray, weights: np.ndarray, over_relaxation: float) -> None:
        n = self.pool.n
        kernels.sweeps.sweep(0, n, self._starts, self._columns, weights, np.zeros(n), factor, over_relaxation)
        self._run.matvecs += RANK
        self._run.operations += RANK * len(weights)
