"""The checker's own test that no eigenvalue of a symmetric operator exceeds a threshold."""

import math
from collections.abc import Callable

import numpy as np
import scipy.linalg
from scipy.sparse import coo_array, diags_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mwbench.model.operator import Operator
from mwbench.support.errors import CheckError

DENSE_ORDER = 3000
MAX_BAND_ENTRIES = 50_000_000
MAX_BAND_WORK = 5e10
FAILURE_PROBABILITY = 1e-9
MAX_STEPS = 1_000_000
MAX_EXPONENT = 1000


def is_below(operator: Operator, threshold: float, null_vectors: np.ndarray | None = None) -> bool:
    """Whether x'Mx < threshold for every unit x orthogonal to the null vectors.

    Dense and banded matrices are factorised. For others, a wrong yes has `FAILURE_PROBABILITY`.
    """
    slack = operator * -1.0 + Operator(operator.n, diagonal=np.full(operator.n, threshold))
    # Scaling by a power of two is exact, and keeps squares from underflowing.
    exponent = math.frexp(float(slack.absolute_row_sums().max(initial=0.0)))[1]
    slack *= math.ldexp(1.0, -max(exponent, -MAX_EXPONENT))
    if _is_dominant(slack):
        return True
    if operator.n <= DENSE_ORDER or operator.dense is not None:
        return _dense_is_definite(slack.to_dense(), null_vectors)
    if operator.columns is None and null_vectors is None:
        band = _lower_band(slack)
        if band is not None:
            return scipy.linalg.lapack.dpbtrf(band, lower=True, overwrite_ab=True)[1] == 0
    return _lanczos_is_definite(slack, null_vectors)


def _is_dominant(slack: Operator) -> bool:
    """Gershgorin's test, for a sparse matrix, with its own rounding counted against it."""
    if slack.dense is not None or slack.columns is not None or slack.diagonal is None:
        return False
    if slack.sparse is None:
        return bool((slack.diagonal > 0).all())
    matrix = (slack.sparse + diags_array(slack.diagonal)).tocsr()
    sums = abs(matrix).sum(axis=1) * (1 + np.diff(matrix.indptr) * np.finfo(float).eps)
    return bool((2 * matrix.diagonal() > sums).all())


def _dense_is_definite(matrix: np.ndarray, null_vectors: np.ndarray | None) -> bool:
    if null_vectors is not None:
        rest = scipy.linalg.qr(null_vectors)[0][:, null_vectors.shape[1] :]
        matrix = rest.T @ matrix @ rest
    if not np.isfinite(matrix).all():
        return False
    return matrix.size == 0 or scipy.linalg.lapack.dpotrf(matrix.T, overwrite_a=True)[1] == 0


def _lower_band(slack: Operator) -> np.ndarray | None:
    """The matrix in LAPACK's band storage after reordering, if the band is narrow enough."""
    matrix = diags_array(slack.diagonal).tocsr()
    if slack.sparse is not None:
        matrix = (matrix + slack.sparse).tocsr()
    position = np.argsort(reverse_cuthill_mckee(matrix, symmetric_mode=True))
    entries = coo_array(matrix)
    columns = position[entries.col]
    depths = position[entries.row] - columns
    height = int(depths.max(initial=0)) + 1
    if slack.n * height > MAX_BAND_ENTRIES or slack.n * height**2 > MAX_BAND_WORK:
        return None
    band = np.zeros((height, slack.n), order="F")
    lower = depths >= 0
    band[depths[lower], columns[lower]] = entries.data[lower]
    return band


def _lanczos_is_definite(slack: Operator, null_vectors: np.ndarray | None) -> bool:
    scaling = _equilibration(slack) if null_vectors is None else np.ones(slack.n)
    lift = float(slack.absolute_row_sums().max())

    def multiply(vector: np.ndarray) -> np.ndarray:
        if null_vectors is None:
            return scaling * (slack @ (scaling * vector))
        along = null_vectors @ (null_vectors.T @ vector)
        image = slack @ (vector - along)
        return image - null_vectors @ (null_vectors.T @ image) + lift * along

    return product_is_definite(multiply, slack.n)


def product_is_definite(multiply: Callable[[np.ndarray], np.ndarray], n: int) -> bool:
    """Run Lanczos on a symmetric S of norm near 1, from a start that the result's author could not know.

    Every Lanczos vector is a unit vector p(S) v. If no Ritz value is negative, |p| grows to the left of 0,
    so a negative eigenvalue would need a component of v below 1/|p(0)|, which a random v rarely has.
    """
    needed = math.log(math.sqrt(2 * n / math.pi) / FAILURE_PROBABILITY)
    current = np.random.default_rng().standard_normal(n)
    current /= np.linalg.norm(current)
    previous, coupling, pivot, log_size = current, 0.0, 1.0, 0.0
    for _ in range(MAX_STEPS):
        following = multiply(current) - coupling * previous
        quotient = float(following @ current)
        pivot = quotient - coupling**2 / pivot
        if not pivot > 0:
            return False
        following -= quotient * current
        coupling = float(np.linalg.norm(following))
        log_size += math.log(pivot / coupling) if coupling else math.inf
        if log_size >= needed:
            return True
        previous, current = current, following / coupling
    raise CheckError(f"the dual bound could not be decided in {MAX_STEPS:,} Lanczos steps")


def _equilibration(slack: Operator) -> np.ndarray:
    """A congruence keeps definiteness, and this one shortens the spectrum of a graph with hubs."""
    sums = Operator(slack.n, sparse=slack.sparse, diagonal=slack.diagonal).absolute_row_sums()
    if slack.columns is not None or not sums.all():
        return np.ones(slack.n)
    return 1 / np.sqrt(sums)
