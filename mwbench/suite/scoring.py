"""One solve by one solver, as a job's measurements. Every answer goes through the checker, off the clock."""

import dataclasses
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mwbench import api
from mwbench.baselines import SOLVERS, Answer, Baseline, Request
from mwbench.baselines.scoring import score
from mwbench.kernels import compile_clock
from mwbench.model.options import Options
from mwbench.model.result import Result, Status, relative_gap
from mwbench.problems.base import Problem, RelaxedProblem
from mwbench.suite.experiment import THEORY_SERIES, Outcome
from mwbench.suite.processes.child import on_the_clock
from mwbench.suite.store import Row

OUR_METHODS: dict[str, Row] = {
    "fast": {"method": "fast"},
    "paper": {"method": "paper", "step": "adaptive"},
    THEORY_SERIES: {"method": "paper", "step": "theory"},
}
# A claim of success is wrong, and not merely loose, if the checked gap is this many times the tolerance.
WRONG_GAP = 10.0
MAX_HISTORY_POINTS = 40
_COUNTS = ("iterations", "oracle_calls", "matvecs", "operations")


def measure_solve(
    problem: Problem,
    solver: str,
    custom: Callable[..., Any] | None,
    *,
    as_published: bool,
    **settings: Any,
) -> Row:
    """`settings` are tol, threads, time_limit and seed.

    With `as_published`, the paper's method makes one search at eps = tol, and is done whatever gap it leaves.
    """
    described = {"n": problem.n, "fingerprint": problem._fingerprint[:16]}
    if custom is None and solver in OUR_METHODS:
        return described | _measure_ours(problem, solver, as_published, settings)
    baseline = SOLVERS[solver] if custom is None else _Custom(solver, custom)
    if not baseline.available():
        return described | {"outcome": Outcome.MISSING_SOLVER, "seconds": None}
    if not baseline.supports(problem):
        return described | {"outcome": Outcome.UNSUPPORTED, "seconds": None}
    version = {} if custom else {"solver_version": baseline.version()}
    return described | version | _measure_baseline(problem, baseline, **settings)


def _measure_ours(problem: Problem, solver: str, as_published: bool, settings: Row) -> Row:
    paper = OUR_METHODS[solver]["method"] == "paper"
    options = Options(**OUR_METHODS[solver], **settings, single_search=paper and as_published)
    engine = problem._solve_paper if paper else problem._solve_fast
    with on_the_clock(settings["time_limit"]):
        result = api.run_engine(problem, engine, options, rounding=False)
    check, claimed = api.verify(result, problem), result.status.is_answer
    outcome = Outcome.OK
    if not _closed(result) and result.solve_seconds >= settings["time_limit"]:
        outcome = Outcome.TIME_LIMIT
    elif not _closed(result) and not options.single_search:
        outcome = Outcome.STOPPED_SHORT
    return {
        "outcome": outcome if check else Outcome.WRONG_ANSWER,
        "message": check.reason or "",
        "seconds": result.solve_seconds,
        **_bracket(result),
        "claimed": claimed,
        "confirmed": claimed and check.passed,
        "engine": result.engine,
        **{name: getattr(result, name) for name in _COUNTS},
        # One seed's history is enough to draw, and keeps the rows small.
        "history": _history(result, problem) if settings["seed"] == 0 else [],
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
    outcome, message = _judge(answer, fault)
    return {
        "outcome": outcome,
        "message": message,
        "seconds": answer.seconds,
        **({} if result is None else _bracket(result)),
        "claimed": first.claimed,
        "confirmed": first.claimed and confirmed,
        "iterations": answer.iterations,
        "own_objective": answer.objective,
        "solver_tol": answer.solver_tol,
        "dimacs_errors": answer.dimacs_errors,
    }


def _judge(answer: Answer, fault: str | None) -> tuple[Outcome, str]:
    result = answer.result
    if fault is not None:
        return Outcome.WRONG_ANSWER, fault
    if result is not None and _closed(result):
        return Outcome.OK, answer.note
    if answer.timed_out:
        return Outcome.TIME_LIMIT, answer.note
    if result is None and answer.claimed and answer.objective is not None:
        return Outcome.UNCHECKED, answer.note
    if result is None:
        return (Outcome.CRASH if answer.objective is None else Outcome.STOPPED_SHORT), answer.note
    if answer.claimed and not result.status.is_answer and (result.gap or np.inf) > WRONG_GAP * result.tol:
        return (
            Outcome.WRONG_ANSWER,
            "it claimed success, but its solution proves no bracket near the tolerance",
        )
    return Outcome.STOPPED_SHORT, answer.note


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

    def attempt(self, problem: Problem, request: Request) -> Answer:
        deadline, calling = time.perf_counter() + self._time_limit, partial(on_the_clock, self._time_limit)
        request = dataclasses.replace(request, deadline=deadline, calling=calling)
        self.answers.append(self._baseline.attempt(problem, request))
        return self.answers[-1]


class _Custom(Baseline):
    """The function of a user's `Solver`."""

    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self._function = name, function

    def available(self) -> bool:
        return True

    def supports(self, problem: Problem) -> bool:
        return True

    def attempt(self, problem: Problem, request: Request) -> Answer:
        settings = {"tol": request.solver_tol, "threads": request.threads, "seed": request.seed}
        started = time.perf_counter() - compile_clock.seconds()
        with request.calling():
            returned = self._function(problem, time_limit=request.seconds_left, **settings)
        seconds = time.perf_counter() - compile_clock.seconds() - started
        late = request.seconds_left == 0
        if isinstance(returned, Result):
            return _answer_from_result(returned, request.tol, seconds, late)
        if not isinstance(problem, RelaxedProblem):
            raise TypeError(f"a solver of {problem._name} must return a mwbench.Result")
        factor, multipliers = (np.array(part, dtype=float) for part in returned)
        result = score(
            problem,
            lambda run: problem._adopt(factor, multipliers, run),
            request,
            solver=self.name,
            seconds=seconds,
            iterations=0,
            timed_out=late,
        )
        return Answer(result=result, seconds=seconds, claimed=not late, timed_out=late)


def _answer_from_result(result: Result, tol: float, seconds: float, late: bool) -> Answer:
    """The result is held to the tolerance that was asked for, whichever one it was solved to."""
    claimed, status = result.status.is_answer, result.status
    if result.gap is not None and result.gap <= tol:
        status = Status.OPTIMAL
    elif result.tol > tol and status in (Status.OPTIMAL, Status.EPS_FEASIBLE):
        status = Status.ITERATION_LIMIT
    held = dataclasses.replace(result, tol=tol, status=status)
    return Answer(result=held, seconds=seconds, claimed=claimed, iterations=result.iterations, timed_out=late)
