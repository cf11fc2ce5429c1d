"""A symmetric matrix held as a sum of parts, so that nothing sparse or thin becomes n by n."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class Operator:
    """sparse + dense + Diag(diagonal) + columns Diag(scales) columns'. Any part may be absent."""

    n: int
    sparse: csr_array | None = None
    dense: np.ndarray | None = None
    diagonal: np.ndarray | None = None
    columns: np.ndarray | None = None
    scales: np.ndarray | None = None

    def __matmul__(self, block: np.ndarray) -> np.ndarray:
        """Apply to a vector, or to the columns of a matrix."""
        product = np.zeros(block.shape) if self.sparse is None else self.sparse @ block
        if self.dense is not None:
            product += self.dense @ block
        if self.diagonal is not None:
            product += (self.diagonal * block.T).T
        if self.columns is not None:
            product += self.columns @ (self.scales * (block.T @ self.columns)).T
        return product

    def __add__(self, other: "Operator") -> "Operator":
        thin = [part for part in (self, other) if part.columns is not None]
        return Operator(
            self.n,
            _add(self.sparse, other.sparse),
            _add(self.dense, other.dense),
            _add(self.diagonal, other.diagonal),
            np.hstack([np.asarray(part.columns) for part in thin]) if thin else None,
            np.hstack([np.asarray(part.scales) for part in thin]) if thin else None,
        )

    def __mul__(self, scalar: float) -> "Operator":
        sparse, dense, diagonal, scales = (
            None if part is None else part * scalar
            for part in (self.sparse, self.dense, self.diagonal, self.scales)
        )
        return Operator(self.n, sparse, dense, diagonal, self.columns, scales)

    def inner(self, factor: np.ndarray) -> float:
        """The inner product with X = factor factor'."""
        return float(np.vdot(factor, self @ factor))

    def to_dense(self) -> np.ndarray:
        matrix = np.zeros((self.n, self.n)) if self.sparse is None else self.sparse.toarray()
        if self.dense is not None:
            matrix += self.dense
        if self.diagonal is not None:
            matrix.flat[:: self.n + 1] += self.diagonal
        if self.columns is not None:
            matrix += (self.columns * self.scales) @ self.columns.T
        return matrix

    def absolute_row_sums(self) -> np.ndarray:
        """At least each row's sum of absolute values, so the largest bounds the norm (Gershgorin)."""
        sums = np.zeros(self.n)
        if self.sparse is not None:
            entries = self.sparse.tocsr()
            sums += reduce_rows(np.add, entries, np.abs(entries.data[: entries.nnz]), 0.0)
        if self.dense is not None:
            sums += np.abs(self.dense).sum(axis=1)
        if self.diagonal is not None:
            sums += np.abs(self.diagonal)
        if self.columns is not None and self.scales is not None:
            sizes = np.abs(self.columns)
            sums += sizes @ (np.abs(self.scales) * sizes.sum(axis=0))
        return sums

    @property
    def stored_entries(self) -> int:
        """The multiply-adds in one product with a vector."""
        count = self.n + (0 if self.sparse is None else self.sparse.nnz)
        count += 0 if self.dense is None else self.dense.size
        return count + (0 if self.columns is None else 2 * self.columns.size)


def reduce_rows(operation: np.ufunc, matrix: csr_array, values: np.ndarray, empty: float) -> np.ndarray:
    """Reduce one value per stored entry along each row. A row with no entries gives `empty`."""
    filled = np.flatnonzero(matrix.indptr[:-1] < matrix.indptr[1:])
    result = np.full(matrix.shape[0], empty)
    result[filled] = operation.reduceat(values, matrix.indptr[filled])
    return result


def _add(left: Any, right: Any) -> Any:
    if left is None or right is None:
        return right if left is None else left
    return left + right
