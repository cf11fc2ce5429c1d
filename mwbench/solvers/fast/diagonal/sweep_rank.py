"""The width of the sweeps' factor: a first guess, a few more columns, or a new start with many more."""

import math

import numpy as np

from mwbench.model.run import Run
from mwbench.support.limits import available_memory

RANK_STEP = 16
BYTES_PER_FACTOR_ENTRY = 32
# One step of columns serves at or above each of these tolerances, up to that many rows.
NARROW_ENOUGH = ((8e-3, math.inf), (8e-4, 1200), (0.0, 300))
# In units of sqrt(tol). Columns that have died out could not grow back from exactly zero.
WARM_NOISE = 0.05
# A law fitted to random graphs of degree 3 to 50, whose optimal rank R grows as sqrt(n). With r < R columns,
# the shortest has a squared length of c = 1 - (r/R)^1.5 times the mean, and the gap is about 0.5 c/r of C.X.
CROWDING_POWER = 1.5
GAP_PER_CROWDING = 0.5
LEAST_CROWDING = 0.2
# Unfinished sweeps make R look smaller, by about this factor.
RANK_MARGIN = 1.15
MAX_RANK_GROWTH = 3
# A new rank aims at this share of the gap that is allowed.
AIM_SHARE = 0.8


def first_factor(n: int, run: Run) -> np.ndarray:
    """Enough columns for most graphs, and for an expander of up to some 10,000 vertices."""
    is_narrow = any(run.options.tol >= tol and n <= most for tol, most in NARROW_ENOUGH)
    return random_factor(n, RANK_STEP if is_narrow else 2 * RANK_STEP, run)


def warm_factor(given: np.ndarray, run: Run) -> np.ndarray:
    """An earlier factor, with no more columns than an optimum needs, and small ones to fill its lanes."""
    n = len(given)
    most = RANK_STEP * math.ceil(math.sqrt(2 * n) / RANK_STEP)
    if given.shape[1] > most:
        given = given @ np.linalg.eigh(given.T @ given)[1][:, -most:]
    rank = RANK_STEP * max(1, math.ceil(given.shape[1] / RANK_STEP))
    factor = np.float32(WARM_NOISE * math.sqrt(run.options.tol)) * _noise(n, rank, run)
    factor[:, : given.shape[1]] += given
    return _on_sphere(factor)


def random_factor(n: int, rank: int, run: Run) -> np.ndarray:
    return _on_sphere(_noise(n, rank, run))


def widened(factor: np.ndarray, run: Run) -> np.ndarray | None:
    """With half as many columns again, small beside the old ones. None if they cannot be had or needed."""
    n, rank = factor.shape
    extra = RANK_STEP * max(1, rank // (2 * RANK_STEP))
    if not _may_grow(n, rank, extra):
        return None
    return _on_sphere(np.hstack([factor, np.float32(0.15) * _noise(n, extra, run)]))


def rank_on_expander(factor: np.ndarray, allowed_share: float) -> int:
    """The rank that should bring the gap within `allowed_share` of C.X, if the graph is an expander.

    On a lattice the columns are crowded only because distant regions point their own ways.
    """
    n, rank = factor.shape
    crowding = float(np.linalg.eigvalsh(factor.T @ factor)[0]) * rank / n
    if not LEAST_CROWDING < crowding < 1 or GAP_PER_CROWDING * crowding / rank < allowed_share:
        return rank
    optimal, wider = RANK_MARGIN * rank / (1 - crowding) ** (1 / CROWDING_POWER), rank
    while (
        GAP_PER_CROWDING * (1 - (wider / optimal) ** CROWDING_POWER) / wider > AIM_SHARE * allowed_share
        and wider < MAX_RANK_GROWTH * rank
        and _may_grow(n, wider, RANK_STEP)
    ):
        wider += RANK_STEP
    return wider


def _may_grow(n: int, rank: int, extra: int) -> bool:
    """Whether some optimum may need more columns, as r(r + 1)/2 < n, and memory allows them."""
    return rank**2 < 2 * n and BYTES_PER_FACTOR_ENTRY * n * (rank + extra) <= available_memory()


def _noise(n: int, rank: int, run: Run) -> np.ndarray:
    return run.rng.random((n, rank), dtype=np.float32) - np.float32(0.5)


def aligned_copy(factor: np.ndarray, dtype: type | None = None) -> np.ndarray:
    copy = _aligned(factor.shape, np.dtype(dtype or factor.dtype))
    copy[:] = factor
    return copy


def _on_sphere(rows: np.ndarray) -> np.ndarray:
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    return np.divide(rows, lengths[:, None], out=_aligned(rows.shape, rows.dtype))


def _aligned(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """Rows that start on cache lines, so that reading a neighbour misses once and not twice."""
    size = math.prod(shape)
    padded = np.empty(size + 64, dtype)
    skip = -padded.ctypes.data % 64 // dtype.itemsize
    return padded[skip : skip + size].reshape(shape)
