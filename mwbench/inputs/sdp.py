"""The user's matrices, or the contents of an SDPA file, as tables of rows; and the way back to SDPA.

The objective is a table of one row.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.sparse import issparse

from mwbench.inputs.arrays import (
    canonical_csr,
    first_unusable,
    real_array,
    require_finite,
    why_unusable,
)
from mwbench.model.instances import BlockSdp
from mwbench.model.programs.rows import Rows, upper_entries
from mwbench.support.errors import InputError
from mwbench.support.limits import require_size

# For each relation: the sign that turns it into <= or =, and whether it is an equality.
RELATIONS = {"==": (1.0, True), "=": (1.0, True), "<=": (1.0, False), ">=": (-1.0, False)}
# A matrix with low-rank blocks stays of low rank if its other blocks hold no more entries than this.
MAX_ENTRIES_AS_TERMS = 8

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]
Terms = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class LowRank:
    """columns Diag(scales) columns', not yet checked."""

    columns: Any
    scales: Any = None


@dataclass(frozen=True, eq=False)
class SdpData:
    objective: Rows
    rows: Rows
    block_sizes: tuple[int, ...]
    notes: tuple[str, ...]


def from_matrices(objective: Any, constraints: Any, blocks: Any) -> SdpData:
    reader = _MatrixReader(None if blocks is None else _block_sizes(blocks))
    reader.add(objective, "the objective")
    if isinstance(constraints, str | Mapping) or issparse(constraints) or not np.iterable(constraints):
        raise InputError("the constraints must be a list of triples such as (A, '<=', b)")
    relations = [(1.0, True, 0.0)]
    for number, constraint in enumerate(constraints):
        what = f"constraints[{number}]"
        relations.append(_relation(constraint, what))
        reader.add(constraint[0], what)
    signs, equality, limits = (np.array(part) for part in zip(*relations, strict=True))
    table = reader.table(limits, equality).scaled(signs)
    is_objective = np.arange(table.size) == 0
    note = "a matrix is not symmetric, and was replaced by (A + A')/2, which has the same A.X"
    notes = () if reader.all_symmetric else (note,)
    return SdpData(table.select(is_objective), table.select(~is_objective), reader.sizes, notes)


def from_block_sdp(instance: BlockSdp) -> SdpData:
    """Instances are checked like anything else, because their fields can be set by hand."""
    sizes = _block_sizes(instance.block_sizes)
    n = sum(map(abs, sizes))
    rhs, value = real_array(instance.rhs, "the right-hand side"), real_array(instance.value, "the entries")
    matrix, row, column = indices = [
        np.asarray(part) for part in (instance.matrix, instance.row, instance.column)
    ]
    if rhs.ndim != 1 or value.ndim != 1 or any(part.shape != value.shape for part in indices):
        raise InputError("the program's entries must be vectors of one length")
    if len(value) and any(part.dtype.kind not in "iu" for part in indices):
        raise InputError("the program's indices must be integers")
    require_finite(rhs, lambda at: f"right-hand side {at + 1}")
    require_finite(value, lambda at: f"entry {at + 1}")
    matrix, row, column = (part.astype(np.int64) for part in indices)
    block = np.searchsorted(np.cumsum(np.abs(sizes)), [row, column], side="right")
    inside = (matrix >= 0) & (matrix <= len(rhs)) & (row >= 0) & (row <= column) & (column < n)
    inside &= (block[0] == block[1]) & ((row == column) | (np.array([*sizes, 0])[block[0]] > 0))
    if not inside.all():
        raise InputError(f"entry {np.argmin(inside) + 1} lies outside the upper triangles of the blocks")
    table = Rows.sparse(n, _summed(matrix, row, column, value), np.r_[0.0, rhs], True)
    is_objective = np.arange(table.size) == 0
    return SdpData(table.select(is_objective), table.select(~is_objective), sizes, instance.notes)


def to_block_sdp(objective: Rows, rows: Rows, block_sizes: tuple[int, ...]) -> BlockSdp:
    """max objective.X in SDPA's form. Inequalities get their slacks in a last, diagonal block."""
    table = Rows.stack(rows.n, [objective, rows]).expanded()
    loose = np.flatnonzero(~table.equality)
    slack = rows.n + np.arange(len(loose))
    entries = (table.owner, table.row, table.column, table.value), (loose, slack, slack, np.ones(len(loose)))
    matrix, row, column, value = _summed(*(np.concatenate(part) for part in zip(*entries, strict=True)))
    sizes = (*block_sizes, -len(loose)) if len(loose) else block_sizes
    return BlockSdp(sizes, rows.limits.copy(), matrix, row, column, value)


class _MatrixReader:
    """Collects matrices, one after the other, as the rows of a table."""

    def __init__(self, sizes: tuple[int, ...] | None) -> None:
        self._has_blocks = sizes is not None
        self.sizes = sizes or ()
        self.all_symmetric = True
        self._starts = np.cumsum([0, *map(abs, self.sizes)]).tolist()
        self._count = 0
        self._entries: list[tuple[np.ndarray, ...]] = []
        self._terms: list[tuple[np.ndarray, ...]] = []

    def add(self, matrix: Any, what: str) -> None:
        entries: list[Entries] = []
        terms: list[Terms] = []
        for block, part, name in self._parts(matrix, what):
            if isinstance(part, LowRank):
                terms.append(self._read_terms(block, part, name))
            elif part is not None:
                entries.append(self._read_entries(block, part, name))
        if terms and sum(len(value) for *_, value in entries) > MAX_ENTRIES_AS_TERMS:
            entries, terms = entries + [_both_triangles(*upper_entries(*part)) for part in terms], []
        elif terms:
            entries, terms = [], terms + [_as_terms(self._starts[-1], *part) for part in entries]
        self._entries += [(np.full(len(part[0]), self._count), *part) for part in entries]
        self._terms += [(np.full(len(part[1]), self._count), *part) for part in terms]
        self._count += 1

    def table(self, limits: np.ndarray, equality: np.ndarray) -> Rows:
        if not self.sizes:
            raise InputError("the program has no matrices; give `blocks` to say how large X is")
        table = Rows.empty(self._starts[-1], limits, equality)
        if self._entries:
            owner, row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
            upper = owner, np.minimum(row, column), np.maximum(row, column)
            skew = _summed(*upper, value * np.sign(column - row))[3]
            self.all_symmetric = bool(np.abs(skew).max(initial=0.0) <= 1e-12 * np.abs(value).max(initial=0.0))
            halved = np.where(row == column, value, value / 2)
            table = Rows.sparse(table.n, _summed(*upper, halved), limits, equality)
        if self._terms:
            owner, columns, scales = (np.hstack(part) for part in zip(*self._terms, strict=True))
            kept = (scales != 0) & columns.any(axis=0)
            table = replace(table, term_owner=owner[kept], columns=columns[:, kept], scales=scales[kept])
        return table

    def _parts(self, matrix: Any, what: str) -> list[tuple[int, Any, str]]:
        if not self._has_blocks or matrix is None:
            return [(0, matrix, what)]
        count = len(self.sizes)
        if isinstance(matrix, Mapping) and not issparse(matrix):
            if not all(isinstance(key, Integral) and 0 <= int(key) < count for key in matrix):
                raise InputError(f"the keys of {what} must be block numbers from 0 to {count - 1}")
            return [(block, part, f"block {block} of {what}") for block, part in sorted(matrix.items())]
        if isinstance(matrix, list | tuple) and len(matrix) == count:
            return [(block, part, f"block {block} of {what}") for block, part in enumerate(matrix)]
        raise InputError(f"{what} must be a list of its {count} blocks, or a dict by block number")

    def _place(self, block: int, order: int, what: str) -> int:
        """The first index of a block, which must have this order. Without blocks, the first sets it."""
        if not self.sizes:
            self.sizes = _block_sizes([order])
            self._starts.append(order)
        if order != abs(self.sizes[block]):
            raise InputError(f"{what} has order {order:,}, but X has order {abs(self.sizes[block]):,} there")
        return self._starts[block]

    def _read_entries(self, block: int, matrix: Any, what: str) -> Entries:
        """Entries of both triangles. A vector stands for a diagonal matrix."""
        if issparse(matrix) and matrix.format == "coo" and matrix.ndim == 2:
            row, column, value = _coordinates(matrix, what)
        elif issparse(matrix):
            matrix = canonical_csr(matrix, what)
            row, column = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), matrix.indices
            value = matrix.data
        else:
            matrix = real_array(matrix, what)
            require_finite(matrix, lambda _: f"an entry of {what}")
            places = np.nonzero(matrix)
            row, column, value = places[0], places[-1], matrix[places]
        if len(matrix.shape) > 2 or matrix.shape[0] != matrix.shape[-1]:
            raise InputError(f"{what} must be a square matrix or a vector, but its shape is {matrix.shape}")
        start = self._place(block, matrix.shape[0], what)
        if self.sizes[block] < 0 and value[row != column].any():
            raise InputError(f"{what} is a diagonal block, but has an entry off the diagonal")
        return row.astype(np.int64) + start, column.astype(np.int64) + start, value

    def _read_terms(self, block: int, matrix: LowRank, what: str) -> Terms:
        given = canonical_csr(matrix.columns, what).toarray() if issparse(matrix.columns) else matrix.columns
        given = real_array(given, f"the columns of {what}")
        given = given[:, None] if given.ndim == 1 else given
        scales = np.ones(given.shape[1]) if matrix.scales is None else matrix.scales
        scales = real_array(
            [scales] * given.shape[1] if isinstance(scales, Real) else scales, f"the scales of {what}"
        )
        if given.ndim != 2 or scales.shape != given.shape[1:]:
            raise InputError(f"{what} needs one scale for each of its columns")
        for part in (given, scales, np.square(given) * scales):
            require_finite(part, lambda _: f"an entry of {what}")
        start = self._place(block, len(given), what)
        if self.sizes[block] < 0:
            raise InputError(f"{what} is a diagonal block, so give it as a vector")
        columns = np.zeros((self._starts[-1], len(scales)))
        columns[start : start + len(given)] = given
        return columns, scales


def _coordinates(matrix: Any, what: str) -> Entries:
    """A COO matrix's entries in time of their number: a program may hold n such matrices of order n."""
    row, column, value = np.asarray(matrix.row), np.asarray(matrix.col), real_array(matrix.data, what)
    for index, stop in zip((row, column), matrix.shape, strict=True):
        if (
            index.shape != value.shape
            or index.dtype.kind not in "iu"
            or ((index < 0) | (index >= stop)).any()
        ):
            raise InputError(f"{what} is a corrupt COO matrix: its indices do not fit its shape")
    require_finite(value, lambda _: f"an entry of {what}")
    return row, column, value


def _relation(constraint: Any, what: str) -> tuple[float, bool, float]:
    if not (isinstance(constraint, Sequence) and len(constraint) == 3):
        raise InputError(f"{what} must be a triple such as (A, '<=', b)")
    _, relation, limit = constraint
    if not (isinstance(relation, str) and relation in RELATIONS):
        raise InputError(f"the relation of {what} must be '==', '<=' or '>='")
    number = real_array([limit], f"the right-hand side of {what}")
    if number.size != 1:
        raise InputError(f"the right-hand side of {what} must be one number")
    if first_unusable(number) is not None:
        raise InputError(f"the right-hand side of {what} {why_unusable(number.item())}")
    return *RELATIONS[relation], number.item()


def _block_sizes(blocks: Any) -> tuple[int, ...]:
    sizes = list(blocks) if np.iterable(blocks) else []
    if not sizes or not all(isinstance(size, Integral) and size != 0 for size in sizes):
        raise InputError("block orders must be whole numbers, negative for a diagonal block, and not zero")
    require_size(sum(abs(int(size)) for size in sizes), "rows and columns")
    return tuple(int(size) for size in sizes)


def _summed(owner: np.ndarray, row: np.ndarray, column: np.ndarray, value: np.ndarray) -> list[np.ndarray]:
    """The entries in order, with repeated ones added up."""
    places = row * (column.max(initial=0) + 1) + column
    order = np.lexsort((places, owner))
    first = (np.diff(owner[order], prepend=-1) != 0) | (np.diff(places[order], prepend=-1) != 0)
    sums = np.bincount(np.cumsum(first) - 1, value[order]).astype(np.float64)
    return [*(part[order[first]] for part in (owner, row, column)), sums]


def _both_triangles(row: np.ndarray, column: np.ndarray, value: np.ndarray) -> Entries:
    off = row != column
    return np.r_[row, column[off]], np.r_[column, row[off]], np.r_[value, value[off]]


def _as_terms(n: int, row: np.ndarray, column: np.ndarray, value: np.ndarray) -> Terms:
    """By 4 X_pq = (e_p + e_q)'X(e_p + e_q) - (e_p - e_q)'X(e_p - e_q), whose last term is 0 if p = q."""
    first, second = (np.equal.outer(np.arange(n), index) * 1.0 for index in (row, column))
    return np.hstack([first + second, first - second]), np.concatenate([value, -value]) / 4
