"""A relaxation's constraints in one table of the checker's own, for the arguments about its point."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from mwbench.model.relaxation import Relaxation

EPSILON = float(np.finfo(float).eps)
# Rows of a factor are gathered this many numbers at a time, which keeps them in the cache.
GATHER_SIZE = 1 << 15
# The whole of VV' is quicker to form than this share of its entries are to gather.
WHOLE_PRODUCT_SHARE = 0.02
# A trace bound that was summed from the diagonal's limits may have been rounded down by this share.
SAME_TRACE = 1e-12


@dataclass(frozen=True, eq=False)
class RowTable:
    """A_j.X <= b_j, or = b_j where `equality`.

    A_j.X is the sum of weight X[row, column] over the entries that j owns, with row <= column; or the sum of
    scale u'Xu over the terms that it owns, with u among the `columns`.
    """

    n: int
    limits: np.ndarray
    equality: np.ndarray
    owner: np.ndarray
    row: np.ndarray
    column: np.ndarray
    weight: np.ndarray
    term_owner: np.ndarray
    scales: np.ndarray
    columns: np.ndarray

    @classmethod
    def of(cls, relaxation: "Relaxation") -> "RowTable | None":
        """None if a family is too large to list. The trace comes last, unless the families imply it."""
        n, index = relaxation.n, np.arange(relaxation.n)
        parts = [_part(family) for family in relaxation.families]
        if any(part is None for part in parts):
            return None
        tables = [part for part in parts if part is not None]
        if not _trace_is_implied(relaxation):
            entries = 0 * index, index, index, np.ones(n)
            tables.append(_sparse(n, np.array([relaxation.trace]), relaxation.exact_trace, *entries))
        if len(tables) == 1:
            return tables[0]
        tables.append(_empty(n, np.zeros(0), True))
        starts = np.cumsum([0] + [table.size for table in tables])
        fields = {
            name: np.hstack([getattr(table, name) for table in tables])
            for name in ("limits", "equality", "row", "column", "weight", "scales", "columns")
        }
        for name in ("owner", "term_owner"):
            fields[name] = np.hstack([getattr(table, name) + starts[k] for k, table in enumerate(tables)])
        return cls(n=n, **fields)

    @property
    def size(self) -> int:
        return len(self.limits)

    def keeping(self, entries: np.ndarray, terms: np.ndarray) -> "RowTable":
        """The rows keep their numbers, though some may be left empty."""
        if entries.all() and terms.all():
            return self
        fields = {name: getattr(self, name)[entries] for name in ("owner", "row", "column", "weight")}
        fields |= {name: getattr(self, name)[..., terms] for name in ("term_owner", "scales", "columns")}
        return replace(self, **fields)

    def only(self, rows: np.ndarray) -> "RowTable":
        return self.keeping(rows[self.owner], rows[self.term_owner])

    def on_indices(self, alive: np.ndarray) -> "RowTable":
        """What is left of the rows where X vanishes off these indices."""
        if alive.all():
            return self
        table = replace(self, columns=self.columns * alive[:, None])
        return table.keeping(alive[self.row] & alive[self.column], np.any(table.columns, axis=0).reshape(-1))

    def scaled(self, lengths: np.ndarray) -> "RowTable":
        """The same constraints on the matrix X_pq / (lengths_p lengths_q)."""
        weight = self.weight * lengths[self.row] * lengths[self.column]
        return replace(self, weight=weight, columns=self.columns * lengths[:, None])

    def per_row(self, entries: np.ndarray, terms: np.ndarray | None = None) -> np.ndarray:
        sums = np.bincount(self.owner, entries, self.size).astype(np.float64, copy=False)
        return (
            sums if terms is None or not len(terms) else sums + np.bincount(self.term_owner, terms, self.size)
        )

    @cached_property
    def counts(self) -> np.ndarray:
        """The products that each row sums."""
        return self.per_row(np.ones(len(self.owner)), np.full(len(self.scales), float(self.n)))

    def values(self, factor: np.ndarray) -> np.ndarray:
        """Each A_j.VV'."""
        images = self.columns.T @ factor
        terms = self.scales * np.einsum("ij,ij->i", images, images)
        return self.per_row(self.weight * self._entries(factor), terms)

    def on_diagonal(self, diagonal: np.ndarray) -> np.ndarray:
        """Each A_j.Diag(diagonal)."""
        entries = np.where(self.row == self.column, self.weight * diagonal[self.row], 0.0)
        return self.per_row(entries, self.scales * (diagonal @ np.square(self.columns)))

    def terms(self, lengths: np.ndarray) -> np.ndarray:
        """The most that each A_j.VV' can be, if the rows of V have these lengths."""
        entries = np.abs(self.weight) * lengths[self.row] * lengths[self.column]
        return self.per_row(entries, np.abs(self.scales) * np.square(lengths @ np.abs(self.columns)))

    def nuclear_norms(self) -> np.ndarray:
        """At least the most that each A_j.E can be, for E of spectral norm 1."""
        return self.per_row(np.abs(self.weight), np.abs(self.scales) * np.square(self.columns).sum(axis=0))

    def _entries(self, factor: np.ndarray) -> np.ndarray:
        if len(self.row) >= WHOLE_PRODUCT_SHARE * self.n**2:
            return (factor @ factor.T)[self.row, self.column]
        entries = np.einsum("ij,ij->i", factor, factor)[self.row]
        off = np.flatnonzero(self.row != self.column)
        step = max(1, GATHER_SIZE // max(factor.shape[1], 1))
        for start in range(0, len(off), step):
            part = off[start : start + step]
            ends = factor.take(self.row[part], axis=0), factor.take(self.column[part], axis=0)
            entries[part] = np.einsum("ij,ij->i", *ends)
        return entries


def _trace_is_implied(relaxation: "Relaxation") -> bool:
    if relaxation.trace_is_implied or relaxation.trace == np.inf:
        return True
    for family in relaxation.families:
        if family.kind == "diagonal" and (family.equality or not relaxation.exact_trace):
            excess = float(np.sum(vars(family)["limits"])) - relaxation.trace
            if (abs(excess) if relaxation.exact_trace else excess) <= SAME_TRACE * relaxation.trace:
                return True
    return False


def _part(family: Any) -> RowTable | None:
    n, index = family.n, np.arange(family.n)
    if family.kind == "diagonal":
        return _sparse(n, family.limits, family.equality, index, index, index, np.ones(n))
    if family.kind == "sparse_rows":
        weight = np.where(family.row == family.column, 1.0, 2.0) * family.value
        table = _sparse(n, family.limits, family.equality, family.owner, family.row, family.column, weight)
        return table.keeping(weight != 0, np.zeros(0, bool))
    if family.kind == "entry_sign":
        row, column = np.triu_indices(n, 1)
        return _sparse(n, np.zeros(len(row)), False, np.arange(len(row)), row, column, -np.ones(len(row)))
    if family.kind == "low_rank_rows":
        empty = _empty(n, family.limits, family.equality)
        return replace(empty, term_owner=family.owner, scales=family.scales, columns=family.columns)
    return None


def _empty(n: int, limits: np.ndarray, equality: bool) -> RowTable:
    none = np.zeros(0, np.int64)
    return _sparse(n, limits, equality, none, none, none, np.zeros(0))


def _sparse(
    n: int,
    limits: np.ndarray,
    equality: bool,
    owner: np.ndarray,
    row: np.ndarray,
    column: np.ndarray,
    weight: np.ndarray,
) -> RowTable:
    no_terms = np.zeros(0, np.int64), np.zeros(0), np.zeros((n, 0))
    return RowTable(n, limits, np.full(len(limits), equality), owner, row, column, weight, *no_terms)
