"""Limits on the squared distances D_ij = X_ii + X_jj - 2 X_ij of all pairs:  c_ij D_ij <= limit.

A negative c_ij makes a lower limit. X may have one more index than there are points; with `level`, that
index's diagonal entry is added to the limit.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.families.base import Family
from mwbench.model.operator import Operator
from mwbench.support.threads import Team


@dataclass(frozen=True, eq=False)
class PairDistances(Family):
    kind = "pair_distances"
    equality = False
    n: int
    points: int
    coefficients: np.ndarray  # For the pairs i < j < points, row by row.
    limit: float
    level: bool = False

    @property
    def size(self) -> int:
        return len(self.coefficients)

    def slacks(self, factor: np.ndarray) -> np.ndarray:
        limit = self.limit + (factor[-1] @ factor[-1] if self.level else 0.0)
        return limit - self.coefficients * squared_distances(factor[: self.points])

    def weighted(self, weights: np.ndarray) -> tuple[Operator, float]:
        matrix, mass = np.zeros((self.n, self.n)), float(weights.sum())
        kernels.pairs.laplacian(weights * self.coefficients, self.points, matrix)
        matrix[-1, -1] -= mass * self.level
        return Operator(self.n, dense=matrix), mass * self.limit

    def slack_range(self, trace: float) -> tuple[np.ndarray, np.ndarray]:
        """D_ij lies between 0 and twice the trace."""
        reach = 2 * trace * self.coefficients
        return self.limit - np.maximum(reach, 0), self.limit + np.maximum(-reach, trace * self.level)

    def explicit_rows(self) -> tuple[csr_array, np.ndarray]:
        i, j = np.triu_indices(self.points, 1)
        columns = [i * (self.n + 1), i * self.n + j, j * (self.n + 1)]
        values = [self.coefficients, -self.coefficients, self.coefficients]
        if self.level:
            columns.append(np.full(self.size, self.n**2 - 1))
            values.append(np.full(self.size, -1.0))
        starts = np.arange(self.size + 1) * len(columns)
        parts = np.column_stack(values).ravel(), np.column_stack(columns).ravel(), starts
        return csr_array(parts, shape=(self.size, self.n**2)), np.full(self.size, self.limit)


def squared_distances(factor: np.ndarray, team: Team | None = None) -> np.ndarray:
    """Between the rows of the factor, for the pairs i < j."""
    factor, n = np.ascontiguousarray(factor, dtype=float), len(factor)
    squared = np.empty(n * (n - 1) // 2)
    if team is None:
        kernels.pairs.squared_distances(0, n, factor, squared)
    else:
        parts = team.parts_for(squared.size * factor.shape[1] / 4)
        edges = [round(n * (1 - (1 - part / parts) ** 0.5)) for part in range(parts + 1)]
        team.run(kernels.pairs.squared_distances, edges, factor, squared)
    return squared
