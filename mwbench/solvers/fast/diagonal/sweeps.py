"""The fast engine for diagonal constraints: optimise C.X with X_ii = b_i, or X_ii <= b_i, for positive b.

X = VV' is kept as a thin factor, and over-relaxed sweeps move each row to its best place. The lengths of the
rows of CV are multipliers y. If D^(-1/2) (C - Diag y) D^(-1/2) has no eigenvalue above t, then y + t D is
dual feasible. That proof costs more than the sweeps, so it is tried only when an estimate says it will pass.
"""

import numpy as np
import scipy.linalg

from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal import sweep_rank
from mwbench.solvers.fast.diagonal.sweep_matrix import SweepMatrix
from mwbench.solvers.fast.diagonal.sweep_schedule import SweepSchedule
from mwbench.solvers.fast.diagonal.unit_problem import UnitProblem
from mwbench.solvers.numerics.spectrum import eigenvalue_bound

MAX_SWEEPS = 300_000


def solve_diagonal(relaxation: Relaxation, run: Run) -> None:
    run.engine = "sweeps"
    problem = UnitProblem.of(relaxation)
    if problem.offer_closed_form(run):
        return
    matrix = SweepMatrix(problem.coupling, problem.damping, run)
    factor, schedule = sweep_rank.first_factor(matrix.n, run), SweepSchedule(matrix, run)
    while True:
        _sweep(matrix, factor, schedule, run)
        multipliers, estimate = _offer_point(problem, matrix, factor, run)
        slack = problem.slack(matrix, multipliers, run)
        last_round = run.done() or run.iterations >= MAX_SWEEPS
        if not run.closed and (last_round or schedule.is_promising(estimate, slack)):
            top = eigenvalue_bound(matrix.normalised_minus(multipliers), run, None if last_round else slack)
            run.offer_bound(
                problem.bound(matrix.rows, multipliers + top.value * matrix.degrees, top.randomised)
            )
        if last_round or run.closed:
            return
        factor = schedule.adjusted(factor, multipliers, estimate, slack)


def _sweep(matrix: SweepMatrix, factor: np.ndarray, schedule: SweepSchedule, run: Run) -> None:
    for relaxation in schedule.round():
        if run.done():
            return
        run.iterations += 1
        matrix.sweep(factor, relaxation)


def _offer_point(
    problem: UnitProblem, matrix: SweepMatrix, factor: np.ndarray, run: Run
) -> tuple[np.ndarray, float]:
    """Offer the factor in double precision. Returns the multipliers, and an estimate of their eigenvalue."""
    damping = problem.damping[matrix.rows]
    vectors = factor.astype(np.float64)
    norms = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    vectors /= np.maximum(norms, damping > 0)[:, None]
    product = matrix.times(vectors)
    multipliers = np.maximum(np.sqrt(np.einsum("ij,ij->i", product, product)), damping)
    gram = vectors.T @ product
    coupling_value = float(np.trace(gram))
    gram -= vectors.T @ np.multiply(vectors, multipliers[:, None], out=product)
    mass = vectors.T @ np.multiply(vectors, matrix.degrees[:, None], out=product)
    del product
    run.offer_point(problem.point(matrix.rows, vectors, coupling_value))
    run.operations += 3 * matrix.n * factor.shape[1] ** 2
    # The Rayleigh-Ritz estimate on the factor's span. Columns that have died out hold only noise.
    mass.flat[:: len(mass) + 1] += 1e-7 * matrix.degrees.sum()
    return multipliers, float(scipy.linalg.eigvalsh(gram, mass, check_finite=False)[-1])
