"""Finds the structure of a dense matrix that was stored entry by entry, as SDPA files must.

A match is exact up to the rounding of the entries, so the program stays the one that was given.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.operator import Operator
from mwbench.model.programs.rows import Rows

MAX_RANK = 4
MATCH = 16 * np.finfo(np.float64).eps
# Below this many entries per index of the whole program, a list of entries is as cheap as a column.
MIN_ENTRIES_PER_INDEX = 4
# Bunch and Kaufman's threshold for a diagonal pivot.
PIVOT_SHARE = 0.64

Terms = tuple[np.ndarray, np.ndarray]  # The columns u and the scales s of a sum of s u u'.


def with_low_rank_rows(rows: Rows) -> Rows:
    """The same constraints, with every long sparse row of low rank held as its terms."""
    starts = np.searchsorted(rows.owner, np.arange(rows.size + 1))
    columns, scales, owners = [rows.columns], [rows.scales], [rows.term_owner]
    kept = np.ones(len(rows.owner), bool)
    for j in np.flatnonzero(np.diff(starts) > MIN_ENTRIES_PER_INDEX * rows.n):
        part = slice(starts[j], starts[j + 1])
        terms = _low_rank_terms(rows.n, rows.row[part], rows.column[part], rows.value[part])
        if terms is not None:
            kept[part] = False
            columns.append(terms[0])
            scales.append(terms[1])
            owners.append(np.full(len(terms[1]), j))
    if len(owners) == 1:
        return rows
    rest = rows.keep_entries(kept)
    return replace(rest, columns=np.hstack(columns), scales=np.hstack(scales), term_owner=np.hstack(owners))


def compact_operator(n: int, row: np.ndarray, column: np.ndarray, value: np.ndarray) -> Operator:
    """The mirrored entries as low-rank terms, or a constant plus a sparse matrix, or as they are."""
    if len(value) > MIN_ENTRIES_PER_INDEX * n and (support := _dense_support(n, row, column)) is not None:
        constant = float(np.median(value))
        if 4 * np.count_nonzero(value == constant) > len(support) * (len(support) + 1):
            ones, rest = np.zeros((n, 1)), np.triu(np.full((len(support), len(support)), -constant))
            ones[support] = 1.0
            rest[np.searchsorted(support, row), np.searchsorted(support, column)] += value
            first, second = np.nonzero(rest)
            sparse = mirrored(n, support[first], support[second], rest[first, second]) if len(first) else None
            return Operator(n, sparse=sparse, columns=ones, scales=np.array([constant]))
        if (terms := _low_rank_terms(n, row, column, value)) is not None:
            return Operator(n, columns=terms[0], scales=terms[1])
    return Operator(n, sparse=mirrored(n, row, column, value))


def mirrored(n: int, row: np.ndarray, column: np.ndarray, value: np.ndarray) -> csr_array:
    off = row != column
    places = np.concatenate([row, column[off]]), np.concatenate([column, row[off]])
    return csr_array((np.concatenate([value, value[off]]), places), shape=(n, n))


def _dense_support(n: int, row: np.ndarray, column: np.ndarray) -> np.ndarray | None:
    """The indices in use, if the entries fill at least a quarter of their triangle."""
    used = np.zeros(n, bool)
    used[row] = used[column] = True
    support = np.flatnonzero(used)
    return support if 8 * len(row) >= len(support) ** 2 else None


def _low_rank_terms(n: int, row: np.ndarray, column: np.ndarray, value: np.ndarray) -> Terms | None:
    support = _dense_support(n, row, column)
    if support is None:
        return None
    if 2 * len(value) == len(support) * (len(support) + 1) and (value == value[0]).all():
        terms: Terms | None = np.ones((len(support), 1)), value[:1].copy()
    else:
        place = np.zeros(n, np.int64)
        place[support] = np.arange(len(support))
        matrix = np.zeros((len(support), len(support)))
        matrix[place[row], place[column]] = matrix[place[column], place[row]] = value
        terms = _eliminate(matrix)
    if terms is None:
        return None
    columns = np.zeros((n, len(terms[1])))
    columns[support] = terms[0]
    return columns, terms[1]


def _eliminate(matrix: np.ndarray) -> Terms | None:
    """Symmetric elimination with complete pivoting, if a few steps leave only each entry's own rounding."""
    sizes = np.abs(matrix)
    allowed = MATCH * sizes
    columns: list[np.ndarray] = []
    scales: list[float] = []
    while len(scales) < MAX_RANK:
        p, q = np.unravel_index(np.argmax(sizes), sizes.shape)
        best = np.argmax(sizes.diagonal())
        if sizes[best, best] >= PIVOT_SHARE * sizes[p, q]:
            image, pivot = matrix[best].copy(), matrix[best, best]
        else:  # Eliminate along e_p +- e_q, whose pivot is then large.
            sign = 1.0 if matrix[p, q] * (matrix[p, p] + matrix[q, q]) >= 0 else -1.0
            image = matrix[p] + sign * matrix[q]
            pivot = image[p] + sign * image[q]
        columns.append(image / pivot)
        scales.append(pivot)
        term = np.outer(image, columns[-1])
        matrix = matrix - term
        allowed += MATCH * np.abs(term)
        sizes = np.abs(matrix)
        if (sizes <= allowed).all():
            return np.column_stack(columns), np.array(scales)
    return None
