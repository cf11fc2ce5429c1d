"""The constraints of a general program in one table: A_j.X <= b_j, or = b_j where `equality`.

Each A_j is either sparse or of low rank, with fields as in `SparseRows` and `LowRankRows`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mwbench.model.families.base import Family
from mwbench.model.families.low_rank_rows import LowRankRows
from mwbench.model.families.sparse_rows import SparseRows
from mwbench.model.operator import Operator
from mwbench.support.limits import require_memory


@dataclass(frozen=True, eq=False, kw_only=True)
class Rows:
    n: int
    limits: np.ndarray
    equality: np.ndarray
    owner: np.ndarray  # Ascending.
    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    columns: np.ndarray
    scales: np.ndarray
    term_owner: np.ndarray

    @classmethod
    def sparse(
        cls, n: int, entries: Sequence[np.ndarray], limits: np.ndarray, equality: np.ndarray | bool
    ) -> "Rows":
        """From the four arrays of `SparseRows`: owner, row, column and value. Zeros are dropped."""
        kept = np.flatnonzero(entries[3])
        kept = kept[np.argsort(entries[0][kept], kind="stable")]
        owner, row, column = (part[kept].astype(np.int64, copy=False) for part in entries[:3])
        return cls(
            n=n,
            limits=limits,
            equality=np.full(len(limits), equality),
            owner=owner,
            row=row,
            column=column,
            value=entries[3][kept],
            columns=np.zeros((n, 0)),
            scales=np.zeros(0),
            term_owner=np.zeros(0, np.int64),
        )

    @classmethod
    def empty(cls, n: int, limits: np.ndarray, equality: np.ndarray | bool = True) -> "Rows":
        """Rows whose matrices are zero."""
        return cls.sparse(n, [np.zeros(0)] * 4, limits, equality)

    @classmethod
    def trace_at_most(cls, n: int, trace: float) -> "Rows":
        index = np.arange(n)
        return cls.sparse(n, [0 * index, index, index, np.ones(n)], np.array([trace]), False)

    @classmethod
    def stack(cls, n: int, tables: Sequence["Rows"]) -> "Rows":
        if len(tables) == 1:
            return tables[0]
        tables = [cls.empty(n, np.zeros(0)), *tables]
        starts = np.cumsum([0] + [table.size for table in tables])
        fields = {
            name: np.hstack([getattr(table, name) for table in tables])
            for name in ("limits", "equality", "row", "column", "value", "columns", "scales")
        }
        for name in ("owner", "term_owner"):
            fields[name] = np.hstack([getattr(table, name) + starts[k] for k, table in enumerate(tables)])
        return cls(n=n, **fields)

    @property
    def size(self) -> int:
        return len(self.limits)

    def select(self, chosen: np.ndarray) -> "Rows":
        """The rows of a mask, renumbered."""
        if chosen.all():
            return self
        number = np.cumsum(chosen) - 1
        terms = chosen[self.term_owner]
        kept = self.keep_entries(chosen[self.owner])
        return replace(
            kept,
            limits=self.limits[chosen],
            equality=self.equality[chosen],
            owner=number[kept.owner],
            columns=self.columns[:, terms],
            scales=self.scales[terms],
            term_owner=number[self.term_owner[terms]],
        )

    def keep_entries(self, kept: np.ndarray) -> "Rows":
        owner, row, column, value = (part[kept] for part in (self.owner, self.row, self.column, self.value))
        return replace(self, owner=owner, row=row, column=column, value=value)

    def scaled(self, factors: np.ndarray) -> "Rows":
        """Each row times its factor. Inequalities keep their direction, whatever the sign."""
        value, scales = self.value * factors[self.owner], self.scales * factors[self.term_owner]
        return replace(self, limits=self.limits * factors, value=value, scales=scales)

    def expanded(self) -> "Rows":
        """The same constraints, with the low-rank ones written out entry by entry."""
        if not len(self.scales):
            return self
        parts = [(self.owner, self.row, self.column, self.value)]
        matrices = self.select(self.is_thin)._thin_part.matrices()
        for j, (columns, scales) in zip(np.flatnonzero(self.is_thin), matrices, strict=True):
            row, column, value = upper_entries(columns, scales)
            parts.append((np.full(len(row), j), row, column, value))
        return Rows.sparse(
            self.n, [np.hstack(part) for part in zip(*parts, strict=True)], self.limits, self.equality
        )

    @property
    def expanded_entries(self) -> float:
        """At least the number of entries that `expanded` gives."""
        supports = np.bincount(self.term_owner, np.count_nonzero(self.columns, axis=0))
        return len(self.value) + float(np.square(np.minimum(supports, self.n) + 1.0).sum()) / 2

    def families(self) -> tuple[tuple[Family, ...], np.ndarray]:
        """The same constraints as families, and the number here of each of their rows in turn."""
        families: list[Family] = []
        order = [np.zeros(0, np.int64)]
        for thin in (False, True):
            for equality in (True, False):
                chosen = (self.is_thin == thin) & (self.equality == equality)
                if chosen.any():
                    part = self.select(chosen)
                    families.append(part._thin_part if thin else part._sparse_part)
                    order.append(np.flatnonzero(chosen))
        return tuple(families), np.concatenate(order)

    def count(self, marked: np.ndarray) -> np.ndarray:
        """For each row, the sum of one number per sparse entry."""
        return np.bincount(self.owner, marked, self.size).astype(np.float64, copy=False)

    def slacks(self, factor: np.ndarray) -> np.ndarray:
        slacks = self._sparse_part.slacks(factor)
        return np.where(self.is_thin, self._thin_part.slacks(factor), slacks) if len(self.scales) else slacks

    def sizes(self, diagonal: np.ndarray) -> np.ndarray:
        """What each row's violation is measured against, when X has this diagonal; as the checker has it."""
        sizes = self._sparse_part.sizes(diagonal)
        return np.where(self.is_thin, self._thin_part.sizes(diagonal), sizes) if len(self.scales) else sizes

    def violation(self, factor: np.ndarray) -> float:
        excess = -self.slacks(factor) / self.sizes(np.einsum("ij,ij->i", factor, factor))
        return float(np.where(self.equality, np.abs(excess), excess).max(initial=0.0))

    def weighted(self, weights: np.ndarray) -> Operator:
        operator = self._sparse_part.weighted(weights)[0]
        return operator + self._thin_part.weighted(weights)[0] if len(self.scales) else operator

    @cached_property
    def norms(self) -> np.ndarray:
        """Each matrix's Frobenius norm."""
        norms = self._sparse_part.norms()
        if len(self.scales):
            only_thin = self.select(self.is_thin)
            norms[self.is_thin] = only_thin._thin_part.norms()
        return norms

    @property
    def reaches(self) -> np.ndarray:
        """How far each row's boundary lies from X = 0, in the Frobenius norm; 0 for an empty row."""
        return np.abs(self.limits) / np.where(self.norms > 0, self.norms, np.inf)

    @cached_property
    def magnitudes(self) -> "Rows":
        """The rows with every term made positive, which bound the rounding of their sums."""
        return replace(
            self, value=np.abs(self.value), columns=np.abs(self.columns), scales=np.abs(self.scales)
        )

    @cached_property
    def is_thin(self) -> np.ndarray:
        return np.bincount(self.term_owner, minlength=self.size) > 0

    @cached_property
    def diagonal_signs(self) -> np.ndarray:
        """+1 for a diagonal matrix with positive entries, -1 for one with negative entries, else 0."""
        entries = np.bincount(self.owner, minlength=self.size)
        votes = self.count(np.sign(self.value) * (self.row == self.column))
        return np.sign(votes) * (np.abs(votes) == entries)

    @cached_property
    def _sparse_part(self) -> SparseRows:
        equality = bool(self.equality.all())
        return SparseRows(self.n, self.owner, self.row, self.column, self.value, self.limits, equality)

    @cached_property
    def _thin_part(self) -> LowRankRows:
        equality = bool(self.equality.all())
        return LowRankRows(self.n, self.columns, self.scales, self.term_owner, self.limits, equality)


def upper_entries(columns: np.ndarray, scales: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rows, columns and values of the upper triangle of columns Diag(scales) columns'."""
    support = np.flatnonzero(columns.any(axis=1))
    require_memory(48 * len(support) ** 2, f"writing out a low-rank matrix of order {len(support):,}")
    matrix = np.triu((columns[support] * scales) @ columns[support].T)
    row, column = np.nonzero(matrix)
    return support[row], support[column], matrix[row, column]
