"""Rows that the method of multipliers treats better than by a penalty on their residual.

- Spheres. Disjoint diagonal equalities, such as X_ii = 1 or tr X = 1, hold exactly, by normalising V.
- Null rows. A.X = 0 with A = ZZ' means Z'V = 0, which is linear in V where A.VV' is flat.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from mwbench import kernels
from mwbench.model.programs.rows import Rows
from mwbench.solvers.fast.sdp.row_map import INDEX

# A sparse row on more indices than this is not tested for being semidefinite, unless it is diagonal.
MAX_TESTED_SUPPORT = 64
SEMIDEFINITE_MATCH = 1e-14


class Spheres:
    def __init__(self, rows: Rows) -> None:
        self.numbers = _disjoint_rows(rows, rows.equality & (rows.diagonal_signs * rows.limits > 0))
        self.limits = rows.limits[self.numbers]
        chosen = rows.select(np.isin(np.arange(rows.size), self.numbers))
        self.group = np.full(rows.n, chosen.size, INDEX)
        self.group[chosen.row] = chosen.owner
        self.weight = np.zeros(rows.n)
        self.weight[chosen.row] = chosen.value / chosen.limits[chosen.owner]
        alone = (self.weight > 0) & (np.bincount(self.group)[self.group] == 1)
        self._fixed = np.divide(1.0, self.weight, out=np.zeros(rows.n), where=alone)
        self.radial_parts, self._stretch = np.zeros((2, chosen.size + 1))
        self._kernels = kernels.spheres

    def normalise(self, point: np.ndarray) -> np.ndarray:
        factor = np.empty(point.shape)
        self._kernels.normalise(point, self.group, self.weight, self._stretch, factor)
        return factor

    def project(self, factor: np.ndarray, gradient: np.ndarray) -> None:
        self._kernels.project(factor, self.group, self.weight, self._stretch, self.radial_parts, gradient)

    def multipliers(self, rows: Rows, weights: np.ndarray) -> np.ndarray:
        """Those that leave the last projected gradient, which came from these rows `substituted`."""
        constants = self._constants(rows) * weights[rows.owner]
        taken = np.bincount(self.group[rows.row], constants, len(self.radial_parts))
        return -(0.5 * self.radial_parts + taken)[:-1] / self.limits

    def diagonal(self) -> np.ndarray:
        """What the spheres add to the dual matrix of the substituted rows."""
        return -0.5 * self.radial_parts[self.group] * self.weight

    def substituted(self, rows: Rows) -> Rows:
        """The rows, with the diagonal entries that a sphere of one index fixes moved to the right."""
        constants = self._constants(rows)
        return replace(rows.keep_entries(constants == 0), limits=rows.limits - rows.count(constants))

    def _constants(self, rows: Rows) -> np.ndarray:
        """What each entry adds to its row if it is fixed, and otherwise 0."""
        return (rows.row == rows.column) * rows.value * self._fixed[rows.row]


class NullRows:
    """The rows with A_j = +-Z_j Z_j' that force A_j.X = 0. `across` is Z', with rows of length near 1."""

    def __init__(self, rows: Rows) -> None:
        found = _semidefinite_rows(rows)
        self.numbers = np.array([j for j, _, _ in found], dtype=np.int64)
        lengths = np.array([np.square(block.data).sum() / block.shape[0] for _, _, block in found])
        # The multiplier of row j that adds Z_j Z_j' to the dual matrix.
        self.units = np.array([sign for _, sign, _ in found]) / lengths
        self.across: np.ndarray | csr_array | None = None
        if found:
            blocks = [block / np.sqrt(length) for (*_, block), length in zip(found, lengths, strict=True)]
            across = csr_array(vstack(blocks))
            self.across = across.toarray() if 4 * across.nnz >= across.shape[0] * rows.n else across


def _disjoint_rows(rows: Rows, candidates: np.ndarray) -> np.ndarray:
    """The numbers of candidates with disjoint supports, the shortest first to be chosen."""
    entries = candidates[rows.owner]
    if np.bincount(rows.row[entries], minlength=1).max() <= 1:
        return np.flatnonzero(candidates)
    starts = np.searchsorted(rows.owner, np.arange(rows.size + 1))
    taken, chosen = np.zeros(rows.n, bool), []
    for j in sorted(np.flatnonzero(candidates), key=np.diff(starts).__getitem__):
        support = rows.row[starts[j] : starts[j + 1]]
        if not taken[support].any():
            taken[support] = True
            chosen.append(j)
    return np.sort(chosen)


def _semidefinite_rows(rows: Rows) -> list[tuple[int, float, csr_array]]:
    """Each null row's number, sign and Z_j'."""
    on_diagonal = rows.row == rows.column
    diagonal_sum = rows.count(rows.value * on_diagonal)
    signs = np.sign(diagonal_sum + np.bincount(rows.term_owner, rows.scales, rows.size))
    candidates = (rows.limits == 0) & ((signs > 0) | (rows.equality & (signs < 0)))
    if not candidates.any():
        return []
    # In a semidefinite matrix, every entry lies between two diagonal ones of the matrix's sign.
    diagonal_places = (rows.owner * rows.n + rows.row)[on_diagonal & (rows.value * signs[rows.owner] > 0)]
    for index in (rows.row, rows.column):
        candidates &= rows.count(~np.isin(rows.owner * rows.n + index, diagonal_places)) == 0
    starts = np.searchsorted(rows.owner, np.arange(rows.size + 1))
    found = []
    for j in np.flatnonzero(candidates):
        if rows.is_thin[j]:
            terms = rows.term_owner == j
            scales = signs[j] * rows.scales[terms]
            block = csr_array((rows.columns[:, terms] * np.sqrt(scales)).T) if (scales > 0).all() else None
        else:
            part = slice(starts[j], starts[j + 1])
            block = _square_root(rows.n, rows.row[part], rows.column[part], signs[j] * rows.value[part])
        if block is not None and block.nnz:
            found.append((int(j), float(signs[j]), block))
    return found


def _square_root(n: int, row: np.ndarray, column: np.ndarray, value: np.ndarray) -> csr_array | None:
    if (row == column).all():
        return csr_array((np.sqrt(value), (np.arange(len(row)), row)), shape=(len(row), n))
    support = np.union1d(row, column)
    if len(support) > MAX_TESTED_SUPPORT:
        return None
    matrix = np.zeros((len(support), len(support)))
    matrix[np.searchsorted(support, row), np.searchsorted(support, column)] = value
    values, vectors = np.linalg.eigh(matrix, UPLO="U")
    if values[0] < -SEMIDEFINITE_MATCH * values[-1]:
        return None
    kept = values > SEMIDEFINITE_MATCH * values[-1]
    root = csr_array((vectors[:, kept] * np.sqrt(values[kept])).T)
    return csr_array((root.data, support[root.indices], root.indptr), shape=(root.shape[0], n))
