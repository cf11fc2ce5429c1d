"""A deterministic proof that lambda_max(M) <= t: the Cholesky factorisation of t I - M exists."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mwbench.model.operator import Operator
from mwbench.model.run import Run

# LAPACK does about this many multiply-adds in the time of one entry of a sparse product.
BLOCKED_SPEEDUP = 10
# Finding a band ordering costs about this many sparse products, so shorter Lanczos runs do not try.
ORDERING_STEPS = 250
MAX_FACTOR_ENTRIES = 30_000_000


@dataclass(frozen=True, eq=False)
class CholeskyTest:
    operator: Operator
    bandwidth: int
    position: np.ndarray | None  # Of each row in the band ordering; None for a dense factorisation.

    @classmethod
    def if_cheaper(cls, operator: Operator, lanczos_steps: float) -> "CholeskyTest | None":
        """The better of a dense and a banded test, unless that many Lanczos steps cost less."""
        test = cls(operator, operator.n - 1, None)
        if operator.dense is not None:
            return test
        if operator.columns is None and operator.sparse is not None and lanczos_steps > ORDERING_STEPS:
            sparse = operator.sparse.tocsr()
            position = np.empty(operator.n, np.int64)
            position[reverse_cuthill_mckee(sparse, symmetric_mode=True)] = np.arange(operator.n)
            spans = np.repeat(position, np.diff(sparse.indptr)) - position[sparse.indices]
            banded = cls(operator, int(spans.max(initial=0)), position)
            test = min(test, banded, key=lambda candidate: candidate.operations)
        fits = operator.n * (test.bandwidth + 1) <= MAX_FACTOR_ENTRIES
        cheaper = test.operations < BLOCKED_SPEEDUP * lanczos_steps * operator.stored_entries
        return test if fits and cheaper else None

    @property
    def operations(self) -> int:
        n = self.operator.n
        # A narrow band runs far below LAPACK's peak, which the added width stands for.
        return n**3 // 6 + 20 * n**2 if self.position is None else n * (self.bandwidth + 30) ** 2 // 2

    def proves(self, target: float, run: Run) -> bool:
        run.operations += self.operations
        if self.position is None:
            matrix = self.operator.to_dense()
            matrix *= -1
            diagonal = np.einsum("ii->i", matrix)
        else:
            matrix = self._negated_band(self.position)
            diagonal = matrix[:, 0]
        diagonal += target
        # A factorisation that runs to its end is exact for a matrix this close.
        terms = self.bandwidth + 2
        diagonal -= terms * np.finfo(float).eps * min(diagonal.sum(), 2 * terms * diagonal.max())
        if diagonal.min() <= 0:
            return False
        if self.position is None:
            return lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)[1] == 0
        return lapack.dpbtrf(matrix.T, lower=True, overwrite_ab=True)[1] == 0

    def _negated_band(self, position: np.ndarray) -> np.ndarray:
        """Row j holds column j of -M from the diagonal down."""
        assert self.operator.sparse is not None
        entries = self.operator.sparse.tocoo()
        rows, columns = position[entries.row], position[entries.col]
        lower = rows >= columns
        band = np.zeros((self.operator.n, self.bandwidth + 1))
        np.subtract.at(band.ravel(), (columns * self.bandwidth + rows)[lower], entries.data[lower])
        if self.operator.diagonal is not None:
            band[position, 0] -= self.operator.diagonal
        return band
