"""Instances of the cut problems with a planted answer: the even vertices, counting from 0."""

import numpy as np

from mwbench.generators.registry import family
from mwbench.generators.sampling import random_pairs, require_range
from mwbench.inputs.edges import Edges, edge_matrix
from mwbench.model.instances import Formula, Graph
from mwbench.support.limits import require_entries, require_size


@family("planted-cut")
def planted_cut(n: int, *, seed: int, degree: float = 8, noise: float = 0.1) -> Graph:
    """Two halves, each connected, with a share `noise` of the edges between the even and the odd vertices."""
    tails, heads = _two_sided_pairs(n, degree, noise, np.random.default_rng(seed))
    # A path through each half, and one edge between them, keep the optimum from being a trivial zero.
    return _graph(n, np.r_[tails, np.arange(1, n)], np.r_[heads, np.maximum(np.arange(1, n) - 2, 0)])


@family("planted-bipartite")
def planted_bipartite(n: int, *, seed: int, degree: float = 8, noise: float = 0.1) -> Graph:
    """A graph that joins even vertices to odd ones, but for a share `noise` of its edges."""
    require_range("noise", noise, 0, 1)
    return _graph(n, *_two_sided_pairs(n, degree, 1 - noise, np.random.default_rng(seed)))


@family("planted-digraph")
def planted_digraph(n: int, *, seed: int, degree: float = 8, noise: float = 0.1) -> Graph:
    """A strongly connected digraph that keeps only a share `noise` of its arcs from even to odd vertices."""
    require_range("degree", degree, 0)
    require_range("noise", noise, 0, 1)
    rng = np.random.default_rng(seed)
    down, up = (np.array(random_pairs(n, degree / max(n - 1, 1), rng)) for _ in range(2))
    tails, heads = np.hstack([down, up[::-1]])
    kept = (tails % 2 >= heads % 2) | (rng.random(len(tails)) < noise)
    tour = np.r_[0:n:2, 1:n:2]
    return _graph(n, np.r_[tails[kept], tour], np.r_[heads[kept], np.roll(tour, -1)], directed=True)


@family("planted-2cnf")
def planted_2cnf(n: int, *, seed: int, density: float = 6, noise: float = 0.1) -> Formula:
    """`density` n clauses, of which a share `noise` fail when just the odd variables 1, 3, ... are true."""
    require_range("density", density, 0)
    require_range("noise", noise, 0, 1)
    require_size(n, "variables")
    count = round(density * n)
    require_entries(count, "clauses")
    rng = np.random.default_rng(seed)
    firsts = rng.integers(n, size=count)
    variables = np.column_stack([firsts, (firsts + rng.integers(1, max(n, 2), size=count)) % n]) + 1
    # Bit b says whether literal b is true in the planted assignment.
    truths = np.where(rng.permutation(count) < round(noise * count), 0, rng.integers(1, 4, size=count))
    positive = (truths[:, None] >> np.arange(2)) % 2 == variables % 2
    return Formula(n, np.where(positive, variables, -variables), np.ones(count), np.zeros(count, bool))


@family("circulant")
def circulant(n: int, *, seed: int, reach: int | None = None) -> Graph:
    """A cycle in which each vertex is joined to the nearest `reach` on each side, n/6 by default."""
    reach = max(n // 6, 1) if reach is None else reach
    require_range("reach", reach, 1, whole=True)
    reach = min(reach, n // 2)
    require_size(n)
    require_entries(n * reach)
    tails = np.repeat(np.arange(n), reach)
    return _graph(n, tails, (tails + np.tile(np.arange(1, reach + 1), n)) % n)


def _two_sided_pairs(n: int, degree: float, across: float, rng: np.random.Generator) -> np.ndarray:
    """Random pairs of the given mean degree, of which a share `across` join an even vertex to an odd one."""
    require_range("degree", degree, 0)
    require_range("noise", across, 0, 1)
    between, within = (
        np.array(random_pairs(n, 2 * degree * share / n, rng)) for share in (across, 1 - across)
    )
    return np.hstack([between[:, between.sum(axis=0) % 2 == 1], within[:, within.sum(axis=0) % 2 == 0]])


def _graph(n: int, tails: np.ndarray, heads: np.ndarray, directed: bool = False) -> Graph:
    """Unit weights, without loops or repeats."""
    if not directed:
        tails, heads = np.maximum(tails, heads), np.minimum(tails, heads)
    tails, heads = np.divmod(np.unique((tails.astype(np.int64) * n + heads)[tails != heads]), n)
    return Graph(edge_matrix(Edges(tails, heads, None), (n, n), mirrored=not directed), range(n), directed)
