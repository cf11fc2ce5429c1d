"""Reflected, anchored primal-dual steps between two players, each on a box."""

import numpy as np

from mwbench.kernels.jit import kernel

Csr = tuple[np.ndarray, np.ndarray, np.ndarray]

# The rows of a player's state.
CURRENT, ANCHOR, PROJECTED, REFLECTED, LINEAR, UPPER = range(6)


@kernel
def half_step(
    first: int,
    last: int,
    matrix: Csr,
    other: np.ndarray,
    state: np.ndarray,
    step: float,
    anchor_share: float,
) -> float:
    """Descend on linear + matrix other, project, reflect, and move `anchor_share` of the way to the anchor.

    Returns the squared distance from the old point to its projection.
    """
    starts, columns, values = matrix
    moved = 0.0
    for row in range(np.uint64(first), np.uint64(last)):
        gradient = state[LINEAR, row]
        entry, stop = np.uint64(starts[row]), np.uint64(starts[row + np.uint64(1)])
        while entry < stop:
            gradient += values[entry] * other[columns[entry]]
            entry += np.uint64(1)
        current = state[CURRENT, row]
        projected = min(max(current - step * gradient, 0.0), state[UPPER, row])
        reflected = 2 * projected - current
        state[PROJECTED, row], state[REFLECTED, row] = projected, reflected
        state[CURRENT, row] = reflected + anchor_share * (state[ANCHOR, row] - reflected)
        moved += (projected - current) ** 2
    return moved


@kernel
def whole_steps(
    count: int, age: int, balance: float, by_column: Csr, primal: np.ndarray, by_row: Csr, dual: np.ndarray
) -> float:
    """Take steps on one thread, from `age` steps after the anchor. Returns the last squared residual."""
    residual = 0.0
    for step in range(age, age + count):
        anchor_share = 1 / (step + 2)
        residual = balance * half_step(
            0, primal.shape[1], by_column, dual[CURRENT], primal, 1 / balance, anchor_share
        )
        residual += (
            half_step(0, dual.shape[1], by_row, primal[REFLECTED], dual, balance, anchor_share) / balance
        )
    return residual
