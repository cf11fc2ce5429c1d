"""A connected graph as the flow engine holds it, and its division into cells."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, triu

from mwbench import kernels

# Lengths below this share of the longest are raised to it, so that every step of a path adds to its length.
LEAST_LENGTH = 1e-8
# A cell's centre is the farthest from the other centres among this many vertices, drawn by mass.
CENTRE_DRAWS = 8
# Cells whose vertices lie this many edges from the centre, on average, are divided into this many parts.
WIDE_CELL_HOPS, PARTS = 3.5, 8


class Arcs(NamedTuple):
    """A graph in CSR form, with each arc's edge in place of its value."""

    starts: np.ndarray
    neighbours: np.ndarray
    edges: np.ndarray


class Network:
    """The largest component of a graph, with weights above `heaviest` lowered to it.

    Its `vertices` are renumbered so that neighbours lie close in memory, and its edges are numbered as the
    upper triangle then lists them. The largest capacity is 1, and weighs `unit`.
    """

    def __init__(self, graph: csr_array, heaviest: float) -> None:
        from scipy.sparse.csgraph import connected_components, reverse_cuthill_mckee  # Slow to import.

        components = connected_components(graph, directed=False)[1]
        order = reverse_cuthill_mckee(graph, symmetric_mode=True)
        self.vertices = order[components[order] == np.bincount(components).argmax()]
        self.left_out = len(order) - len(self.vertices)
        adjacency = graph[self.vertices][:, self.vertices]
        upper = triu(adjacency, format="csr").tocoo()
        self.n, self.size = adjacency.shape[0], upper.nnz
        self.tails, self.heads = upper.row.astype(np.uint32), upper.col.astype(np.uint32)
        self.unit = min(float(upper.data.max(initial=0.0)), heaviest)
        self.capacities = np.minimum(upper.data, self.unit) / self.unit
        ends = np.r_[upper.row, upper.col], np.r_[upper.col, upper.row]
        both = csr_array((np.tile(np.arange(self.size), 2), ends), shape=adjacency.shape)
        self.arcs = Arcs(*(part.astype(np.uint32) for part in (both.indptr, both.indices, both.data)))
        self._parents, self._order = np.empty((2, self.n), np.uint32)

    def on_graph(self, values: np.ndarray, elsewhere: float) -> np.ndarray:
        """Values of the network's vertices, for all the graph's."""
        spread = np.full(self.n + self.left_out, elsewhere)
        spread[self.vertices] = values
        return spread

    def in_graph_order(self, flows: np.ndarray) -> np.ndarray:
        """A copy with the edges as the graph's upper triangle lists and directs them."""
        order, signs = self._listing
        listed = np.take(flows, order, axis=1)
        listed *= signs
        return listed

    @cached_property
    def _listing(self) -> tuple[np.ndarray, np.ndarray]:
        tails, heads = (self.vertices[ends].astype(np.int64) for ends in (self.tails, self.heads))
        order = np.argsort(np.minimum(tails, heads) * (self.n + self.left_out) + np.maximum(tails, heads))
        return order, np.sign(heads - tails).astype(np.float32)[order]

    def matrix(self, values: np.ndarray) -> csr_array:
        """The symmetric matrix with these values on the edges."""
        starts, neighbours, edges = self.arcs
        return csr_array((values[edges], neighbours.view(np.int32), starts.view(np.int32)), (self.n, self.n))

    def degrees(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.tails, values, self.n) + np.bincount(self.heads, values, self.n)

    def settle(self, lengths: np.ndarray, root: int, distances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Lower `distances` to those from `root`. The parents and the order last until the next call."""
        self._parents[root] = root
        count = kernels.flows.settle(*self.arcs, lengths, root, distances, self._parents, self._order)
        return self._parents, self._order[:count]


class Cells:
    """Connected sets of vertices that are close under `lengths`: the Voronoi cells of scattered centres.

    Cell k is order[bounds[k] : bounds[k + 1]], where each vertex touches an earlier one. Wide cells are
    divided into `width` parts each. `of` and `parts` give each vertex's cell, and its part within that.
    """

    def __init__(
        self, network: Network, lengths: np.ndarray, masses: np.ndarray, count: int, rng: np.random.Generator
    ) -> None:
        self.count, self.width, self.parts = min(count, network.n), 1, np.zeros(network.n, np.uint8)
        self.of, distances = np.arange(network.n, dtype=np.uint32), np.zeros(network.n)
        if count < network.n:
            lengths = np.maximum(lengths, LEAST_LENGTH * lengths.max())
            centres = _centres(network, lengths, masses, count, rng)
            self.of, distances = _voronoi(network.matrix(lengths), centres)
            inner = network.matrix(lengths * (self.of[network.tails] == self.of[network.heads])).copy()
            inner.eliminate_zeros()
            if _voronoi(inner.sign(), centres)[1].mean() >= WIDE_CELL_HOPS:
                self.width, self.parts = PARTS, self._divide(inner, centres, rng)
        self.order = np.lexsort((distances, self.of))
        self.bounds = np.r_[0, np.cumsum(np.bincount(self.of))]

    def members(self, cell: int) -> np.ndarray:
        return self.order[self.bounds[cell] : self.bounds[cell + 1]]

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.of, values, self.count)

    def _divide(self, inner: csr_array, centres: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Give every cell one more centre at a time, far from those that it has."""
        parts, nearest = np.zeros(len(self.of), np.uint8), _voronoi(inner, centres)[1]
        lasts = np.cumsum(np.bincount(self.of)) - 1
        for part in range(1, PARTS):
            centres = np.lexsort((nearest * rng.random(len(parts)), self.of))[lasts]
            distances = _voronoi(inner, centres)[1]
            parts[distances < nearest] = part
            nearest = np.minimum(nearest, distances)
        return parts


def _centres(
    network: Network, lengths: np.ndarray, masses: np.ndarray, count: int, rng: np.random.Generator
) -> np.ndarray:
    distances = np.full(network.n, np.inf)
    for draws in rng.choice(network.n, (count, CENTRE_DRAWS), p=masses / masses.sum()):
        centre = int(draws[np.argmax(distances[draws])])
        network.settle(lengths, centre if distances[centre] else int(np.argmax(distances)), distances)
    return np.flatnonzero(distances == 0)


def _voronoi(lengths: csr_array, centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    from scipy.sparse.csgraph import dijkstra  # Slow to import.

    found = dijkstra(lengths, indices=centres, return_predecessors=True, min_only=True)
    return np.searchsorted(centres, found[2]).astype(np.uint32), found[0]
