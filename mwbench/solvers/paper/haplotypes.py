"""The best log-likelihood by Frank-Wolfe: each direction is a solve of HAPLOFREQ, and each solve a bound."""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from mwbench.model.inner_run import inner_run
from mwbench.model.programs.doubly_nonnegative import DENSE_COPIES, on_simplex
from mwbench.model.programs.pair_likelihood import PairLikelihood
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
    likelihood, run = bracket.likelihood, bracket.run
    relaxation = on_simplex(likelihood.to_matrix(likelihood.combined(weights)))
    with inner_run(run, maximise=True, tol=run.options.tol, max_iterations=DIRECTION_ITERATIONS) as inner:
        inner.zero_scale = 0.0
        solve_haplofreq(relaxation, inner)
    run.engine = f"frank-wolfe, {inner.engine}"
    assert inner.point is not None and inner.bound is not None
    factor = slack_factor(relaxation, inner.bound.dual) / math.sqrt(inner.bound.value)
    bracket.offer_bound(likelihood_bound(likelihood, weights / inner.bound.value, factor, run))
    return inner.point.factor @ inner.point.factor.T
