"""From vectors to a sparse or balanced cut: sweeps over many orders of the vertices, then local search.

The orders are by projection, by distance from one vertex, and by Arora, Rao and Vazirani's procedure.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.run import Run

# How many orders of each kind are swept, and how many cuts are improved: during a solve, and after it.
QUICK_ORDERS, THOROUGH_ORDERS = 8, 64
QUICK_STARTS, THOROUGH_STARTS = 3, 32
# ARV's two ends each take a share of the vertices in this range.
END_SHARES = (0.1, 0.4)
# ARV's pairs are close below this share of the mean squared distance, over sqrt(ln n).
CLOSE_SHARE = 0.5


class CutSearch:
    """Seeks the set S of least w(S -> rest) scales[|S|], with `least` vertices or more on each side."""

    def __init__(self, adjacency: csr_array, scales: np.ndarray, least: int) -> None:
        mean = csr_array(adjacency + adjacency.T) / 2
        self._bias = (adjacency.sum(axis=1) - adjacency.sum(axis=0)) / 2
        self.mean, self._scales, self.least = mean, scales, least
        starts, neighbours = mean.indptr.astype(np.int64), mean.indices.astype(np.int64)
        self._graph = (starts, neighbours, mean.data, self._bias, scales, least)

    def best(self, keys: np.ndarray, starts: int) -> np.ndarray:
        """Sweep the order of each row of `keys`, improve the best few cuts, and return the best as a mask."""
        orders = np.argsort(keys, axis=1)
        values, sizes = kernels.cut_search.best_prefixes(*self._graph, np.ascontiguousarray(orders))
        chosen = np.unique(values, return_index=True)[1][:starts]
        cuts = np.full((len(chosen), keys.shape[1]), -1.0)
        for signs, order in zip(cuts, chosen, strict=True):
            signs[orders[order, : sizes[order]]] = 1.0
            kernels.cut_search.improve(*self._graph, signs)
        inside = cuts > 0
        leans = inside @ self._bias
        weights = ((self.mean @ inside.T) * ~inside.T).sum(axis=0) - np.abs(leans)
        best = np.argmin(weights * self._scales[inside.sum(axis=1)])
        flip = leans[best] > 0 if leans[best] else 2 * inside[best].sum() > keys.shape[1]
        return inside[best] ^ flip


def round_cut(search: CutSearch, factor: np.ndarray, first: int, run: Run, thorough: bool) -> np.ndarray:
    """The vertices' vectors are the rows from `first` on. A row before them marks the side S."""
    count = THOROUGH_ORDERS if thorough else QUICK_ORDERS
    vectors = factor[first:]
    lengths = np.einsum("ij,ij->i", vectors, vectors)
    products = vectors[run.rng.permutation(len(vectors))[:count]] @ vectors.T
    keys = [
        vectors[:, -2:].T,
        run.rng.standard_normal((count, vectors.shape[1])) @ vectors.T,
        lengths - 2 * products,
    ]
    if first:
        # Up to constants: D_0i, the directed distance from u, and the directed distance to u.
        towards = vectors @ factor[0]
        keys += [(lengths - 2 * towards)[None], lengths - products - towards, towards - products]
    if thorough and factor.shape[1] > 1:
        distances = lengths + lengths[:, None] - 2 * vectors @ vectors.T
        keys.append(np.array([arv_distances(vectors, distances, run.rng) for _ in range(count)]))
    return search.best(np.vstack(keys), THOROUGH_STARTS if thorough else QUICK_STARTS)


def arv_distances(vectors: np.ndarray, distances: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Take the two ends of a random projection, discard their close pairs, and measure from one end."""
    n = len(vectors)
    order = np.argsort(vectors @ rng.standard_normal(vectors.shape[1]))
    size = math.ceil(rng.uniform(*END_SHARES) * n)
    left, right = order[:size], order[-size:]
    close = distances[np.ix_(left, right)] < CLOSE_SHARE * distances.mean() / math.sqrt(math.log(n))
    remaining = left[kernels.cut_search.unmatched(np.ascontiguousarray(close))]
    return distances[remaining if remaining.size else left].min(axis=0)
