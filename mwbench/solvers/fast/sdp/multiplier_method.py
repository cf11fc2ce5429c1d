"""The general fast engine: the method of multipliers on a low-rank factor.

The paper moves each weight by its row's violation at one eigenvector. Here the violation is taken at the
X = VV' that nearly minimises the matching potential, which makes the update implicit and allows long steps.
The step follows the balance of primal and dual errors. The oracle turns the weights into a bound, and
supplies a new column when the rank is what holds the bound back.
"""

import math
from collections.abc import Callable

import numpy as np

from mwbench.model.programs.program import Program
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.sdp.assumed_trace import SHIFT_SHARE, has_verdict, offer_improving_ray, ray_value
from mwbench.solvers.fast.sdp.dual_oracle import DualOracle
from mwbench.solvers.fast.sdp.factor_rank import (
    first_factor,
    given_factor,
    is_crowded,
    principal_axes,
    revived,
    widened,
)
from mwbench.solvers.fast.sdp.lagrangian import Lagrangian
from mwbench.solvers.fast.sdp.penalty import Errors, Strength
from mwbench.solvers.fast.sdp.restoration import (
    DEFAULT_STEPS,
    FEASIBLE,
    feasible_violation,
    restore,
    restored,
)

# L-BFGS steps between moves of the weights: few at first, and more as the rounds go on.
FIRST_STEPS = 6
STEP_GROWTH = 0.5
MAX_STEPS = 200
# The oracle is asked every round once the errors are below this many tol, and otherwise once in a while.
PROMISING = 3.0
ORACLE_INTERVAL = 3
# An eigenvalue this many times the gradient's error lies outside the factor's span. While the gradient is
# above SETTLED that says little, unless every column is in use.
RANK_DEFICIT = 5.0
SETTLED = 1e-2
# Curvature is measured against the objective's typical eigenvalue, or against this share of the dual
# matrix's in the first few rounds, if that is larger.
UNIT_SHARE = 0.5
UNIT_ROUNDS = 3
# Restoration is tried below this many tol of violation, for about half of the steps taken so far.
RESTORABLE = 10.0
MAX_RESTORATIONS = 4
# A feasible point within this share of the tolerance from the estimated bound leaves room for the proof.
CLOSE_SHARE = 0.7
# The solve has stalled when its error has not fallen by this share in this many rounds.
PROGRESS_SHARE = 0.1
PATIENCE = 150


class MultiplierMethod:
    """`violation` judges a factor on the program that the user gave."""

    def __init__(self, program: Program, violation: Callable[[np.ndarray], float], run: Run) -> None:
        self._program, self._violation, self._run = program, violation, run
        self._oracle, self._lagrangian = DualOracle(program, run), Lagrangian(program, run)
        self._factor = first_factor(program, self._lagrangian, run)
        self._dual = self._lagrangian.dual(self._oracle.null_weight)
        gradient_size = float(np.linalg.norm(program.objective @ self._factor) / np.linalg.norm(self._factor))
        self._has_objective = gradient_size > 0
        self._unit = self._least_unit = gradient_size or 1.0
        self._strength = Strength(run.options.tol)
        self._dual_error = self._best_error = self._last_step = math.inf
        self._can_restore, self._restore_after, self._restorations = True, 0.0, 0
        self._round, self._best_round, self._error = 0, 0, 1.0
        self._ray_value = ray_value(program)

    @property
    def rank(self) -> int:
        return self._factor.shape[1]

    def start_from(self, factor: np.ndarray, dual: np.ndarray | None) -> None:
        if dual is not None:
            self._lagrangian.assume_multipliers(dual)
        self._factor = given_factor(factor, self._lagrangian, self._run)
        self._error = PROMISING * self._run.options.tol

    def state(self) -> tuple[np.ndarray, np.ndarray]:
        """A factor of X, and the multipliers."""
        return self._factor, self._dual

    def solve(self, steps: float, greatest_rank: float = math.inf) -> bool:
        """Take about so many steps, unless the rank outgrows its limit. Says whether more could help."""
        run, last = self._run, self._run.iterations + steps
        run.engine = "multipliers"
        while run.iterations < last and self.rank <= greatest_rank and not run.done():
            errors = self._descend(self._round, self._error)
            self._error = error = max(errors.violation, errors.objective, errors.gradient)
            if self._has_run_off() or not math.isfinite(sum(errors)):
                return False
            if run.done():
                break
            self._round += 1
            if error <= PROMISING * run.options.tol or self._round % ORACLE_INTERVAL == 0:
                self._consult_oracle(errors)
                if max(error, self._dual_error) < (1 - PROGRESS_SHARE) * self._best_error:
                    self._best_round, self._best_error = self._round, max(error, self._dual_error)
            if self._is_finished() or self._round > self._best_round + PATIENCE:
                return False
            self._strength.rebalance(errors, self._dual_error)
        return True

    def close_on_point(self, steps: float) -> None:
        """Another engine has found a feasible point, so go on until the bound meets it."""
        self._can_restore, self._restore_after, answer = True, math.inf, self._run.near_point
        self.solve(steps)
        if not self._run.eps_feasible:
            self._run.near_point = answer

    def _has_run_off(self) -> bool:
        """Whether the factor has left for infinity. That is a ray, if the rows can be met out there."""
        program, lagrangian = self._program, self._lagrangian
        if not lagrangian.value > self._ray_value:
            return False
        factor = None if lagrangian.trace_reward else restored(program, self._factor, self._run)
        if (
            factor is not None
            and program.relaxation.sign * program.objective.inner(factor) > self._ray_value / 10
        ):
            offer_improving_ray(factor, self._run)
        return True

    def _descend(self, round_: int, last_error: float) -> Errors:
        """Minimise over the factor for a while, and move the weights."""
        lagrangian = self._lagrangian
        factor = principal_axes(revived(self._factor, self._program, self._run), last_error, self._run)
        # Until there is a dual matrix to go by, the objective stands in for it.
        least_curvature = self._unit * (0.1 if round_ == 0 or not self._has_objective else 1e-4)
        curvature = lagrangian.calibrate(factor, self._unit * self._strength.value, least_curvature)
        lagrangian.null_penalty = self._unit * self._strength.for_null_rows
        steps = min(int(FIRST_STEPS + STEP_GROWTH * round_), MAX_STEPS)
        found = lagrangian.descend(factor, curvature, steps, -self._ray_value)
        if round_ < UNIT_ROUNDS:
            self._unit = max(self._least_unit, UNIT_SHARE * float(lagrangian.dual_diagonal.mean()))
        size = self._size()
        gradient = float(np.linalg.norm(found.gradient) * np.linalg.norm(lagrangian.factor)) / 2
        errors = Errors(
            lagrangian.violation(), lagrangian.shift() / size, lagrangian.drift() / size, gradient / size
        )
        lagrangian.accept_multipliers()
        self._factor, self._dual = lagrangian.factor, lagrangian.dual(self._oracle.null_weight)
        return errors

    def _size(self) -> float:
        """What errors in the objective are relative to."""
        if not self._has_objective:
            return self._oracle.trace
        return max(abs(self._lagrangian.value), self._run.zero_scale)

    def _consult_oracle(self, errors: Errors) -> None:
        """Finish if the weights allow it, or widen the factor if that is what they need."""
        lagrangian, oracle, tol, size = self._lagrangian, self._oracle, self._run.options.tol, self._size()
        if not self._has_objective and errors.violation <= PROMISING * tol:
            self._offer_points(errors, 0.0)
            return
        oracle.follow(float(np.vdot(self._factor, self._factor)))
        estimate = oracle.estimate(self._dual, lagrangian.null_rows, size)
        if oracle.try_infeasibility(estimate.dual, estimate.value):
            return
        if errors.objective <= tol and estimate.value <= lagrangian.value + tol * size:
            self._offer_points(errors, estimate.value)
        oracle.try_closing(estimate, self._run.point if self._can_restore else self._run.near_point)
        excess = (estimate.eigenvalue + lagrangian.trace_reward - lagrangian.trace_multiplier) / size
        self._dual_error = oracle.trace * excess
        excess *= float(np.vdot(self._factor, self._factor))
        is_telling = self._dual_error > tol / 3 and (errors.gradient < SETTLED or is_crowded(self._factor))
        if is_telling and excess > max(RANK_DEFICIT * errors.gradient, errors.objective, errors.drift):
            self._factor = widened(self._factor, estimate.vector, excess, self._program.rows.size, self._run)

    def _offer_points(self, errors: Errors, bound: float) -> None:
        """The factor as it is; and restored to feasibility, unless the point in hand is close enough."""
        run = self._run
        self._offer(self._lagrangian.factor, is_restored=False)
        if run.point is not None:
            shortfall = bound - self._program.relaxation.sign * run.point.value
            if shortfall <= CLOSE_SHARE * run.options.tol * self._size():
                self._can_restore = True
                return
        if errors.violation <= RESTORABLE * run.options.tol and run.iterations >= self._restore_after:
            steps = max(DEFAULT_STEPS, run.iterations // 2)
            factor = restore(self._lagrangian, run, steps, feasible_violation(run))
            self._restorations += 1
            is_feasible = factor is not None and self._offer(factor, is_restored=True)
            self._can_restore = is_feasible and self._restorations < MAX_RESTORATIONS
            self._restore_after = run.iterations * (1.2 if self._can_restore else 2.0)

    def _offer(self, factor: np.ndarray, is_restored: bool) -> bool:
        violation = self._violation(factor)
        is_feasible = is_restored and violation <= 2 * FEASIBLE
        self._run.offer_point(Point(self._program.objective.inner(factor), factor, is_feasible, violation))
        return is_feasible and self._run.point is not None

    def _is_finished(self) -> bool:
        """While restoration works the bracket can close, so an eps-feasible point is not enough."""
        run = self._run
        if run.eps_feasible and run.assuming is not None and not self._lagrangian.trace_reward:
            trace = float(np.vdot(self._factor, self._factor)) or self._oracle.trace
            self._lagrangian.trace_reward = SHIFT_SHARE * run.options.tol * self._size() / trace
            self._last_step = 2 * run.iterations + DEFAULT_STEPS
        is_answer = run.eps_feasible and not self._can_restore and run.assuming is None
        return run.done() or has_verdict(run) or is_answer or run.iterations > self._last_step

    def wind_down(self) -> None:
        """Stopped short: offer whatever the last point and the best weights are worth."""
        run = self._run
        if not (run.closed or run.eps_feasible or run.infeasibility is not None or has_verdict(run)):
            is_nearer = run.near_point is None or self._lagrangian.violation() <= run.near_point.violation
            if is_nearer and np.isfinite(self._lagrangian.factor).all():
                self._offer(self._lagrangian.factor, is_restored=self._lagrangian.violation() <= FEASIBLE)
            if is_nearer or run.assuming is None:
                self._oracle.follow(float(np.vdot(self._factor, self._factor)))
                self._oracle.offer_best(self._dual)
