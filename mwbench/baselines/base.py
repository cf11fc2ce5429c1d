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

from mwbench.baselines.blas import Blas, of_package
from mwbench.baselines.reference import Reference, Yardstick
from mwbench.model.result import Result, Status
from mwbench.problems.base import Problem
from mwbench.support.limits import available_memory, in_units

# One tightening multiplies the solver's tolerance by the share of the gap wanted, kept within these.
LEAST_TIGHTENING, MOST_TIGHTENING = 0.5, 0.1
TIGHTEST_TOL = 1e-10


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """An outside solver's answer, and what it proves.

    Attributes
    ----------
    result : Result or None
        The bracket that its primal and dual prove, which `verify` checks. None if it wrote no solution.
    seconds : float
        Its own time, without modelling and without our scoring.
    claimed : bool
        Whether it said that it had succeeded.
    objective : float or None
        Its own value, in the problem's units. This is not a bound.
    iterations : int
        By its own count.
    dimacs_errors : tuple of float or None
        The six error measures of the seventh DIMACS challenge.
    timed_out : bool
        Whether the time limit stopped it.
    solver_tol : float or None
        The tolerance that it was given.
    note : str
        The form that it was given, or why there is no result.
    has_dual : bool
        False if it returned a point alone.
    reference : tuple or None
        For an answer without a solution or a dual: `lower`, `upper` and `gap`, taken with the help of a
        checked bracket of the fast method. For a value alone, `gap` is its distance from that bracket.
    blas : tuple or None
        The `name` of the BLAS that it ran on, and the `threads` that this really had. None if unknown.

    Examples
    --------
    >>> from mwbench.baselines import SOLVERS
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> answer = SOLVERS["clarabel"].solve(problem, tol=1e-3)
    >>> answer.claimed, answer.result.lower <= 2.25 <= answer.result.upper
    (True, True)
    """

    result: Result | None
    seconds: float
    claimed: bool
    objective: float | None = None
    iterations: int = 0
    dimacs_errors: tuple[float, ...] | None = None
    timed_out: bool = False
    solver_tol: float | None = None
    note: str = ""
    has_dual: bool = True
    reference: Yardstick | None = None
    blas: Blas | None = None


@dataclass(frozen=True, kw_only=True)
class Request:
    """The settings of one run, as `Baseline.attempt` receives them.

    Attributes
    ----------
    tol : float
        The gap that the answer is scored against.
    solver_tol : float
        The tolerance to give the solver.
    threads, seed : int
        To give the solver, if it takes them.
    deadline : float
        On the clock of `time.perf_counter`. It may be infinite.
    memory_limit : float
        In bytes.
    calling : callable
        Gives a context to enter around each call of the solver, so that a runner can kill one that overruns.

    Examples
    --------
    >>> from mwbench.baselines import Request
    >>> request = Request(tol=0.01, solver_tol=0.01, threads=1, deadline=0.0, seed=0, memory_limit=1e9)
    >>> request.seconds_left
    0.0
    """

    tol: float
    solver_tol: float
    threads: int
    deadline: float
    seed: int
    memory_limit: float
    calling: Callable[[], AbstractContextManager[None]] = nullcontext

    def __post_init__(self) -> None:
        # These go into option files and foreign setters, which misread NumPy's numbers or ignore them.
        for name in ("tol", "solver_tol", "deadline"):
            object.__setattr__(self, name, float(getattr(self, name)))
        for name in ("threads", "seed"):
            object.__setattr__(self, name, int(getattr(self, name)))

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.perf_counter(), 0.0)

    def require_memory(self, estimate: float, solver: str) -> None:
        """Raise MemoryError if `solver` would need more than the limit, by this `estimate` in bytes."""
        if estimate > self.memory_limit:
            needed, granted = in_units(estimate), in_units(self.memory_limit)
            raise MemoryError(f"{solver} would need about {needed} of memory, and has {granted}")


class Baseline(ABC):
    """An outside solver. `SOLVERS` holds one of each, by name.

    Attributes
    ----------
    name : str
        As on the command line.
    interior_point : bool
        Whether it is an interior-point method.
    module, distribution : str
        Its Python package, as imported and as installed. An adapter without one overrides `available`,
        `version` and `blas`.

    Examples
    --------
    >>> from mwbench.baselines import SOLVERS
    >>> problem, clarabel = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]]), SOLVERS["clarabel"]
    >>> clarabel.available() and clarabel.supports(problem)
    True
    >>> clarabel.solve(problem, tol=1e-4, tighten=True).result.gap <= 1e-4
    True
    """

    name: str
    interior_point: bool
    module: str
    distribution: str

    def available(self) -> bool:
        """Whether it is installed."""
        return importlib.util.find_spec(self.module) is not None

    def version(self) -> str:
        """Its version, or a digest of its program."""
        return importlib.metadata.version(self.distribution)

    def blas(self, threads: int) -> Blas | None:
        """The BLAS that it runs on when asked for this many threads. Call it after a solve."""
        return of_package(self.distribution, threads) if hasattr(self, "distribution") else None

    @abstractmethod
    def supports(self, problem: Problem) -> bool:
        """Whether it takes this problem."""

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
        """Run the solver, and score its answer.

        Parameters
        ----------
        problem : Problem
            One that it supports.
        tol : float
            The solver's own tolerance, and the gap that the answer is scored against.
        threads, seed : int
            For the solver.
        time_limit : float, optional
            Seconds, for all the runs together.
        tighten : bool
            Run it afresh at ever smaller tolerances until the gap meets `tol`, and report the last run alone.
        memory_limit : float, optional
            In bytes. A hopeless size raises MemoryError at once.

        Returns
        -------
        Answer
            With the bracket that it proves.
        """
        seconds = math.inf if time_limit is None else time_limit
        request = Request(
            tol=tol,
            solver_tol=tol,
            threads=threads,
            deadline=time.perf_counter() + seconds,
            seed=seed,
            memory_limit=available_memory() if memory_limit is None else memory_limit,
        )
        reference = Reference(problem, tol=request.tol, threads=request.threads, seconds=seconds)
        while True:
            answer = self.attempt(problem, request)
            measured = _against_reference(answer, reference)
            answer = dataclasses.replace(answer, solver_tol=request.solver_tol, reference=measured)
            tighter = _tighter_tolerance(answer, request) if tighten else None
            if tighter is None or request.seconds_left == 0:
                timed_out = answer.timed_out or tighter is not None
                return dataclasses.replace(answer, timed_out=timed_out, blas=self.blas(request.threads))
            request = dataclasses.replace(request, solver_tol=tighter)


def _against_reference(answer: Answer, reference: Reference) -> Yardstick | None:
    if answer.objective is None:
        return None
    if answer.result is None:
        return reference.for_value(answer.objective)
    if answer.has_dual or answer.result.status is Status.OPTIMAL:
        return None
    return reference.for_point(answer.result, answer.objective)


def _tighter_tolerance(answer: Answer, request: Request) -> float | None:
    """The tolerance to try next, or None if the gap is met or another run cannot help."""
    result, measure = answer.result, answer.reference or answer.result
    if measure is None or answer.timed_out or not answer.claimed or request.solver_tol <= TIGHTEST_TOL:
        return None
    if result is not None and result.status.is_answer and result.gap is None:
        return None
    if measure.gap is not None and measure.gap <= request.tol:
        return None
    share = request.tol / measure.gap if measure.gap else 0.0
    return max(request.solver_tol * min(max(share, MOST_TIGHTENING), LEAST_TIGHTENING), TIGHTEST_TOL)
