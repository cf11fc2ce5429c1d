"""Confirms a bracket on the least distortion, from the distances alone.

The upper bound is the distortion of the coordinates. The dual has a weight w for each pair of distinct
points, numbered by the evidence `places`. If the Laplacian of w is positive semidefinite, then
sum w_ij |v_i - v_j|^2 >= 0 in every embedding, and so its squared distortion is at least

    sum of -w_ij d_ij^2 where w_ij < 0  /  sum of w_ij d_ij^2 where w_ij > 0.
"""

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import pdist, squareform

from mwbench.certificates.relaxation import check_violation
from mwbench.model.result import Result, Status
from mwbench.support.errors import CheckError

VALUE_TOLERANCE = 1e-11
# As a share of the largest coordinate. The square of a shorter length loses digits to underflow.
LEAST_LENGTH = 1e-140


def check_embedding(distances: np.ndarray, result: Result) -> None:
    if result.status in (Status.INFEASIBLE, Status.EPS_FEASIBLE):
        raise CheckError(f"the status is {result.status}, but every embedding is feasible")
    if result.upper is not None or result.objective is not None:
        value = distortion(distances, result.factor)
        check_violation(result, 0.0)
        if result.upper is not None and not value <= result.upper * (1 + VALUE_TOLERANCE):
            raise CheckError(f"the upper bound is {result.upper:.12g}, but the distortion is {value:.12g}")
        if result.objective is None or not abs(value - result.objective) <= VALUE_TOLERANCE * value:
            raise CheckError(f"the objective is {result.objective}, but the distortion is {value:.12g}")
    if result.lower is not None and not result.lower <= _proved(distances, result) * (1 + VALUE_TOLERANCE):
        raise CheckError(f"the dual does not prove the lower bound {result.lower:.12g}")


def distortion(distances: np.ndarray, coordinates: np.ndarray | None) -> float:
    """The greatest stretch of a pair, over the least."""
    n = len(distances)
    if coordinates is None or coordinates.ndim != 2 or len(coordinates) != n or not coordinates.size:
        raise CheckError(f"the coordinates are not a matrix of {n} rows")
    if not np.isfinite(coordinates).all():
        raise CheckError("a coordinate is not finite")
    lengths, wanted = pdist(_near_one(coordinates)), squareform(distances, checks=False)
    apart = wanted > 0
    if not np.array_equal(lengths > 0, apart):
        raise CheckError("the coordinates join two distinct points, or part two at distance 0")
    if (lengths[apart] < LEAST_LENGTH).any():
        raise CheckError("the coordinates lie too far from the origin to measure their distances")
    stretches = lengths[apart] / (wanted[apart] / wanted.max(initial=0.0))
    return float(stretches.max() / stretches.min()) if apart.any() else 1.0


def _proved(distances: np.ndarray, result: Result) -> float:
    shortest, longest = _between_places(distances, result.evidence.get("places"))
    # Two merged points share one distance to a third, however far apart their own distances to it are.
    floor = float(np.max(longest / shortest, initial=1.0))
    weights = result.dual
    if weights is None or weights.size == 0:
        return floor
    if weights.shape != shortest.shape or not np.isfinite(weights).all():
        raise CheckError(f"the dual is not a vector of {len(shortest)} finite weights")
    weights = _near_one(weights)
    if not _is_definite(np.triu(squareform(weights))):
        raise CheckError("the Laplacian of the dual's weights is not positive semidefinite")
    gain = np.sum(np.maximum(-weights, 0) * (longest / longest.max()) ** 2)
    cost = np.sum(np.maximum(weights, 0) * (shortest / longest.max()) ** 2)
    return max(floor, float(np.sqrt(gain / cost)))


def _near_one(values: np.ndarray) -> np.ndarray:
    """Scaling by a power of two is exact, and keeps squares and sums in range."""
    values = values.astype(np.float64, copy=False)
    return np.ldexp(values, -np.frexp(np.abs(values).max())[1])


def _between_places(distances: np.ndarray, places: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """The least and the greatest distance for each pair of places."""
    n = len(distances)
    if places is None or places.shape != (n,) or places.dtype.kind not in "iu":
        raise CheckError(f"the evidence does not give a place to each of the {n} points")
    if not np.array_equal(places[:, None] == places, distances == 0):
        raise CheckError("the places do not merge exactly the points at distance 0")
    names, places = np.unique(places, return_inverse=True)
    shortest, longest = np.full((len(names),) * 2, np.inf), np.zeros((len(names),) * 2)
    for place, row in zip(places, distances, strict=True):
        np.minimum.at(shortest[place], places, row)
        np.maximum.at(longest[place], places, row)
    return squareform(shortest, checks=False), squareform(longest, checks=False)


def _is_definite(upper: np.ndarray) -> bool:
    """With a margin, since a huge weight can absorb the small negative ones that it is added to."""
    form, terms = _step_form(upper), _step_form(np.abs(upper)).diagonal()
    form.flat[:: len(upper)] -= len(upper) * np.finfo(float).eps * terms
    return lapack.dpotrf(form, lower=0)[1] == 0


def _step_form(upper: np.ndarray) -> np.ndarray:
    """The Laplacian in the steps from each point to the next, so that no degree swamps a small weight.

    Steps e <= f meet in the pairs i <= e and j > f. Any order of the points gives a valid test.
    """
    beyond = np.cumsum(upper[:, ::-1], axis=1)[:, ::-1]
    return np.cumsum(beyond, axis=0)[:-1, 1:]
