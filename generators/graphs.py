"""Random graphs. `weights` is unit, signs (+1 or -1) or gaussian."""

import numpy as np
from scipy.sparse import triu

from mwbench.generators.registry import family
from mwbench.generators.sampling import draw_weights, random_pairs, require_range
from mwbench.inputs.edges import Edges, edge_matrix
from mwbench.model.instances import Graph
from mwbench.support.errors import InputError
from mwbench.support.limits import require_entries, require_size

# On a shorter side, the two neighbours along an axis would coincide.
SHORTEST_SIDE = 3


@family("erdos-renyi")
def erdos_renyi(n: int, *, seed: int, degree: float = 8, weights: str = "unit") -> Graph:
    """A graph in which each pair is an edge independently, with the given mean degree."""
    require_range("degree", degree, 0)
    rng = np.random.default_rng(seed)
    return _graph(n, *random_pairs(n, degree / max(n - 1, 1), rng), weights, rng)


@family("regular")
def regular(n: int, *, seed: int, degree: int = 8, weights: str = "unit") -> Graph:
    """A random graph in which every vertex has the same degree (n - 1 at most)."""
    require_range("degree", degree, 0, whole=True)
    degree = min(degree, n - 1)
    if n * degree % 2:
        raise InputError(f"no graph has an odd number of vertices ({n}) all of odd degree ({degree})")
    require_size(n)
    require_entries(n * degree // 2)
    rng = np.random.default_rng(seed)
    if 2 * degree < n:
        return _graph(n, *_regular_pairs(n, degree, rng), weights, rng)
    present = np.tri(n, k=-1, dtype=bool)
    tails, heads = _regular_pairs(n, n - 1 - degree, rng)
    present[tails, heads] = present[heads, tails] = False
    tails, heads = np.nonzero(present)
    return _graph(n, tails, heads, weights, rng)


@family("torus")
def torus(n: int, *, seed: int, dimensions: int = 2, weights: str = "signs") -> Graph:
    """A spin glass on a toroidal grid with equal sides, of about n vertices."""
    require_range("dimensions", dimensions, 1, 16, whole=True)
    require_size(n)
    side = max(round(n ** (1 / dimensions)), SHORTEST_SIDE)
    require_entries(dimensions * side**dimensions)
    grid = np.arange(side**dimensions).reshape((side,) * dimensions)
    heads = np.concatenate([np.roll(grid, -1, axis).ravel() for axis in range(dimensions)])
    return _graph(grid.size, np.tile(grid.ravel(), dimensions), heads, weights, np.random.default_rng(seed))


@family("power-law")
def power_law(n: int, *, seed: int, degree: float = 8, exponent: float = 2.5, weights: str = "unit") -> Graph:
    """A Chung-Lu graph with hubs: the share of vertices of degree d falls as d to the -exponent."""
    require_range("degree", degree, 0)
    require_range("exponent", exponent, 2)
    require_size(n)
    count = round(n * min(degree, n - 1) / 2)
    require_entries(count)
    rng = np.random.default_rng(seed)
    shares = np.arange(1, n + 1) ** (-1 / (exponent - 1))
    ends = np.repeat(rng.permutation(n), rng.multinomial(2 * count, shares / shares.sum()))
    rng.shuffle(ends)
    drawn = edge_matrix(Edges(ends[:count], ends[count:], None), (n, n), mirrored=True)
    edges = triu(drawn, k=1, format="coo")
    return _graph(n, edges.row, edges.col, weights, rng)


@family("planted-partition")
def planted_partition(
    n: int, *, seed: int, degree: float = 8, groups: int = 2, mixing: float = 0.1, signed: bool = False
) -> Graph:
    """Equal groups, with a share `mixing` of the edges between groups. Vertex v is in group v % groups.

    If `signed`, the edges between groups weigh -1.
    """
    require_range("degree", degree, 0)
    require_range("groups", groups, 1, whole=True)
    require_range("mixing", mixing, 0, 1)
    require_range("signed", signed, 0, 1, whole=True)
    rng = np.random.default_rng(seed)
    groups = min(groups, n)
    size = n / groups
    tails, heads = random_pairs(n, degree * mixing / max(n - size, 1), rng)
    between = (tails - heads) % groups != 0
    parts = [(tails[between], heads[between])]
    for group in range(groups):
        members = len(range(group, n, groups))
        tails, heads = random_pairs(members, degree * (1 - mixing) / max(size - 1, 1), rng)
        parts.append((group + groups * tails, group + groups * heads))
    tails, heads = np.concatenate(parts, axis=1)
    signs = np.where((tails - heads) % groups == 0, 1.0, -1.0) if signed else None
    return Graph(edge_matrix(Edges(tails, heads, signs), (n, n), mirrored=True), range(n))


def _graph(n: int, tails: np.ndarray, heads: np.ndarray, weights: str, rng: np.random.Generator) -> Graph:
    edges = Edges(tails, heads, draw_weights(weights, len(tails), rng))
    return Graph(edge_matrix(edges, (n, n), mirrored=True), range(n))


def _regular_pairs(n: int, degree: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Pair the edge ends at random, then switch each loop or repeat with a random edge until none is left."""
    ends = rng.permutation(np.repeat(np.arange(n), degree)).reshape(2, -1)
    count = ends.shape[1]
    while True:
        keys = _pair_keys(ends[0], ends[1], n)
        order = np.argsort(keys, kind="stable")
        present = keys[order]
        faulty = ends[0] == ends[1]
        faulty[order[1:][present[1:] == present[:-1]]] = True
        if not faulty.any():
            return ends[0], ends[1]
        # Each edge takes part in one switch at most, so that the degrees stay as they are.
        bad = rng.permutation(np.flatnonzero(faulty))[: count // 2]
        partners = rng.choice(count, len(bad), replace=False)
        free = ~np.isin(partners, bad)
        bad, partners = bad[free], partners[free]
        sides = rng.integers(2, size=len(bad))
        # One new edge is enough, since then the faults do not grow; asking for two can reach a dead end.
        new_keys = _pair_keys(ends[0, bad], ends[sides, partners], n)
        is_new = present[np.minimum(np.searchsorted(present, new_keys), count - 1)] != new_keys
        useful = is_new & (ends[0, bad] != ends[sides, partners])
        bad, partners, sides = bad[useful], partners[useful], sides[useful]
        ends[1, bad], ends[sides, partners] = ends[sides, partners], ends[1, bad]


def _pair_keys(tails: np.ndarray, heads: np.ndarray, n: int) -> np.ndarray:
    return np.minimum(tails, heads) * n + np.maximum(tails, heads)
