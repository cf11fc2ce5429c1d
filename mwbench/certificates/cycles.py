"""The bound that weighted cycles prove on the sum over i < j of a_ij Z_ij, where every Z_ij is 1 or -1.

Add each cycle's inequality (see `model.cycles`) with its weight. What that leaves of a_ij counts in full, so
no weight can overload an edge unpaid, and the cycles need not even follow the edges.
"""

from collections.abc import Mapping

import numpy as np
from scipy.sparse import csr_array, triu

from mwbench.model.cycles import EVIDENCE_NAMES, Cycles
from mwbench.support.errors import CheckError

EPSILON = float(np.finfo(float).eps)
# NumPy adds an array in pairs, so that each term is rounded fewer times than this.
PAIRWISE_ROUNDINGS = 64


def listed_cycles(evidence: Mapping[str, np.ndarray], n: int, clusters: bool) -> Cycles | None:
    """The cycles in a result's evidence, if it has any."""
    if not any(name in evidence for name in EVIDENCE_NAMES):
        return None
    if not all(name in evidence and np.ndim(evidence[name]) == 1 for name in EVIDENCE_NAMES):
        raise CheckError("the cycles are not given as lists of points, lengths and weights")
    points, lengths, weights = (np.asarray(evidence[name]) for name in EVIDENCE_NAMES)
    if points.dtype.kind != "i" or lengths.dtype.kind != "i" or len(lengths) != len(weights):
        raise CheckError("the cycles do not have whole numbers as points, and one length and weight each")
    if ((lengths < 1) | (lengths > len(points))).any() or lengths.sum(dtype=np.int64) != len(points):
        raise CheckError("the cycles' lengths do not add up to their points")
    if ((points >= n) | (points < (0 if clusters else -n))).any():
        raise CheckError("a cycle has a point that the problem does not have")
    if not (np.isfinite(weights) & (weights >= 0)).all():
        raise CheckError("a cycle has a weight that is negative or not finite")
    return Cycles(points.astype(np.int64), lengths.astype(np.int64), weights.astype(np.float64))


def cycle_bound(matrix: csr_array, cycles: Cycles) -> float:
    """An upper bound, with its own rounding allowed for. The symmetric matrix holds the a_ij."""
    points, lengths, weights = cycles
    lasts = np.cumsum(lengths) - 1
    following = np.roll(points, -1)
    following[lasts] = ~points[lasts + 1 - lengths]
    loads = np.repeat(weights, lengths) * np.where((points < 0) == (following < 0), 1.0, -1.0)
    ends = np.maximum(points, ~points), np.maximum(following, ~following)
    pairs = np.minimum(*ends), np.maximum(*ends)
    left = triu(matrix, 1, format="csr") - csr_array((loads, pairs), shape=matrix.shape)
    remainder, loops = float(np.abs(left.data).sum()), left.diagonal()
    crowding = csr_array((np.ones(len(loads)), pairs), shape=matrix.shape).data.max(initial=0.0)
    allowance = EPSILON * (PAIRWISE_ROUNDINGS + crowding) * (remainder + 2 * float(np.abs(loads).sum()))
    # A step from a vertex to itself has Z_ii = 1.
    return float((weights * (lengths - 2)).sum() + remainder + (loops - np.abs(loops)).sum() + allowance)
