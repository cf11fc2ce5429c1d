"""General semidefinite programs, as an SDPA file would hold them."""

import numpy as np

from mwbench.generators.registry import family
from mwbench.generators.sampling import random_pairs, require_range
from mwbench.model.instances import BlockSdp
from mwbench.support.limits import require_entries

PLANTED_RANK = 3
OBJECTIVE_DEGREE = 8


@family("theta")
def theta(n: int, *, seed: int, degree: float = 8) -> BlockSdp:
    """The Lovasz number of a random graph: max J.X with tr X = 1, and X_ij = 0 on the edges."""
    require_range("degree", degree, 0)
    require_entries(n * (n + 1) // 2, "entries of the objective")
    column, row = random_pairs(n, degree / max(n - 1, 1), np.random.default_rng(seed))
    everywhere, index = np.triu_indices(n), np.arange(n)
    return _program(
        n,
        np.r_[1.0, np.zeros(len(row))],
        (0, *everywhere, 1.0),
        (1, index, index, 1.0),
        (2 + np.arange(len(row)), row, column, 0.5),
    )


@family("random-sdp")
def random_sdp(n: int, *, seed: int, constraints: int | None = None, entries: int = 4) -> BlockSdp:
    """Sparse Gaussian equalities (2n by default) of up to `entries` entries each, and tr X = n.

    The right-hand sides come from a positive definite X, so the program is strictly feasible.
    """
    count = 2 * n if constraints is None else constraints
    require_range("constraints", count, 0, whole=True)
    require_range("entries", entries, 1, whole=True)
    require_entries(count * entries + OBJECTIVE_DEGREE * n, "matrix entries")
    rng = np.random.default_rng(seed)
    cost_column, cost_row = random_pairs(n, OBJECTIVE_DEGREE / max(n - 1, 1), rng)
    ends = np.sort(rng.integers(n, size=(2, count * entries)), axis=0)
    owner, row, column = np.unique([np.repeat(np.arange(count), entries), *ends], axis=1)
    value = rng.standard_normal(len(owner))
    vectors = rng.standard_normal((n, PLANTED_RANK))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    # The planted X is the mean of the vectors' Gram matrix and I. Entries off the diagonal count twice.
    terms = value * np.einsum("ij,ij->i", vectors[row], vectors[column])
    index = np.arange(n)
    return _program(
        n,
        np.r_[float(n), np.bincount(owner, terms, count)],
        (0, cost_row, cost_column, rng.standard_normal(len(cost_row))),
        (1, index, index, 1.0),
        (2 + owner, row, column, value),
    )


def _program(n: int, rhs: np.ndarray, *groups: tuple) -> BlockSdp:
    """From groups of entries: matrix numbers, rows, columns and values, which broadcast."""
    parts = zip(*(np.broadcast_arrays(*group) for group in groups), strict=True)
    matrix, row, column, value = (np.concatenate(part) for part in parts)
    return BlockSdp((n,), rhs, matrix, row, column, value)
