"""The augmented Lagrangian of a `Program` over X = VV', as a smooth function of V to be minimised.

    -C.X  +  sum_j (y_j r_j + sigma_j r_j^2 / 2)  +  <Z'V, M'V> + rho |Z'V|^2 / 2,      r_j = A_j.X - b_j.

An inequality's term is cut off where y_j + sigma_j r_j would be negative. Spheres have no term, and the null
rows make up Z: see `special_rows`. Their multiplier M acts on X, not on V, or else V could lower the
potential just by turning.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.programs.program import Program
from mwbench.model.run import Run
from mwbench.solvers.fast.sdp.assumed_trace import trace_scale
from mwbench.solvers.fast.sdp.row_map import RowMap
from mwbench.solvers.fast.sdp.special_rows import NullRows, Spheres
from mwbench.solvers.numerics.lbfgs import Memory, Minimum, minimise

MEMORY = 4
# Shares of the mean that are added to each row's gradient size, and to each index's curvature.
GRADIENT_FLOOR = 0.1
CURVATURE_FLOOR = 0.1
INACTIVE_SHARE = 0.05
# Keeps the penalties finite where the optimum is X = 0.
LEAST_TRACE_SHARE = 1e-12
# Columns shorter than about this share of the mean say nothing about the null rows' multiplier.
NULL_DAMPING = 1e-3


class Lagrangian:
    """After a call, `factor`, `residuals`, `moved` (y + sigma r) and `value` (C.X) describe that point."""

    def __init__(self, program: Program, run: Run) -> None:
        rows, self._run = program.rows_with_trace, run
        self._row_count, self._given_count = rows.size, program.rows.size
        reach = program.trace if program.has_trace else trace_scale(program)
        self._least_trace = program.needed_trace or LEAST_TRACE_SHARE * reach
        self.spheres, self.null_rows = Spheres(rows), NullRows(rows)
        penalised = np.ones(rows.size, bool)
        penalised[self.spheres.numbers] = penalised[self.null_rows.numbers] = False
        self._numbers = np.flatnonzero(penalised)
        self.penalised = rows.select(penalised)
        self.rows = self.spheres.substituted(self.penalised)
        norms = np.where(self.rows.norms > 0, self.rows.norms, self.penalised.norms)
        self._norms = np.where(norms > 0, norms, 1.0)
        self._map = RowMap(self.rows, program.objective * program.relaxation.sign)
        self._move = kernels.factor_rows.move_multipliers
        self.cost, self.gradient_floor = 1.0, GRADIENT_FLOOR
        self.multipliers, self.moved = np.zeros((2, self.rows.size))
        self._penalties = np.full(self.rows.size, np.finfo(float).tiny)
        # M is the product of these two, the second transposed, which keeps it as thin as the factor.
        self.null_multipliers: tuple[np.ndarray, np.ndarray] | None = None
        self._null_residual = self._null_moved = np.zeros((0, 0))
        self.null_penalty = 0.0
        # This multiple of the identity is added to C, but not to `value`.
        self.trace_reward = 0.0
        self._memory: Memory | None = None

    def __call__(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        rows = self.rows
        factor = self.factor = self.spheres.normalise(point)
        values = self._values = self._map.values(factor)
        potential = self._move(
            values, rows.limits, rows.equality, self.multipliers, self._penalties, self.moved
        )
        gradient = self._map.gradient(factor, self.moved, self.cost)
        self.value = float(self.moved @ values - 0.5 * np.vdot(factor, gradient)) if self.cost else 0.0
        if reward := self.trace_reward * self.cost:
            potential -= reward * float(np.vdot(factor, factor))
            gradient -= 2 * reward * factor
        if (across := self.null_rows.across) is not None:
            potential += self._add_null_terms(across, factor, gradient)
        self.spheres.project(factor, gradient)
        return potential - self.value, gradient

    def _add_null_terms(
        self, across: np.ndarray | csr_array, factor: np.ndarray, gradient: np.ndarray
    ) -> float:
        residual = self._null_residual = across @ factor
        moved = self.null_penalty * residual
        potential = -0.5 * np.vdot(moved, residual)
        if self.null_multipliers is not None:
            left, right = self.null_multipliers
            moved += right @ (left.T @ factor)
            gradient += left @ (right.T @ residual)
        self._null_moved = moved
        gradient += across.T.dot(moved)
        return float(potential + np.vdot(moved, residual))

    @property
    def residuals(self) -> np.ndarray:
        return self._values - self.rows.limits

    @property
    def trace_multiplier(self) -> float:
        """Of the trace bound, if that is a constraint of its own."""
        return float(self.moved[-1]) if self._row_count > self._given_count else 0.0

    def violation(self) -> float:
        """Of the penalised rows, as the checker measures it; and of the null rows, in terms of V."""
        diagonal = np.einsum("ij,ij->i", self.factor, self.factor)
        excess = self.residuals / self.penalised.sizes(diagonal)
        worst = np.where(self.rows.equality, np.abs(excess), excess).max(initial=0.0)
        return max(
            float(worst), float(np.linalg.norm(self._null_residual)) / math.sqrt(diagonal.sum() or 1.0)
        )

    def start(self, point: np.ndarray) -> None:
        self(point)
        self._note_dual_diagonal()

    def assume_multipliers(self, dual: np.ndarray) -> None:
        """Start from these, which are laid out as `dual` returns them."""
        given = np.pad(dual, (0, self._row_count - len(dual)))[self._numbers]
        self.multipliers = np.where(self.rows.equality, given, np.maximum(given, 0.0))

    def _note_dual_diagonal(self) -> None:
        """The sizes on the diagonal of sum_j y_j A_j - C at the last call, without the null rows."""
        self.dual_diagonal = np.abs(self._map.diagonal(self.moved, self.cost) + self.spheres.diagonal())

    def calibrate(self, factor: np.ndarray, stiffness: float, least_curvature: float) -> np.ndarray:
        """Set the penalties so that each row adds about `stiffness` to the curvature along its gradient.

        Returns the diagonal of the Gauss-Newton Hessian, with the last dual matrix noted. That is a
        good preconditioner when the factor's columns are orthogonal.
        """
        dual = self.dual_diagonal
        curvature = 2 * (dual + max(CURVATURE_FLOOR * dual.mean(), least_curvature))[:, None]
        if not self.rows.size:
            return curvature
        sizes = self._map.jacobian_squares(factor, self._penalties)[0] / self._norms**2
        trace = max(float(np.vdot(factor, factor)), self._least_trace)
        floor = self.gradient_floor * max(sizes.mean(), trace / len(factor) ** 2)
        self._penalties = stiffness / (sizes + floor) / self._norms**2
        weights = self._penalties * np.where(self.rows.equality | (self.moved > 0), 1.0, INACTIVE_SHARE)
        return curvature + self._map.jacobian_squares(factor, weights)[1]

    def descend(
        self, factor: np.ndarray, curvature: np.ndarray, steps: int, enough: float = -math.inf
    ) -> Minimum:
        """Take L-BFGS steps, fewer if the value falls to `enough`, and be left at the point reached."""
        run = self._run
        if self._memory is None or self._memory.size != factor.size:
            self._memory = Memory(factor.size, MEMORY)
        self._memory.forget()

        def stop(point: np.ndarray, value: float, gradient: np.ndarray) -> bool:
            run.iterations += 1
            return value <= enough or run.done()

        found = minimise(
            self, factor, max_steps=steps, memory=self._memory, preconditioner=1 / curvature, stop=stop
        )
        if found.stalled:
            self(found.point)
        self._note_dual_diagonal()
        run.matvecs += found.evaluations * factor.shape[1]
        run.operations += found.evaluations * self._map.work(factor.shape[1])
        run.operations += found.steps * (4 * MEMORY + 4) * factor.size
        return found

    def shift(self) -> float:
        """How far the residuals may have moved the objective.

        Without strict feasibility the optimum moves with the root of the residual, and so by 2 y'r.
        """
        null_shift = np.linalg.norm(self._null_moved) * np.linalg.norm(self._null_residual)
        return float(2 * abs(self.moved @ self.residuals) + null_shift)

    def drift(self) -> float:
        """|y| |r| in the penalties' metric, counting on inequalities only what moves the multipliers."""
        change = self.moved - self.multipliers
        return math.sqrt(self.moved @ (self.moved / self._penalties)) * math.sqrt(
            change @ (change / self._penalties)
        )

    def accept_multipliers(self) -> None:
        self.multipliers = self.moved.copy()
        if self.null_rows.across is not None:
            gram = self.factor.T @ self.factor
            gram += NULL_DAMPING * np.trace(gram) / len(gram) * np.eye(len(gram))
            self.null_multipliers = self.factor @ np.linalg.inv(gram), self._null_moved

    def dual(self, null_weight: float) -> np.ndarray:
        """One multiplier for each row of the program. The null rows add `null_weight` ZZ' to the dual matrix.

        A trace bound's own multiplier is left out, since the bound's eigenvalue term stands for it.
        """
        dual = np.empty(self._row_count)
        dual[self._numbers] = self.moved
        dual[self.null_rows.numbers] = null_weight * self.null_rows.units
        dual[self.spheres.numbers] = self.spheres.multipliers(self.penalised, self.moved)
        return dual[: self._given_count]
