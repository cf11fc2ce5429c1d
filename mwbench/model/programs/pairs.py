"""The distinct points of a distance matrix, and the squared distances d_ij of their pairs.

Points at distance 0 are merged. Where the triangle inequality is broken they may disagree about a third
point, so each pair keeps its `smallest` and its `largest` d_ij. An embedding with squared distances D_ij has

    distortion^2 = max(D_ij / smallest_ij) / min(D_ij / largest_ij).

The points are put in the order of Prim's algorithm, in which every tight cluster is contiguous. The gaps
between neighbours in that order are then well-conditioned coordinates, whatever the aspect ratio.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mwbench.model.instances import Distances
from mwbench.support.errors import InputError

# Coordinates in double precision cannot keep two points apart beyond this ratio of distances.
MAX_ASPECT_RATIO = 1e14


@dataclass(frozen=True, eq=False)
class Pairs:
    """Vectors run over the pairs i < j, row by row. As in the paper, the d_ij are scaled to sum to n^2."""

    n: int
    places: np.ndarray  # Of each point of the input among the distinct ones.
    unit: float  # The user's length for a d_ij of 1.
    smallest: np.ndarray
    largest: np.ndarray
    tree: np.ndarray  # The pairs of a minimum spanning tree.

    @cached_property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        first, second = np.triu_indices(self.n, 1)
        return first.astype(np.uint32), second.astype(np.uint32)

    @cached_property
    def spread_weights(self) -> np.ndarray:
        """A distribution over the pairs that feels every motion: half on the tree, and half on all."""
        weights = np.full(len(self.largest), 0.5 / len(self.largest))
        weights[self.tree] += 0.5 / len(self.tree)
        return weights


def repeated_groups(distances: Distances) -> np.ndarray:
    """A group number for each point, shared by points that are joined through distances of 0."""
    values, labels = distances.values, distances.labels
    groups = np.arange(len(values))
    if np.count_nonzero(values) < values.size - len(values):
        groups = connected_components(csr_array(values == 0), directed=False)[1]
        apart = (groups[:, None] == groups) & (values > 0)
        if apart.any():
            i, j = np.unravel_index(apart.argmax(), apart.shape)
            raise InputError(
                f"no embedding has finite distortion: {labels[i]!r} and {labels[j]!r} are {values[i, j]:g}"
                " apart, but a chain of distances of 0 joins them"
            )
    too_close = (values > 0) & (values < values.max() / MAX_ASPECT_RATIO)
    if too_close.any():
        i, j = np.unravel_index(too_close.argmax(), too_close.shape)
        raise InputError(
            f"the distance from {labels[i]!r} to {labels[j]!r} is {values[i, j]:g}, too small for coordinates"
            f" to show beside the longest, {values.max():g}; set it to 0 to merge the two points"
        )
    return groups


def distinct_pairs(values: np.ndarray, groups: np.ndarray) -> Pairs:
    n, longest = int(groups.max()) + 1, float(values.max()) or 1.0
    least = most = values
    if n < len(values):
        by_group = np.argsort(groups, kind="stable")
        starts = np.searchsorted(groups[by_group], np.arange(n))
        least, most = (
            extreme.reduceat(extreme.reduceat(values[np.ix_(by_group, by_group)], starts), starts, axis=1)
            for extreme in (np.minimum, np.maximum)
        )
    order, parents = _prim(least)
    position, above = np.argsort(order), ~np.tri(n, dtype=bool)
    smallest = largest = np.square(most[order][:, order][above] / longest)
    if least is not most and not np.array_equal(least, most):
        smallest = np.square(least[order][:, order][above] / longest)
    size = float(largest.sum()) / n**2 or 1.0
    largest /= size
    if smallest is not largest:
        smallest /= size
    first, second = position[parents[order[1:]]], np.arange(1, n)
    tree = first * (2 * n - first - 3) // 2 + second - 1
    return Pairs(n, position[groups], longest * size**0.5, smallest, largest, tree)


def _prim(lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The points in the order that they join the tree, and each point's parent."""
    n = len(lengths)
    order, parents = np.zeros((2, n), dtype=np.int64)
    reach, outside = np.full(n, np.inf), np.ones(n, dtype=bool)
    for step in range(1, n):
        newest = order[step - 1]
        outside[newest], reach[newest] = False, np.inf
        nearer = outside & (lengths[newest] < reach)
        np.copyto(reach, lengths[newest], where=nearer)
        parents[nearer] = newest
        order[step] = reach.argmin()
    return order, parents
