"""What the weights of the method of multipliers prove: cheap estimates often, and a proof when one will do.

Values are for the maximisation of s C.X, as in `Relaxation`, until they are offered to the run.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mwbench.model.programs.program import Program
from mwbench.model.run import CLOSING_SHARE, Bound, Point, Run
from mwbench.solvers.fast.sdp.assumed_trace import (
    TRACE_ROOM,
    assumed_trace,
    drop_weaker_assumption,
    dual_value,
    farthest_trace,
    offer_assumed,
    offer_assumed_infeasibility,
)
from mwbench.solvers.fast.sdp.special_rows import NullRows
from mwbench.solvers.numerics.spectrum import EPSILON, eigenvalue_bound, top_eigenpair
from mwbench.solvers.proofs.bounds import dual_bound, infeasibility_proof

FIRST_LANCZOS_STEPS = 60
MAX_LANCZOS_STEPS = 1000
# A proof is tried when the estimate leaves this share of the tolerance for it.
MIN_SLACK_SHARE = 0.25
# The null rows' multipliers are finite, and may cost the bound this share of the tolerance.
NULL_ROW_SHARE = 0.1


class Estimate(NamedTuple):
    value: float  # At most the bound that `dual` proves.
    eigenvalue: float
    vector: np.ndarray
    dual: np.ndarray


class DualOracle:
    def __init__(self, program: Program, run: Run) -> None:
        self._program, self._run = program, run
        self._sign = program.relaxation.sign
        self._objective = program.objective * self._sign
        self._norm = float(program.objective.absolute_row_sums().max())
        self.null_weight = self._norm or 1.0
        self._steps = FIRST_LANCZOS_STEPS
        self._vector = np.zeros(program.rows.n)
        self._best: Estimate | None = None
        # What the eigenvalue is multiplied by: the program's bound on the trace, or else an assumed one.
        self.trace = program.trace if program.has_trace else assumed_trace(program, 0.0)

    def follow(self, trace: float) -> None:
        """The point in hand has this trace."""
        if (
            not self._program.has_trace
            and not TRACE_ROOM / 2 <= self.trace / (trace or 1.0) <= 2 * TRACE_ROOM
        ):
            self.trace, self._best = assumed_trace(self._program, trace), None

    def offer_cheap_bound(self) -> None:
        """Gershgorin's, with no weights."""
        reach = self._norm and self._program.trace * self._norm * (1 + 64 * EPSILON)
        self._run.offer_bound(Bound(self._sign * reach, np.zeros(self._program.rows.size)))

    def estimate(self, dual: np.ndarray, null_rows: NullRows, size: float) -> Estimate:
        """A null row has no best multiplier: the larger the better. Raise it while that matters."""
        estimate = self._estimate(dual)
        if null_rows.across is not None:
            loss = self.trace * self.null_weight * np.square(null_rows.across @ estimate.vector).sum()
            allowed = NULL_ROW_SHARE * max(self._run.options.tol * size, self.trace * estimate.eigenvalue)
            if loss > allowed:
                self.null_weight *= min(2 * loss / allowed, 100.0)
                dual = dual.copy()
                dual[null_rows.numbers] = self.null_weight * null_rows.units
                estimate = self._estimate(dual)
        if self._best is None or estimate.value < self._best.value:
            self._best = estimate
        return estimate

    def try_infeasibility(self, dual: np.ndarray, bound: float) -> bool:
        """A bound below the value of every X leaves none feasible, and the same weights prove that."""
        program = self._program
        if bound >= -self.trace * self._norm:
            return False
        if not program.has_trace:
            return self._refute_without_trace(dual)
        proof = infeasibility_proof(program.relaxation, program.by_family(dual), self._run)
        self._run.offer_infeasibility(proof and replace(proof, dual=program.by_row(proof.dual)))
        return proof is not None

    def try_closing(self, estimate: Estimate, point: Point | None) -> None:
        """Prove a bound, if the estimate says that it would be within the tolerance of the point."""
        run = self._run
        if point is None or run.closed or point.violation > run.options.tol:
            return
        value = self._sign * point.value
        width = CLOSING_SHARE * run.options.tol
        width *= run.zero_scale if abs(value) < 0.5 * width * run.zero_scale else abs(value)
        slack = min(value + width - estimate.value, width)
        if slack >= MIN_SLACK_SHARE * width:
            target = estimate.value + 0.9 * slack
            if self._offer(estimate.dual, target, estimate.eigenvalue) > target + 0.1 * slack:
                self._steps = min(2 * self._steps, MAX_LANCZOS_STEPS)
                self._best = None

    def offer_best(self, latest: np.ndarray) -> None:
        for dual in (latest, None if self._best is None else self._best.dual):
            if dual is not None:
                self.offer_whatever_is_proved(dual)

    def offer_whatever_is_proved(self, dual: np.ndarray) -> None:
        if self._run.infeasibility is None and np.isfinite(dual).all():
            self.try_infeasibility(dual, self._offer(dual, None))

    def _estimate(self, dual: np.ndarray) -> Estimate:
        program, run = self._program, self._run
        # The last Ritz vector speeds the search, and the noise lets it find another direction.
        start = self._vector + run.rng.standard_normal(program.rows.n) * (0.3 / math.sqrt(program.rows.n))
        matrix = self._objective + program.rows.weighted(-dual)
        ritz = top_eigenpair(matrix, run, start, tol=1e-10, max_steps=self._steps)
        run.oracle_calls += 1
        self._vector = ritz.vector
        value = float(dual @ program.rows.limits) + self.trace * max(ritz.value, 0.0)
        return Estimate(value, ritz.value, ritz.vector, dual)

    def _offer(self, dual: np.ndarray, target: float | None, estimate: float = 0.0) -> float:
        program = self._program
        if not program.has_trace:
            return self._offer_without_trace(dual, target, estimate)
        signed = None if target is None else self._sign * target
        bound = dual_bound(program.relaxation, program.by_family(dual), self._run, signed)
        self._run.offer_bound(replace(bound, dual=program.by_row(bound.dual)))
        return self._sign * bound.value

    def _offer_without_trace(self, dual: np.ndarray, target: float | None, estimate: float) -> float:
        """`estimate` is at most the eigenvalue. If it is negative, aim at a bound that assumes nothing."""
        program, run = self._program, self._run
        dual = np.where(program.rows.equality, dual, np.maximum(dual, 0.0))
        margin, aim = self._margin(dual), None
        if target is not None:
            aim = (
                -2 * margin if estimate < -2 * margin else (target - dual @ program.rows.limits) / self.trace
            )
        top = eigenvalue_bound(self._objective + program.rows.weighted(-dual), run, aim)
        if top.value < -margin:
            value = dual_value(program, dual, 0.0, 0.0)
            run.offer_bound(Bound(self._sign * value, dual, top.randomised))
            drop_weaker_assumption(run)
        else:
            value = dual_value(program, dual, top.value, self.trace)
            offer_assumed(program, dual, value, self.trace, run)
        return value

    def _refute_without_trace(self, weights: np.ndarray) -> bool:
        program, run = self._program, self._run
        weights = np.where(program.rows.equality, weights, np.maximum(weights, 0.0))
        if not (value := dual_value(program, weights, 0.0, 0.0)) < 0:
            return False
        top, trace = eigenvalue_bound(program.rows.weighted(-weights), run), farthest_trace(program)
        if top.value < -self._margin(weights):
            run.offer_infeasibility(Bound(value, weights, top.randomised))
        elif dual_value(program, weights, max(top.value, 0.0), trace) < 0:
            offer_assumed_infeasibility(weights, trace, run)
        else:
            return False
        return True

    def _margin(self, dual: np.ndarray) -> float:
        """A matrix this definite passes the checker's test, however unequal its diagonal entries are."""
        rows = self._program.rows
        terms = self._norm + float(rows.magnitudes.weighted(np.abs(dual)).absolute_row_sums().max())
        return 4 * terms * (((rows.size + 4) * EPSILON) ** (2 / 3) + rows.n * (rows.n + 2) * EPSILON)
