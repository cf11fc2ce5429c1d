"""How large a symmetric E must be, to cancel residuals r of the equalities: A_j.E = r_j, with E Z = 0.

A row with entries that no other row uses is put right last, through those entries. The rows that remain
are put right together, by the E of least Frobenius norm. That norm is at most |r| over the root of the least
eigenvalue of their Gram matrix.
"""

from dataclasses import replace

import numpy as np
import scipy.linalg
from scipy.sparse import csr_array, diags_array

from mwbench.certificates.row_table import EPSILON, RowTable
from mwbench.certificates.spectrum import DENSE_ORDER, is_below
from mwbench.model.operator import Operator

MAX_LAYERS = 8
# A row's own entries must carry this share of its weight.
LEAST_PRIVATE_SHARE = 1e-3
# Lower bounds to try on the least eigenvalue, for rows of norm 1. Lanczos could not prove the last in time.
EIGENVALUES = (1e-2, 1e-4, 1e-7, 1e-10)
LANCZOS_EIGENVALUES = (1e-2, 1e-4, 1e-6)
MAX_GRAM_ENTRIES = 30_000_000
# Rows with more than this share of the positions in use are multiplied as a dense matrix.
DENSE_SHARE = 0.05
LEAST_COEFFICIENT = 1e-8


class Correction:
    """For the rows of `table` that are not empty. Z is the orthonormal columns of `null`."""

    def __init__(self, table: RowTable, null: np.ndarray) -> None:
        self._table = table
        places, self._position = np.unique(table.row * np.int64(table.n) + table.column, return_inverse=True)
        self._ends = np.divmod(places, table.n)
        self._core = table.counts > 0
        self._layers: list[tuple[np.ndarray, np.ndarray]] = []
        # A projection or a low-rank row touches every entry, and so leaves none private.
        if not null.size and not len(table.scales):
            self._peel()
        self._gram: csr_array | np.ndarray | None = None
        self._norms, self._least = np.zeros(0), 1.0
        if self._core.any():
            self._bound_core(null)

    @property
    def exists(self) -> bool:
        """Whether the rows are proved independent."""
        return self._least > 0

    def norm(self, residuals: np.ndarray) -> float:
        """At least the spectral norm of an E for any residuals that are no larger than these."""
        table = self._table
        shared = float(np.linalg.norm(residuals[self._core] / self._norms) / np.sqrt(self._least))
        if not self._layers:
            return shared
        sizes, own = np.zeros((2, len(self._ends[0])))
        sizes[self._position[self._core[table.owner]]] = shared
        for entries, leverage in reversed(self._layers):
            needed = residuals + table.per_row(np.abs(table.weight) * sizes[self._position])
            positions = self._position[entries]
            sizes[positions] = own[positions] = needed[table.owner[entries]] / leverage
        first, second = self._ends
        sums = np.bincount(first, own, table.n) + np.bincount(second, own * (first != second), table.n)
        return shared + float(sums.max())

    def entangled(self) -> np.ndarray:
        """The rows that may take part in a linear dependence. This is a hint, and no proof."""
        rows = self._core.copy()
        if self._gram is not None and 1 < self._gram.shape[0] <= DENSE_ORDER:
            gram = self._gram if isinstance(self._gram, np.ndarray) else self._gram.toarray()
            upper, order, rank, _ = scipy.linalg.lapack.dpstrf(gram, tol=EIGENVALUES[-1])
            if rank:
                weights = scipy.linalg.solve_triangular(upper[:rank, :rank], upper[:rank, rank:])
                unused = np.abs(weights).max(axis=1, initial=0.0) < LEAST_COEFFICIENT
                rows[np.flatnonzero(self._core)[order[:rank][unused] - 1]] = False
        return rows

    def _peel(self) -> None:
        table, sizes = self._table, np.abs(self._table.weight)
        least = LEAST_PRIVATE_SHARE * table.per_row(sizes)
        while self._core.any() and len(self._layers) < MAX_LAYERS:
            remaining = self._core[table.owner]
            private = remaining & (np.bincount(self._position, remaining)[self._position] == 1)
            leverage = table.per_row(sizes * private)
            entries = np.flatnonzero(private & (leverage > least)[table.owner])
            if not len(entries):
                return
            self._layers.append((entries, leverage[table.owner[entries]]))
            self._core[table.owner[entries]] = False

    def _bound_core(self, null: np.ndarray) -> None:
        self._least = 0.0
        table, count = self._table.only(self._core), int(self._core.sum())
        position, number = self._position[self._core[self._table.owner]], np.cumsum(self._core) - 1
        # Each row is divided by its size first, so that no square underflows.
        sizes = table.nuclear_norms()[self._core]
        entries = min(np.square(np.bincount(position), dtype=float).sum(), count**2)
        if not sizes.all() or max(entries, len(position) * len(table.scales)) > MAX_GRAM_ENTRIES:
            return
        owner, term_owner = number[table.owner], number[table.term_owner]
        table = replace(
            table,
            limits=table.limits[self._core],
            owner=owner,
            term_owner=term_owner,
            weight=table.weight / sizes[owner],
            scales=table.scales / sizes[term_owner],
        )
        if null.size and not len(table.scales) and (least := _separate_diagonal(table, null)) > 0:
            self._norms, self._least = sizes, least
            return
        gram, norms = _gram(table, position, null)
        self._gram, self._norms = gram, sizes * norms
        self._least = _least_eigenvalue(gram)


def _separate_diagonal(table: RowTable, null: np.ndarray) -> float:
    """The least eigenvalue in closed form, if every row fixes a diagonal entry of its own; or else 0."""
    is_diagonal = len(table.row) == table.size and (table.row == table.column).all()
    if not is_diagonal or np.bincount(table.row).max() > 1:
        return 0.0
    least = 1 - 2 * float(np.square(null).sum(axis=1).max())
    return least if least > EIGENVALUES[0] else 0.0


def _gram(
    table: RowTable, position: np.ndarray, null: np.ndarray
) -> tuple[csr_array | np.ndarray, np.ndarray]:
    """At most the Gram matrix of the P A_j P / |A_j|, for the projector P onto the face; and those norms.

    <PAP, PBP> = <A, B> - 2 <AZ, BZ> + <Z'AZ, Z'BZ>. The last term is dense, and only ever adds to it.
    """
    m, n, off = table.size, table.n, table.row != table.column
    stretched = table.weight * np.where(off, 0.5**0.5, 1.0)
    gram = _squared(csr_array((stretched, (table.owner, position)), shape=(m, position.max(initial=0) + 1)))
    squares = gram.diagonal().copy()
    if null.size and len(position):
        owner, halves = np.tile(table.owner, 2), np.tile(table.weight / 2, 2)
        near, far = np.r_[table.row, table.column], np.r_[table.column, table.row]
        for column in null.T:
            images = csr_array((halves * column[far], (owner, near)), shape=(m, n))
            gram = gram - 2 * _squared(images)
            if m <= DENSE_ORDER:
                gram = gram + (images @ null) @ (images @ null).T
    if len(table.scales):
        terms = csr_array(
            (table.scales, (table.term_owner, np.arange(len(table.scales)))), (m, len(table.scales))
        )
        squares += (terms @ np.square(table.columns.T @ table.columns) * terms).sum(axis=1)
        columns = table.columns - null @ (null.T @ table.columns)
        entries = csr_array((table.weight, (table.owner, np.arange(len(position)))), (m, len(position)))
        across = entries @ (columns[table.row] * columns[table.column])
        across += terms @ np.square(columns.T @ columns) / 2
        border = across @ terms.T if m <= DENSE_ORDER else csr_array(across) @ terms.T
        gram = gram + border + border.T
    norms = np.sqrt(np.maximum(squares, EPSILON))
    return diags_array(1 / norms) @ gram @ diags_array(1 / norms), norms


def _squared(rows: csr_array) -> csr_array | np.ndarray:
    if DENSE_SHARE * rows.shape[0] * rows.shape[1] < rows.nnz and rows.shape[0] <= DENSE_ORDER:
        dense = rows.toarray()
        return dense @ dense.T
    return rows @ rows.T


def _least_eigenvalue(gram: csr_array | np.ndarray) -> float:
    """A positive lower bound, or 0."""
    m, sums = gram.shape[0], abs(gram).sum(axis=1)
    rounding = 16 * np.sqrt(m) * EPSILON * max(float(sums.max()), 1.0)
    least = float((2 * gram.diagonal() - sums).min()) - rounding
    if least >= EIGENVALUES[0]:
        return least
    negated = (
        Operator(m, dense=-gram) if isinstance(gram, np.ndarray) else Operator(m, sparse=csr_array(-gram))
    )
    candidates = EIGENVALUES if m <= DENSE_ORDER else LANCZOS_EIGENVALUES
    return next((value for value in candidates if is_below(negated, -value - rounding)), 0.0)
