"""The nearest flat vector that meets a program's rows, and the multipliers that lead to it.

Rows on a single entry, such as X_ij = 0 or X_ij >= c, are one family of limits on the entries, which
clipping meets. Only the other rows enter a linear system, with a slack for each inequality.
"""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from mwbench.solvers.fast.sdp.blocks import Blocks
from mwbench.solvers.fast.sdp.schur import (
    MAX_DENSE_ORDER,
    Solve,
    dense_solver,
    sparse_gram_work,
    sparse_solver,
)

# Dependent rows must not magnify rounding, since the factor serves every step.
REGULARISERS = (1e-11, 1e-8)
# Beyond this, conjugate gradients serve instead. They start from the last weights, and cut the residual to
# the first share in a step of the splitting, or to the second for a point that is to be feasible.
MAX_FACTOR_WORK = 1e11
ROUGH_SHARE, PRECISE_SHARE = 0.03, 1e-11
ROUGH_STEPS, PRECISE_STEPS = 30, 100


class RowProjection:
    """Its vectors hold the blocks and then the slacks. `work` is that of the one factorisation."""

    def __init__(self, blocks: Blocks) -> None:
        self._blocks, rows = blocks, blocks.program.rows_with_trace
        table = blocks.table if rows is blocks.program.rows else blocks.tabulate(rows)
        self.free, self.partner = blocks.free_pairs(table)
        self._count = rows.size
        is_single = (np.bincount(rows.owner, minlength=rows.size) == 1) & ~rows.is_thin
        place = np.zeros(rows.size, np.int64)
        place[is_single] = table.indices[table.indptr[:-1][is_single]]
        is_fixed, is_shared = np.zeros((2, blocks.size), bool)
        is_fixed[place[is_single & rows.equality]] = True
        is_shared[table[~is_single].indices] = True
        # Clipping an entry would break the other rows that hold it, unless it is a constant in them.
        self._clipped = np.flatnonzero(is_single & (is_fixed | ~is_shared)[place])
        self._general = np.setdiff1d(np.arange(rows.size), self._clipped, assume_unique=True)
        loose = np.flatnonzero(~rows.equality[self._general])
        self.size = blocks.size + len(loose)

        limited = table[self._clipped].tocoo()
        ends, is_equal = rows.limits[self._clipped], rows.equality[self._clipped][limited.row]
        ends = ends[limited.row] / (limited.data * np.bincount(limited.row)[limited.row])
        self._low, self._high = np.full(self.size, -math.inf), np.full(self.size, math.inf)
        below, above = is_equal | (limited.data < 0), is_equal | (limited.data > 0)
        np.maximum.at(self._low, limited.col[below], ends[below])
        np.minimum.at(self._high, limited.col[above], ends[above])
        self._low[self.partner] = self._high[self.partner] = 0.0
        # Each side of an entry gives its multiplier to one row, the tightest.
        self._sides = []
        for side, limit in ((below, self._low), (above, self._high)):
            tight = np.flatnonzero(
                side & (ends == limit[limited.col]) & (limited.col == place[self._clipped][limited.row])
            )
            tight = tight[np.unique(limited.col[tight], return_index=True)[1]]
            self._sides.append((self._clipped[limited.row[tight]], limited.col[tight], limited.data[tight]))

        self._scales = 1 / np.where(rows.norms > 0, rows.norms, 1.0)[self._general]
        slacks = csr_array(
            (np.ones(len(loose)), (loose, np.arange(len(loose)))), (len(self._general), len(loose))
        )
        self._whole = csr_array(hstack([diags_array(self._scales) @ table[self._general], slacks]))
        is_constant = self._low >= self._high
        self._limits = self._scales * rows.limits[self._general] - self._whole @ np.where(
            is_constant, self._high, 0.0
        )
        self._table = csr_array(self._whole @ diags_array(1.0 * ~is_constant))
        self._table.eliminate_zeros()
        self._across = self._table.T
        count = len(self._general)
        dense = count**3 / 6 + 3000.0 * count**2 if count <= MAX_DENSE_ORDER else math.inf
        sparse = sparse_gram_work([self._table], dense)
        self._is_dense, self._is_direct = dense <= sparse, min(dense, sparse) <= MAX_FACTOR_WORK
        self.work, self._last_weights = min(dense, sparse) if self._is_direct else 0.0, np.zeros(count)

    def project(self, vector: np.ndarray, *, precisely: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """The nearest point, and the weights of the general rows."""
        if not self._is_direct:
            weights = self._iterated(self._table @ vector - self._limits, precisely)
        else:
            weights = self._solve(self._table @ vector - self._limits)
            if precisely:
                weights += self._solve(self._table @ (vector - self._across @ weights) - self._limits)
        moved = self._across @ -weights
        moved += vector
        return np.minimum(np.maximum(moved, self._low, out=moved), self._high, out=moved), weights

    def multipliers(self, vector: np.ndarray, point: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The y, one for each row of the program, with A*(y) = vector - point."""
        multipliers, left = np.zeros(self._count), vector - point - weights @ self._whole
        multipliers[self._general] = self._scales * weights
        for (numbers, places, values), part in zip(self._sides, (np.minimum, np.maximum), strict=True):
            multipliers[numbers] += part(left[places], 0.0) / values
        return multipliers[: self._blocks.program.rows.size]

    def slacks_of(self, flat: np.ndarray) -> np.ndarray:
        """What the inequalities among the general rows have left at these blocks."""
        padded = np.pad(flat, (0, self.size - len(flat)))
        return ((self._limits - self._table @ padded) @ self._table)[len(flat) :]

    def _iterated(self, excess: np.ndarray, precisely: bool) -> np.ndarray:
        from scipy.sparse.linalg import LinearOperator, cg  # Slow to import, and seldom needed.

        def times_gram(weights: np.ndarray) -> np.ndarray:
            return self._table @ (self._across @ weights) + REGULARISERS[0] * weights

        gram = LinearOperator((len(excess),) * 2, times_gram, dtype=float)
        share, steps = (PRECISE_SHARE, PRECISE_STEPS) if precisely else (ROUGH_SHARE, ROUGH_STEPS)
        left = excess - times_gram(self._last_weights)
        weights = self._last_weights + cg(gram, left, rtol=share, maxiter=steps)[0]
        if not precisely:
            self._last_weights = weights
        return weights

    @cached_property
    def _solve(self) -> Solve:
        gram = self._table @ self._table.T
        solve = (
            dense_solver(gram.toarray() / 2, np.zeros(gram.shape), REGULARISERS)
            if self._is_dense
            else sparse_solver(gram, REGULARISERS)
        )
        assert solve is not None, "a Gram matrix of unit rows has a factor once it is regularised"
        return solve
