"""The linear systems of the dense engines: one equation for each row of the program."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack
from scipy.sparse import coo_array, csc_array, csr_array, diags_array
from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee

from mwbench import kernels
from mwbench.model.run import Run
from mwbench.solvers.fast.sdp.blocks import Blocks

Solve = Callable[[np.ndarray], np.ndarray]

# Shares of the diagonal that are added in turn until there is a factor. Rows may be dependent.
REGULARISERS = (1e-15, 1e-13, 1e-11, 1e-9, 1e-6)
# Work is in BLAS's multiply-adds. These many take as long as one that is gathered, or sparse.
GATHER_COST, SPARSE_COST = 20, 30
# A slow core does this many in a second. It serves only to keep a step from overrunning a time limit.
WORK_PER_SECOND = 2e10
# The same, for listing, sorting and storing one entry of a sparse matrix.
ENTRY_COST = 3000
MAX_SPARSE_ENTRIES = 3e7
MAX_DENSE_ORDER = 12_000
# A row is long at this many times the median length.
LONG_ROW = 10
# The clock is read this many times while the matrix is formed.
CHUNKS = 8


class Schur:
    """The matrix with entries A_i.(X A_j W), plus a diagonal. `work` forms and factorises it."""

    def __init__(self, blocks: Blocks, table: csr_array) -> None:
        self._scalars = table[:, : blocks.scalars]
        count, entries = table.shape[0], table[:, blocks.scalars :].tocoo()
        by_place = np.argsort(blocks.row_start)
        index = by_place[
            np.searchsorted(blocks.row_start[by_place], entries.col + blocks.scalars, "right") - 1
        ]
        keys, piece, sizes = np.unique(
            blocks.label[index].astype(np.int64) * count + entries.row,
            return_inverse=True,
            return_counts=True,
        )
        label, owner = np.divmod(keys, max(count, 1))
        ranked = np.lexsort((-sizes, label))
        order = np.lexsort((entries.col, np.argsort(ranked)[piece]))
        index, label, sizes = index[order], label[ranked], sizes[ranked]
        second = entries.col[order] + blocks.scalars - blocks.row_start[index]
        starts, last = np.r_[0, np.cumsum(sizes)], np.searchsorted(label, label, "right")
        self._entries = (
            starts,
            blocks.local[index].astype(np.uint32),
            second.astype(np.uint32),
            entries.data[order],
        )
        leader, self._pairs = index[starts[:-1]], last - np.arange(len(last))
        place, width = (
            blocks.row_start[leader] - blocks.local[leader] * blocks.order[leader],
            blocks.order[leader],
        )
        self._pieces = np.column_stack(
            [owner[ranked], place, width, last, np.cumsum(self._pairs) - self._pairs]
        )

        supports, remaining = np.minimum(sizes, width), (starts[last] - starts[:-1]).astype(float)
        products = np.minimum(GATHER_COST * remaining * supports, width**2.0 * (supports + GATHER_COST))
        forming = float((products + GATHER_COST * (3 * remaining + 2.0 * sizes * width)).sum())
        dense = count**3 / 6 + 100 * count**2 if count <= MAX_DENSE_ORDER else math.inf
        touches = csr_array((np.ones(len(label)), (self._pieces[:, 0], label)), shape=(count, blocks.n))
        sparse = sparse_gram_work([touches, self._scalars], dense)
        self._is_dense, self.work = dense <= sparse, forming + min(dense, sparse)

    def solver(self, primal: np.ndarray, inverse: np.ndarray, diagonal: np.ndarray, run: Run) -> Solve | None:
        """None if time is up, or if the matrix has no factor."""
        count, scalars = self._scalars.shape
        stride, out = count * self._is_dense, self._buffers[0].ravel()
        out.fill(0.0)
        edges = np.linspace(0, len(self._pieces), CHUNKS + 1).astype(int)
        for begin, end in pairwise(edges):
            kernels.schur.add_pieces(begin, end, primal, inverse, self._pieces, *self._entries, stride, out)
            if run.out_of_time():
                return None
        linear = (
            (self._scalars * (primal[:scalars] * inverse[:scalars])) @ self._scalars.T if scalars else None
        )
        if self._is_dense:
            out[:: count + 1] += diagonal / 2
            if linear is not None:
                entries = linear.tocoo()
                self._buffers[0][entries.row, entries.col] += entries.data / 2
            return dense_solver(*self._buffers)
        piece = np.repeat(np.arange(len(self._pairs)), self._pairs)
        other = piece + np.arange(len(out)) - self._pieces[piece, 4]
        half = coo_array(
            (out, (self._pieces[piece, 0], self._pieces[other, 0])), shape=(count, count)
        ).tocsr()
        whole = half + half.T + diags_array(diagonal)
        return sparse_solver(whole if linear is None else whole + linear)

    @cached_property
    def _buffers(self) -> np.ndarray:
        """Kept from step to step, since fresh pages cost as much as the factorisation."""
        count = self._scalars.shape[0]
        return np.zeros((2, count, count) if self._is_dense else (1, self._pairs.sum()))


def sparse_gram_work(parts: list[csr_array], enough: float) -> float:
    """About the work of factorising the sum of each part times its transpose. Infinite if above `enough`."""
    entries = sum(float(np.square(np.bincount(part.indices), dtype=float).sum()) for part in parts)
    count = parts[0].shape[0]
    if entries > MAX_SPARSE_ENTRIES or ENTRY_COST * (entries + count + 1000) >= enough:
        return math.inf
    pattern = csr_array(sum(abs(part) @ abs(part).T for part in parts) + diags_array(np.ones(count)))
    return ENTRY_COST * (entries + count) + sparse_factor_work(pattern)


def sparse_factor_work(pattern: csr_array) -> float:
    """The envelope of a band ordering bounds the fill. Long rows go last, as in the factorisation."""
    is_long, label = _long_rows(pattern), connected_components(pattern, directed=False)[1]
    short, long = np.flatnonzero(~is_long), np.bincount(label, is_long)
    pattern = pattern[short][:, short]
    position = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    widths = position - np.minimum.reduceat(position[pattern.indices], pattern.indptr[:-1])
    fill = float(np.square(widths + long[label[short]]).sum() + (long**3).sum() / 3)
    return SPARSE_COST * fill


def dense_solver(
    half: np.ndarray, matrix: np.ndarray, regularisers: tuple[float, ...] = REGULARISERS
) -> Solve | None:
    """For half + half'. The factor takes the place of `matrix`."""
    if not len(half):
        return np.copy
    diagonal = _positive(2 * half.diagonal())
    for share in regularisers:
        kernels.schur.fold(half, matrix)
        np.fill_diagonal(matrix, (1 + share) * diagonal)
        root, failure = lapack.dpotrf(matrix.T, lower=True, clean=False, overwrite_a=True)
        if not failure:
            return lambda right: blas.dtrsv(root, blas.dtrsv(root, right, lower=True), lower=True, trans=1)
    return None


def sparse_solver(matrix: csr_array, regularisers: tuple[float, ...] = REGULARISERS) -> Solve | None:
    matrix, ordering, order = csr_array(matrix), "MMD_AT_PLUS_A", np.arange(matrix.shape[0])
    if (is_long := _long_rows(matrix)).any():
        # The search for an ordering takes quadratic time over long rows, which belong last anyway.
        short = order[~is_long]
        pattern = abs(matrix[short][:, short])
        position = _factors(pattern + diags_array(pattern.sum(axis=1) + 1), ordering).perm_c
        ordering, order = "NATURAL", np.r_[short[np.argsort(position)], order[is_long]]
        matrix = matrix[order][:, order]
    diagonal, back = _positive(matrix.diagonal()), np.argsort(order)
    for share in regularisers:
        try:
            factors = _factors(matrix + diags_array((1 + share) * diagonal - matrix.diagonal()), ordering)
        except RuntimeError:
            continue
        if (factors.U.diagonal() > 0).all():
            return lambda right: factors.solve(right[order])[back]
    return None


def _factors(matrix: csr_array, ordering: str) -> Any:
    from scipy.sparse.linalg import splu  # Slow to import, and most programs never get here.

    return splu(csc_array(matrix), ordering, diag_pivot_thresh=0.0, options={"SymmetricMode": True})


def _long_rows(matrix: csr_array) -> np.ndarray:
    lengths = np.diff(matrix.indptr)
    return lengths > LONG_ROW * max(float(np.median(lengths)), 1.0)


def _positive(diagonal: np.ndarray) -> np.ndarray:
    """An empty row gets an equation of its own."""
    return np.where(diagonal > 0, diagonal, 1.0)
