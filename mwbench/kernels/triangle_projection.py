"""Hildreth's method on a working set of triangle rows. In a row, ~i stands for the point -v_i.

Only the upper triangle of a matrix is used. Entry (p, q) moves in proportion to scale[p] scale[q].
"""

import numpy as np

from mwbench.kernels.jit import inlined, kernel, vector_kernel


@vector_kernel
def sweep(
    matrix: np.ndarray, diagonal: float, scale: np.ndarray, rows: np.ndarray, flows: np.ndarray
) -> None:
    """Project onto each row in turn, undoing its earlier push `flows` where the row has become slack."""
    entries, n = matrix.reshape(-1), np.uint32(len(matrix))
    for row in range(rows.shape[0]):
        a, b, c = rows[row, 0], rows[row, 1], rows[row, 2]
        i, j, k = _index(a), _index(b), _index(c)
        s, t = np.float64((a ^ b) >> 31 | 1), np.float64((a ^ c) >> 31 | 1)
        ij, ik, jk = min(i, j) * n + max(i, j), min(i, k) * n + max(i, k), j * n + k
        scale_ij, scale_ik, scale_jk = scale[i] * scale[j], scale[i] * scale[k], scale[j] * scale[k]
        near, far, across = entries[ij], entries[ik], entries[jk]
        violation = s * near + t * far - s * t * across - diagonal
        push = max(violation * (1 / (scale_ij + scale_ik + scale_jk)), -flows[row])
        flows[row] += push
        entries[ij], entries[ik] = near - push * (s * scale_ij), far - push * (t * scale_ik)
        entries[jk] = across + push * (s * t * scale_jk)


@vector_kernel
def push_onto(
    matrix: np.ndarray,
    normal: np.ndarray,
    direction: np.ndarray,
    limit: float,
    stiffness: float,
    least: float,
) -> float:
    """The same for one dense row, normal.matrix <= limit. Returns the push, which is `least` or more."""
    n, excess = len(matrix), -limit
    for j in range(n):
        entries, weights = matrix[j, j:], normal[j, j:]
        for k in range(n - j):
            excess += weights[k] * entries[k]
    push = max(excess / stiffness, least)
    for j in range(n if push else 0):
        entries, moves = matrix[j, j:], direction[j, j:]
        for k in range(n - j):
            entries[k] -= push * moves[k]
    return push


@kernel
def mirror(matrix: np.ndarray, diagonal: float) -> None:
    for j in range(len(matrix)):
        for k in range(j):
            matrix[j, k] = matrix[k, j]
        matrix[j, j] = diagonal


@kernel
def renew(
    rows: np.ndarray, flows: np.ndarray, apexes: np.ndarray, amounts: np.ndarray, least: int
) -> tuple[np.ndarray, np.ndarray]:
    """The rows that carry flow, then the others that a scan found violated by more than `least`.

    Each row is written before it is known to stay, since those branches could not be predicted. `amounts` is
    overwritten.
    """
    capacity = len(rows) + 1
    for amount in amounts.reshape(-1):
        capacity += amount > least
    new_rows, new_flows, count = np.empty((capacity, 3), np.int32), np.empty(capacity), np.uint64(0)
    for row in range(len(rows)):
        a, b, c, stays = rows[row, 0], rows[row, 1], rows[row, 2], flows[row] > 0
        pair = _index(b), _index(c), np.uint32(c < 0)
        amounts[pair] *= 1 - (stays & (apexes[pair] == a))
        new_rows[count, 0], new_rows[count, 1], new_rows[count, 2], new_flows[count] = a, b, c, flows[row]
        count += np.uint64(stays)
    new_flows[count:] = 0.0
    n = len(amounts)
    # Along diagonals, so that consecutive rows seldom wait for each other's entries.
    for offset in range(1, n):
        for side in range(amounts.shape[2]):
            for j in range(n - offset):
                k = j + offset
                pair = np.uint32(j), np.uint32(k), np.uint32(side)
                new_rows[count, 0], new_rows[count, 1], new_rows[count, 2] = apexes[pair], j, k ^ -side
                count += np.uint64(amounts[pair] > least)
    return new_rows[:count], new_flows[:count]


@inlined
def _index(point: int) -> np.uint32:
    return np.uint32(point ^ (point >> 31))
