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
from mwbench.solvers.paper.sdp import ENGINE, solve_relaxation
from mwbench.solvers.paper.weights import Observation
from mwbench.solvers.proofs.triangle_bound import listed_bound, triangles_of, with_triangles

__all__ = ["ENGINE", "solve_triangles"]

# A certificate lists the heaviest rows: this many per entry of X at most, and none lighter than the heaviest
# by a factor of exp(LISTED_RANGE).
LISTED_PER_ENTRY = 50
LISTED_RANGE = 20.0
NARROWING = 0.7
LEAST_RANGE = 0.1


def solve_triangles(relaxation: Relaxation, run: Run) -> None:
    """The paper's method on a relaxation whose last family is all the triangles."""
    implicit = TriangleWeights(relaxation, run) if triangles_of(relaxation).size else None
    solve_relaxation(replace(relaxation, families=relaxation.families[:-1]), run, implicit=implicit)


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
        self.least_total = 0.0
        self._weigh()

    def observe(self, point: np.ndarray) -> Observation:
        seen = self._seen = point @ point.T / self._unit
        kernel = kernels.triangle_weights.weighted_squares
        squares = sum(self._over_rows(kernel, self._sum, -self.least_total, seen, seen.diagonal().copy()))
        mean = -float(np.vdot(self._combination, seen))
        return Observation(mean, squares / self._total, float(self._extremes(seen).max()))

    def update(self, step: float) -> None:
        self._sum += step * self._seen
        self.least_total = -float(self._extremes(self._sum)[0])
        self._weigh()

    def weighted(self) -> tuple[Operator, float]:
        return Operator(self._family.n, dense=self._combination / self._unit), 0.0

    def violation(self, factor: np.ndarray) -> float:
        gram = factor @ factor.T
        return float(self._extremes(gram)[0] / (gram.diagonal().mean() or 1.0))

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
        sums = np.sum(self._over_rows(kernels.triangle_weights.weigh, self._sum, -self.least_total), axis=0)
        # Every row's matrix has the trace -1.
        self._total = -float(sums.trace())
        self._combination = (sums + sums.T) / (2 * self._total)
        self.log_total = math.log(self._total) - self.least_total

    def _extremes(self, gram: np.ndarray) -> np.ndarray:
        """The greatest violation and the greatest slack."""
        return np.max(self._over_rows(kernels.triangle_weights.extremes, gram), axis=(0, 2))

    def _heaviest_rows(self) -> tuple[np.ndarray, np.ndarray]:
        capacity = min(self.size, LISTED_PER_ENTRY * self._sum.size)
        rows, amounts = np.empty((capacity, 3), np.int32), np.empty(capacity)
        lengths, span = self._sum.diagonal().copy(), LISTED_RANGE
        while True:
            least = -self.least_total - span
            count = kernels.triangle_weights.list_above(
                self._sum, lengths, self._family.signed, least, rows, amounts
            )
            self._run.operations += self.size
            if count <= capacity or span < LEAST_RANGE:
                return rows[:count], np.exp(amounts[:count] + self.least_total) / self._total
            span *= NARROWING

    def _over_rows(self, kernel: Any, gram: np.ndarray, *arguments: Any) -> list:
        team, family = self._run.team, self._family
        self._run.operations += self.size
        return team.run(kernel, family.shares(team), gram, gram.diagonal().copy(), family.signed, *arguments)
