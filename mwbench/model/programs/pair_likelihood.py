"""A likelihood that is linear, inside each logarithm, in a symmetric matrix X of probabilities:

    F(X) = sum_g counts_g ln(B_g.X),   with B_g a matrix of zeros and ones.

For genotypes, X_hk is the chance of the ordered pair of haplotypes (h, k), and X = q q' under random mating.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False)
class PairLikelihood:
    """Pair p is (first[p], second[p]), with first <= second. Its `mass` is X_hk + X_kh, or X_hh."""

    n: int
    first: np.ndarray
    second: np.ndarray
    explains: csr_array  # Entry (g, p) is 1 if B_g has pair p.
    counts: np.ndarray

    @cached_property
    def shares(self) -> np.ndarray:
        return self.counts / self.counts.sum()

    @cached_property
    def copies(self) -> np.ndarray:
        return np.where(self.first == self.second, 1.0, 2.0)

    @cached_property
    def explained_by(self) -> csr_array:
        return csr_array(self.explains.T)

    def value(self, masses: np.ndarray) -> float:
        with np.errstate(divide="ignore"):
            return float(self.counts @ np.log(self.explains @ masses))

    def combined(self, weights: np.ndarray) -> np.ndarray:
        """The entries of A = sum_g shares_g weights_g B_g."""
        return self.explained_by @ (self.shares * weights)

    def gradient(self, masses: np.ndarray) -> np.ndarray:
        """The entries of the gradient of F over the total count."""
        return self.combined(1 / (self.explains @ masses))

    def product_masses(self, frequencies: np.ndarray) -> np.ndarray:
        return self.copies * frequencies[self.first] * frequencies[self.second]

    def row_sums(self, masses: np.ndarray) -> np.ndarray:
        return (np.bincount(self.first, masses, self.n) + np.bincount(self.second, masses, self.n)) / 2

    def to_matrix(self, entries: np.ndarray) -> np.ndarray:
        matrix = np.zeros((self.n, self.n))
        matrix[self.first, self.second] = matrix[self.second, self.first] = entries
        return matrix

    def with_pairs(self, kept: np.ndarray) -> "PairLikelihood":
        explains = csr_array(self.explained_by[kept].T)
        return replace(self, first=self.first[kept], second=self.second[kept], explains=explains)

    def among(self, indices: np.ndarray) -> tuple["PairLikelihood", np.ndarray]:
        """The likelihood of the X that use only these rising indices, renumbered; and the pairs it keeps."""
        place = np.full(self.n, -1)
        place[indices] = np.arange(len(indices))
        kept = np.flatnonzero((place[self.first] >= 0) & (place[self.second] >= 0))
        part = self.with_pairs(kept)
        return replace(part, n=len(indices), first=place[part.first], second=place[part.second]), kept

    def largest_per_row(self, entries: np.ndarray) -> np.ndarray:
        """For each g, the largest of the entries on its pairs."""
        return np.maximum.reduceat(entries[self.explains.indices], self.explains.indptr[:-1])
