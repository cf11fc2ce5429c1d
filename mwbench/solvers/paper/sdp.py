"""The paper's method on any `Relaxation`: Step I's bounds, then Step II's binary search over guesses.

An eps-feasible point moves the search, but only a repaired point and a proven dual bound move the bracket.
Where the two differ (errata E3 and E5), eps is lowered until the bracket closes or stalls.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Point, Run
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.paper.eigen_oracle import accurate_eigenpair
from mwbench.solvers.paper.factored import MIN_RANK
from mwbench.solvers.paper.feasibility import Dual, Feasibility, Guess
from mwbench.solvers.paper.implicit import ImplicitRows
from mwbench.solvers.paper.search import SEARCH_SHARE, binary_search, known_bracket, settled, tolerances
from mwbench.solvers.proofs.bounds import dual_bound, infeasibility_proof
from mwbench.solvers.proofs.near_points import offer_near_point

ENGINE = "arora-hazan-kale"
# Shares of eps: the slack on the objective, and the slack in a dual bound.
OBJECTIVE_SHARE = 0.5
BOUND_SHARE = 0.05
# The search has stalled if this many times the iterations, and this many more, leave this share of the gap.
STALL_GROWTH, STALL_ITERATIONS, STALL_SHARE = 4.0, 1000, 0.9
EPS_DIVISOR = 4.0
LEAST_EPS = 1e-12
# eps is lowered once the guesses left standing cover this share of the bracket.
STANDING_SHARE = 0.6
# Until one has been timed, a checkpoint is taken to last this many times as long as Step I.
FIRST_CHECKPOINT_RATIO = 4.0
# A checkpoint may be expected to end this long after the time limit.
GRACE_SECONDS = 0.5


class Extras(NamedTuple):
    """What a problem makes of an answer beyond its repair and its dual bound, as it does for any solver's."""

    from_factor: Callable[[np.ndarray], None] = lambda factor: None
    from_both: Callable[[np.ndarray, np.ndarray], None] = lambda factor, multipliers: None


NO_EXTRAS = Extras()


def solve_relaxation(
    relaxation: Relaxation,
    run: Run,
    wide: Sequence[int] | None = None,
    implicit: ImplicitRows | None = None,
    extras: Extras = NO_EXTRAS,
) -> bool:
    """Offer `run` what Steps I to V prove, and say whether they stalled short of every limit.

    A bracket that `run` holds already serves as Step I's.
    `wide` lists the constraints of the inner SDP, counting through all the families; by default their
    widths decide. `implicit` adds narrow constraints whose weights are not stored.
    """
    run.engine = ENGINE
    solver = _Search(relaxation, run, wide, implicit, extras)
    solver.bound_optimum()
    for eps in tolerances(run):
        if relaxation.repair is not None and run.point is not None and run.bound is not None:
            solver.close_bracket()
            break
        solver.search(eps)
    solver.rein_in_near_point()
    return not solver.settled()


class _Search:
    def __init__(
        self,
        relaxation: Relaxation,
        run: Run,
        wide: Sequence[int] | None,
        implicit: ImplicitRows | None,
        extras: Extras,
    ) -> None:
        self._relaxation, self._run, self._implicit, self._extras = relaxation, run, implicit, extras
        self._feasibility = Feasibility(relaxation, run, wide, implicit)
        self._eps = run.options.tol
        self._checkpoint_seconds = 0.0
        # No X in P has an objective further than this from the offset.
        self._reach = relaxation.trace * float(relaxation.objective.absolute_row_sums().max(initial=0.0))

    def bound_optimum(self) -> None:
        """Step I: a repaired random point on one side, and the best of all P on the other."""
        relaxation, run = self._relaxation, self._run
        started = run.seconds
        if run.point is None and relaxation.repair is not None:
            factor = run.rng.standard_normal((relaxation.n, min(relaxation.n, MIN_RANK)))
            if relaxation.null_vectors is not None:
                factor -= relaxation.null_vectors @ (relaxation.null_vectors.T @ factor)
            self._offer_repaired(factor * (math.sqrt(relaxation.trace) / (np.linalg.norm(factor) or 1.0)))
        if run.bound is None or not run.done():
            if self._implicit is not None:
                self._implicit.reset()
            zeros = np.zeros(sum(family.size for family in relaxation.families))
            self._offer_bound(Dual(zeros, 0.0, relaxation.objective * relaxation.sign, 0.0))
        self._checkpoint_seconds = FIRST_CHECKPOINT_RATIO * (run.seconds - started)

    def search(self, eps: float) -> None:
        """Step II, at one eps."""
        relaxation, run = self._relaxation, self._run
        self._eps = eps
        reached = self._any_feasible_value() if run.point is None else run.point.value
        if reached is None:
            return
        refuted = relaxation.offset + relaxation.sign * self._reach
        binary_search(
            self._attainable,
            reached,
            refuted,
            SEARCH_SHARE * eps,
            floor=run.zero_scale,
            known=lambda: known_bracket(run),
        )

    def close_bracket(self) -> None:
        """Step II with a repair. Each guess goes on from the weights and the average of the last.

        A guess is `reached` if it is eps-feasible. Once that is nearer to the bound than to the repaired
        point, it is the repair's loss that keeps the bracket open, and eps is lowered.
        """
        run, sign = self._run, self._relaxation.sign
        self._eps = eps = run.options.tol
        reached, resume, earlier_gap = -sign * math.inf, False, math.inf
        review = Geometric(STALL_GROWTH, STALL_ITERATIONS)
        first_iteration = run.iterations
        while not self.settled() and eps > LEAST_EPS:
            point, bound = self._bracket()
            reached = sign * max(sign * reached, sign * point)
            if sign * (reached - point) >= STANDING_SHARE * sign * (bound - point):
                eps, reached = eps / EPS_DIVISOR, point
                if review.is_due(run.iterations - first_iteration):
                    if abs(bound - point) > STALL_SHARE * earlier_gap:
                        return
                    earlier_gap = abs(bound - point)
            value = (reached + bound) / 2
            if self._stands(value, eps, resume):
                reached = value
            resume = True

    def _stands(self, value: float, eps: float, resume: bool) -> bool:
        """Whether the guess is left standing. It is dropped as soon as the bracket has passed it."""
        run = self._run

        def is_moot() -> bool:
            return self.settled() or not min(self._bracket()) < value < max(self._bracket())

        # The objective's slack stays a share of tol, however small eps is.
        guess = Guess(value, OBJECTIVE_SHARE * self._size(value) * run.options.tol / eps)
        decision = self._feasibility.decide(eps, guess, checkpoint=self._offer, stop=is_moot, resume=resume)
        if decision.weights is not None:
            self._offer_bound(self._feasibility.dual())
        elif resume and decision.point is not None and not is_moot():
            shortfall = self._relaxation.sign * (value - self._relaxation.value(decision.point))
            if shortfall > eps * guess.scale:  # The average owes its feasibility to easier guesses.
                return self._stands(value, eps, resume=False)
        return not is_moot() or not decision.iterations

    def _bracket(self) -> tuple[float, float]:
        assert self._run.point is not None and self._run.bound is not None
        return self._run.point.value, self._run.bound.value

    def settled(self) -> bool:
        """Time is kept back for the last checkpoint."""
        return settled(self._run) or not self._run.has_time_for(self._checkpoint_seconds)

    def _any_feasible_value(self) -> float | None:
        """The constraints alone: the value of an eps-feasible point, or else a proof of infeasibility."""
        decision = self._feasibility.decide(self._eps, stop=self.settled)
        if decision.weights is not None:
            self._run.offer_infeasibility(infeasibility_proof(self._relaxation, decision.weights, self._run))
        if decision.point is None:
            return None
        self._offer_points(decision.point)
        return self._relaxation.value(decision.point)

    def _attainable(self, value: float) -> bool | None:
        if self.settled():
            return None
        if self._relaxation.repair is None and self._run.near_point is not None:
            self._feasibility.calibrate(self._run.near_point.engine_factor)
        guess = Guess(value, OBJECTIVE_SHARE * self._size(value))
        decision = self._feasibility.decide(self._eps, guess, checkpoint=self._offer, stop=self.settled)
        if decision.weights is not None:
            self._offer_bound(self._feasibility.dual())
        return decision.feasible

    def _size(self, value: float) -> float:
        """What a relative error at `value` is relative to. It stays positive at a guess of zero."""
        sides = [abs(side) for side in known_bracket(self._run) if side is not None]
        return max(abs(value), self._eps * max(sides, default=self._reach), self._run.zero_scale) or 1.0

    def _offer(self, factor: np.ndarray, dual: Dual) -> None:
        run, started = self._run, self._run.seconds
        if self._checkpoint_seconds > run.seconds_left + GRACE_SECONDS:
            return
        self._offer_points(factor)
        if not run.closed:
            self._extras.from_both(factor, dual.multipliers)
            self._offer_bound(dual)
        self._checkpoint_seconds = run.seconds - started

    def rein_in_near_point(self) -> None:
        """An eps-feasible point can score far beyond the proven bound (E3). Mix it back to the bound."""
        run, relaxation = self._run, self._relaxation
        near, point, bound = run.near_point, run.point, run.bound
        if near is None or point is None or bound is None or run.eps_feasible or run.done():
            return
        if near.violation <= run.options.tol and relaxation.sign * (near.value - bound.value) > 0:
            share = (bound.value - point.value) / (near.value - point.value)
            factor = np.hstack(
                [math.sqrt(share) * near.engine_factor, math.sqrt(1 - share) * point.engine_factor]
            )
            run.offer_point(
                Point(relaxation.value(factor), factor, False, self._feasibility.violation(factor))
            )

    def _offer_points(self, factor: np.ndarray) -> None:
        """The average as a near point, and its repair."""
        run, relaxation = self._run, self._relaxation
        point = Point(relaxation.value(factor), factor, False, self._feasibility.violation(factor))
        if point.violation == 0 and relaxation.repair is None:
            run.offer_point(replace(point, feasible=True))
        run.operations += 2 * relaxation.objective.stored_entries * factor.shape[1]
        offer_near_point(point, run)
        self._offer_repaired(factor)
        if not run.closed:
            self._extras.from_factor(factor)

    def _offer_repaired(self, factor: np.ndarray) -> None:
        relaxation = self._relaxation
        repaired = None if relaxation.repair is None else relaxation.repair(factor.copy())
        if repaired is not None:
            self._run.offer_point(Point(relaxation.value(repaired), repaired))

    def _offer_bound(self, dual: Dual) -> None:
        """Estimate what the dual would prove, and pay for the proof only if that improves the bracket."""
        relaxation, run = self._relaxation, self._run
        sign, trace = relaxation.sign, relaxation.trace or 1.0
        base = relaxation.offset + sign * dual.constant
        best = relaxation.offset + sign * self._reach if run.bound is None else run.bound.value
        margin = BOUND_SHARE * self._eps * self._size(best)
        useless = math.inf if run.bound is None else (sign * (best - base) - 2 * margin) / trace
        top = accurate_eigenpair(dual.matrix, useless, margin / trace / 2, relaxation, run).value
        top = top if relaxation.exact_trace else max(top, 0.0)
        if top >= useless:
            return
        target = base + sign * (trace * top + margin)
        if self._implicit is None:
            run.offer_bound(dual_bound(relaxation, dual.multipliers, run, target))
        else:
            run.offer_bound(self._implicit.bound(dual.multipliers, dual.implicit_mass, run, target))
