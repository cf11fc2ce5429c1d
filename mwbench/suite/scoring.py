"""One solve by one solver, as a job's measurements. Every answer goes through the checker, off the clock."""

import dataclasses
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mwbench import api
from mwbench.baselines import SOLVERS, Answer, Baseline, Request
from mwbench.baselines.blas import Blas
from mwbench.baselines.own import OwnSolver
from mwbench.model.options import Options, Step
from mwbench.model.result import Result, Status, relative_gap
from mwbench.problems.base import Problem
from mwbench.suite.experiment import THEORY_SERIES, Outcome
from mwbench.suite.literal import measure_literal
from mwbench.suite.processes.child import on_the_clock
from mwbench.suite.store import Row

OUR_METHODS: dict[str, Row] = {
    "fast": {"method": "fast"},
    "paper": {"method": "paper", "step": "adaptive"},
    THEORY_SERIES: {"method": "paper", "step": "theory"},
    "paper-no-checkpoints": {"method": "paper", "checkpoints": False},
    "paper-long-oracle": {"method": "paper", "short_oracle": False},
    "paper-no-hybrid": {"method": "paper", "hybrid": False},
    "paper-unsampled": {"method": "paper", "sparsify": "off"},
}
# The algorithm as written, by its step. These answer with what the theorems promise, and not with a gap.
LITERAL_METHODS: dict[str, Step] = {"paper-literal": "adaptive", "paper-literal-theory": "theory"}
# An engine keeps time back for its last proof, so it meets the limit a little early.
TIMED_OUT_SHARE = 0.9
# A claim of success is wrong, and not merely loose, if the checked gap is this many times the tolerance.
WRONG_GAP = 10.0
MAX_HISTORY_POINTS = 40
_COUNTS = ("iterations", "oracle_calls", "matvecs", "operations")


def measure_solve(
    problem: Problem,
    solver: str,
    custom: Callable[..., Any] | None,
    *,
    max_iterations: int | None = None,
    history: bool = False,
    **settings: Any,
) -> Row:
    """`settings` are tol, threads, time_limit and seed. `max_iterations` binds our own methods only."""
    described = {"n": problem.n, "fingerprint": problem._fingerprint[:16]}
    if custom is None and solver in OUR_METHODS:
        options = Options(**OUR_METHODS[solver], **settings, max_iterations=max_iterations)
        return described | _measure_ours(problem, options, history)
    if custom is None and solver in LITERAL_METHODS:
        options = Options(
            method="paper", step=LITERAL_METHODS[solver], **settings, max_iterations=max_iterations
        )
        return described | _measure_literal(problem, options)
    baseline = SOLVERS[solver] if custom is None else OwnSolver(solver, custom)
    if not baseline.available():
        return described | {"outcome": Outcome.MISSING_SOLVER, "seconds": None}
    if not baseline.supports(problem):
        return described | {"outcome": Outcome.UNSUPPORTED, "seconds": None}
    version = {} if custom else {"solver_version": baseline.version()}
    return described | version | _measure_baseline(problem, baseline, **settings)


def _measure_literal(problem: Problem, options: Options) -> Row:
    """The run is ok only if the checker confirms the theorem's promise."""
    with on_the_clock(options.time_limit or 0.0):
        row = measure_literal(problem, options)
    if row["promise_kept"]:
        outcome = Outcome.OK
    else:
        outcome = Outcome.WRONG_ANSWER if row["finished"] else _cut_short(row["seconds"], options)
    oracle = row["oracle_calls_bound"] * row["lanczos_steps_bound"] * row["step_cost_bound"]
    bound = row["guesses_bound"] * row["iterations_bound"] * (oracle + row["rows"])  # Corollary 1.
    return row | {"outcome": outcome, "operations_bound": bound}


def _cut_short(seconds: float, options: Options) -> Outcome:
    late = options.time_limit is not None and seconds >= TIMED_OUT_SHARE * options.time_limit
    return Outcome.TIME_LIMIT if late else Outcome.STOPPED_SHORT


def _measure_ours(problem: Problem, options: Options, history: bool) -> Row:
    engine = problem._solve_paper if options.method == "paper" else problem._solve_fast
    with on_the_clock(options.time_limit or 0.0):
        result = api.run_engine(problem, engine, options, rounding=False)
    check, claimed = api.verify(result, problem), result.status.is_answer
    if _closed(result):
        outcome = Outcome.OK
    else:
        late = result.status is Status.TIME_LIMIT
        outcome = Outcome.TIME_LIMIT if late else _cut_short(result.solve_seconds, options)
    return {
        "outcome": outcome if check else Outcome.WRONG_ANSWER,
        "message": check.reason or "",
        "seconds": result.solve_seconds,
        **_bracket(result),
        "claimed": claimed,
        "confirmed": claimed and check.passed,
        "engine": result.engine,
        **{name: getattr(result, name) for name in _COUNTS},
        **({"history": _history(result, problem)} if history else {}),
    }


def _measure_baseline(problem: Problem, baseline: Baseline, time_limit: float, **settings: Any) -> Row:
    """Its time is that of the last attempt, which reached the gap; its claim is that of the first."""
    attempts = _Attempts(baseline, time_limit)
    answer = attempts.solve(problem, tighten=True, **settings)
    first, result = attempts.answers[0], answer.result
    fault = None if result is None else api.verify(result, problem).reason
    confirmed = first.result is not None and first.result.status.is_answer
    if confirmed and first.result is not None:
        confirmed = not fault if first.result is result else api.verify(first.result, problem).passed
    outcome, message = _judge(answer, fault, settings["tol"])
    if not answer.has_dual:
        confirmed = outcome == Outcome.OK and len(attempts.answers) == 1
    return {
        "outcome": outcome,
        "message": message,
        "seconds": answer.seconds,
        **({} if result is None else _bracket(result)),
        **_reference(answer),
        **({} if answer.blas is None else {"blas": answer.blas.name, "blas_threads": answer.blas.threads}),
        "claimed": first.claimed,
        "confirmed": first.claimed and confirmed,
        "iterations": answer.iterations,
        "own_objective": answer.objective,
        "solver_tol": answer.solver_tol,
        "dimacs_errors": answer.dimacs_errors,
    }


def _judge(answer: Answer, fault: str | None, tol: float) -> tuple[Outcome, str]:
    result, measure = answer.result, answer.reference or answer.result
    gap = np.inf if measure is None or measure.gap is None else measure.gap
    if fault is not None:
        return Outcome.WRONG_ANSWER, fault
    if result is not None and answer.reference is None and _closed(result):
        return Outcome.OK, answer.note
    if result is not None and answer.reference is not None and gap <= tol:
        return Outcome.OK, "it returns no dual, so its point was measured against our bound"
    if answer.timed_out:
        return Outcome.TIME_LIMIT, answer.note
    if measure is None:
        return Outcome.CRASH, answer.note
    if result is None and answer.claimed and gap <= tol:
        return Outcome.UNCHECKED, answer.note
    if answer.claimed and gap > WRONG_GAP * tol and result is None:
        return Outcome.WRONG_ANSWER, "it claimed success, but our checked bracket refutes its value"
    if (
        answer.claimed
        and gap > WRONG_GAP * tol
        and result is not None
        and not (answer.has_dual and result.status.is_answer)
    ):
        return (
            Outcome.WRONG_ANSWER,
            "it claimed success, but its solution proves no bracket near the tolerance",
        )
    return Outcome.STOPPED_SHORT, answer.note


def _reference(answer: Answer) -> Row:
    """A value alone has no bracket, and so no gap."""
    if answer.reference is None:
        return {}
    return {"value_error": answer.reference.gap} if answer.result is None else answer.reference._asdict()


def _closed(result: Result) -> bool:
    """Whether the bracket is as good as asked for. Where it has one side only, eps-feasible is the best."""
    return result.status.is_answer and (result.status != Status.EPS_FEASIBLE or result.gap is None)


def _bracket(result: Result) -> Row:
    return {name: getattr(result, name) for name in ("status", "lower", "upper", "gap", "max_violation")}


def _history(result: Result, problem: Problem) -> list[list[float | None]]:
    """Seconds, lower, upper and gap, thinned evenly on a logarithmic axis."""
    moments = [(point.seconds, point.lower, point.upper) for point in result.history]
    if not moments or (result.lower is None and result.upper is None):
        return []
    moments.append((result.solve_seconds, result.lower, result.upper))
    if len(moments) > MAX_HISTORY_POINTS:
        places = np.unique(np.geomspace(1, len(moments), MAX_HISTORY_POINTS).round().astype(int))
        moments = [moments[place - 1] for place in places]
    return [
        [None if value is None else float(f"{value:.7g}") for value in (*moment, gap)]
        for moment in moments
        for gap in [relative_gap(*moment[1:], problem._zero_scale)]
    ]


class _Attempts(Baseline):
    """Gives each attempt of a baseline the whole time limit, since only the last one is timed."""

    def __init__(self, baseline: Baseline, time_limit: float) -> None:
        self._baseline, self._time_limit = baseline, time_limit
        self.answers: list[Answer] = []

    def supports(self, problem: Problem) -> bool:
        return self._baseline.supports(problem)

    def blas(self, threads: int) -> Blas | None:
        return self._baseline.blas(threads)

    def attempt(self, problem: Problem, request: Request) -> Answer:
        deadline, calling = time.perf_counter() + self._time_limit, partial(on_the_clock, self._time_limit)
        request = dataclasses.replace(request, deadline=deadline, calling=calling)
        self.answers.append(self._baseline.attempt(problem, request))
        return self.answers[-1]
