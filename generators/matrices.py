"""Random symmetric matrices with a zero diagonal, for max x'Ax."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial.distance import squareform

from mwbench.generators.graphs import erdos_renyi
from mwbench.generators.registry import family
from mwbench.generators.sampling import require_range
from mwbench.model.instances import Matrix
from mwbench.model.tidy import tidied
from mwbench.support.limits import require_entries

# Without a few heavy rows, the top eigenvector of a planted matrix is feasible as it is.
HEAVY_SHARE, HEAVY_WEIGHT = 0.1, 3.0


@family("sparse-signed")
def sparse_signed(n: int, *, seed: int, degree: float = 8, weights: str = "gaussian") -> Matrix:
    """A sparse symmetric matrix with entries of both signs, about `degree` in each row."""
    graph = erdos_renyi(n, seed=seed, degree=degree, weights=weights)
    return Matrix(graph.adjacency, graph.labels, graph.labels)


@family("dense-signed")
def dense_signed(n: int, *, seed: int, weights: str = "gaussian") -> Matrix:
    """A symmetric matrix with a random entry of either sign everywhere off the diagonal."""
    return sparse_signed(n, seed=seed, degree=n, weights=weights)


@family("dense-planted")
def dense_planted(n: int, *, seed: int, noise: float = 0.05) -> Matrix:
    """A dense matrix whose signs agree with hidden ones, but for a share `noise`, in rows of uneven weight.

    The optimum is a fixed share of the sum of |A_ij|, so Lemma 3's sample grows sparser than A.
    """
    require_range("noise", noise, 0, 1)
    require_entries(float(n) ** 2, "matrix entries")
    rng = np.random.default_rng(seed)
    hidden = rng.choice([-1.0, 1.0], n) * np.where(rng.permutation(n) < HEAVY_SHARE * n, HEAVY_WEIGHT, 1.0)
    flips = squareform(np.where(rng.random(n * (n - 1) // 2) < noise, -1.0, 1.0))
    return Matrix(tidied(csr_array(hidden[:, None] * hidden * flips)), range(n), range(n))
