"""The fast engine for diagonal constraints: optimise C.X with X_ii = b_i, or X_ii <= b_i, for positive b.

X = VV' is kept as a thin factor, and over-relaxed sweeps move each row to its best place. The lengths of the
rows of CV give multipliers y. If D^(-1/2) (C - Diag y) D^(-1/2) has no eigenvalue above t, then y + t D is
dual feasible. That proof costs more than the sweeps, so it is tried only when an estimate says it will pass.
"""

import warnings

import numpy as np

from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal import sweep_rank
from mwbench.solvers.fast.diagonal.sweep_dual import Dual, dual_of
from mwbench.solvers.fast.diagonal.sweep_matrix import SweepMatrix
from mwbench.solvers.fast.diagonal.sweep_schedule import SweepSchedule
from mwbench.solvers.fast.diagonal.unit_problem import UnitProblem
from mwbench.solvers.numerics.spectrum import EigenvalueBound, bound_in_steps, eigenvalue_bound
from mwbench.solvers.numerics.stall import StallRule
from mwbench.support.errors import InputWarning

FIRST_STALL_TEST, STALLED_SHARE = 20_000, 0.9
# The share of a time limit that is kept for the last proof.
LAST_PROOF_SHARE = 0.2
# A solve that is stopped gives its last proof at most this many Lanczos steps, and this many for each sweep.
LAST_PROOF_STEPS, STEPS_PER_SWEEP = 200, 4


def solve_diagonal(relaxation: Relaxation, run: Run) -> None:
    run.engine = "sweeps"
    problem = UnitProblem.of(relaxation)
    if problem.offer_closed_form(run):
        return
    matrix = SweepMatrix(problem.coupling, problem.damping, run)
    warm = _warm_factor(problem, matrix, run)
    factor = sweep_rank.first_factor(matrix.n, run) if warm is None else warm
    schedule, stall = SweepSchedule(matrix, run, warm is not None), StallRule(FIRST_STALL_TEST, STALLED_SHARE)
    kept_back = LAST_PROOF_SHARE * run.seconds_left
    while True:
        with run.holding_back(kept_back):
            settled = schedule.sweep(factor)
            is_last = run.done()
        dual = _offer_point(problem, matrix, settled, run)
        is_last = is_last or stall.has_stalled(run.iterations, run.gap)
        if not run.closed and (top := _prove(matrix, dual, schedule, factor.shape[1], is_last, run)):
            multipliers = dual.multipliers + top.value * matrix.degrees
            run.offer_bound(problem.bound(matrix.rows, multipliers, top.randomised))
        if is_last or run.closed:
            return
        factor = schedule.adjusted(factor, dual)


def _offer_point(problem: UnitProblem, matrix: SweepMatrix, factor: np.ndarray, run: Run) -> Dual:
    state = matrix.assess(factor)
    run.offer_point(problem.point(matrix, factor, state))
    return dual_of(problem, matrix, factor, state, run)


def _prove(
    matrix: SweepMatrix, dual: Dual, schedule: SweepSchedule, rank: int, is_last: bool, run: Run
) -> EigenvalueBound | None:
    """A bound on the multipliers' eigenvalue: one that closes the gap, or what a share of the work gives."""
    if is_last:
        steps = LAST_PROOF_STEPS + STEPS_PER_SWEEP * run.iterations
    elif schedule.is_promising(dual):
        margin = dual.slack - dual.estimate
        return eigenvalue_bound(matrix.normalised_minus(dual.multipliers), run, dual.slack, slack=margin)
    else:
        steps = schedule.interim_steps(rank)
    return (
        bound_in_steps(matrix.normalised_minus(dual.multipliers), run, steps, dual.slack) if steps else None
    )


def _warm_factor(problem: UnitProblem, matrix: SweepMatrix, run: Run) -> np.ndarray | None:
    if run.start is None:
        return None
    given = run.start.factor
    if given is None or given.ndim != 2 or len(given) != problem.relaxation.n or not np.isfinite(given).all():
        warnings.warn("the point of `start` does not fit this problem, and is not used", InputWarning, 2)
        return None
    return sweep_rank.warm_factor(np.clip(problem.unit_rows(given)[matrix.rows], -1, 1), run)
