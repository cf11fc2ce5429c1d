"""A randomised proof that lambda_max(M) < t for a sparse M, in about half the steps of plain Lanczos.

The preconditioned matrix K of `kernels.gauss_seidel` is congruent to t I - M, so one is positive definite if
the other is. That answers yes or no, and gives no bound if the answer is no.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.operator import Operator
from mwbench.model.run import Run
from mwbench.solvers.numerics.krylov import LARGE_OPERATOR, MAX_PROOF_STEPS, STRETCH_WORK, proving_growth

# More starts than this shorten the proof by little.
MAX_STARTS = 4


def applies_to(operator: Operator) -> bool:
    return operator.sparse is not None and operator.dense is None and operator.columns is None


def proves_below(operator: Operator, target: float, risk: float, rng: np.random.Generator, run: Run) -> bool:
    """A yes is wrong with probability at most `risk`. The answer is also no if the time runs out.

    A substitution cannot be shared among threads, so each takes a start of its own. All must be unlucky for
    a wrong answer, so each may take a larger risk, and needs fewer steps.
    """
    sparse, n, entries = csr_array(operator.sparse), operator.n, operator.stored_entries
    pivots = target - sparse.diagonal() - (0.0 if operator.diagonal is None else operator.diagonal)
    if not pivots.min() > 0:
        return False
    triangle = kernels.gauss_seidel.lower_triangle(*kernels.csr.arrays(sparse), pivots**-0.5)
    count = min(run.team.threads, MAX_STARTS) if entries >= LARGE_OPERATOR else 1
    growth = proving_growth(n, risk ** (1 / count))
    starts = [_Start(triangle, rng.standard_normal(n), growth) for _ in range(count)]
    steps = 0
    while _is_open(starts) and steps < MAX_PROOF_STEPS and not run.out_of_time():
        steps = min(steps + max(1, STRETCH_WORK // entries), MAX_PROOF_STEPS)
        run.team.run(_advance, list(range(count + 1)), starts, steps)
    taken = sum(start.steps for start in starts)
    run.matvecs += taken
    run.operations += taken * entries
    return all(start.outcome == kernels.lanczos.PROVED_BELOW for start in starts)


class _Start:
    def __init__(self, triangle: tuple[np.ndarray, ...], vector: np.ndarray, growth: float) -> None:
        basis, (alphas, betas) = np.empty((4, vector.size)), np.empty((2, MAX_PROOF_STEPS))
        np.divide(vector, np.linalg.norm(vector), out=basis[0])
        # Near a definite matrix the inverse of W has a norm of at most 2, so the substitutions are stable.
        allowance = 64 * math.sqrt(vector.size) * np.finfo(float).eps
        self._arguments = (*triangle, basis, alphas, betas, np.array([-allowance, np.inf, 0.0, growth, 0.0]))
        self.steps, self.outcome = 0, kernels.lanczos.RUNNING
        self.advance(0)  # Compiles on this thread, where the compile clock runs.

    def advance(self, last: int) -> None:
        if self.outcome == kernels.lanczos.RUNNING:
            self.steps, self.outcome = kernels.gauss_seidel.steps(self.steps, last, *self._arguments)


def _advance(first: int, last: int, starts: list[_Start], steps: int) -> None:
    for start in starts[first:last]:
        start.advance(steps)


def _is_open(starts: list[_Start]) -> bool:
    """Whether some start is still running, and none has failed."""
    return {start.outcome for start in starts} - {kernels.lanczos.PROVED_BELOW} == {kernels.lanczos.RUNNING}
