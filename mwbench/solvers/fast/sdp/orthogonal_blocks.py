"""Programs whose rows only fix diagonal blocks of X to the identity, as in the synchronisation of rotations.

On a long, thin graph the dual matrix Z is too ill-conditioned for first-order steps, but it has a sparse
factor. So take damped Newton steps on V, whose blocks stay orthonormal, with Z + shift I as both the Hessian
and the preconditioner. The shift is the least that gives a factor, and the gap is then n times the shift.
"""

import math

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array
from scipy.sparse.csgraph import connected_components

from mwbench.model.programs.program import Program
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.sdp.dual_oracle import DualOracle, Estimate
from mwbench.solvers.fast.sdp.schur import Solve, sparse_factor_work, sparse_solver

MAX_ROUNDS = 60
# Beyond the order of a block, which is the rank of the optimum unless the data are very noisy.
SPARE_COLUMNS = 3
# The shift falls by the first ratio in each round, and rises by the second until there is a factor.
SHIFT_FALL, SHIFT_RISE = 16.0, 4.0
# The last shift costs the bound this share of the tolerance.
SHIFT_SHARE = 0.3
CONJUGATE_STEPS, RESIDUAL_SHARE = 20, 0.05
LENGTHS = (1.0, 0.5, 0.2, 0.05, 0.01)
# A round that gains less than this share of a shift that will not fall has met a saddle: the rank is too low.
LEAST_GAIN = 1e-3


class OrthogonalBlocks:
    """`blocks` has a row of indices for each block. `work` is at most that of one factorisation."""

    def __init__(self, program: Program, blocks: np.ndarray, run: Run) -> None:
        self._program, self._blocks, self._run = program, blocks, run
        objective, order = program.objective, blocks.shape[1]
        self._costs = csr_array(objective.sparse) * -program.relaxation.sign  # To be minimised.
        if objective.diagonal is not None:
            self._costs -= diags_array(program.relaxation.sign * objective.diagonal)
        self._places = np.repeat(blocks, order, axis=1).ravel(), np.tile(blocks, order).ravel()
        self.work = sparse_factor_work(abs(self._costs) + self._spread(np.ones(blocks.size * order)))

    @classmethod
    def of(cls, program: Program, run: Run) -> "OrthogonalBlocks | None":
        rows, objective = program.rows, program.objective
        is_sparse = objective.sparse is not None and objective.dense is objective.columns is None
        if not (is_sparse and program.cover and rows.equality.all() and not len(rows.scales)):
            return None
        if not np.array_equal(rows.owner, np.arange(rows.size)):
            return None
        if not np.array_equal(rows.limits, rows.value * (rows.row == rows.column)):
            return None
        fixed = csr_array((np.ones(rows.size), (rows.row, rows.column)), shape=(rows.n, rows.n))
        count, label = connected_components(fixed, directed=False)
        order = rows.n // count
        if np.ptp(np.bincount(label)) or not fixed.nnz == rows.size == rows.n * (order + 1) // 2:
            return None
        return cls(program, np.argsort(label, kind="stable").reshape(count, order), run)

    def solve(self, factor: np.ndarray) -> None:
        """Improve on this factor, and offer what comes of it."""
        run, n, order = self._run, len(factor), self._blocks.shape[1]
        if factor.shape[1] < order or not np.isfinite(factor).all():
            return
        factor = factor @ np.linalg.eigh(factor.T @ factor)[1][:, -(order + SPARE_COLUMNS) :]
        run.engine, factor, seconds = "newton", self._orthonormal(factor), 0.0
        value, shift = self._value(factor), math.inf
        for _ in range(MAX_ROUNDS):
            multipliers = self._spread(self._products(self._costs @ factor, factor))
            slack = self._costs - multipliers
            gradient = slack @ factor
            width = SHIFT_SHARE * run.options.tol * max(abs(value), run.options.tol * run.zero_scale)
            if math.isinf(shift):
                shift = SHIFT_FALL * float(np.linalg.norm(gradient)) / math.sqrt(n)
            last_shift, solve = shift, None
            shift = max(shift / SHIFT_FALL, width / n) / SHIFT_RISE
            while solve is None:
                if run.done() or not run.has_time_for(seconds) or not 0 < shift < math.inf:
                    self._offer_point(factor)
                    return
                started, shift = run.seconds, shift * SHIFT_RISE
                shifted = slack + shift * eye_array(n)
                solve, seconds = sparse_solver(shifted, (0.0,)), run.seconds - started
            run.iterations += 1
            if shift * n <= 2 * width:
                self._offer_point(factor)
                self._offer_dual(shift * eye_array(n) - multipliers)
                return
            step, earlier = self._newton_step(factor, gradient, shifted, solve), value
            for length in LENGTHS:
                if (lower := self._value(moved := self._orthonormal(factor + length * step))) < value:
                    factor, value = moved, lower
                    break
            if earlier - value <= LEAST_GAIN * shift and shift > last_shift / 2:
                break
        self._offer_point(factor)

    def _newton_step(
        self, factor: np.ndarray, gradient: np.ndarray, matrix: csr_array, solve: Solve
    ) -> np.ndarray:
        """By conjugate gradients, among the directions that keep the blocks orthonormal."""
        step, residual = np.zeros(factor.shape), -gradient
        direction = self._tangent(factor, solve(residual))
        size = first = float(np.vdot(residual, direction))
        for _ in range(CONJUGATE_STEPS):
            image = self._tangent(factor, matrix @ direction)
            curvature = float(np.vdot(direction, image))
            if size <= RESIDUAL_SHARE**2 * first or not curvature > 0 or self._run.out_of_time():
                break
            step += size / curvature * direction
            residual -= size / curvature * image
            scaled = self._tangent(factor, solve(residual))
            earlier, size = size, float(np.vdot(residual, scaled))
            direction = scaled + size / earlier * direction
            self._run.matvecs += factor.shape[1]
        return step

    def _offer_point(self, factor: np.ndarray) -> None:
        program = self._program
        self._run.offer_point(Point(program.objective.inner(factor), factor, True, program.violation(factor)))

    def _offer_dual(self, total: csr_array) -> None:
        """`total` is the sum of y_j A_j."""
        rows = self._program.rows
        dual = csr_array(total)[rows.row.copy(), rows.column.copy()] / rows.value
        estimate = Estimate(float(dual @ rows.limits), 0.0, np.zeros(rows.n), dual)
        DualOracle(self._program, self._run).try_closing(estimate, self._run.point)

    def _value(self, factor: np.ndarray) -> float:
        return float(np.vdot(factor, self._costs @ factor))

    def _products(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """The symmetric part of each block of left right'."""
        products = left[self._blocks] @ right[self._blocks].mT
        return (products + products.mT) / 2

    def _spread(self, blocks: np.ndarray) -> csr_array:
        return csr_array((blocks.ravel(), self._places), shape=self._costs.shape)

    def _tangent(self, factor: np.ndarray, direction: np.ndarray) -> np.ndarray:
        direction[self._blocks] -= self._products(direction, factor) @ factor[self._blocks]
        return direction

    def _orthonormal(self, factor: np.ndarray) -> np.ndarray:
        left, _, right = np.linalg.svd(factor[self._blocks], full_matrices=False)
        nearest = np.empty(factor.shape)
        nearest[self._blocks] = left @ right
        return nearest
