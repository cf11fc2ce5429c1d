"""Finite metrics. A graph stands for the metric of its shortest paths."""

import numpy as np
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

from mwbench.generators.graphs import regular
from mwbench.generators.registry import family
from mwbench.generators.sampling import require_range
from mwbench.inputs import as_distances, require_distance_memory
from mwbench.inputs.edges import Edges, edge_matrix
from mwbench.inputs.points import point_distances
from mwbench.model.instances import Distances, Graph
from mwbench.support.errors import InputError
from mwbench.support.limits import require_entries, require_size

# With every distance equal, d_min is 2n/(n - 1).
MAX_D_MIN, MIN_D_MIN = 2.0, 1e-20
FIXED_POINT_STEPS = 60


@family("expander")
def expander(n: int, *, seed: int, degree: int = 3) -> Graph:
    """A connected random regular graph, whose distortion grows as log n. An odd n may be rounded up."""
    require_range("degree", degree, 3, whole=True)
    n = max(n, degree + 1)
    rng = np.random.default_rng(seed)
    while True:
        graph = regular(n + n * degree % 2, seed=int(rng.integers(2**63)), degree=degree)
        if connected_components(graph.adjacency, directed=False)[0] == 1:
            return graph


@family("hypercube")
def hypercube(n: int, *, seed: int) -> Graph:
    """The cube with about n vertices, in a random order. In d dimensions its distortion is sqrt(d)."""
    require_size(n)
    dimensions = round(np.log2(n))
    require_entries(dimensions * 2**dimensions // 2)
    corners, axes = np.nonzero(np.arange(2**dimensions)[:, None] >> np.arange(dimensions) & 1)
    names = np.random.default_rng(seed).permutation(2**dimensions)
    return _graph(len(names), names[corners], names[corners ^ (1 << axes)])


@family("tree")
def tree(n: int, *, seed: int) -> Graph:
    """A random recursive tree: each vertex hangs from one of the earlier ones."""
    require_size(n)
    children = np.arange(1, n)
    return _graph(n, children, np.random.default_rng(seed).integers(children))


@family("l1-points")
def l1_points(n: int, *, seed: int, dimensions: int = 5) -> Distances:
    """Manhattan distances between uniform points in a cube."""
    require_range("dimensions", dimensions, 1, whole=True)
    require_entries(n * dimensions, "coordinates", bytes_each=8)
    return point_distances(np.random.default_rng(seed).random((n, dimensions)), "manhattan")


@family("dmin-metric")
def dmin_metric(n: int, *, seed: int, d_min: float = 0.1) -> Distances:
    """A metric whose least squared distance is d_min, when the squared distances of all pairs sum to n^2.

    The points are twins on the vertices of an expander. The twins' distance sets d_min and little else,
    until it passes an edge's length; beyond that, a constant is added to every distance.
    """
    require_range("d_min", d_min, MIN_D_MIN, MAX_D_MIN)
    if n < 3:
        raise InputError(f"dmin-metric needs 3 points or more, not {n}")
    require_distance_memory(n)
    homes = np.arange(n) // 2
    paths = as_distances(expander(int(homes[-1]) + 1, seed=seed)).values
    lengths = squareform(paths[np.ix_(homes, homes)])

    def metric(log_least: float) -> np.ndarray:
        least = np.exp(log_least)
        return np.where(lengths == 0, least, lengths + max(least - 1, 0))

    def excess(log_least: float) -> float:
        return 2 * log_least + np.log(n**2 / np.square(metric(log_least)).sum() / d_min)

    return Distances(squareform(metric(brentq(excess, -40, 40))), range(n))


@family("close-pair")
def close_pair(n: int, *, seed: int, d_min: float = 0.05) -> Distances:
    """An expander's metric and one twin, at the squared distance d_min when all of them sum to n^2."""
    require_range("n", n, 3)
    require_range("d_min", d_min, MIN_D_MIN, MAX_D_MIN / 2)
    require_distance_memory(n)
    homes = np.maximum(np.arange(n) - 1, 0)
    lengths = as_distances(expander(n - 1, seed=seed)).values[np.ix_(homes, homes)]
    # Raising every shorter distance to the twins' keeps the triangle inequality, but moves the sum a little.
    pairs = squareform(lengths)
    for _ in range(FIXED_POINT_STEPS):
        pairs = np.maximum(pairs, np.sqrt(d_min * np.square(pairs).sum()) / n)
    return Distances(squareform(pairs), range(n))


def _graph(n: int, tails: np.ndarray, heads: np.ndarray) -> Graph:
    return Graph(edge_matrix(Edges(tails, heads, None), (n, n), mirrored=True), range(n))
