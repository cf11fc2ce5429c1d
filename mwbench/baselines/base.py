"""What every outside solver looks like to the suite."""

import dataclasses
import importlib.metadata
import importlib.util
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from mwbench.model.result import Result, Status
from mwbench.problems.base import Problem
from mwbench.support.limits import available_memory, in_units

# One tightening multiplies the solver's tolerance by the share of the gap wanted, kept within these.
LEAST_TIGHTENING, MOST_TIGHTENING = 0.5, 0.1
TIGHTEST_TOL = 1e-10


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """An outside solver's answer, and what it proves."""

    result: Result | None  # The bracket proved by its primal and dual. None if it wrote no solution.
    seconds: float  # Its own time, without modelling and without our scoring.
    claimed: bool  # Whether it said that it had succeeded.
    objective: float | None = None  # Its own value, in the user's units. Not a bound.
    iterations: int = 0
    dimacs_errors: tuple[float, ...] | None = None
    timed_out: bool = False
    solver_tol: float | None = None  # The tolerance that it was given.
    note: str = ""  # The form that it was given, or why there is no result.


@dataclass(frozen=True, kw_only=True)
class Request:
    """The settings of one run."""

    tol: float  # The gap that the answer is scored against.
    solver_tol: float
    threads: int
    deadline: float  # On the clock of `time.perf_counter`; may be infinite.
    seed: int
    memory_limit: float
    # Entered around each call of the solver itself, so that a runner can kill one that overruns.
    calling: Callable[[], AbstractContextManager[None]] = nullcontext

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    def require_memory(self, estimate: float, solver: str) -> None:
        if estimate > self.memory_limit:
            needed, granted = in_units(estimate), in_units(self.memory_limit)
            raise MemoryError(f"{solver} would need about {needed} of memory, and has {granted}")


class Baseline(ABC):
    """An adapter names its Python package in `module` and `distribution`, or overrides the two methods."""

    name: str
    interior_point: bool
    module: str
    distribution: str

    def available(self) -> bool:
        return importlib.util.find_spec(self.module) is not None

    def version(self) -> str:
        return importlib.metadata.version(self.distribution)

    @abstractmethod
    def supports(self, problem: Problem) -> bool: ...

    @abstractmethod
    def attempt(self, problem: Problem, request: Request) -> Answer:
        """Run the solver once, and score what it returns."""

    def solve(
        self,
        problem: Problem,
        *,
        tol: float,
        threads: int = 1,
        time_limit: float | None = None,
        seed: int = 0,
        tighten: bool = False,
        memory_limit: float | None = None,
    ) -> Answer:
        """Run the solver at its own tolerance `tol`. A hopeless size raises MemoryError at once.

        With `tighten`, run it afresh at ever smaller tolerances until the checked gap meets `tol`, and
        report the last run alone. `time_limit` covers all the runs; `memory_limit` is in bytes.
        """
        request = Request(
            tol=tol,
            solver_tol=tol,
            threads=threads,
            deadline=time.perf_counter() + (math.inf if time_limit is None else time_limit),
            seed=seed,
            memory_limit=available_memory() if memory_limit is None else memory_limit,
        )
        while True:
            answer = dataclasses.replace(self.attempt(problem, request), solver_tol=request.solver_tol)
            tighter = _tighter_tolerance(answer, request) if tighten else None
            if tighter is None:
                return answer
            if request.seconds_left == 0:
                return dataclasses.replace(answer, timed_out=True)
            request = dataclasses.replace(request, solver_tol=tighter)


def _tighter_tolerance(answer: Answer, request: Request) -> float | None:
    """The tolerance to try next, or None if the gap is met or another run cannot help."""
    result = answer.result
    if result is None or answer.timed_out or not answer.claimed or request.solver_tol <= TIGHTEST_TOL:
        return None
    if result.status is Status.OPTIMAL or (result.status.is_answer and result.gap is None):
        return None
    share = request.tol / result.gap if result.gap else 0.0
    return max(request.solver_tol * min(max(share, MOST_TIGHTENING), LEAST_TIGHTENING), TIGHTEST_TOL)
