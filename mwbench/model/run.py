"""One solve in progress: its clock, its counted work, and the best bracket so far.

An engine offers points and bounds as it finds them, in the user's units, and loops `while not run.done()`.
Whatever it has offered by the time it stops is the result, so it offers a cheap bracket first.
"""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mwbench.kernels import compile_clock
from mwbench.model.options import Options
from mwbench.model.result import Progress, Result, Status, relative_gap
from mwbench.support.threads import Team

MAX_FAILURE_PROBABILITY = 1e-6
# A point's value is computed in floating point, so its side of the bracket is moved out by this share.
POINT_ALLOWANCE = 1e-12
# A proof aims this far inside the tolerance, so that the allowances for rounding cannot reopen the gap.
CLOSING_SHARE = 0.99
MAX_HISTORY = 2000
PROGRESS_INTERVAL_SECONDS = 0.1


@dataclass(frozen=True, eq=False)
class Point:
    """A primal point. If `feasible`, an exactly feasible point near the factor attains `value`."""

    value: float
    factor: np.ndarray
    feasible: bool = True
    violation: float = 0.0
    evidence: Mapping[str, np.ndarray] = field(default_factory=dict)
    # The factor before `Run.restating` translated it.
    offered: np.ndarray | None = None
    # The factor's own value, where `value` has been charged for the distance to an exactly feasible point.
    objective: float | None = None

    @property
    def engine_factor(self) -> np.ndarray:
        """The factor in the terms of the engine that found it."""
        return self.factor if self.offered is None else self.offered


@dataclass(frozen=True, eq=False)
class Bound:
    """A proven bound on the optimum, with the multipliers that prove it."""

    value: float
    dual: np.ndarray
    randomised: bool = False
    evidence: Mapping[str, np.ndarray] = field(default_factory=dict)


class _Restatement(NamedTuple):
    point: Callable[[Point], Point | None]
    bound: Callable[[Bound], Bound]
    infeasibility: Callable[[Bound], Bound | None]


class Run:
    def __init__(
        self,
        options: Options,
        *,
        maximise: bool,
        zero_scale: float = 0.0,
        progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.options = options
        self.maximise = maximise
        self.zero_scale = self.rounding_scale = zero_scale
        self.rng = np.random.default_rng(options.seed)
        self.team = Team(options.threads)
        self.engine = ""
        self.iterations = self.oracle_calls = self.matvecs = self.operations = 0
        self.point: Point | None = None
        self.near_point: Point | None = None
        self.bound: Bound | None = None
        self.infeasibility: Bound | None = None
        self.rounded: tuple[float, np.ndarray] | None = None
        self.history: list[Progress] = []
        self.interrupted = False
        # An earlier result of the same size, for the engines that can start from one.
        self.start: Result | None = None
        # Bounds that rest on a guess, as `Result.assuming`.
        self.assuming: dict[str, float | None] | None = None
        # Evidence that belongs to neither the point nor the bound, such as that for the rounded bound.
        self.extra_evidence: dict[str, np.ndarray] = {}
        self._deadline = math.inf if options.time_limit is None else options.time_limit
        self._timed_out = False
        self._gave_up: str | None = None
        self._risk_taken = 0.0
        self._risks = 0
        self._progress = progress
        self._reported_at = 0.0
        self._restatements: list[_Restatement] = []
        self.restart_clock()

    def restart_clock(self) -> None:
        self._started = time.perf_counter() - compile_clock.seconds()

    @property
    def seconds(self) -> float:
        """Time since the start, without compilation."""
        return time.perf_counter() - compile_clock.seconds() - self._started

    @property
    def lower(self) -> float | None:
        return self._point_side() if self.maximise else self._bound_side()

    @property
    def upper(self) -> float | None:
        return self._bound_side() if self.maximise else self._point_side()

    @property
    def gap(self) -> float | None:
        return relative_gap(self.lower, self.upper, self.zero_scale)

    @property
    def closed(self) -> bool:
        gap = self.gap
        return gap is not None and gap <= self.options.tol

    @property
    def eps_feasible(self) -> bool:
        """Whether the near point's violation, and its distance from a bound, are both within tol.

        The bound may be one that assumes a trace.
        """
        if self.near_point is None or self.near_point.violation > self.options.tol:
            return False
        assumed = None if self.assuming is None else self.assuming["upper" if self.maximise else "lower"]
        return any(self.is_near(self.near_point.value, bound) for bound in (self._bound_side(), assumed))

    def is_near(self, value: float, bound: float | None) -> bool:
        """Whether the value is within tol of the bound, on either side."""
        if bound is None:
            return False
        return (
            relative_gap(min(value, bound), max(value, bound), self.zero_scale) or 0.0
        ) <= self.options.tol

    @property
    def failure_probability(self) -> float:
        proof = self.infeasibility or self.bound
        is_randomised = self.assuming is not None or (proof is not None and proof.randomised)
        return self._risk_taken if is_randomised else 0.0

    def closing_bound(self) -> float:
        """The loosest dual bound that closes the gap on the best feasible point, which must exist."""
        attained = self._point_side()
        assert attained is not None
        tol = CLOSING_SHARE * self.options.tol
        width = tol * (self.zero_scale if abs(attained) < 0.5 * tol * self.zero_scale else abs(attained))
        return attained + width if self.maximise else attained - width

    def take_risk(self) -> float:
        """The failure probability that one more randomised bound may have. The series sums to the budget."""
        self._risks += 1
        risk = MAX_FAILURE_PROBABILITY / (self._risks * (self._risks + 1))
        self._risk_taken += risk
        return risk

    @contextmanager
    def restating(
        self,
        *,
        point: Callable[[Point], Point | None] = lambda point: point,
        dual: Callable[[np.ndarray], np.ndarray] = lambda dual: dual,
        bound: Callable[[Bound], Bound] | None = None,
        infeasibility: Callable[[Bound], Bound | None] | None = None,
    ) -> Iterator[None]:
        """Translate what an engine offers about another form of the problem, as it is offered.

        `dual` serves both kinds of proof, unless one has a translation of its own. A translation may weaken
        a value, but not improve it. `point` may return None to drop a point.
        """

        def with_dual(proof: Bound) -> Bound:
            return replace(proof, dual=dual(proof.dual))

        self._restatements.append(_Restatement(point, bound or with_dual, infeasibility or with_dual))
        try:
            yield
        finally:
            self._restatements.pop()

    def offer_point(self, point: Point) -> None:
        """Keep the best feasible point, and the latest one that is not."""
        if not np.isfinite(point.value) or (point.feasible and not self._beats_point(point)):
            return
        offered = point.engine_factor
        for restatement in reversed(self._restatements):
            if (restated := restatement.point(point)) is None:
                return
            point = restated if restated.factor is offered else replace(restated, offered=offered)
        if not point.feasible:
            self.near_point = point
        elif self._beats_point(point):
            self.point = point
            self._record()

    def offer_bound(self, bound: Bound) -> None:
        if not self._beats_bound(bound):
            return
        for restatement in reversed(self._restatements):
            bound = restatement.bound(bound)
        if self._beats_bound(bound):
            self.bound = bound
            self._record()

    def offer_infeasibility(self, proof: Bound | None) -> None:
        for restatement in reversed(self._restatements):
            proof = proof and restatement.infeasibility(proof)
        self.infeasibility = proof or self.infeasibility

    def offer_rounded(self, value: float, vector: np.ndarray) -> None:
        if self.rounded is None or self._better(value, self.rounded[0]):
            self.rounded = (value, vector)

    def out_of_time(self) -> bool:
        """Whether to wind down now. Call it often: it also drives the progress line."""
        seconds = self.seconds
        if self._progress is not None and seconds - self._reported_at >= PROGRESS_INTERVAL_SECONDS:
            self._reported_at = seconds
            self._progress(self._snapshot())
        self._timed_out |= seconds >= self._deadline
        return self.interrupted or seconds >= self._deadline

    @property
    def seconds_left(self) -> float:
        """Until `out_of_time`. Infinite without a limit, so that such a solve never depends on the clock."""
        return max(self._deadline - self.seconds, 0.0)

    def has_time_for(self, seconds: float) -> bool:
        """Whether a step that cannot be interrupted fits. An engine that stops on a no hit the time limit."""
        fits = seconds <= self.seconds_left
        self._timed_out |= not fits
        return fits and not self.interrupted

    @contextmanager
    def holding_back(self, seconds: float) -> Iterator[None]:
        """Within the block the time runs out this much sooner, which leaves it for what follows."""
        deadline = self._deadline
        self._deadline -= seconds if math.isfinite(deadline) else 0.0
        try:
            yield
        finally:
            self._deadline = deadline

    def extend_time(self, seconds: float) -> None:
        """Let the time run out this long from now, whatever the limit was."""
        self._deadline = self.seconds + seconds

    def give_up(self, reason: str) -> None:
        """Say, in a sentence, why the engine ends short of the tolerance, if not because it stalled."""
        self._gave_up = reason

    def done(self) -> bool:
        return self.out_of_time() or self._iterations_spent or self.closed or self.infeasibility is not None

    def status(self) -> Status:
        if self.infeasibility is not None:
            return Status.INFEASIBLE
        if self.closed:
            return Status.OPTIMAL
        if self.eps_feasible:
            return Status.EPS_FEASIBLE
        if self.interrupted:
            return Status.INTERRUPTED
        return Status.TIME_LIMIT if self.out_of_time() or self._timed_out else Status.ITERATION_LIMIT

    def stop_reason(self) -> str:
        if self.infeasibility is not None:
            return "The dual proves that no point meets the constraints."
        if self.closed:
            return "The gap reached the tolerance."
        if self.interrupted:
            return "The solve was interrupted."
        if self._timed_out:
            return "The time limit was reached."
        if self._iterations_spent:
            return "The iteration limit was reached."
        if self._gave_up is not None:
            return self._gave_up
        if self.eps_feasible:
            return "The point came within the tolerance of the constraints and of the bound."
        return "The solve stalled: more steps no longer narrowed the bracket."

    @property
    def _iterations_spent(self) -> bool:
        limit = self.options.max_iterations
        return limit is not None and self.iterations >= limit

    def returned_point(self) -> Point | None:
        """The feasible point; or the near point, when there is no other or the status rests on it."""
        if self.infeasibility is not None:
            return None
        if self.point is None or (self.eps_feasible and not self.closed):
            return self.near_point
        return self.point

    def evidence(self) -> dict[str, np.ndarray]:
        point, proof = self.returned_point(), self.infeasibility or self.bound
        evidence = {
            **self.extra_evidence,
            **(point.evidence if point else {}),
            **(proof.evidence if proof else {}),
        }
        if point is not None and self.point is not None and point is not self.point:
            evidence |= {**self.point.evidence, "feasible_factor": self.point.factor}
        return evidence

    def reported_bracket(self) -> tuple[float | None, float | None]:
        if self.infeasibility is not None:
            return None, None
        lower, upper = (None if side is None else float(side) for side in (self.lower, self.upper))
        return lower, upper

    def _bound_side(self) -> float | None:
        return None if self.bound is None else self.bound.value

    def _point_side(self) -> float | None:
        if self.point is None:
            return None
        value = self.point.value
        allowance = (
            POINT_ALLOWANCE * (abs(value) + 1e3 * max(self.zero_scale, self.rounding_scale)) if value else 0.0
        )
        side = value - allowance if self.maximise else value + allowance
        if self.bound is None:
            return side
        # Rounding alone can carry a point past the bound; the weaker claim is then the true one.
        return min(side, self.bound.value) if self.maximise else max(side, self.bound.value)

    def _beats_point(self, point: Point) -> bool:
        return self.point is None or self._better(point.value, self.point.value)

    def _beats_bound(self, bound: Bound) -> bool:
        return math.isfinite(bound.value) and (
            self.bound is None or self._better(self.bound.value, bound.value)
        )

    def _better(self, value: float, than: float) -> bool:
        return value > than if self.maximise else value < than

    def _snapshot(self) -> Progress:
        return Progress(self.seconds, self.iterations, self.lower, self.upper)

    def _record(self) -> None:
        if len(self.history) >= MAX_HISTORY:
            del self.history[1::2]
        self.history.append(self._snapshot())
