"""Lanczos steps on a matrix A = I - B - B' after symmetric Gauss-Seidel preconditioning.

B is strictly lower triangular. With W = I - B, the steps are on -K, where K = W^-1 A W^-T. Since
A = W + W' - I, the product K v is t + W^-1 (v - t) with t = W^-T v, so it costs one pass over A (Eisenstat).

B's entries are listed in bands of rows, and by column inside a band. That is a valid order for the forward
substitution, its reverse is one for the backward, and the scattered accesses stay within the cache.
"""

import numpy as np

from mwbench.kernels.jit import inlined, kernel
from mwbench.kernels.lanczos import RUNNING, finish_step

BAND_SHIFT = 15
# With more entries than this to a column of a band, summing them in a register repays the branch.
LONG_COLUMN = 6


@kernel
def lower_triangle(
    starts: np.ndarray, columns: np.ndarray, values: np.ndarray, scales: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of B, from a symmetric CSR matrix that is scaled on both sides."""
    n = starts.size - 1
    cursors = np.zeros((n >> BAND_SHIFT) + 2, np.int64)
    for column in range(n):
        for entry in range(starts[column], starts[column + 1]):
            cursors[(columns[entry] >> BAND_SHIFT) + 1] += columns[entry] > column
    for band in range(1, cursors.size):
        cursors[band] += cursors[band - 1]
    count = cursors[-1]
    rows, sources, weights = np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count)
    for column in range(n):
        for entry in range(starts[column], starts[column + 1]):
            row = columns[entry]
            if row > column:
                at = cursors[row >> BAND_SHIFT]
                cursors[row >> BAND_SHIFT] += 1
                rows[at], sources[at], weights[at] = row, column, values[entry] * scales[column]
    for at in range(count):
        weights[at] *= scales[rows[at]]
    return rows, sources, weights


@kernel
def steps(
    first: int,
    last: int,
    rows: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    basis: np.ndarray,
    alphas: np.ndarray,
    betas: np.ndarray,
    watch: np.ndarray,
) -> tuple[int, int]:
    """As `lanczos.steps`, with a basis of four rows, of which the last is room to work in."""
    ring, solved, n = basis[:3], basis[3], basis.shape[1]
    for step in range(first, last):
        vector, product = ring[step % 3], ring[(step + 1) % 3]
        for i in range(n):
            solved[i] = vector[i]
        _substitute_backwards(rows, columns, weights, solved)
        for i in range(n):
            product[i] = solved[i] - vector[i]
        for entry in range(np.uint64(rows.size)):
            product[rows[entry]] += weights[entry] * product[columns[entry]]
        for i in range(n):
            product[i] -= solved[i]
        outcome = finish_step(step, weights[:0], ring, alphas, betas, watch)
        if outcome != RUNNING:
            return step + 1, outcome
    return last, RUNNING


@inlined
def _substitute_backwards(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, x: np.ndarray) -> None:
    count = np.uint64(rows.size)
    if count <= LONG_COLUMN * x.size * ((x.size >> BAND_SHIFT) + 1):
        for back in range(count):
            entry = count - np.uint64(1) - back
            x[columns[entry]] += weights[entry] * x[rows[entry]]
        return
    column, total = columns[-1], 0.0
    for back in range(count):
        entry = count - np.uint64(1) - back
        if columns[entry] != column:
            x[column] += total
            column, total = columns[entry], 0.0
        total += weights[entry] * x[rows[entry]]
    x[column] += total
