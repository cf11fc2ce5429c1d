"""Any semidefinite program.

    optimise C.X   over   X >= 0, block diagonal,   with   A_j.X = b_j, <= b_j or >= b_j.

A dual that is not quite feasible needs a bound on tr X. It is inferred where the constraints imply one, or is
the user's. Without either, what such a dual proves goes under `assuming`.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import cached_property
from numbers import Real
from typing import Any, Literal

import numpy as np

from mwbench.certificates.relaxation import check_proved
from mwbench.certificates.without_trace import check_without_trace
from mwbench.inputs.sdp import LowRank, from_block_sdp, from_matrices, to_block_sdp
from mwbench.model.instances import BlockSdp, Instance
from mwbench.model.operator import Operator
from mwbench.model.programs.low_rank import compact_operator, with_low_rank_rows
from mwbench.model.programs.program import Program
from mwbench.model.programs.rows import Rows
from mwbench.model.programs.trace_bound import implied_trace
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result, Status
from mwbench.model.run import Point, Run
from mwbench.problems.base import ZERO_SHARE, Flag
from mwbench.problems.proved_points import proving_points
from mwbench.problems.weighted import WeightedProblem
from mwbench.solvers.fast.sdp.assumed_trace import has_verdict, settle_assumption
from mwbench.solvers.fast.sdp.block_bracket import BlockBracket
from mwbench.solvers.fast.sdp.blocks import Blocks
from mwbench.solvers.fast.sdp.general import solve_program
from mwbench.solvers.fast.sdp.restoration import restored
from mwbench.solvers.fast.sdp.trace_guesses import solve_under_guesses
from mwbench.solvers.paper.sdp import solve_relaxation
from mwbench.support.digits import directed
from mwbench.support.errors import CheckError, InputError, InputWarning
from mwbench.support.limits import MAX_MAGNITUDE

# A point whose trace is above this share of the user's bound is pressing against it.
ACTIVE_SHARE = 0.98
# An inferred bound carries an allowance for rounding, so the user's equal bound may look smaller.
SAME_TRACE = 1e-12
TRACE_CHECK_SHARE = 1e-9
DIGITS = 7


class SDP(WeightedProblem):
    """Optimise C.X over positive semidefinite X, under linear constraints.

    A matrix is dense, SciPy sparse, a vector for its diagonal, `SDP.low_rank(columns, scales)`, or None for
    zero. The dual has one multiplier per constraint. Those of inequalities are non-negative, with >= read as
    -A.X <= -b.

    Parameters
    ----------
    objective : matrix
        C. The contents of an SDPA file may stand for all the data.
    constraints : sequence of (matrix, str, float)
        Such as `(A, "<=", b)`, with "==", "<=" or ">=".
    sense : {"min", "max"}
        Which way to optimise.
    blocks : sequence of int, optional
        The orders of X's diagonal blocks, negative for a block that is itself diagonal. Each matrix is then
        a list of its blocks, or a dict by block number.
    trace_bound : float, optional
        Adds tr X <= R. None is needed.

    Examples
    --------
    >>> problem = mwbench.SDP([[0, 1], [1, 0]], [([1, 1], "==", 1)], sense="min")
    >>> round(mwbench.solve(problem).lower, 2)
    -1.0
    """

    _name = "sdp"
    _reads = "sdp"
    _flags = (Flag("trace_bound", float, "add the constraint that tr X is at most this"),)

    def __init__(
        self,
        objective: Any,
        constraints: Any = (),
        *,
        sense: Literal["min", "max"] | None = None,
        blocks: Any = None,
        trace_bound: float | None = None,
    ) -> None:
        if isinstance(objective, BlockSdp):
            if not (isinstance(constraints, tuple) and not constraints) or blocks is not None:
                raise InputError("an SDPA program brings its own constraints and blocks")
            data = from_block_sdp(objective)
            sense = ("max" if objective.maximise else "min") if sense is None else sense
        elif isinstance(objective, Instance):
            raise InputError(f"this problem takes matrices, not an instance of {type(objective).__name__}")
        else:
            data = from_matrices(objective, constraints, blocks)
        if not (isinstance(sense, str) and sense in ("min", "max")):
            raise InputError(f"say sense='min' or sense='max', not {sense!r}")
        if trace_bound is not None and not (
            isinstance(trace_bound, Real) and 0 < trace_bound <= MAX_MAGNITUDE
        ):
            raise InputError(f"the trace bound must be a positive, finite number, not {trace_bound!r}")
        self._data, self._maximise, self.notes = data, sense == "max", data.notes
        self.trace_bound = None if trace_bound is None else float(trace_bound)
        self.n = data.rows.n
        self.labels = range(self.n)

    @staticmethod
    def low_rank(columns: Any, scales: Any = None) -> LowRank:
        """The matrix columns Diag(scales) columns', which is never formed. The scales default to 1."""
        return LowRank(columns, scales)

    def _as_sdpa(self) -> BlockSdp:
        """As SDPA holds it: a maximisation, with slacks for the inequalities and the trace bound."""
        data, rows = self._data, self._data.rows
        if self.trace_bound is not None:
            rows = Rows.stack(self.n, [rows, Rows.trace_at_most(self.n, self.trace_bound)])
        objective = data.objective.scaled(np.array([1.0 if self._maximise else -1.0]))
        return to_block_sdp(objective, rows, data.block_sizes)

    def _identity(self) -> tuple[Any, ...]:
        tables = self._data.objective, self._data.rows
        arrays = (getattr(table, field.name) for table in tables for field in fields(Rows))
        return (self._data.block_sizes, self._maximise, self.trace_bound or 0.0, *arrays)

    @cached_property
    def _program(self) -> Program:
        costs, rows = self._data.objective, with_low_rank_rows(self._data.rows)
        if len(costs.scales):
            objective = Operator(self.n, columns=costs.columns, scales=costs.scales)
        else:
            objective = compact_operator(self.n, costs.row, costs.column, costs.value)
        cover, trace = implied_trace(rows), self.trace_bound
        if cover is not None and (trace is None or cover.trace <= trace * (1 + SAME_TRACE)):
            # A negative bound means that nothing is feasible. Then any bound holds, and a positive one
            # makes the checker confirm the proof in full.
            trace = abs(cover.trace)
        else:
            cover, trace = None, math.inf if trace is None else trace
        blocks = self._data.block_sizes
        return Program(
            objective=objective,
            rows=rows,
            maximise=self._maximise,
            trace=trace,
            cover=cover,
            block_sizes=blocks,
        )

    def _formulate(self) -> Relaxation:
        return self._program.relaxation

    @cached_property
    def _rounding_scale(self) -> float:
        """A loose trace bound must not loosen the tolerance, so the right-hand sides also cap X's entries."""
        program, reaches = self._program, self._program.rows.reaches
        entry_size = program.trace / self.n
        if reaches.any():
            entry_size = min(entry_size, float(np.median(reaches[reaches > 0])))
        elif not program.has_trace:
            entry_size = 1.0
        return ZERO_SHARE * entry_size * float(program.objective.absolute_row_sums().sum())

    def _solve_fast(self, run: Run) -> None:
        with self._proving(run):
            solve_program(self._program, run)
        self._warn_if_bound_is_active(run)

    def _solve_paper(self, run: Run) -> None:
        with self._proving(run):
            if self._program.has_trace:
                with run.restating(dual=self._program.by_row):
                    solve_relaxation(self._relaxation, run)
            else:
                solve_under_guesses(self._program, solve_relaxation, run)
            if run.near_point is not None and not run.done() and not has_verdict(run):
                self._offer_restored(run.near_point.factor, run)
        self._warn_if_bound_is_active(run)

    def _adopt(self, factor: np.ndarray, multipliers: np.ndarray, run: Run) -> None:
        program = self._program
        run.offer_point(Point(program.objective.inner(factor), factor, False, program.violation(factor)))
        with self._proving(run):
            self._offer_restored(factor, run)
        if program.has_trace:
            with run.restating(dual=program.by_row):
                super()._adopt(factor, multipliers, run)
            return
        blocks = Blocks(program)
        bracket = BlockBracket(blocks, program.violation, run)
        bracket.offer_dual(program.by_row(multipliers), float(np.vdot(factor, factor)))
        if run.point is None:
            bracket.try_infeasibility(program.by_row(multipliers), may_assume=False)
        settle_assumption(run)

    @contextmanager
    def _proving(self, run: Run) -> Iterator[None]:
        try:
            with proving_points(self._relaxation, run, self._program):
                yield
        finally:
            settle_assumption(run)

    def _offer_restored(self, factor: np.ndarray, run: Run) -> None:
        """Its steps are a repair, and do not count as the method's iterations."""
        iterations = run.iterations
        if (feasible := restored(self._program, factor, run)) is not None:
            run.offer_point(Point(self._program.objective.inner(feasible), feasible))
        run.iterations = iterations

    def _check(self, result: Result) -> None:
        if not self._program.has_trace:
            check_without_trace(self._program, result)
            return
        if result.assuming is not None:
            raise CheckError("the result assumes a trace bound, but the program has one")
        if result.dual is not None:
            if result.dual.shape != (count := self._data.rows.size,):
                raise CheckError(f"the dual is not a vector of {count} multipliers")
            result = replace(result, dual=self._program.by_family(result.dual))
        super()._check(result)
        self._check_inferred_trace(result)

    def _check_inferred_trace(self, result: Result) -> None:
        """The inference's weights are a dual for max I.X, so the checker can confirm them like any other."""
        program = self._program
        if program.cover is None:
            return
        size = program.trace or 1.0
        largest_trace = replace(
            program.relaxation,
            objective=Operator(self.n, diagonal=np.ones(self.n)),
            maximise=True,
            trace=size,
        )
        proof = replace(result, dual=program.by_family(program.cover.weights))
        try:
            check_proved(largest_trace, proof, program.cover.trace + TRACE_CHECK_SHARE * size)
        except CheckError as error:
            raise CheckError(f"the inferred trace bound is not confirmed: {error}") from None

    def _describe(self, result: Result) -> list[str]:
        program, count = self._program, self._data.rows.size
        sentences = [f"X has order {self.n:,}, under {count:,} constraint{'' if count == 1 else 's'}."]
        if not program.has_trace:
            sentences += _without_trace(result)
        elif program.cover is None:
            claim = "No feasible point exists" if result.status == Status.INFEASIBLE else "The bounds hold"
            sentences.append(f"{claim} under the given trace bound, tr X <= {program.trace:.10g}.")
            if self._is_bound_active(result.factor):
                sentences.append("That bound is active, so a larger one may give a better optimum.")
        elif result.status != Status.INFEASIBLE:
            sentences.append(f"The constraints imply tr X <= {program.trace:.10g}.")
        return sentences

    def _caveat(self, result: Result) -> str | None:
        if not self._program.has_trace:
            trace = result.assuming and result.assuming["trace_bound"]
            return (trace and f"what is listed under `assuming` holds only where tr X <= {trace:g}") or None
        if self._program.cover is not None:
            return None
        return f"this holds under the given trace bound, tr X <= {self._program.trace:.10g}"

    def _is_bound_active(self, factor: np.ndarray | None) -> bool:
        if self._program.cover is not None or factor is None:
            return False
        return float(np.vdot(factor, factor)) >= ACTIVE_SHARE * self._program.trace

    def _warn_if_bound_is_active(self, run: Run) -> None:
        point = run.returned_point()
        if point is not None and self._is_bound_active(point.factor):
            message = (
                f"the trace bound {self._program.trace:g} is active: a larger one may give a better optimum"
            )
            warnings.warn(message, InputWarning, stacklevel=5)


def _without_trace(result: Result) -> list[str]:
    sentences = ["No bound on tr X is known to follow from the constraints."]
    if "improving_ray" in result.evidence:
        return [
            *sentences,
            "The program is probably unbounded. To optimise within a limit, give --trace-bound.",
        ]
    if result.assuming is None:
        return sentences + ([] if result.dual is None else ["The dual is feasible, so its proof needs none."])
    trace, lower, upper = (result.assuming[key] for key in ("trace_bound", "lower", "upper"))
    if "assumed_infeasibility" in result.evidence:
        return [
            *sentences,
            f"No point with tr X <= {trace:g} is feasible, so the program is probably infeasible.",
        ]
    sides = [] if lower is None else [f"at least {directed(lower, DIGITS, up=False)}"]
    sides += [] if upper is None else [f"at most {directed(upper, DIGITS, up=True)}"]
    claim = f"Assuming that an optimal X has tr X <= {trace:g}, the optimum is {' and '.join(sides)}."
    return [*sentences, claim, "That trace is a guess, so the bracket above does not use it."]
