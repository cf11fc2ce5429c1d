"""Sparse matrices from lists of entries, quickly even when the list is long and in no order."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from mwbench import kernels
from mwbench.model.tidy import tidied
from mwbench.support.threads import Team, equal_shares, reading_team

# Below this, SciPy's scattered writes stay in the cache, and loading the kernels would not pay.
LEAST_COMPILED_EDGES = 2**20
BAND_ENTRIES = 2**15


class Edges(NamedTuple):
    tails: np.ndarray  # Positions in the labels.
    heads: np.ndarray
    weights: np.ndarray | None  # None if the list gives none, so that each is 1.

    def where(self, chosen: np.ndarray | slice) -> "Edges":
        weights = None if self.weights is None else self.weights[chosen]
        return Edges(self.tails[chosen], self.heads[chosen], weights)

    def rising(self) -> "Edges":
        """Each edge from its lesser end."""
        return Edges(np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads), self.weights)


def summed_matrix(edges: Edges, shape: tuple[int, int], mirrored: bool) -> tuple[csr_array, int]:
    """The canonical matrix in which repeated edges add up, and the number of distinct edges.

    If `mirrored`, an edge fills both (i, j) and (j, i), and its direction means nothing.
    """
    loops = edges.tails[edges.tails == edges.heads] if mirrored else edges.tails[:0]
    if (matrix := _sorted_by_kernels(edges, shape, mirrored)) is not None:
        distinct = (matrix.nnz + len(np.unique(loops))) // 2 if mirrored else matrix.nnz
        return tidied(matrix), distinct
    tails, heads, weights = edges.rising() if mirrored else edges
    ends = tails.astype(np.int32, copy=False), heads.astype(np.int32, copy=False)
    values = np.ones(len(tails)) if weights is None else weights
    matrix = csr_array(coo_array((values, ends), shape=shape, dtype=np.float64))
    distinct = matrix.nnz
    matrix = matrix + matrix.T if mirrored else matrix
    if len(loops):
        scale_diagonal(matrix, 0.5)
    return tidied(matrix), distinct


def scale_diagonal(matrix: csr_array, factor: float) -> int:
    """In place. Returns the number of nonzeros that the diagonal had."""
    diagonal = matrix.diagonal()
    if len(rows := np.flatnonzero(diagonal)):
        matrix[rows, rows] = factor * diagonal[rows]
    return len(rows)


def _sorted_by_kernels(edges: Edges, shape: tuple[int, int], mirrored: bool) -> csr_array | None:
    """Bit for bit the matrix that SciPy builds, since a result's fingerprint must not depend on the route."""
    count, (height, width) = len(edges.tails), shape
    if not LEAST_COMPILED_EDGES <= count < 2**30 or not kernels.are_available():
        return None
    fits = all(0 <= ids.min() <= ids.max() < size for ids, size in zip(edges[:2], shape, strict=True))
    if not fits or (mirrored and height != width):
        return None
    tails, heads = (np.require(ids, np.int32, ["C", "W"]) for ids in edges[:2])
    is_uniform = edges.weights is None or edges.weights.min() == edges.weights.max()
    weights = np.empty(0) if is_uniform else np.require(edges.weights, np.float64, ["C", "W"])
    with reading_team() as team:
        values, columns, starts = _sorted_entries(tails, heads, weights, shape, mirrored, team)
    if is_uniform:
        values[:] = 1.0 if edges.weights is None else edges.weights[0]
    matrix = csr_array((values, columns, starts), shape=shape)
    matrix.has_sorted_indices = True
    matrix.sum_duplicates()
    # A sum of three unequal terms depends on their order.
    return matrix if is_uniform or len(columns) - matrix.nnz < 2 else None


def _sorted_entries(
    tails: np.ndarray,
    heads: np.ndarray,
    weights: np.ndarray,
    shape: tuple[int, int],
    mirrored: bool,
    team: Team,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The CSR arrays, with repeats side by side. If `weights` is empty, the values are left unset."""
    height, width = map(int, shape)
    band_bits = min((BAND_ENTRIES * height // (len(tails) << mirrored)).bit_length(), 16)
    bands, shares = (height >> band_bits) + 1, np.linspace(0, len(tails), team.threads + 1).astype(int)
    sizes = np.array(
        team.run(kernels.edge_sort.count_bands, shares.tolist(), tails, heads, mirrored, band_bits, bands)
    )
    bounds = np.append(0, sizes.sum(axis=0)).cumsum().astype(np.uint32)
    places = bounds[:-1] + sizes.cumsum(axis=0, dtype=np.uint32) - sizes

    rows, columns, values = (np.empty(bounds[-1], dtype) for dtype in (np.uint16, np.int32, np.float64))
    dealing = tails, heads, weights, mirrored, band_bits, shares, places
    team.run(kernels.edge_sort.deal, list(range(len(shares))), *dealing, rows, columns, values)

    lengths = np.zeros(height + 1, np.int32)
    moved = values if len(weights) else weights
    sorting = bounds, band_bits, width.bit_length(), rows, lengths, columns, moved
    team.run(kernels.edge_sort.sort_bands, equal_shares(bounds, team.threads), *sorting)
    return values, columns, lengths.cumsum(dtype=np.int32)
