"""Distances between points that are given by their coordinates."""

from typing import Any

import numpy as np

from mwbench.inputs import foreign, require_distance_memory
from mwbench.inputs.arrays import real_array, require_finite
from mwbench.model.instances import Distances, Labels
from mwbench.model.options import METRICS
from mwbench.support.errors import InputError

# These are 1 minus a cosine, so anything this small is rounding error around 0.
ANGULAR_METRICS, ANGULAR_ROUNDING = ("cosine", "correlation"), 1e-14


def point_distances(points: Any, metric: str, labels: Labels | None = None) -> Distances:
    """One point per row of an array or a frame. `as_distances` has yet to validate the result."""
    from scipy.spatial.distance import pdist, squareform  # Slow to import, and only this needs it.

    if metric not in METRICS:
        raise InputError(f"metric must be one of {', '.join(METRICS)}, not {metric!r}")
    if foreign.is_frame(points):
        points, labels, _ = foreign.frame_table(points, square=False)
    array = real_array(points, "the matrix of points")
    if array.ndim != 2 or not array.size:
        raise InputError(f"points must be the rows of a matrix, but the shape is {array.shape}")
    names = range(len(array)) if labels is None else labels
    require_finite(array, lambda at: f"a coordinate of point {names[at // array.shape[1]]!r}")
    require_distance_memory(len(array))
    with np.errstate(all="ignore"):
        condensed = pdist(array, "cityblock" if metric == "manhattan" else metric)
    if metric in ANGULAR_METRICS:
        condensed[condensed < ANGULAR_ROUNDING] = 0
    return Distances(squareform(condensed), names)
