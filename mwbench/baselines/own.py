"""A user's own solver function, behind the interface of the outside solvers."""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from mwbench.baselines.base import Answer, Baseline, Request
from mwbench.baselines.blas import Blas
from mwbench.baselines.scoring import score
from mwbench.kernels import compile_clock
from mwbench.model.families.diagonal import Diagonal
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result, Status
from mwbench.problems.base import Problem, RelaxedProblem


class OwnSolver(Baseline):
    def __init__(self, name: str, function: Callable[..., Any]) -> None:
        self.name, self._function = name, function

    def available(self) -> bool:
        return True

    def supports(self, problem: Problem) -> bool:
        return True

    def blas(self, threads: int) -> Blas | None:
        return None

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
        factor, given = _factor_and_multipliers(returned, problem._relaxation)
        multipliers = _implied_multipliers(factor, problem._relaxation) if given is None else given
        result = score(
            problem,
            lambda run: problem._adopt(factor, multipliers, run),
            request,
            solver=self.name,
            seconds=seconds,
            iterations=0,
            timed_out=late,
        )
        return Answer(
            result=result,
            seconds=seconds,
            claimed=not late,
            objective=problem._in_user_units(problem._relaxation.value(factor)),
            timed_out=late,
            has_dual=given is not None,
        )


def _factor_and_multipliers(returned: Any, relaxation: Relaxation) -> tuple[np.ndarray, np.ndarray | None]:
    pair = isinstance(returned, tuple | list) and len(returned) == 2 and np.ndim(returned[0]) == 2
    factor, multipliers = returned if pair else (returned, None)
    if np.ndim(factor) != 2 or len(factor) != relaxation.n:
        found = f"an array of shape {np.shape(factor)}" if np.ndim(factor) else type(factor).__name__
        raise TypeError(f"a solver returns a Result, or a factor with {relaxation.n:,} rows, not {found}")
    count = sum(family.size for family in relaxation.families)
    if multipliers is not None and np.shape(multipliers) != (count,):
        raise TypeError(f"there are {count:,} constraints, but multipliers of shape {np.shape(multipliers)}")
    factor = np.array(factor, dtype=float)
    multipliers = None if multipliers is None else np.array(multipliers, dtype=float)
    if not all(part is None or np.isfinite(part).all() for part in (factor, multipliers)):
        raise ValueError("the solver returned numbers that are not finite")
    return factor, multipliers


def _implied_multipliers(factor: np.ndarray, relaxation: Relaxation) -> np.ndarray:
    """With only the diagonal constrained, CV = Diag(y) V holds at an optimum. Elsewhere zeros have to do."""
    multipliers = np.zeros(sum(family.size for family in relaxation.families))
    if [type(family) for family in relaxation.families] == [Diagonal] and len(multipliers) == len(factor):
        gradient, lengths = relaxation.sign * (relaxation.objective @ factor), np.square(factor).sum(axis=1)
        np.divide((factor * gradient).sum(axis=1), lengths, out=multipliers, where=lengths > 0)
    return multipliers


def _answer_from_result(result: Result, tol: float, seconds: float, late: bool) -> Answer:
    """The result is held to the tolerance that was asked for, whichever one it was solved to."""
    claimed, status = result.status.is_answer, result.status
    if result.gap is not None and result.gap <= tol:
        status = Status.OPTIMAL
    elif result.tol > tol and status in (Status.OPTIMAL, Status.EPS_FEASIBLE):
        status = Status.ITERATION_LIMIT
    held = dataclasses.replace(result, tol=tol, status=status)
    return Answer(result=held, seconds=seconds, claimed=claimed, iterations=result.iterations, timed_out=late)
