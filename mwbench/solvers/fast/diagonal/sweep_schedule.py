"""What steers the sweeps: the length of a round, the over-relaxation, and when to prove or to widen."""

import math
from collections.abc import Iterator

import numpy as np

from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal import sweep_rank
from mwbench.solvers.fast.diagonal.sweep_matrix import SweepMatrix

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
SINGLE_PRECISION_SLACK = 2e-7


class SweepSchedule:
    """`slack` is the eigenvalue that would close the gap, and `estimate` the one on the factor's span."""

    def __init__(self, matrix: SweepMatrix, run: Run) -> None:
        self._matrix, self._run = matrix, run
        self._sweeps = self._first_sweeps = first_round_length(matrix.n, run.options.tol)
        self._misses = self._widened_at = self._started_at = 0

    def round(self) -> Iterator[float]:
        """The over-relaxation of each sweep of the next round."""
        # Plain last sweeps remove the oscillation, which would otherwise be noise in the multipliers.
        plain = int(PLAIN_SHARE * self._sweeps) if self._sweeps > LONG_ROUND else 1
        for left in range(self._sweeps, 0, -1):
            # New columns bring fast errors back, so the over-relaxation starts again with them.
            yield 1.0 if left <= plain else over_relaxation(self._run.iterations + 1 - self._widened_at)

    def is_promising(self, estimate: float, slack: float) -> bool:
        return estimate <= TRY_PROOF_SHARE * slack

    def adjusted(
        self, factor: np.ndarray, multipliers: np.ndarray, estimate: float, slack: float
    ) -> np.ndarray:
        """Plan the next round, and return the factor for it, at the rank and precision it needs."""
        matrix, run, rank = self._matrix, self._run, factor.shape[1]
        self._sweeps = math.ceil((ROUND_GROWTH - 1) * (run.iterations - self._started_at))
        self._misses += estimate <= RANK_DEFICIT_SHARE * slack
        if self.is_promising(estimate, slack):
            rank = sweep_rank.rank_on_expander(factor, slack * matrix.degrees.sum() / multipliers.sum())
        if rank > factor.shape[1] and matrix.expands:
            # So many new columns settle sooner from a random start than beside the old ones.
            factor = sweep_rank.random_factor(matrix.n, rank, run)
            self._misses, self._sweeps = 0, self._first_sweeps
            self._widened_at = self._started_at = run.iterations
        elif (
            self._misses >= MISSES_BEFORE_WIDENING and (wider := sweep_rank.widened(factor, run)) is not None
        ):
            factor, self._misses, self._widened_at = wider, 0, run.iterations
            self._sweeps = max(self._sweeps, self._first_sweeps)
        return factor.astype(np.float64, copy=False) if slack < SINGLE_PRECISION_SLACK else factor


def over_relaxation(sweeps: int) -> float:
    """It rises towards 2 like momentum, because the errors that remain are the slow ones."""
    return min(2 / (1 + 3.5 / (sweeps + 7)), 1.998)


def first_round_length(n: int, tol: float) -> int:
    """An empirical rule. The worst-placed rows set the eigenvalue, and a larger problem has worse ones."""
    return min(math.ceil(2.4 * tol**-0.36 * max(1.0, 0.7 * math.log10(n) - 1.7)), 100)
