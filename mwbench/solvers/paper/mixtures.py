"""The primal point of Theorem 2: a mixture of the oracle's points that satisfies all of a few constraints.

Column t of a table holds the slacks of point t. Finding the mixture is a small linear program. Non-negative
least squares solves it with far less overhead than an LP solver, and uses at most m + 1 points.
"""

import numpy as np

from mwbench.kernels import compile_clock

# A mixture aims this share of eps below zero: within the reach of the oracle's eps/2, with room to round.
AIM_SHARE = 0.6
# A row that is optional counts this much beside those that must hold.
WISH_WEIGHT = 1e-3


def feasible_mixture(table: np.ndarray, eps: float) -> np.ndarray | None:
    """Shares of the points under which every slack is at least -eps, if there are any."""
    if table.max(axis=1).min() < -eps:
        return None
    shares, _ = _nearest_mixture(table + AIM_SHARE * eps, 1.0, eps)
    return shares if (table @ shares).min() >= -eps else None


def best_mixture(table: np.ndarray, eps: float) -> tuple[np.ndarray | None, np.ndarray]:
    """As `feasible_mixture`, with the last slack as large as it can be; and the weights that price it."""
    surplus = table.copy()
    surplus[-1] -= table[-1].max() + eps
    shares, weights = _nearest_mixture(surplus, WISH_WEIGHT, eps)
    return shares if (table @ shares).min() >= -eps else None, weights


def _nearest_mixture(surplus: np.ndarray, last_weight: float, eps: float) -> tuple[np.ndarray, np.ndarray]:
    """The shares whose scaled shortfalls below 0 have the least norm, and the rows' multipliers there."""
    size, count = surplus.shape
    scales = 1 / np.abs(surplus).max(axis=1, initial=eps)
    scales[-1] *= last_weight
    matrix, target = np.zeros((size + 1, count + size)), np.zeros(size + 1)
    matrix[:size, :count] = surplus * scales[:, None]
    np.fill_diagonal(matrix[:size, count:], -1.0)
    matrix[size, :count] = target[size] = 1.0
    nnls = compile_clock.load("scipy.optimize").nnls
    try:
        shares = nnls(matrix, target, maxiter=10 * (count + size))[0][:count]
    except RuntimeError:  # It cycled. The caller rejects these shares, and its next point changes the table.
        shares = np.ones(count)
    shares /= shares.sum()
    return shares, np.maximum(-(surplus @ shares), 0.0) * scales**2
