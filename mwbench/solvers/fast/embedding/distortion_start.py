"""Where the search for the least distortion starts: Torgerson's classical scaling, slightly shaken."""

import math

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import squareform

from mwbench.model.families.pair_distances import squared_distances
from mwbench.model.programs.pairs import Pairs
from mwbench.model.run import Run
from mwbench.solvers.proofs.distortion_bracket import DistortionBracket

RANK_PER_ROOT = 2.0
# The kernels are fastest on a multiple of this many columns.
LANES = 16
# Eigenvalues below this share of the largest are rounding error.
NEGLIGIBLE = 1e-13
NOISE = 0.3
LANDMARKS = 64
# The first limits leave out these shares of the pairs, so that a few bad ones do not set the scale.
FIRST_QUANTILES = (0.02, 0.999)
MAX_FIRST_ALPHA = 1e6
# Where all the coordinates together have a squared distortion this low, and the leading ones this many times
# more, all are kept. That is the mark of a tree, whose best embedding needs about n / 2 dimensions.
GOOD_ALPHA, SPOILT_RATIO = 6.5, 4.0


def classical_scaling(bracket: DistortionBracket, run: Run) -> np.ndarray:
    """Offer the coordinates, which are exact for a Euclidean metric; return the leading ones."""
    n = bracket.pairs.n
    gram = np.zeros((n, n))
    gram[~np.tri(n, dtype=bool)] = bracket.pairs.largest / -2
    gram += gram.T
    gram -= gram.mean(axis=0)
    gram -= gram.mean(axis=1)[:, None]
    with run.team.blas():
        values, vectors = eigh(gram, overwrite_a=True, check_finite=False, driver="evd")
    run.operations += 3 * n**3
    values, vectors = values[::-1], vectors[:, ::-1]
    real = values > NEGLIGIBLE * values[0]
    points = vectors * np.sqrt(real * values)
    bracket.offer_coordinates(points[:, real])
    # An eigenvalue above the size of the negative ones is a dimension of the metric, and not its error.
    dimensions = int(np.count_nonzero(real & (values > -values[-1])))
    rank = in_lanes(max(RANK_PER_ROOT * math.sqrt(n), dimensions), n)
    if rank < real.sum() and bracket.upper <= GOOD_ALPHA:
        stretches = squared_distances(points[:, :rank], run.team) / bracket.pairs.largest
        if stretches.max() > SPOILT_RATIO * bracket.upper * stretches.min():
            rank = in_lanes(real.sum(), n)
    return points[:, :rank]


def landmark_distances(pairs: Pairs, run: Run) -> np.ndarray:
    """For when there is no time for an eigenproblem: each point's distances to a few random ones."""
    landmarks = run.rng.permutation(pairs.n)[:LANDMARKS]
    return np.sqrt(np.ascontiguousarray(squareform(pairs.largest)[:, landmarks]) / len(landmarks))


def first_points(points: np.ndarray, pairs: Pairs, run: Run) -> tuple[np.ndarray, np.ndarray, float]:
    """The points, their squared distances, and an alpha that most pairs keep to.

    Each point moves a little against its parent in the spanning tree, so that no column or distance is zero.
    """
    _, alpha = _limits(squared_distances(points, run.team), pairs)
    size = NOISE * math.sqrt(max(1 - 1 / alpha, run.options.tol) / points.shape[1])
    moves = size * run.rng.standard_normal(points.shape)
    moves *= np.sqrt(np.append(0.0, pairs.largest[pairs.tree]))[:, None]
    for child, parent in enumerate(pairs.ends[0][pairs.tree], start=1):
        moves[child] += moves[parent]
    squared = squared_distances(points + moves, run.team)
    least, alpha = _limits(squared, pairs)
    return (points + moves) / math.sqrt(least), squared / least, alpha


def in_lanes(rank: float, n: int) -> int:
    return min(LANES * math.ceil(rank / LANES), n - 1)


def _limits(squared: np.ndarray, pairs: Pairs) -> tuple[float, float]:
    """The low quantile of the pairs' stretch, and the high one as a multiple of it."""
    least, most = np.quantile(squared / pairs.largest, FIRST_QUANTILES)
    least = max(least, most / MAX_FIRST_ALPHA)
    return least, most / least
