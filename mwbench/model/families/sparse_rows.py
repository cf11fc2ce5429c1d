"""A_j.X <= b_j, or A_j.X = b_j, for sparse symmetric matrices A_j listed entry by entry."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.families.base import Family, row_sizes
from mwbench.model.operator import Operator

# Rows of the factor are gathered this many numbers at a time, to bound the memory.
GATHER_SIZE = 1 << 18
# A dense product does this many multiply-adds in the time of one that is gathered.
DENSE_SPEEDUP = 50


@dataclass(frozen=True, eq=False)
class SparseRows(Family):
    """Entry t says A_{owner[t]}[row[t], column[t]] = value[t], mirrored; row <= column, and none repeats."""

    kind = "sparse_rows"
    n: int
    owner: np.ndarray
    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    limits: np.ndarray
    equality: bool

    @property
    def size(self) -> int:
        return len(self.limits)

    def slacks(self, factor: np.ndarray) -> np.ndarray:
        rows, columns, position = self._pattern
        entries = _entries(factor, rows, columns)
        return self.limits - self._per_row(self._copies * self.value * entries[position])

    def weighted(self, weights: np.ndarray) -> tuple[Operator, float]:
        rows, _, position = self._pattern
        sums = np.bincount(position, weights[self.owner] * self.value, len(rows))
        source, indices, indptr = self._mirrored
        sparse = csr_array((sums[source], indices, indptr), shape=(self.n, self.n), dtype=np.float64)
        return Operator(self.n, sparse=sparse), float(weights @ self.limits)

    def cancelling_terms(self, weights: np.ndarray, trace: float) -> float:
        halves = np.abs(weights[self.owner] * self.value) * (self._copies / 2)
        sums = np.bincount(self.row, halves, self.n) + np.bincount(self.column, halves, self.n)
        return float(np.abs(weights) @ np.abs(self.limits) + trace * sums.max())

    def slack_range(self, trace: float) -> tuple[np.ndarray, np.ndarray]:
        """By Gershgorin's discs, or the Frobenius norm where that is smaller."""
        off = self.row != self.column
        owners = np.concatenate([self.owner, self.owner[off]]).astype(np.int64)
        discs, disc = np.unique(owners * self.n + np.r_[self.row, self.column[off]], return_inverse=True)
        centres = np.bincount(disc[: len(off)], self.value * ~off, len(discs))
        radii = np.bincount(disc, np.abs(np.r_[self.value * off, self.value[off]]), len(discs))
        least, greatest = np.zeros((2, self.size))
        np.minimum.at(least, discs // self.n, centres - radii)
        np.maximum.at(greatest, discs // self.n, centres + radii)
        norms = self.norms()
        least, greatest = np.maximum(least, -norms), np.minimum(greatest, norms)
        return self.limits - trace * greatest, self.limits - trace * least

    def sizes(self, diagonal: np.ndarray) -> np.ndarray:
        terms = self._per_row(self._copies * self.value**2 * diagonal[self.row] * diagonal[self.column])
        return row_sizes(np.sqrt(terms), self.norms() * diagonal.mean(), self.limits)

    def explicit_rows(self) -> tuple[csr_array, np.ndarray]:
        places = self.row.astype(np.int64) * self.n + self.column
        return csr_array((self.value, (self.owner, places)), shape=(self.size, self.n**2)), self.limits

    def norms(self) -> np.ndarray:
        """Each matrix's Frobenius norm."""
        return np.sqrt(self._per_row(self._copies * self.value**2))

    def _per_row(self, terms: np.ndarray) -> np.ndarray:
        return np.bincount(self.owner, terms, self.size).astype(np.float64, copy=False)

    @cached_property
    def _copies(self) -> np.ndarray:
        return np.where(self.row == self.column, 1.0, 2.0)

    @cached_property
    def _pattern(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The rows and columns of the positions in use, and each entry's position."""
        places, position = np.unique(self.row.astype(np.int64) * self.n + self.column, return_inverse=True)
        return places // self.n, places % self.n, position

    @cached_property
    def _mirrored(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The symmetric CSR layout of the pattern, after the position that fills each of its slots."""
        rows, columns, _ = self._pattern
        off = np.flatnonzero(rows != columns)
        numbers = np.r_[np.arange(len(rows)), off] + 1
        layout = csr_array(
            (numbers, (np.r_[rows, columns[off]], np.r_[columns, rows[off]])), shape=(self.n, self.n)
        )
        return layout.data - 1, layout.indices, layout.indptr


def _entries(factor: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Those entries of factor factor'."""
    if len(factor) ** 2 <= min(DENSE_SPEEDUP, factor.shape[1]) * len(rows):
        return (factor @ factor.T)[rows, columns]
    entries, chunk = np.empty(len(rows)), max(1, GATHER_SIZE // max(1, factor.shape[1]))
    for start in range(0, len(rows), chunk):
        part = slice(start, start + chunk)
        entries[part] = np.einsum("ij,ij->i", factor[rows[part]], factor[columns[part]])
    return entries
