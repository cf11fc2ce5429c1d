"""The positive semidefinite part of a matrix that changes little from one call to the next.

A full eigendecomposition starts it. From then on only the top eigenvectors are followed, by one
Jacobi-Davidson correction and a Rayleigh-Ritz step a call. No bound may rest on the answer, which is
approximate.
"""

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from mwbench import kernels
from mwbench.model.run import Run

# The first matrices differ too much to be followed.
EXACT_CALLS = 3
# With more than this share of the eigenvectors, following them saves nothing.
MOST_FOLLOWED = 0.6
# Some eigenvectors below zero are followed too, so that one that rises is in the basis by then.
SPARE, SPARE_PER_RANK, LEAST_SPARE = 5, 0.15, 2
# Calls between audits against a full decomposition. An audit passes if the positive eigenvalues that were
# missed are within this share of the matrix's last move.
FIRST_INTERVAL, LONGEST_INTERVAL = 5, 30
MISSED_SHARE = 0.05
CORRECTION_STEPS = 2
# The shifts keep this far above zero, as a share of the mean eigenvalue that is not followed.
MARGIN = 0.1
# Multiply-adds in a full eigendecomposition, over n^3.
EIGEN_OPERATIONS = 4


def eigenpairs(matrix: np.ndarray, run: Run) -> tuple[np.ndarray, np.ndarray]:
    """All the eigenvalues, rising, and their vectors as rows, in the matrix's own precision.

    Straight from LAPACK: at 60 points, the checks in `scipy.linalg.eigh` add a quarter to the time.
    """
    values, vectors, failed = (lapack.ssyevd if matrix.dtype == np.float32 else lapack.dsyevd)(
        matrix.T, lower=1
    )
    if failed:
        values, vectors = scipy.linalg.eigh(matrix, driver="ev")
    run.operations += EIGEN_OPERATIONS * len(matrix) ** 3
    return values, np.ascontiguousarray(vectors.T)


class PositivePart:
    def __init__(self, precision: type, most_followed: float = MOST_FOLLOWED) -> None:
        self._precision, self._most_followed, self._calls = precision, most_followed, 0
        self._basis: np.ndarray | None = None  # Orthonormal rows.
        self._reduce = lapack.get_lapack_funcs("sygvd", dtype=precision)
        self._spare, self._interval, self._next_audit = SPARE, FIRST_INTERVAL, EXACT_CALLS + FIRST_INTERVAL
        self._previous = np.zeros(1)

    def factor(self, matrix: np.ndarray, run: Run) -> np.ndarray:
        """At least one column, with the longest last."""
        matrix, n = np.array(matrix, self._precision), len(matrix)
        self._calls += 1
        pairs = None if self._calls <= EXACT_CALLS else self._followed(matrix, run)
        if pairs is None:
            pairs = eigenpairs(matrix, run)
        elif self._calls >= self._next_audit:
            followed, pairs = pairs, eigenpairs(matrix, run)
            self._audit(followed[0], pairs[0], float(np.linalg.norm(matrix - self._previous)))
        (values, vectors), self._previous = pairs, matrix
        rank = max(len(values) - int(values.searchsorted(0.0)), 1)
        wanted = rank + self._spare + int(SPARE_PER_RANK * rank)
        has_room = len(values) >= rank + LEAST_SPARE and wanted <= self._most_followed * n
        self._basis = vectors[-wanted:] if has_room else None
        return vectors[-rank:].T * np.sqrt(np.maximum(values[-rank:], 0.0), dtype=float)

    def _audit(self, followed: np.ndarray, exact: np.ndarray, movement: float) -> None:
        """Eigenvalues that crowd around zero escape a small basis, so it grows if they did."""
        missed = np.maximum(exact, 0.0)
        missed[-len(followed) :] -= np.maximum(followed, 0.0)
        if np.linalg.norm(missed) > MISSED_SHARE * movement:
            self._spare, self._interval = 2 * self._spare, FIRST_INTERVAL
        else:
            self._interval = min(2 * self._interval, LONGEST_INTERVAL)
        self._next_audit = self._calls + self._interval

    def _followed(self, matrix: np.ndarray, run: Run) -> tuple[np.ndarray, np.ndarray] | None:
        if self._basis is None:
            return None
        basis, (count, n) = self._basis, self._basis.shape
        residuals = basis @ matrix
        reduced = residuals @ basis.T
        residuals -= reduced @ basis
        margin = MARGIN * abs(float(matrix.trace() - reduced.trace())) / (n - count)
        shifts = np.maximum(reduced.diagonal(), 0.0) + margin
        directions, corrected = residuals.copy(), basis.copy()
        for remaining in reversed(range(CORRECTION_STEPS)):
            images = directions @ matrix
            if remaining:
                images -= images @ basis.T @ basis
            kernels.conjugate.step(shifts, margin / 2, images, directions, residuals, corrected)
        values, mixes, failed = self._reduce(corrected @ matrix @ corrected.T, corrected @ corrected.T)
        run.operations += count * n * ((2 + CORRECTION_STEPS) * n + 7 * count) + EIGEN_OPERATIONS * count**3
        return None if failed else (values, mixes.T @ corrected)
