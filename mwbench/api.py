"""The public functions: read, solve, save, load and verify."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mwbench import formats
from mwbench.certificates.fields import check_fields
from mwbench.certificates.result_file import load, save
from mwbench.certificates.summary import Verification, check_summary
from mwbench.kernels import compile_clock
from mwbench.model.instances import Graph
from mwbench.model.options import DEFAULT_TOL, Method, Options, Sparsify, Step
from mwbench.model.result import Progress, Result, Rounded
from mwbench.model.run import Run
from mwbench.problems.base import Problem
from mwbench.problems.registry import problem_class
from mwbench.support.cores import available_cores
from mwbench.support.errors import CheckError, InputError

__all__ = ["load", "read", "save", "solve", "verify", "write_sdpa"]


def read(problem: str, path: str | os.PathLike[str], **options: Any) -> Problem:
    """The named problem, on the instance in a file ("-" is standard input).

    `options` are the command line's reading and problem options, such as `format` or `balance`.
    """
    cls = problem_class(problem)
    given = {name: value for name, value in options.items() if value is not None}
    settings = {flag.name: given.pop(flag.name) for flag in cls._flags if flag.name in given}
    build: Callable[..., Problem] = cls
    instance = formats.read(path, cls._reads, **given)
    built = build(replace(instance, fresh=True) if isinstance(instance, Graph) else instance, **settings)
    built._read_options = given
    return built


def write_sdpa(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write an `SDP` as a sparse SDPA file. That format maximises, so a minimised objective is negated."""
    if not hasattr(problem, "_as_sdpa"):
        raise InputError(f"write_sdpa takes an mwbench.SDP, not {type(problem).__name__}")
    formats.write(problem._as_sdpa(), path)


def solve(
    problem: Problem,
    *,
    method: Method = "fast",
    tol: float = DEFAULT_TOL,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    step: Step = "adaptive",
    sparsify: Sparsify = "auto",
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Bracket the optimum of the problem's relaxation to a relative gap of `tol`, then round.

    A limit or Ctrl-C returns the best valid bracket so far. `step` and `sparsify` apply to the paper's
    method. `threads` defaults to every available core. `progress` is called a few times a second.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a problem such as mwbench.MaxCut(...), not {type(problem).__name__}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, such as print, not {type(progress).__name__}")
    options = Options(
        method=method,
        tol=tol,
        time_limit=time_limit,
        max_iterations=max_iterations,
        seed=seed,
        threads=available_cores() if threads is None else threads,
        step=step,
        sparsify=sparsify,
    )
    engine = problem._solve_fast if method == "fast" else problem._solve_paper
    return run_engine(problem, engine, options, progress)


def run_engine(
    problem: Problem,
    engine: Callable[[Run], None],
    options: Options,
    progress: Callable[[Progress], None] | None = None,
    *,
    rounding: bool = True,
) -> Result:
    """Let `engine` fill a run, round what it found, and gather the result."""
    compiled_before = compile_clock.seconds()
    run = Run(options, maximise=problem._maximise, progress=progress)
    with run.team.working(), _winding_down_on_interrupt(run):
        run.restart_clock()
        with _stopping_on_interrupt(run):
            run.zero_scale, run.rounding_scale = problem._zero_scale, problem._rounding_scale
            engine(run)
        solve_seconds, status = run.seconds, run.status()
        point = run.returned_point()
        if rounding and point is not None:
            with _stopping_on_interrupt(run):
                problem._round(point.factor, run)
    rounding_seconds = run.seconds - solve_seconds
    proof = run.infeasibility or run.bound
    rounded = None
    if run.rounded is not None:
        value, vector = run.rounded
        rounded = Rounded(float(value), problem._assignment(vector), vector)
    lower, upper = run.reported_bracket()
    return Result(
        problem=problem._name,
        method=options.method,
        engine=run.engine,
        n=int(problem.n),
        seed=int(options.seed),
        threads=int(options.threads),
        tol=float(options.tol),
        status=status,
        lower=lower,
        upper=upper,
        gap=None if lower is None or upper is None else run.gap,
        objective=None if point is None else float(point.value),
        max_violation=None if point is None else float(point.violation),
        failure_probability=run.failure_probability,
        factor=None if point is None else point.factor,
        dual=None if proof is None else proof.dual,
        evidence=run.evidence(),
        rounded=rounded,
        history=tuple(run.history),
        solve_seconds=solve_seconds,
        compile_seconds=compile_clock.seconds() - compiled_before,
        rounding_seconds=rounding_seconds,
        iterations=int(run.iterations),
        oracle_calls=int(run.oracle_calls),
        matvecs=int(run.matvecs),
        operations=int(run.operations),
        fingerprint=problem._fingerprint,
        settings={**problem._read_options, **problem._settings()},
    )


def verify(result: Result, problem: Problem) -> Verification:
    """Confirm the result's bounds, status and rounded value from its evidence, with NumPy and SciPy alone."""
    if not (isinstance(result, Result) and isinstance(problem, Problem)):
        given = f"{type(result).__name__} and {type(problem).__name__}"
        raise InputError(
            f"verify takes a result and a problem (see mwbench.load and mwbench.read), not {given}"
        )
    try:
        check_fields(result)
        if result.fingerprint != problem._fingerprint:
            raise CheckError("the result belongs to another instance")
        check_summary(result, problem._maximise, problem._zero_scale, problem._rounded_value)
        problem._check(result)
    except CheckError as error:
        return Verification(passed=False, reason=str(error))
    except InputError:
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        # Each problem has evidence of its own, and a wrong shape can fail anywhere in its check.
        return Verification(passed=False, reason=f"the result's arrays do not fit the problem: {error}")
    return Verification(passed=True, reason=None)


@contextmanager
def _winding_down_on_interrupt(run: Run) -> Iterator[None]:
    """A first Ctrl-C asks the engine to finish its bracket, and a second one stops it where it is."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def on_interrupt(*_: object) -> None:
        if run.interrupted:
            raise KeyboardInterrupt
        run.interrupted = True

    signal.signal(signal.SIGINT, on_interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def _stopping_on_interrupt(run: Run) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        run.interrupted = True
