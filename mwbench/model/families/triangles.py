"""The triangle inequalities of the squared distances D_ij = |v_i - v_j|^2.

The row (i, j, k), with apex i, says that

    (v_i - v_j).(v_i - v_k) = (D_ij + D_ik - D_jk) / 2 >= 0.

A signed family is for unit vectors, and has these rows on all the points +-v_i; in a row, ~i = -1 - i stands
for -v_i. The apex then makes no difference, so three indices have four rows: 1 +- X_ij +- X_ik +- X_jk >= 0.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array

from mwbench import kernels
from mwbench.model.families.base import Family
from mwbench.model.operator import Operator
from mwbench.support.threads import Team

# A scan works in whole units, this many to the largest entry. Rounding moves a violation by 2 units at most.
SCAN_UNITS = 2**28
SCAN_ERROR = 2
# A scan does this many comparisons in the time of one scattered multiply-add.
SCAN_LANES = 16


class Scan(NamedTuple):
    """At [j, k, 0] for j < k, the worst row (apex, j, k); at [j, k, 1] in a signed family, (apex, j, ~k)."""

    apexes: np.ndarray
    amounts: np.ndarray  # The violation in units, or 0 if the pair has no violated row.
    unit: float


@dataclass(frozen=True, eq=False)
class Triangles(Family):
    """Every row, or only those `listed`. Nothing of size n^3 is made until all `rows` are asked for."""

    kind = "triangles"
    equality = False
    n: int
    signed: bool = False
    listed: np.ndarray | None = None

    @property
    def size(self) -> int:
        return (4 if self.signed else 3) * math.comb(self.n, 3) if self.listed is None else len(self.listed)

    @cached_property
    def rows(self) -> np.ndarray:
        if self.listed is not None:
            return self.listed
        below = np.tri(self.n, k=-1, dtype=bool).T
        i, j, k = np.nonzero(below[:, :, None] & below[None])
        kinds = [(i, j, k), (~i, j, k), (i, j, ~k), (~i, j, ~k)]
        return np.hstack(kinds if self.signed else [(i, j, k), (j, i, k), (k, i, j)]).T.astype(np.int32)

    def only(self, rows: np.ndarray) -> "Triangles":
        return replace(self, listed=np.ascontiguousarray(rows, dtype=np.int32).reshape(-1, 3))

    def most_violated(self, factor: np.ndarray, count: int, least: float = 0.0) -> np.ndarray:
        """Up to `count` of all the rows, violated by more than `least`: the worst for each pair of ends."""
        found = self.scan(self.levelled(factor @ factor.T), Team())
        j, k, side = np.nonzero(found.amounts > least / found.unit)
        worst = np.argsort(-found.amounts[j, k, side], kind="stable")[:count]
        return np.column_stack([found.apexes[j, k, side], j, np.where(side, ~k, k)])[worst].astype(np.int32)

    def levelled(self, gram: np.ndarray) -> np.ndarray:
        """A matrix with a constant diagonal on which every row has the same slack: -D/2, or X if signed."""
        halves = gram.diagonal() / 2
        return gram if self.signed else gram - halves - halves[:, None]

    def scan(self, levelled: np.ndarray, team: Team) -> Scan:
        matrix, unit = self._in_units(levelled)
        apexes, amounts = np.zeros((2, self.n, self.n, 1 + self.signed), np.int32)
        team.run(kernels.triangle_scan.worst_apexes, self.shares(team), matrix, SCAN_ERROR, apexes, amounts)
        return Scan(apexes, amounts, unit)

    def violation_bound(self, levelled: np.ndarray, team: Team) -> float:
        """At least the greatest violation of any row."""
        found = self.scan(levelled, team)
        return float(found.amounts.max(initial=SCAN_ERROR) + SCAN_ERROR) * found.unit

    def apex_violation_bounds(self, levelled: np.ndarray, team: Team) -> np.ndarray:
        """For each point of an unsigned family, at least the greatest violation with it as the apex."""
        matrix, unit = self._in_units(levelled)
        parts = team.run(kernels.triangle_scan.apex_violations, self.shares(team), matrix)
        return (np.max(parts, axis=0) + SCAN_ERROR) * unit

    def shares(self, team: Team) -> list[int]:
        """Ranges of the last end k that hold equally many rows."""
        parts, growth = team.parts_for(self.n**3 / 2 / SCAN_LANES), 2 + self.signed
        return [round(self.n * (part / parts) ** (1 / growth)) for part in range(parts + 1)]

    def slacks(self, factor: np.ndarray) -> np.ndarray:
        gram = factor @ factor.T
        first, second, values = self._entries()
        return -(values * gram[first, second]).sum(axis=0)

    def weighted(self, weights: np.ndarray) -> tuple[Operator, float]:
        first, second, values = self._entries()
        halves = (values * (weights / 2)).ravel()
        if halves.size < self.n**2 / 16:
            sparse = coo_array((halves, (first.ravel(), second.ravel())), shape=(self.n, self.n)).tocsr()
            return Operator(self.n, sparse=csr_array(sparse + sparse.T)), 0.0
        dense = np.bincount((first * self.n + second).ravel(), halves, self.n**2).reshape(self.n, self.n)
        return Operator(self.n, dense=dense + dense.T), 0.0

    def slack_range(self, trace: float) -> tuple[float, float]:
        """A row's matrix has the eigenvalues -1/2, 0 and 3/2."""
        return -trace / 2, 3 * trace / 2

    def explicit_rows(self) -> tuple[csr_array, np.ndarray]:
        first, second, values = self._entries()
        places = np.minimum(first, second) * self.n + np.maximum(first, second)
        owners = np.broadcast_to(np.arange(self.size), places.shape)
        entries = np.where(first == second, values, values / 2)
        rows = csr_array((entries.ravel(), (owners.ravel(), places.ravel())), shape=(self.size, self.n**2))
        return rows, np.zeros(self.size)

    def _entries(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Arrays of shape (4, size) such that A.X sums values * X[first, second] down each column."""
        points = np.array(self.rows.T, dtype=np.int64, order="C")
        values = np.full((4, self.size), [[-1.0], [1.0], [1.0], [-1.0]])
        if self.signed:
            negated = points >> 63
            points ^= negated
            values[1:3] = 1 + 2 * (negated[0] ^ negated[1:])
            values[3] = -values[1] * values[2]
        return points[[0, 0, 0, 1]], points[[0, 1, 2, 2]], values

    def _in_units(self, matrix: np.ndarray) -> tuple[np.ndarray, float]:
        unit = float(max(matrix.max(), -matrix.min()) or 1.0) / SCAN_UNITS
        return kernels.triangle_scan.in_units(np.ascontiguousarray(matrix), 1 / unit, self.signed), unit
