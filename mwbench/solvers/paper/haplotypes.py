"""The best log-likelihood by Frank-Wolfe: each direction is a solve of HAPLOFREQ, and each solve a bound."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize_scalar

from mwbench.model.programs.doubly_nonnegative import DENSE_COPIES, on_simplex
from mwbench.model.programs.pair_likelihood import PairLikelihood
from mwbench.model.run import Run
from mwbench.solvers.paper.nonnegative import solve_haplofreq
from mwbench.solvers.proofs.entry_bounds import slack_factor
from mwbench.solvers.proofs.likelihood_bound import likelihood_bound
from mwbench.solvers.proofs.likelihood_bracket import LikelihoodBracket
from mwbench.support.limits import require_memory

FRANK_WOLFE_STEPS = 20
DIRECTION_ITERATIONS = 300


def solve_likelihood(bracket: LikelihoodBracket) -> None:
    likelihood = bracket.likelihood
    require_memory(DENSE_COPIES * 8 * likelihood.n**2, f"the paper's method on {likelihood.n:,} haplotypes")
    matrix = np.outer(bracket.frequencies, bracket.frequencies)
    for _ in range(FRANK_WOLFE_STEPS):
        if bracket.finished():
            break
        masses = _masses(likelihood, matrix)
        direction = _direction(bracket, 1 / (likelihood.explains @ masses))
        matrix += _line_search(likelihood, masses, _masses(likelihood, direction)) * (direction - matrix)
        bracket.offer_relaxed(np.arange(likelihood.n), matrix)
    bracket.estimate(matrix.sum(axis=1))


def _masses(likelihood: PairLikelihood, matrix: np.ndarray) -> np.ndarray:
    return likelihood.copies * np.maximum(matrix[likelihood.first, likelihood.second], 0.0)


def _line_search(likelihood: PairLikelihood, masses: np.ndarray, goal: np.ndarray) -> float:
    def loss(share: float) -> float:
        return -likelihood.value(masses + share * (goal - masses))

    return float(minimize_scalar(loss, bounds=(0, 1), method="bounded").x)


def _direction(bracket: LikelihoodBracket, weights: np.ndarray) -> np.ndarray:
    """The paper's method on HAPLOFREQ at the gradient. Its dual slack matrix is the S of a bound."""
    likelihood, inner = bracket.likelihood, _InnerRun(bracket.run)
    relaxation = on_simplex(likelihood.to_matrix(likelihood.combined(weights)))
    solve_haplofreq(relaxation, inner)
    inner.hand_back()
    assert inner.point is not None and inner.bound is not None
    factor = slack_factor(relaxation, inner.bound.dual) / math.sqrt(inner.bound.value)
    bracket.offer_bound(likelihood_bound(likelihood, weights / inner.bound.value, factor, bracket.run))
    return inner.point.factor @ inner.point.factor.T


class _InnerRun(Run):
    """One solve of HAPLOFREQ, on the clock and the random numbers of another run."""

    def __init__(self, outer: Run) -> None:
        limit = outer.options.max_iterations
        left = DIRECTION_ITERATIONS if limit is None else min(DIRECTION_ITERATIONS, limit - outer.iterations)
        super().__init__(replace(outer.options, max_iterations=left, threads=1), maximise=True)
        self._outer, self.rng, self.team = outer, outer.rng, outer.team

    def out_of_time(self) -> bool:
        return self._outer.out_of_time()

    def hand_back(self) -> None:
        self._outer.engine = f"frank-wolfe, {self.engine}"
        for counter in ("iterations", "oracle_calls", "matvecs", "operations"):
            setattr(self._outer, counter, getattr(self._outer, counter) + getattr(self, counter))
