"""min C.X over a semidefinite cone and the triangle inequalities, by Douglas-Rachford splitting.

    Z = the point of the cone nearest to W                     (one eigendecomposition)
    M = the point of the polytope nearest to 2Z - W - C/rho    (Hildreth's sweeps over a working set)
    W = W + STEP (M - Z)

The multipliers of the sweeps give the bound, and Z, rounded or repaired, gives a feasible point. A small
penalty rho serves the bound and a large one the repair, so rho rises once the bound is good enough.

The relaxation's last family is `Triangles`. Either its first is a unit `Diagonal`, or its null vector puts a
mean of the vectors at the origin. Any families between have few rows, and the objective is to be minimised.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.fast.cuts.triangle_sets import (
    SemidefiniteCone,
    TrianglePolytope,
    centre_of,
    has_unit_vectors,
    require_triangles,
)
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.numerics.stall import StallRule
from mwbench.solvers.proofs.triangle_bound import listed_bound, with_triangles
from mwbench.support.limits import SMALL_BYTES, available_memory

ENGINE = "triangle-splitting"
# Peak memory, in bytes per entry of X.
BYTES_PER_ENTRY = 500
STEP = 1.7
# A check follows this many steps, or this share of all so far: a penalty that changes too often can cycle.
CHECK_EVERY = 5
CHECK_SHARE = 0.06
# The first penalty, as a share of the costs' norm over the norm of a cut's M.
FIRST_PENALTY = 0.45
MAX_PENALTY_CHANGE = 2.0
# How much the penalty follows the recent movement of the dual and the primal, and not their lengths.
MOVEMENT_SHARE = 0.8
# The penalty is `bias` times the balanced one. It doubles at each check while the bound lags by less than
# this many tolerances, and otherwise halves.
GOOD_LAG = 0.75
LEAST_BIAS, MOST_BIAS = 1.1, 100.0
# A point's scale is this power of its costs over the mean, a ratio that counts as LEAST_MASS at least.
SCALE_POWER = 0.25
LEAST_MASS = 0.1
# From this tolerance up, the eigenvectors are found in single precision. No bound rests on them.
SINGLE_PRECISION_TOL = 1e-3
# Single precision blurs the objective by about this share of its terms, which must be within the tolerance.
SINGLE_PRECISION_BLUR = 1e-6
# A solve has stalled if doubling its iterations, from this many on, leaves this share of the gap.
FIRST_STALL_TEST = 1000
STALLED_SHARE = 0.95
# Near the optimum, a better bound is proved if it gains this many tolerances.
LEAST_GAIN = 0.05
# A rounding and a proof are due each time the iterations grow by this factor.
ROUNDING_GROWTH = 1.6
# Before this many iterations, an iterate is repaired only if the bound is within the tolerance.
ALWAYS_REPAIR_FROM = 60
# The first step's time is foretold from an eigendecomposition of this order. Smaller steps always fit.
TIMED_ORDER = 200
# The last rounding and proof take the time of this many steps, and a repair that of this many.
CLOSING_STEPS, REPAIR_STEPS = 2, 2
# Fewer steps than this seldom give a bound worth having.
USEFUL_STEPS = 50

Offer = Callable[[np.ndarray], None]


def fits(points: int, run: Run) -> bool:
    """Whether there is the memory for this engine, and the time for enough steps to be of use."""
    size = BYTES_PER_ENTRY * points**2
    has_memory = size <= SMALL_BYTES or size <= available_memory()
    return has_memory and USEFUL_STEPS * _first_step_seconds(points, run) <= run.seconds_left


def _first_step_seconds(points: int, run: Run) -> float:
    """On the high side, since LAPACK gains speed with size. Zero where the time cannot matter."""
    if points <= TIMED_ORDER or math.isinf(run.seconds_left):
        return 0.0
    matrix, started = np.cos(np.arange(TIMED_ORDER**2) ** 2.0).reshape(TIMED_ORDER, -1), run.seconds
    np.linalg.eigh(matrix)
    return (run.seconds - started) * (points / TIMED_ORDER) ** 3


def solve_triangles(relaxation: Relaxation, run: Run, offer_rounded: Offer, offer_repaired: Offer) -> None:
    """The two callbacks turn the factor of an iterate into a feasible point, and offer it to `run`."""
    require_triangles(relaxation)
    offer_rounded(run.rng.standard_normal((relaxation.n, 1)))
    if len(relaxation.families) == 1 and not run.done():
        # The spectral bound, which the first iterates fall short of.
        run.offer_bound(listed_bound(with_triangles(relaxation, np.zeros((0, 3))), np.zeros(0), run))
    step_seconds = _first_step_seconds(relaxation.n, run)
    if run.done() or not run.has_time_for((1 + CLOSING_STEPS) * step_seconds):
        return
    splitting = _Splitting(relaxation, run)
    # The first few iterates are too far out to be worth a check.
    splitting.advance(CHECK_EVERY)
    if not splitting.must_stop():
        splitting.adapt_penalty()
    rounding, stall = Geometric(ROUNDING_GROWTH), StallRule(FIRST_STALL_TEST, STALLED_SHARE)
    while True:
        splitting.advance(max(CHECK_EVERY, int(CHECK_SHARE * run.iterations)))
        is_last = splitting.must_stop()
        is_due = rounding.is_due(run.iterations, forced=is_last)
        if is_due:
            offer_rounded(splitting.factor)
        if not run.closed and splitting.is_worth_proving(is_due):
            splitting.offer_bound()
        promising = splitting.lag(run.lower) < 1 or (is_due and run.iterations >= ALWAYS_REPAIR_FROM)
        can_repair = not run.out_of_time() and REPAIR_STEPS * splitting.step_seconds <= run.seconds_left
        if (promising or is_last) and can_repair and not run.closed:
            offer_repaired(splitting.factor)
        if is_last or run.closed or stall.has_stalled(run.iterations, run.gap):
            return
        splitting.adapt_penalty()


class _Splitting:
    def __init__(self, relaxation: Relaxation, run: Run) -> None:
        n, self._relaxation, self._run = relaxation.n, relaxation, run
        self._unit = has_unit_vectors(relaxation)
        self._objective, self._offset = relaxation.objective.to_dense(), relaxation.offset
        costs = self._objective - np.diag(self._objective.diagonal())
        self._cost_unit = float(np.abs(costs).max()) or 1.0
        costs /= self._cost_unit
        masses = np.abs(costs).sum(axis=1)
        scales = np.maximum(masses / (masses.mean() or 1.0), LEAST_MASS) ** SCALE_POWER
        self._terms = float(np.abs(self._objective).sum()) * relaxation.trace / n
        self._cone, self._polytope = (
            SemidefiniteCone(relaxation, scales, self._precision()),
            TrianglePolytope(relaxation, scales),
        )
        self._gradient = costs / self._cone.metric**2
        # Orthogonal unit vectors, or a regular simplex.
        self._iterate = np.eye(n) if self._unit else (np.eye(n) - 1) / (n - 1)
        self._penalty = FIRST_PENALTY * (float(np.linalg.norm(costs)) or 1.0) / (n if self._unit else 1)
        self._bias = LEAST_BIAS
        self.step_seconds = 0.0
        self.factor = np.zeros((n, 0))
        self._checked: tuple[np.ndarray, np.ndarray] = np.zeros(1), np.zeros(1)

    def _precision(self) -> type:
        """Double, once the optimum is known to be small beside the weights."""
        run = self._run
        wanted = run.options.tol * max(abs(run.upper or 0.0), run.zero_scale)
        is_coarse = run.options.tol >= SINGLE_PRECISION_TOL and SINGLE_PRECISION_BLUR * self._terms <= wanted
        return np.float32 if is_coarse else np.float64

    def advance(self, steps: int) -> None:
        """Take up to this many steps. A first one is always taken, so that there is an iterate to check."""
        self._cone.use_precision(self._precision())
        for _ in range(steps):
            if self.factor.size and self.must_stop():
                return
            started = self._run.seconds
            self._step()
            # A step with a full decomposition takes longest, and those recur.
            self.step_seconds = max(self.step_seconds, self._run.seconds - started)

    def must_stop(self) -> bool:
        """Whether the solve is over, or another step would leave no time to prove what it found."""
        return self._run.done() or not self._run.has_time_for((1 + CLOSING_STEPS) * self.step_seconds)

    def _step(self) -> None:
        run, iterate = self._run, self._iterate
        self._on_cone, self.factor = self._cone.project(iterate, run)
        self._slack = self._on_cone - iterate
        self._target = self._on_cone + self._slack - self._gradient * (1 / self._penalty)
        self._on_polytope = self._polytope.project(self._target, run)
        self._iterate = iterate + STEP * (self._on_polytope - self._on_cone)
        run.iterations += 1

    def is_worth_proving(self, is_due: bool) -> bool:
        """A proof costs several steps, so one that is not due must be likely to matter."""
        run, bound = self._run, self._estimated_bound()
        assert run.lower is not None
        if bound <= run.lower:
            return False
        gain = self._in_tolerances(bound - run.lower, bound)
        return is_due or bound >= run.closing_bound() or (gain > LEAST_GAIN and self.lag(bound) < 1)

    def _estimated_bound(self) -> float:
        """About what `offer_bound` would prove, or more: its eigenvalue is a Ritz value on Z's range."""
        relaxation, vectors = self._relaxation, self.factor
        slack = self._gradient + self._penalty * (self._target - self._on_polytope)
        slack *= self._cone.metric**2
        value = -self._penalty * self._polytope.weighted_limits()
        if self._unit:
            value += self._objective.trace() / self._cost_unit - slack.trace()
        else:
            slack.flat[:: len(slack) + 1] -= slack.sum(axis=1)
            vectors = vectors - centre_of(relaxation) @ vectors
        values, _, failed = lapack.dsygv(vectors.T @ (slack @ vectors), vectors.T @ vectors, jobz="N")
        if failed:
            return math.inf
        value += relaxation.trace * (values[0] if relaxation.exact_trace else min(values[0], 0.0))
        return self._cost_unit * value + self._offset

    def offer_bound(self) -> None:
        penalty = self._penalty * self._cost_unit
        relaxation, multipliers = self._polytope.multipliers(penalty)
        if self._unit:
            # What holds M's diagonal at 1, less what the objective and the other rows put there.
            holding = penalty * self._cone.metric.diagonal() ** 2 * (self._target.diagonal() - 1)
            others = self._objective.diagonal() + penalty * self._polytope.diagonal_load()
            multipliers[: relaxation.n] = holding - others
        with self._run.team.blas():
            self._run.offer_bound(listed_bound(relaxation, multipliers, self._run))

    def lag(self, bound: float | None) -> float:
        """How far a bound is below the optimum, in tolerances, if M's value is near the optimum."""
        run = self._run
        assert bound is not None and run.upper is not None
        estimate = min(float(np.vdot(self._objective, self._on_polytope)) + self._offset, run.upper)
        return self._in_tolerances(abs(estimate - bound), estimate)

    def _in_tolerances(self, distance: float, value: float) -> float:
        tolerance = self._run.options.tol * max(abs(value), self._run.zero_scale)
        return distance / tolerance if tolerance else math.inf

    def adapt_penalty(self) -> None:
        growth = 2.0 if self.lag(self._run.lower) < GOOD_LAG else 0.5
        self._bias = min(max(self._bias * growth, LEAST_BIAS), MOST_BIAS)
        change = math.sqrt(self._bias * self._balanced_penalty() / self._penalty)
        change = min(max(change, 1 / MAX_PENALTY_CHANGE), MAX_PENALTY_CHANGE)
        self._penalty *= change
        self._polytope.rescale(1 / change)
        self._iterate = self._on_polytope + (self._iterate - self._on_polytope) / change

    def _balanced_penalty(self) -> float:
        """How far the dual has still to go, over how far the primal has, judged by their last moves.

        Their lengths mislead on long cycles and on widely spread weights, but they keep the ratio steady.
        """
        dual, primal = self._slack * self._cone.metric * self._penalty, self._on_cone * self._cone.metric
        earlier_dual, earlier_primal = self._checked
        self._checked = dual, primal
        sizes = np.array(
            [np.linalg.norm(part) for part in (dual, primal, dual - earlier_dual, primal - earlier_primal)]
        )
        if not sizes.all():
            return self._penalty
        return float((sizes[0] / sizes[1]) ** (1 - MOVEMENT_SHARE) * (sizes[2] / sizes[3]) ** MOVEMENT_SHARE)
