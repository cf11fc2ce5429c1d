"""The fast engines for the relaxations of `model.doubly_nonnegative`.

These relaxations are often tight, and then a good discrete point is one side of the bracket and all the
work is in the dual. So each engine first tries a dual method that needs no eigendecomposition, and turns to
splitting only if the bracket stays open.
"""

import math
from collections.abc import Callable

import numpy as np

from mwbench import kernels
from mwbench.model.families.entry_sign import EntrySign
from mwbench.model.programs.doubly_nonnegative import Groups, factorised, repaired_choice, repaired_on_simplex
from mwbench.model.relaxation import Relaxation, UnsupportedRelaxation
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.nonnegative.splitting import Splitting
from mwbench.solvers.numerics.lbfgs import minimise
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.numerics.stall import StallRule
from mwbench.solvers.proofs.entry_bounds import EntryBounds

# Given a score for each index, offers the run a discrete point that follows the scores.
Guess = Callable[[np.ndarray], None]

# The dual factor aims this share of the tolerance above the best point, and has this many sqrt(n) columns.
LEVEL_SHARE = 0.3
RANK_PER_ROOT = 4
DESCENT_STEPS = 25
POLISH_STEPS = 12
SINGLE_PRECISION_TOL = 1e-5
# A cheap dual method goes on while each round leaves at most this share of the gap.
WORTHWHILE_SHARE = 0.8
FIRST_SWEEPS = 4
MAX_SWEEPS = 256
POLISH_SWEEPS = 8
# The ratio of the norms of X and of S over the penalty, restored whenever the steps have grown by a factor.
SIMPLEX_BALANCE = 0.6
CHOICE_BALANCE = 1.0
BALANCE_GROWTH = 1.4
# Steps between two looks at the bracket: at least so many, and this share of those taken.
MIN_INTERVAL = 5
INTERVAL_SHARE = 0.1
# Splitting gives up when doubling its iterations, from this many on, leaves this share of the gap.
STALL_ITERATIONS = 2000
STALL_SHARE = 0.9


def solve_on_simplex(relaxation: Relaxation, run: Run, guess: Guess) -> None:
    """Close the bracket of `on_simplex`, from the point that the run already has."""
    _require_nonnegative(relaxation)
    run.engine = "dual-factor"
    n = relaxation.n
    bounds = EntryBounds(relaxation, Groups(np.array([0, n])), run)
    bounds.offer(bounds.gain, np.zeros((n, 0)))
    if run.done():
        return
    rank = min(n, math.ceil(RANK_PER_ROOT * math.sqrt(n)))
    factor = run.rng.standard_normal((n, rank)) * (0.3 * math.sqrt(_attained(run) / rank))
    gap = math.inf
    while not run.done():
        factor, excess = _flatten(bounds, factor, _attained(run), DESCENT_STEPS, counted=True)
        guess(excess.sum(axis=1, dtype=float))
        gap, before = float(np.linalg.norm(excess)), gap
        if gap >= WORTHWHILE_SHARE * before:
            break
    if run.done():
        return
    penalty = n * _attained(run)
    splitting = Splitting(bounds.gain, bounds.groups, False, factor @ factor.T / -penalty, penalty, run)
    _split(splitting, run, SIMPLEX_BALANCE, lambda: _review_simplex(splitting, bounds, guess))


def solve_one_of_each(relaxation: Relaxation, groups: Groups, run: Run, guess: Guess) -> None:
    """Close the bracket of `one_of_each`, from the point that the run already has."""
    _require_nonnegative(relaxation)
    run.engine = "message-passing"
    bounds = EntryBounds(relaxation, groups, run)
    no_factor, transfers = np.zeros((relaxation.n, 0)), np.zeros((groups.count, relaxation.n))
    bounds.offer(bounds.gain, no_factor)
    sweeps, gap = FIRST_SWEEPS, math.inf
    while not run.done():
        run.iterations += 1
        _pass_messages(bounds, bounds.gain, transfers, sweeps)
        bounds.offer(bounds.gain, no_factor, transfers)
        if not run.closed:
            guess(bounds.gain.diagonal() + 2 * transfers[groups.owner, np.arange(relaxation.n)])
        sweeps, gap, before = min(2 * sweeps, MAX_SWEEPS), _width(run), gap
        if gap >= WORTHWHILE_SHARE * before:
            break
    if run.done():
        return
    # Splitting gains nothing from the messages, but needs every block to have the same maximum.
    headroom = bounds.headroom(bounds.gain)[1]
    penalty = _width(run) / groups.count
    splitting = Splitting(-headroom, groups, True, np.zeros_like(headroom), penalty, run)
    _split(splitting, run, CHOICE_BALANCE, lambda: _review_choice(splitting, bounds, guess))


def _require_nonnegative(relaxation: Relaxation) -> None:
    if len(relaxation.families) != 2 or not isinstance(relaxation.families[0], EntrySign):
        raise UnsupportedRelaxation(
            "the doubly non-negative engine", "X >= 0 entrywise, and one family of sums"
        )


def _split(splitting: Splitting, run: Run, ratio: float, review: Callable[[], None]) -> None:
    run.engine = "splitting"
    reviews, balancing = Geometric(1 + INTERVAL_SHARE, MIN_INTERVAL), Geometric(BALANCE_GROWTH)
    stall, steps = StallRule(STALL_ITERATIONS // 2, STALL_SHARE), 0
    while not run.done():
        splitting.step()
        steps += 1
        run.iterations += 1
        if not reviews.is_due(steps, forced=run.done()):
            continue
        review()
        if balancing.is_due(steps):
            splitting.balance(ratio)
        if stall.has_stalled(steps, _width(run)):
            return


def _review_simplex(splitting: Splitting, bounds: EntryBounds, guess: Guess) -> None:
    run, nonnegative, dual_factor = bounds.run, splitting.nonnegative, splitting.dual()[0]
    bounds.offer(bounds.raised(dual_factor), dual_factor)
    guess(nonnegative.sum(axis=1))
    estimate = float(np.vdot(bounds.gain, nonnegative))
    if estimate > _attained(run) and not run.closed:
        run.operations += len(nonnegative) ** 3
        _offer_matrix(bounds, repaired_on_simplex(nonnegative, splitting.semidefinite))
    # The largest entry is a harsh judge of S, and a few cheap steps repair its worst rows.
    level = max(_attained(run), (_attained(run) + estimate) / 2)
    if not run.done() and _width(run) > 2 * (level - _attained(run)):
        _flatten(bounds, dual_factor, level, POLISH_STEPS, counted=False)


def _review_choice(splitting: Splitting, bounds: EntryBounds, guess: Guess) -> None:
    factor, (dual_factor, transfers) = splitting.factor, splitting.dual()
    matrix = bounds.raised(dual_factor)
    _pass_messages(bounds, matrix, transfers, POLISH_SWEEPS)
    bounds.offer(matrix, dual_factor, transfers)
    guess(np.square(factor).sum(axis=1))
    if factor.size and not bounds.run.closed:
        _offer_matrix(bounds, repaired_choice(factor, bounds.groups))


def _offer_matrix(bounds: EntryBounds, matrix: np.ndarray) -> None:
    """Factorise a feasible matrix only if it beats the run's point."""
    relaxation, run = bounds.relaxation, bounds.run
    if relaxation.sign * (bounds.in_units(float(np.vdot(bounds.gain, matrix))) - _attained(run)) > 0:
        factor = factorised(matrix)
        factor = bounds.groups.levelled(factor) if bounds.groups.count > 1 else factor
        run.operations += 2 * len(factor) * factor.size
        run.offer_point(Point(relaxation.value(factor), factor))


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


def _pass_messages(bounds: EntryBounds, matrix: np.ndarray, transfers: np.ndarray, sweeps: int) -> None:
    run = bounds.run
    at_once = max(1, 50_000_000 // matrix.size)
    for done in range(0, sweeps, at_once):
        count = min(at_once, sweeps - done)
        kernels.messages.sweep(matrix, bounds.groups.starts, transfers, count)
        run.operations += 3 * count * matrix.size // 2
        if run.out_of_time():
            break
    transfers -= transfers.mean(axis=0)


def _attained(run: Run) -> float:
    assert run.point is not None
    return run.point.value


def _width(run: Run) -> float:
    assert run.bound is not None
    return abs(run.bound.value - _attained(run))
