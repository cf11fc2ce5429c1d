"""Maximise a `PairLikelihood` over the doubly non-negative X, by multiplicative weights on X's entries.

The dual (`solvers.likelihood_bound`) maximises sum_g shares_g ln w_g subject to (A + U U')_hk <= 1 on the
listed pairs. The multipliers of those constraints are X's entries, and each round multiplies them by
exp(step * violation), at the w and U that minimise the matching potential. Nothing here is n by n.
"""

import math
from collections.abc import Iterator

import numpy as np

from mwbench import kernels
from mwbench.model.programs.pair_likelihood import PairLikelihood
from mwbench.model.run import Bound, Run
from mwbench.solvers.numerics.lbfgs import minimise
from mwbench.solvers.numerics.stall import StallRule
from mwbench.solvers.proofs.likelihood_bound import likelihood_bound
from mwbench.solvers.proofs.likelihood_bracket import LikelihoodBracket

ENGINE = "implicit-multiplicative-weights"
FIRST_STEP = 4.0
STEP_GROWTH = 1.4
MAX_STEP = 20.0
FIRST_DESCENT = 20
DESCENT_GROWTH = 1.15
MAX_DESCENT = 400
MAX_RANK = 16
# The weights are the masses plus this share of one observation, so that a mass can reach 0 and leave it.
SHIFT = 0.015
MEMORY = 5
# In preconditioning, every row has about this many shifted weights at work.
BUSY_PAIRS = 2
# The search gives up when doubling its rounds, from this many on, leaves this share of the relaxation's gap.
STALL_ROUNDS = 32
STALL_SHARE = 0.8


def solve_likelihood(bracket: LikelihoodBracket) -> None:
    run, likelihood, stall = bracket.run, bracket.likelihood, StallRule(STALL_ROUNDS // 2, STALL_SHARE)
    if bracket.finished():
        return
    for count, (bound, masses) in enumerate(rounds(likelihood, bracket.frequencies, run), start=1):
        bracket.offer_bound(bound)
        assert run.upper is not None
        settled = abs(run.upper - likelihood.value(masses)) <= run.options.tol * abs(run.upper) / 2
        if (settled or stall.is_due(count)) and not run.done():
            bracket.offer_masses(masses)
        if bracket.finished():
            break
        if stall.is_due(count):
            reached = likelihood.value(masses) if run.near_point is None else run.near_point.value
            if stall.has_stalled(count, abs(run.upper - reached)):
                break
    bracket.estimate(likelihood.row_sums(masses))


def rounds(
    likelihood: PairLikelihood, frequencies: np.ndarray, run: Run
) -> Iterator[tuple[Bound, np.ndarray]]:
    """After each round: a proven bound, and masses whose matrix is nearly semidefinite."""
    run.engine = ENGINE
    n, rows = likelihood.n, len(likelihood.counts)
    rank = min(n, MAX_RANK, 2 + math.ceil(math.sqrt(2 * rows)))
    masses = likelihood.product_masses(0.9 * frequencies + 0.1 / n)
    masses *= likelihood.gradient(masses)
    weights = 0.5 / likelihood.shares / likelihood.largest_per_row(likelihood.combined(1 / likelihood.shares))
    point = np.concatenate([np.log(weights), run.rng.standard_normal(n * rank) * (0.3 / math.sqrt(rank))])
    step, descent = FIRST_STEP, float(FIRST_DESCENT)
    while True:
        point, masses = _descend(likelihood, point, masses, step, int(descent), run)
        yield likelihood_bound(likelihood, np.exp(point[:rows]), point[rows:].reshape(n, rank), run), masses
        step, descent = min(STEP_GROWTH * step, MAX_STEP), min(DESCENT_GROWTH * descent, MAX_DESCENT)


def _descend(
    likelihood: PairLikelihood, start: np.ndarray, masses: np.ndarray, step: float, steps: int, run: Run
) -> tuple[np.ndarray, np.ndarray]:
    """Minimise the potential in (ln w, U); return where that ends, and the updated masses."""
    rows, shares, updated = len(likelihood.counts), likelihood.shares, np.empty(len(masses))
    shape = likelihood.n, (len(start) - rows) // likelihood.n
    shift = SHIFT / likelihood.counts.sum()
    origins, shares = np.log1p(masses / shift), shares / shift

    def potential(point: np.ndarray) -> tuple[float, np.ndarray]:
        weights, gradient = np.exp(np.minimum(point[:rows], 100.0)), np.zeros(len(point))
        value = kernels.pair_potential.potential(
            likelihood.first,
            likelihood.second,
            point[rows:].reshape(shape),
            likelihood.combined(weights) - 1,
            origins,
            step,
            updated,
            gradient[rows:].reshape(shape),
        )
        gradient[:rows] = shares * (shift * weights * (likelihood.explains @ updated) - 1)
        run.operations += 3 * len(masses) * shape[1] + 2 * likelihood.explains.nnz
        run.matvecs += shape[1]
        return value / step - float(shares @ point[:rows]), gradient

    def enough(*_: object) -> bool:
        run.iterations += 1
        return run.done()

    row_masses = likelihood.row_sums(masses) / shift + BUSY_PAIRS
    scaling = np.concatenate([1 / shares, np.repeat(1 / row_masses, shape[1])])
    point = minimise(
        potential, start, max_steps=steps, memory=MEMORY, preconditioner=scaling, stop=enough
    ).point
    potential(point)
    return point, updated / updated.sum() if updated.any() else masses
