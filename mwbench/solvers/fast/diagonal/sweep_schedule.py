"""What steers the sweeps: the length of a round, its kind of momentum, and when to prove or to widen."""

import math

import numpy as np

from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal import sweep_rank
from mwbench.solvers.fast.diagonal.sweep_dual import Dual
from mwbench.solvers.fast.diagonal.sweep_matrix import SweepMatrix
from mwbench.solvers.fast.diagonal.sweep_momentum import Momentum

ROUND_GROWTH = 1.4
WARM_ROUND = 4
# A round longer than this ends with this share of plain sweeps, and a shorter one with a single one.
LONG_ROUND = 100
PLAIN_SHARE = 0.1
# Nesterov's momentum takes over after this many sweeps, if a round leaves this share of the residual, and
# if more than this share of the rows needs a third colour.
MOMENTUM_FROM, CRAWLING_SHARE, MANY_COLOURS_SHARE = 100, 0.5, 0.05
SETTLING_SWEEPS = 3
# Shares of the eigenvalue that would close the gap with no multiplier raised. Where the estimate leaves more
# than the first, a proof is worth trying. If proofs fail although it leaves the second, the top eigenvector
# is outside the factor's span.
TRY_PROOF_MARGIN = 0.55
RANK_DEFICIT_MARGIN = 0.8
MISSES_BEFORE_WIDENING = 2
# Early on, multipliers that must rise by this share mean that some rows have far to go, and a proof fails.
UNSETTLED_SHARE = 0.65
# Single precision leaves residuals of 1e-7 and more, which matter where the eigenvalue must be this small.
SINGLE_PRECISION_SLACK = 5e-6
SINGLE_PRECISION_RESIDUAL = 1e-5
# Bounds along the way get this share of the work, once that pays for this many Lanczos steps.
INTERIM_SHARE = 0.1
LEAST_INTERIM_STEPS = 40
# A sweep over this many columns takes about as long as one Lanczos step.
COLUMNS_PER_STEP = 8


class SweepSchedule:
    def __init__(self, matrix: SweepMatrix, run: Run, is_warm: bool) -> None:
        self._matrix, self._run, self._momentum = matrix, run, Momentum(matrix, run)
        self._first_sweeps = first_round_length(matrix.n, run.options.tol)
        self._sweeps = min(WARM_ROUND, self._first_sweeps) if is_warm else self._first_sweeps
        self._misses, self._residual, self._has_momentum = 0, math.inf, False
        self._rank = 0
        self._widened_at = self._started_at = self._bounded_at = run.iterations

    def sweep(self, factor: np.ndarray) -> np.ndarray:
        """One round. Returns the factor to assess, from which plain sweeps have removed the oscillation."""
        self._rank = factor.shape[1]
        if self._has_momentum:
            self._momentum.advance(factor, self._sweeps)
            # A copy settles, so that the momentum carries on from where it was.
            settled = sweep_rank.aligned_copy(factor)
            self._relax(settled, SETTLING_SWEEPS, SETTLING_SWEEPS)
            return settled
        self._relax(factor, self._sweeps, int(PLAIN_SHARE * self._sweeps) if self._sweeps > LONG_ROUND else 1)
        return factor

    def settle(self, factor: np.ndarray) -> None:
        """For a round that a limit has cut short. Like a repair, this is no iteration."""
        if self._run.iterations:
            self._matrix.sweep(factor, 1.0)

    def is_promising(self, dual: Dual) -> bool:
        is_young = self._run.iterations - self._started_at < MOMENTUM_FROM
        is_unsettled = is_young and dual.rise > UNSETTLED_SHARE * (dual.slack + dual.rise)
        return _margin(dual) >= TRY_PROOF_MARGIN and not is_unsettled

    def interim_steps(self) -> int:
        """The Lanczos steps that a bound along the way may take now; 0 if they would be too few."""
        steps = int(INTERIM_SHARE * (self._run.iterations - self._bounded_at) * self._rank / COLUMNS_PER_STEP)
        if steps < LEAST_INTERIM_STEPS:
            return 0
        self._bounded_at = self._run.iterations
        return steps

    def adjusted(self, factor: np.ndarray, dual: Dual) -> np.ndarray:
        """Plan the next round, and return its factor, at the rank and the precision that it needs."""
        matrix, run, rank = self._matrix, self._run, factor.shape[1]
        allowed = dual.slack + dual.rise
        self._sweeps = max(WARM_ROUND, math.ceil((ROUND_GROWTH - 1) * (run.iterations - self._started_at)))
        self._misses += self.is_promising(dual) and _margin(dual) >= RANK_DEFICIT_MARGIN
        self._has_momentum |= self._is_crawling(dual)
        self._residual = dual.residual
        if self.is_promising(dual):
            rank = sweep_rank.rank_on_expander(
                factor, allowed * matrix.degrees.sum() / dual.multipliers.sum()
            )
        if rank > factor.shape[1] and matrix.expands:
            # So many new columns settle sooner from a random start than beside the old ones.
            factor = sweep_rank.random_factor(matrix.n, rank, run)
            self._misses, self._sweeps, self._has_momentum = 0, self._first_sweeps, False
            self._widened_at = self._started_at = run.iterations
        elif (
            self._misses >= MISSES_BEFORE_WIDENING and (wider := sweep_rank.widened(factor, run)) is not None
        ):
            factor, self._misses, self._widened_at = wider, 0, run.iterations
            self._sweeps = max(self._sweeps, self._first_sweeps)
        return sweep_rank.aligned_copy(factor, np.float64) if self._needs_double(factor, dual) else factor

    def _is_crawling(self, dual: Dual) -> bool:
        is_old = self._run.iterations - self._started_at >= MOMENTUM_FROM
        is_slow = dual.residual > CRAWLING_SHARE * self._residual
        return is_old and is_slow and self._matrix.beyond_two_colours > MANY_COLOURS_SHARE

    def _needs_double(self, factor: np.ndarray, dual: Dual) -> bool:
        """Over-relaxation amplifies the noise at once. Under momentum it matters at small residuals."""
        allowed = self._run.options.tol * abs(self._run.closing_bound()) / self._matrix.degrees.sum()
        is_noisy = (
            self._matrix.beyond_two_colours <= MANY_COLOURS_SHARE or dual.residual < SINGLE_PRECISION_RESIDUAL
        )
        return factor.dtype != np.float64 and allowed < SINGLE_PRECISION_SLACK and is_noisy

    def _relax(self, factor: np.ndarray, sweeps: int, plain: int) -> None:
        run = self._run
        for left in range(sweeps, 0, -1):
            if run.done():
                return
            run.iterations += 1
            # New columns bring fast errors back, so the over-relaxation starts again with them.
            self._matrix.sweep(
                factor, 1.0 if left <= plain else over_relaxation(run.iterations - self._widened_at)
            )


def over_relaxation(sweeps: int) -> float:
    """It rises towards 2 like momentum, because the errors that remain are the slow ones."""
    return min(2 / (1 + 3.5 / (sweeps + 7)), 1.998)


def first_round_length(n: int, tol: float) -> int:
    """An empirical rule. The worst-placed rows set the eigenvalue, and a larger problem has worse ones."""
    return min(math.ceil(2.0 * tol**-0.36 * max(1.0, 0.7 * math.log10(n) - 1.7)), 100)


def _margin(dual: Dual) -> float:
    allowed = dual.slack + dual.rise
    return (dual.slack - dual.estimate) / allowed if allowed > 0 else -math.inf
