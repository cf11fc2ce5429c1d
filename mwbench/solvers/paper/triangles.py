"""Theorem 6: multiplicative weights on all n^3 triangle inequalities, in O(n^2) memory.

The weight of a row is exp of its violation at the sum of the steps times the oracle's points, so only that
sum is kept. Slacks are measured in units of the mean squared length of the vectors. For sparsest cut that is
1/n: with the paper's unit of 1, the spectral solution is already eps-feasible once n > 1/eps (erratum E5).
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mwbench import kernels
from mwbench.model.families.triangles import Triangles
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Bound, Run
from mwbench.solvers.paper.implicit import ImplicitRows
from mwbench.solvers.paper.sdp import ENGINE, NO_EXTRAS, Extras, solve_relaxation
from mwbench.solvers.paper.weights import Observation
from mwbench.solvers.proofs.triangle_bound import listed_bound, triangles_of, with_triangles

__all__ = ["ENGINE", "Extras", "solve_triangles"]

# A certificate lists the heaviest rows: this many per entry of X at most, and none lighter than the heaviest
# by a factor of exp(LISTED_RANGE).
LISTED_PER_ENTRY = 20
LISTED_RANGE = 20.0
NARROWING = 0.7
LEAST_RANGE = 0.1
# Within this range of exponents, a weight's three factors neither overflow nor lose it to underflow.
FACTORED_RANGE = 600.0


def solve_triangles(relaxation: Relaxation, run: Run, extras: Extras = NO_EXTRAS) -> None:
    """The paper's method on a relaxation whose last family is all the triangles."""
    implicit = TriangleWeights(relaxation, run) if triangles_of(relaxation).size else None
    others = replace(relaxation, families=relaxation.families[:-1])
    solve_relaxation(others, run, implicit=implicit, extras=extras)


class TriangleWeights(ImplicitRows):
    def __init__(self, relaxation: Relaxation, run: Run, unit: float | None = None) -> None:
        self._relaxation, self._run = relaxation, run
        self._family: Triangles = triangles_of(relaxation)
        self._unit = unit or relaxation.trace / relaxation.n
        self.size = self._family.size
        least, greatest = self._family.slack_range(relaxation.trace / self._unit)
        self.widths = (-least, greatest)
        self.reset()

    def reset(self) -> None:
        self._sum = np.zeros((self._family.n, self._family.n))
        self._weigh()

    def observe(self, point: np.ndarray) -> Observation:
        seen = self._seen = point @ point.T / self._unit
        table = kernels.triangle_weights.table_of(seen, self._family.signed, 0.0)
        squares = sum(self._over_rows(kernels.triangle_weights.weighted_squares, *self._weights, table))
        width = self._greatest_violation(self._table(seen), self._greatest_violation(self._table(-seen)))
        mean = -float(np.vdot(self._combination, seen))
        return Observation(mean, squares / self._total, width)

    def update(self, step: float) -> None:
        self._sum += step * self._seen
        self._weigh()

    def weighted(self) -> tuple[Operator, float]:
        return Operator(self._family.n, dense=self._combination / self._unit), 0.0

    def violation(self, factor: np.ndarray) -> float:
        gram = factor @ factor.T
        return self._greatest_violation(self._table(gram)) / float(gram.diagonal().mean() or 1.0)

    def bound(self, multipliers: np.ndarray, mass: float, run: Run, target: float) -> Bound:
        rows, weights = self._heaviest_rows() if mass else (np.zeros((0, 3)), np.zeros(0))
        dual = np.concatenate([multipliers, weights * (mass / self._unit)])
        return listed_bound(with_triangles(self._relaxation, rows), dual, run)

    def evidence(self, mass: float) -> dict[str, np.ndarray]:
        """Every row's multiplier as `Promise` holds them, for the current weights scaled to sum to `mass`."""
        if mass <= 0:
            return {}
        return {"exponents": self._sum, "log_scale": np.array(math.log(mass / self._unit) - self.log_total)}

    def _weigh(self) -> None:
        table, n = self._table(self._sum), self._family.n
        shift = self._greatest_violation(table)
        factored = 2 * float(self._sum.diagonal().max()) + abs(shift) < FACTORED_RANGE
        self._weights = np.exp(table) if factored else table, factored, shift
        parts = self._over_rows(kernels.triangle_weights.weigh, *self._weights)
        at_apex, between = sum(parts[1:], parts[0])[..., :n]
        self._total = float(between.sum())
        # An entry of the table is +-X_ji - (X_ii + X_jj) / 2.
        shares = (at_apex - between) / (2 * self._total)
        products = shares[0] - shares[1] if self._family.signed else shares[0]
        self._combination = products + products.T
        self._combination.flat[:: n + 1] -= shares.sum(axis=(0, 1)) + shares.sum(axis=(0, 2))
        self.least_total, self.log_total = -shift, math.log(self._total) + shift

    def _table(self, gram: np.ndarray) -> np.ndarray:
        return kernels.triangle_weights.table_of(gram, self._family.signed, -math.inf)

    def _greatest_violation(self, table: np.ndarray, least: float = -math.inf) -> float:
        return float(max(self._over_rows(kernels.triangle_weights.greatest_violation, table, least)))

    def _heaviest_rows(self) -> tuple[np.ndarray, np.ndarray]:
        capacity = min(self.size, LISTED_PER_ENTRY * self._sum.size)
        rows, amounts = np.empty((capacity, 3), np.int32), np.empty(capacity)
        table, span = self._table(self._sum), LISTED_RANGE
        while True:
            count = kernels.triangle_weights.list_above(table, -self.least_total - span, rows, amounts)
            self._run.operations += self.size
            if count <= capacity or span < LEAST_RANGE:
                return rows[:count], np.exp(amounts[:count] + self.least_total) / self._total
            span *= NARROWING

    def _over_rows(self, kernel: Any, *arguments: Any) -> list:
        team = self._run.team
        self._run.operations += self.size
        return team.run(kernel, self._family.shares(team), *arguments)
