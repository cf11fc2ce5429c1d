"""The fast engine for diagonal constraints: optimise C.X with X_ii = b_i, or X_ii <= b_i, for positive b.

X = VV' is kept as a thin factor, and over-relaxed sweeps move each row to its best place. The lengths of the
rows of CV are multipliers y. If D^(-1/2) (C - Diag y) D^(-1/2) has no eigenvalue above t, then y + t D is
dual feasible. That proof costs more than the sweeps, so it is tried only when an estimate says it will pass.
"""

import math

import numpy as np
import scipy.linalg

from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal import sweep_rank
from mwbench.solvers.fast.diagonal.sweep_matrix import SweepMatrix
from mwbench.solvers.fast.diagonal.unit_problem import UnitProblem
from mwbench.solvers.numerics.spectrum import eigenvalue_bound

MAX_SWEEPS = 300_000
ROUND_GROWTH = 1.4
# A round longer than this ends with this share of plain sweeps, and a shorter one with a single one.
LONG_ROUND = 100
PLAIN_SHARE = 0.1
# Shares of the eigenvalue that would close the gap. Below the first, the estimate from the factor's own span
# makes a proof worth trying. If proofs fail below the second, the top eigenvector is outside that span.
TRY_PROOF_SHARE = 0.45
RANK_DEFICIT_SHARE = 0.2
MISSES_BEFORE_WIDENING = 2
# Single precision leaves noise of about 1e-8 in the eigenvalue.
SINGLE_PRECISION_ROOM = 2e-7


def solve_diagonal(relaxation: Relaxation, run: Run) -> None:
    run.engine = "sweeps"
    problem = UnitProblem.of(relaxation)
    if problem.offer_closed_form(run):
        return
    matrix = SweepMatrix(problem.coupling, problem.damping, run)
    factor = sweep_rank.first_factor(matrix.n, run)
    sweeps = first_sweeps = _first_sweeps(matrix.n, run.options.tol)
    misses = widened_at = started_at = 0
    while True:
        _sweep(matrix, factor, sweeps, widened_at, run)
        pulls, estimate = _offer_point(problem, matrix, factor, run)
        room = problem.room(matrix, pulls, run)
        last_round = run.done() or run.iterations >= MAX_SWEEPS
        is_promising = estimate <= TRY_PROOF_SHARE * room
        if not run.closed and (last_round or is_promising):
            top = eigenvalue_bound(matrix.normalised_minus(pulls), run, None if last_round else room)
            run.offer_bound(problem.bound(matrix.rows, pulls + top.value * matrix.degrees, top.randomised))
        if last_round or run.closed:
            return
        sweeps = math.ceil((ROUND_GROWTH - 1) * (run.iterations - started_at))
        misses += estimate <= RANK_DEFICIT_SHARE * room
        rank = factor.shape[1]
        if is_promising:
            rank = sweep_rank.rank_on_expander(factor, room * matrix.degrees.sum() / pulls.sum())
        if rank > factor.shape[1] and matrix.expands:
            # So many new columns settle sooner from a random start than beside the old ones.
            factor, misses, sweeps = sweep_rank.random_factor(matrix.n, rank, run), 0, first_sweeps
            widened_at = started_at = run.iterations
        elif misses >= MISSES_BEFORE_WIDENING and (wider := sweep_rank.widened(factor, run)) is not None:
            factor, misses, sweeps, widened_at = wider, 0, max(sweeps, first_sweeps), run.iterations
        if room < SINGLE_PRECISION_ROOM:
            factor = factor.astype(np.float64, copy=False)


def _sweep(matrix: SweepMatrix, factor: np.ndarray, count: int, widened_at: int, run: Run) -> None:
    """Over-relax more as the sweeps go on, like momentum: the errors that remain are the slow ones.

    New columns bring fast errors back, so the momentum starts again from `widened_at`.
    """
    # Plain last sweeps remove the oscillation, which would otherwise be noise in the multipliers.
    plain = int(PLAIN_SHARE * count) if count > LONG_ROUND else 1
    for left in range(count, 0, -1):
        if run.done():
            return
        run.iterations += 1
        age = run.iterations - widened_at
        matrix.sweep(factor, 1.0 if left <= plain else min(2 / (1 + 3.5 / (age + 7)), 1.998))


def _offer_point(
    problem: UnitProblem, matrix: SweepMatrix, factor: np.ndarray, run: Run
) -> tuple[np.ndarray, float]:
    """Offer the factor in double precision. Returns the multipliers, and an estimate of their eigenvalue."""
    damping = problem.damping[matrix.rows]
    vectors = factor.astype(np.float64)
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    vectors /= np.maximum(lengths, damping > 0)[:, None]
    product = matrix.times(vectors)
    pulls = np.maximum(np.sqrt(np.einsum("ij,ij->i", product, product)), damping)
    slack = vectors.T @ product
    coupling_value = float(np.trace(slack))
    slack -= vectors.T @ np.multiply(vectors, pulls[:, None], out=product)
    mass = vectors.T @ np.multiply(vectors, matrix.degrees[:, None], out=product)
    del product
    run.offer_point(problem.point(matrix.rows, vectors, coupling_value))
    run.operations += 3 * matrix.n * factor.shape[1] ** 2
    # The Rayleigh-Ritz estimate on the factor's span. Columns that have died out hold only noise.
    mass.flat[:: len(mass) + 1] += 1e-7 * matrix.degrees.sum()
    return pulls, float(scipy.linalg.eigvalsh(slack, mass, check_finite=False)[-1])


def _first_sweeps(n: int, tol: float) -> int:
    """The worst-placed rows set the eigenvalue, and a larger problem has worse ones."""
    return min(math.ceil(2.4 * tol**-0.36 * max(1.0, 0.7 * math.log10(n) - 1.7)), 100)
