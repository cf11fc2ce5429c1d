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
# The last proof gets a share of a time limit between these two: enough, if it can, for its least steps at
# this many seconds an entry.
LAST_PROOF_SHARES = (0.15, 0.5)
SECONDS_PER_ENTRY = 3e-9
# The last proof of a stopped solve may take this many Lanczos steps, and this many more for each sweep.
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
    least, most = (share * run.seconds_left for share in LAST_PROOF_SHARES)
    kept_back = min(max(LAST_PROOF_STEPS * matrix.entries * SECONDS_PER_ENTRY, least), most)
    while True:
        with run.holding_back(kept_back):
            settled = schedule.sweep(factor)
            is_last = run.done()
        if is_last:
            schedule.settle(settled)
        dual = _offer_point(problem, matrix, settled, run)
        is_last = is_last or stall.has_stalled(run.iterations, run.gap)
        if not run.closed:
            _offer_bound(problem, matrix, dual, schedule, is_last, run)
        if is_last or run.closed:
            return
        factor = schedule.adjusted(factor, dual)


def _offer_point(problem: UnitProblem, matrix: SweepMatrix, factor: np.ndarray, run: Run) -> Dual:
    state = matrix.assess(factor)
    run.offer_point(problem.point(matrix, factor, state))
    return dual_of(problem, matrix, factor, state, run)


def _offer_bound(
    problem: UnitProblem, matrix: SweepMatrix, dual: Dual, schedule: SweepSchedule, is_last: bool, run: Run
) -> None:
    """One that closes the gap if that looks possible. Failing that, what a share of the work can prove."""

    def offer(multipliers: np.ndarray, top: EigenvalueBound) -> None:
        run.offer_bound(problem.bound(matrix.rows, multipliers + top.value * matrix.degrees, top.randomised))

    if schedule.is_promising(dual) and not is_last:
        shifted, margin = matrix.normalised_minus(dual.multipliers), dual.slack - dual.estimate
        offer(dual.multipliers, eigenvalue_bound(shifted, run, dual.slack, slack=margin))
        if run.closed:
            return
    if steps := LAST_PROOF_STEPS + STEPS_PER_SWEEP * run.iterations if is_last else schedule.interim_steps():
        shifted, enough = (
            matrix.normalised_minus(dual.fully_raised),
            problem.slack(matrix, dual.fully_raised, run),
        )
        offer(dual.fully_raised, bound_in_steps(shifted, run, steps, enough))


def _warm_factor(problem: UnitProblem, matrix: SweepMatrix, run: Run) -> np.ndarray | None:
    if run.start is None:
        return None
    given = run.start.factor
    if given is None or given.ndim != 2 or len(given) != problem.relaxation.n or not np.isfinite(given).all():
        warnings.warn("the point of `start` does not fit this problem, and is not used", InputWarning, 2)
        return None
    return sweep_rank.warm_factor(np.clip(problem.unit_rows(given)[matrix.rows], -1, 1), run)
