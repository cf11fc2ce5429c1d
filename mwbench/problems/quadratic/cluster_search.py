"""Local searches for a clustering that keeps attracting pairs together, and repelling pairs apart."""

import math

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from mwbench import kernels
from mwbench.model.run import Run
from mwbench.problems.quadratic.cooling import cooling

# The turns of a polish start at these temperatures in rotation, and end at the last. All are in mean weights.
HEATS, COLD = (0.4, 0.8, 0.25, 1.5), 0.05
# The first turn has this many sweeps. They grow by this factor at each turn, up to a multiple of n.
FIRST_SWEEPS, SWEEP_GROWTH, MOST_SWEEPS_PER_VERTEX = 30, 1.4, 20


class ClusterSearch:
    """Keeps the best clustering, with its clusters numbered from 0."""

    def __init__(self, weights: csr_array, run: Run) -> None:
        self._weights, self._entries, self._run = weights, weights.tocoo(), run
        self._arrays, self._n = kernels.csr.arrays(weights), weights.shape[0]
        self.best, self._best_value = np.arange(self._n), -math.inf
        self._turns, self._sweeps = 0, float(FIRST_SWEEPS)

    def consider(self, start: np.ndarray) -> None:
        """Split clusters that nothing holds together, move single vertices, then merge whole clusters."""
        entries = self._entries
        clusters = _moved(self._weights, _parts(entries, (entries.data > 0) & self._is_inside(start)))
        across, count = ~self._is_inside(clusters), int(clusters.max()) + 1
        ends = (clusters[entries.row[across]], clusters[entries.col[across]])
        merged = _moved(csr_array((entries.data[across], ends), shape=(count, count)), np.arange(count))
        clusters = _moved(self._weights, merged[clusters])
        if (value := float(entries.data @ self._is_inside(clusters))) >= self._best_value:
            self.best, self._best_value = clusters, value

    def follow(self, leanings: csr_array) -> None:
        """Try joining the attracting pairs whose entries are clearly positive."""
        entries = csr_array(leanings.multiply(self._weights > 0)).tocoo()
        self.consider(_parts(entries, entries.data >= 0.5))

    def deepen(self, seconds: float) -> None:
        """One turn of a polish: anneal, and take every region in which that did better."""
        clusters, mixed = self.best.copy(), self.best.copy()
        unit = float(np.abs(self._entries.data).sum()) / max(self._entries.nnz, 1)
        hot, entries = unit * HEATS[self._turns % len(HEATS)], 4 * self._entries.nnz + 8 * self._n
        for stretch in cooling(hot, unit * COLD, int(self._sweeps), seconds, self._n, entries, self._run):
            kernels.clustering.anneal(*self._arrays, clusters, *stretch)
        kernels.local_search.adopt_gains(*self._arrays, mixed, clusters)
        self.consider(mixed)
        self._turns += 1
        self._sweeps = min(self._sweeps * SWEEP_GROWTH, MOST_SWEEPS_PER_VERTEX * self._n)

    def _is_inside(self, clusters: np.ndarray) -> np.ndarray:
        return clusters[self._entries.row] == clusters[self._entries.col]


def _parts(entries: coo_array, joins: np.ndarray) -> np.ndarray:
    bonds = csr_array((np.ones(joins.sum()), (entries.row[joins], entries.col[joins])), shape=entries.shape)
    return connected_components(bonds, directed=False)[1]


def _moved(weights: csr_array, start: np.ndarray) -> np.ndarray:
    clusters = start.astype(np.int64)
    least_gain = kernels.local_search.LEAST_GAIN * float(np.abs(weights.data).max(initial=0.0))
    kernels.clustering.move_vertices(*kernels.csr.arrays(weights), clusters, least_gain)
    return np.unique(clusters, return_inverse=True)[1]
