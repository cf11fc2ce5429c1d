"""What the engines for the relaxations of `programs.doubly_nonnegative` share.

These relaxations are often tight, and then a good discrete point is one side of the bracket and all the
work is in the dual. So each engine first tries a dual method that needs no eigendecomposition, and turns to
splitting only if the bracket stays open.
"""

from collections.abc import Callable

import numpy as np

from mwbench.model.families.entry_sign import EntrySign
from mwbench.model.programs.doubly_nonnegative import factorised
from mwbench.model.relaxation import Relaxation, UnsupportedRelaxation
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.nonnegative.splitting import Splitting
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.numerics.stall import StallRule
from mwbench.solvers.proofs.entry_bounds import EntryBounds

# Given a score for each index, offers the run a discrete point that follows the scores.
Guess = Callable[[np.ndarray], None]

# A cheap dual method goes on while each round leaves at most this share of the gap.
WORTHWHILE_SHARE = 0.8
# The splitting is balanced again whenever its steps have grown by this factor.
BALANCE_GROWTH = 1.4
# Steps between two looks at the bracket: at least so many, and this share of those taken.
MIN_INTERVAL = 5
INTERVAL_SHARE = 0.1
# Splitting gives up when doubling its iterations, from this many on, leaves this share of the gap.
STALL_ITERATIONS = 2000
STALL_SHARE = 0.9
# Until a step has been timed, n^3 over this many seconds is the guess at its time.
EIGENVECTOR_SPEED = 5e9


def require_nonnegative(relaxation: Relaxation) -> None:
    if len(relaxation.families) != 2 or not isinstance(relaxation.families[0], EntrySign):
        raise UnsupportedRelaxation(
            "the doubly non-negative engine", "X >= 0 entrywise, and one family of sums"
        )


def split(splitting: Splitting, run: Run, ratio: float, review: Callable[[], bool | None]) -> None:
    """`review` offers the run what the iterate proves, and may return True to end the splitting."""
    run.engine = "splitting"
    reviews, balancing = Geometric(1 + INTERVAL_SHARE, MIN_INTERVAL), Geometric(BALANCE_GROWTH)
    stall, steps = StallRule(STALL_ITERATIONS // 2, STALL_SHARE), 0
    step_seconds = splitting.order**3 / EIGENVECTOR_SPEED
    # A step cannot be interrupted, and a review costs about two.
    while not run.done() and run.has_time_for(3 * step_seconds):
        started = run.seconds
        splitting.step()
        step_seconds = run.seconds - started
        steps += 1
        run.iterations += 1
        if not reviews.is_due(steps, forced=run.done() or not run.has_time_for(3 * step_seconds)):
            continue
        if review():
            return
        if balancing.is_due(steps):
            splitting.balance(ratio)
        if stall.has_stalled(steps, bracket_width(run)):
            return


def offer_matrix(bounds: EntryBounds, matrix: np.ndarray) -> None:
    """Factorise a feasible matrix only if it beats the run's point."""
    relaxation, run = bounds.relaxation, bounds.run
    if relaxation.sign * (bounds.in_units(float(np.vdot(bounds.gain, matrix))) - attained_value(run)) > 0:
        factor = factorised(matrix)
        factor = bounds.groups.levelled(factor) if bounds.groups.count > 1 else factor
        run.operations += 2 * len(factor) * factor.size
        run.offer_point(Point(relaxation.value(factor), factor))


def attained_value(run: Run) -> float:
    assert run.point is not None
    return run.point.value


def bracket_width(run: Run) -> float:
    assert run.bound is not None
    return abs(run.bound.value - attained_value(run))
