"""The fast engine for `one_of_each`: message passing, then splitting on what that leaves undecided.

Message passing solves the linear relaxation, which settles most groups of a real instance. The splitting runs
on the core that is left. Its dual matrix S, padded with zeros, is valid for the whole, and more messages fit
the rest to it. The core grows until the bracket closes, at worst to everything.
"""

import math

import numpy as np

from mwbench import kernels
from mwbench.model.inner_run import inner_run
from mwbench.model.options import MIN_TOL
from mwbench.model.programs.doubly_nonnegative import Groups, repaired_choice
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.nonnegative.core import Core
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
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.proofs.entry_bounds import EntryBounds

FIRST_SWEEPS = 4
MAX_SWEEPS = 256
POLISH_SWEEPS = 8
# The ratio of the norms of X and of S over the penalty, at which the splitting is balanced.
CHOICE_BALANCE = 1.0
# The first core takes this many indices beside each group's best, and each later one this share more.
FIRST_CORE, CORE_GROWTH = 24, 0.5
# A core of more than this share of the indices saves too little.
MAX_CORE_SHARE = 0.6
CORE_TOL_SHARE, CORE_STEPS = 0.3, 2000
# The core's dual is fitted to the whole after this many steps, and whenever they have grown by this factor.
FIRST_FITTING, FITTING_GROWTH = 40, 1.5
# A core is too small if the whole's gap is this many times its own.
TOO_SMALL_RATIO = 3.0
# Messages that fit the whole to a core's dual go on while each round leaves at most this share of the gap.
FITTING_SWEEPS, FITTING_SHARE = 16, 0.9


def solve_one_of_each(relaxation: Relaxation, groups: Groups, run: Run, guess: Guess) -> None:
    """Close the bracket of `one_of_each`, from the point that the run already has."""
    require_nonnegative(relaxation)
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
            guess(_beliefs(bounds.gain, groups, transfers))
        sweeps, gap, before = min(2 * sweeps, MAX_SWEEPS), bracket_width(run), gap
        if gap >= WORTHWHILE_SHARE * before:
            break
    if not run.done():
        _grow_cores(bounds, transfers, guess)
    if not run.done():
        splitting = _new_splitting(bounds, bracket_width(run))
        split(splitting, run, CHOICE_BALANCE, lambda: _review_choice(splitting, bounds, guess))


def _grow_cores(bounds: EntryBounds, transfers: np.ndarray, guess: Guess) -> None:
    run, groups, width = bounds.run, bounds.groups, bracket_width(bounds.run)
    beliefs, active = _beliefs(bounds.gain, groups, transfers), np.zeros(len(bounds.gain), bool)
    while not run.done():
        assert run.point is not None
        active |= run.point.engine_factor.any(axis=1)
        active |= _likeliest(
            beliefs, groups, active, max(FIRST_CORE, int(CORE_GROWTH * (active.sum() - groups.count)))
        )
        core = Core(bounds.relaxation, groups, active)
        if not 0 < core.relaxation.n <= MAX_CORE_SHARE * len(active):
            return
        run.engine = "core-splitting"
        beliefs = _solve_core(core, width, bounds, transfers, guess)


def _solve_core(
    core: Core, width: float, bounds: EntryBounds, transfers: np.ndarray, guess: Guess
) -> np.ndarray:
    """Split until the core is solved, or is seen to be too small. Returns the whole's beliefs."""
    run, fittings = bounds.run, Geometric(FITTING_GROWTH, FIRST_FITTING)
    beliefs, tol = np.zeros(len(bounds.gain)), max(CORE_TOL_SHARE * run.options.tol, MIN_TOL)

    def guess_core(scores: np.ndarray) -> None:
        choice = core.likeliest(scores)
        inner.offer_point(Point(core.relaxation.value(choice), choice))

    def review() -> bool:
        _review_choice(splitting, core_bounds, guess_core)
        if not fittings.is_due(inner.iterations, forced=inner.done()):
            return False
        assert inner.point is not None
        guess(core.whole_scores(np.square(splitting.factor).sum(axis=1)))
        factor = core.whole_factor(inner.point.factor)
        run.offer_point(Point(bounds.relaxation.value(factor), factor))
        gap, beliefs[:] = _fit_messages(bounds, core.padded(splitting.dual()[0]), transfers.copy())
        return run.closed or gap > TOO_SMALL_RATIO * bracket_width(inner)

    with inner_run(run, maximise=run.maximise, tol=tol, max_iterations=CORE_STEPS) as inner:
        core_bounds = EntryBounds(core.relaxation, core.groups, inner)
        guess_core(np.zeros(core.relaxation.n))
        core_bounds.offer(core_bounds.gain, np.zeros((core.relaxation.n, 0)))
        splitting = _new_splitting(core_bounds, width)
        split(splitting, inner, CHOICE_BALANCE, review)
    return beliefs


def _new_splitting(bounds: EntryBounds, width: float) -> Splitting:
    # Splitting gains nothing from the messages, but needs every block to have the same maximum.
    headroom, groups = bounds.headroom(bounds.gain)[1], bounds.groups
    return Splitting(-headroom, groups, True, np.zeros_like(headroom), width / groups.count, bounds.run)


def _fit_messages(
    bounds: EntryBounds, dual_factor: np.ndarray, transfers: np.ndarray
) -> tuple[float, np.ndarray]:
    """Offer the bound from S and the best transfers for it. Returns its gap, and the beliefs."""
    run, matrix, gap, sweeps = bounds.run, bounds.raised(dual_factor), math.inf, FITTING_SWEEPS
    while not run.out_of_time():
        bound = bounds.in_units(_pass_messages(bounds, matrix, transfers, sweeps))
        sweeps, gap, before = min(2 * sweeps, MAX_SWEEPS), abs(bound - attained_value(run)), gap
        if gap >= FITTING_SHARE * before or gap < abs(run.closing_bound() - attained_value(run)):
            break
    bounds.offer(matrix, dual_factor, transfers)
    return gap, _beliefs(matrix, bounds.groups, transfers)


def _beliefs(matrix: np.ndarray, groups: Groups, transfers: np.ndarray) -> np.ndarray:
    return matrix.diagonal() + 2 * transfers[groups.owner, np.arange(len(matrix))]


def _likeliest(beliefs: np.ndarray, groups: Groups, active: np.ndarray, count: int) -> np.ndarray:
    """The indices outside `active` that fall least short of their group's best."""
    shortfalls = np.maximum.reduceat(beliefs, groups.starts[:-1])[groups.owner] - beliefs
    chosen = np.zeros(len(beliefs), bool)
    chosen[np.argsort(np.where(active, np.inf, shortfalls), kind="stable")[:count]] = True
    return chosen


def _review_choice(splitting: Splitting, bounds: EntryBounds, guess: Guess) -> None:
    factor, (dual_factor, transfers) = splitting.factor, splitting.dual()
    matrix = bounds.raised(dual_factor)
    _pass_messages(bounds, matrix, transfers, POLISH_SWEEPS)
    bounds.offer(matrix, dual_factor, transfers)
    guess(np.square(factor).sum(axis=1))
    if factor.size and not bounds.run.closed:
        offer_matrix(bounds, repaired_choice(factor, bounds.groups))


def _pass_messages(bounds: EntryBounds, matrix: np.ndarray, transfers: np.ndarray, sweeps: int) -> float:
    """Returns the gain that the transfers allow at most, up to rounding."""
    run, gain = bounds.run, math.inf
    at_once = max(1, 50_000_000 // matrix.size)
    for done in range(0, sweeps, at_once):
        count = min(at_once, sweeps - done)
        gain = kernels.messages.sweep(matrix, bounds.groups.starts, transfers, count)
        run.operations += 3 * count * matrix.size // 2
        if run.out_of_time():
            break
    transfers -= transfers.mean(axis=0)
    return gain
