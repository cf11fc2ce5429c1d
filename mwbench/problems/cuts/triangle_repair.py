"""From a factor that nearly meets the triangle inequalities to one that meets them all (erratum E5).

Each repair adds a little of a configuration in which every row has slack. It costs in proportion to the
violation, which is why a small violation alone says little about the optimum.
"""

import numpy as np

from mwbench.certificates import family_triangles
from mwbench.model.families.triangles import Triangles
from mwbench.problems.quadratic.base import unit_rows
from mwbench.solvers.numerics.spectrum import EPSILON
from mwbench.support.threads import Team

# Violations below this share of a squared length are too fine for a scan, and matter beside huge weights.
# Up to this many points, there is the time to measure them exactly.
SCAN_RESOLUTION, MOST_REMEASURED = 1e-7, 300
NEWTON_STEPS = 12
# The sum of the unit vectors may exceed its limit by this much for each of them, through rounding.
SUM_TOLERANCE = 16 * EPSILON
# This keeps Newton's system solvable when all the vectors lie on one line.
REGULARISER = 1e-11


def repair_unit(factor: np.ndarray, family: Triangles, team: Team) -> np.ndarray:
    """(X + h I) / (1 + h), for unit vectors whose rows are violated by h at most."""
    vectors = unit_rows(factor)
    violation = _sharpened(family.violation_bound(vectors @ vectors.T, team), family, vectors)
    return _mixed(vectors, np.eye(family.n), violation / (1 + violation))


def repair_balanced(
    factor: np.ndarray, family: Triangles, team: Team, first: int, longest_sum: float
) -> np.ndarray | None:
    """Unit vectors, of which those from `first` on must have a sum no longer than `longest_sum`."""
    vectors = _with_short_sum(unit_rows(factor), first, longest_sum)
    if vectors is None:
        return None
    count = family.n - first
    simplex = np.eye(family.n)
    simplex[first:, first:] = (np.eye(count) - 1 / count) * np.sqrt(count / (count - 1))
    # The simplex has its least slack where the apex is the extra point, which is orthogonal to it.
    slack = 1 - first / (count - 1)
    violation = _sharpened(family.violation_bound(vectors @ vectors.T, team), family, vectors)
    return _mixed(vectors, simplex, violation / (slack + violation))


def repair_centred(factor: np.ndarray, family: Triangles, team: Team, first: int) -> np.ndarray:
    """From `first` on, the vectors have mean 0 and total squared length 1. One before is no longer than 1.

    Moving a point by sqrt(h) in a new direction gives h to the rows with that apex, and harms no others.
    """
    vectors = factor - factor[first:].mean(axis=0)
    lifts = family.apex_violation_bounds(family.levelled(vectors @ vectors.T), team)
    lifts = np.minimum(lifts, _sharpened(float(lifts.max()), family, vectors))
    vectors = np.hstack([vectors, np.diag(np.sqrt(lifts))])
    vectors -= vectors[first:].mean(axis=0)
    vectors /= np.linalg.norm(vectors[first:])
    extra = float(np.square(vectors[:first]).sum())
    if extra <= 1:
        return vectors
    count = family.n - first
    simplex = np.eye(family.n) / np.sqrt(count * (count - 1))
    simplex[first:, first:] = (np.eye(count) - 1 / count) / np.sqrt(count - 1)
    return _mixed(vectors, simplex, (extra - 1) / (extra - simplex[0, 0] ** 2))


def _sharpened(bound: float, family: Triangles, vectors: np.ndarray) -> float:
    """A scan's bound on the violation, measured again if it is near the scan's own error."""
    squares = np.square(vectors).sum(axis=1)
    if bound > SCAN_RESOLUTION * squares.max() or family.n > MOST_REMEASURED:
        return bound
    return max(family_triangles.violation(family, vectors), EPSILON) * float(squares.mean())


def _mixed(factor: np.ndarray, other: np.ndarray, share: float) -> np.ndarray:
    return np.hstack([factor * np.sqrt(1 - share), other * np.sqrt(share)])


def _with_short_sum(vectors: np.ndarray, first: int, longest: float) -> np.ndarray | None:
    """Newton's method for a common shift after which the normalised vectors have a short enough sum."""
    for _ in range(NEWTON_STEPS):
        counted = vectors[first:]
        total = counted.sum(axis=0)
        length = float(np.linalg.norm(total))
        if length <= longest + SUM_TOLERANCE * len(counted):
            return vectors
        jacobian = (len(counted) + REGULARISER) * np.eye(len(total)) - counted.T @ counted
        shift = np.linalg.solve(jacobian, total * (1 - longest / length))
        vectors = unit_rows(vectors - shift / max(1.0, 2 * float(np.linalg.norm(shift))))
    return None
