"""The fast engine for `on_simplex`: a thin dual factor, and then splitting."""

import math

import numpy as np

from mwbench.model.programs.doubly_nonnegative import Groups, repaired_on_simplex
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.fast.nonnegative.splitting import Splitting
from mwbench.solvers.fast.nonnegative.steps import (
    WORTHWHILE_SHARE,
    Guess,
    attained_value,
    bracket_width,
    offer_matrix,
    require_nonnegative,
    split,
)
from mwbench.solvers.numerics.lbfgs import minimise
from mwbench.solvers.proofs.entry_bounds import EntryBounds

# The dual factor aims this share of the tolerance above the best point, and has this many sqrt(n) columns.
LEVEL_SHARE = 0.3
RANK_PER_ROOT = 4
DESCENT_STEPS = 25
POLISH_STEPS = 12
SINGLE_PRECISION_TOL = 1e-5
# The ratio of the norms of X and of S over the penalty, at which the splitting is balanced.
SIMPLEX_BALANCE = 0.6


def solve_on_simplex(relaxation: Relaxation, run: Run, guess: Guess) -> None:
    """Close the bracket of `on_simplex`, from the point that the run already has."""
    require_nonnegative(relaxation)
    run.engine = "dual-factor"
    n = relaxation.n
    bounds = EntryBounds(relaxation, Groups(np.array([0, n])), run)
    bounds.offer(bounds.gain, np.zeros((n, 0)))
    if run.done():
        return
    rank = min(n, math.ceil(RANK_PER_ROOT * math.sqrt(n)))
    factor = run.rng.standard_normal((n, rank)) * (0.3 * math.sqrt(attained_value(run) / rank))
    gap = math.inf
    while not run.done():
        factor, excess = _flatten(bounds, factor, attained_value(run), DESCENT_STEPS, counted=True)
        guess(excess.sum(axis=1, dtype=float))
        gap, before = float(np.linalg.norm(excess)), gap
        if gap >= WORTHWHILE_SHARE * before:
            break
    if run.done():
        return
    penalty = n * attained_value(run)
    splitting = Splitting(bounds.gain, bounds.groups, False, factor @ factor.T / -penalty, penalty, run)
    split(splitting, run, SIMPLEX_BALANCE, lambda: _review_simplex(splitting, bounds, guess))


def _review_simplex(splitting: Splitting, bounds: EntryBounds, guess: Guess) -> None:
    run, nonnegative, dual_factor = bounds.run, splitting.nonnegative, splitting.dual()[0]
    bounds.offer(bounds.raised(dual_factor), dual_factor)
    guess(nonnegative.sum(axis=1))
    estimate = float(np.vdot(bounds.gain, nonnegative))
    if estimate > attained_value(run) and not run.closed:
        run.operations += len(nonnegative) ** 3
        offer_matrix(bounds, repaired_on_simplex(nonnegative, splitting.semidefinite))
    # The largest entry is a harsh judge of S, and a few cheap steps repair its worst rows.
    level = max(attained_value(run), (attained_value(run) + estimate) / 2)
    if not run.done() and bracket_width(run) > 2 * (level - attained_value(run)):
        _flatten(bounds, dual_factor, level, POLISH_STEPS, counted=False)


def _flatten(
    bounds: EntryBounds, factor: np.ndarray, attained: float, steps: int, counted: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Push every entry of G + U U' down to just above `attained`, by least squares, and offer the bound.

    Returns U, and what is left above the level: an estimate of the optimal X's shape.
    """
    run, tol = bounds.run, bounds.run.options.tol
    precision = np.float32 if tol >= SINGLE_PRECISION_TOL else np.float64
    over = (bounds.gain / attained - (1 + LEVEL_SHARE * tol)).astype(precision)
    excess = np.empty_like(over)

    def squares(point: np.ndarray) -> tuple[float, np.ndarray]:
        thin = point.astype(precision)
        np.add(np.matmul(thin, thin.T, out=excess), over, out=excess)
        np.maximum(excess, 0, out=excess)
        run.operations += 3 * len(thin) * thin.size // 2
        run.matvecs += thin.shape[1]
        return float(np.vdot(excess, excess)) / 4, (excess @ thin).astype(float)

    def enough(*_: object) -> bool:
        run.iterations += counted
        return excess.max() < 0.95 * (1 - LEVEL_SHARE) * tol or run.done()

    with run.team.blas():
        found = minimise(squares, factor / math.sqrt(attained), max_steps=steps, memory=4, stop=enough)
        factor = found.point * math.sqrt(attained)
        bounds.offer(bounds.raised(factor), factor)
    return factor, excess
