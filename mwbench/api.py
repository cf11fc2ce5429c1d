"""The public functions: read, solve, save, load and verify."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mwbench import formats
from mwbench.certificates.result_file import load, save
from mwbench.kernels import compile_clock
from mwbench.model.instances import Graph
from mwbench.model.options import DEFAULT_TOL, Method, Options, Sparsify, Step
from mwbench.model.result import Progress, Result, Rounded
from mwbench.model.run import Run
from mwbench.problems.base import Problem
from mwbench.problems.registry import problem_class
from mwbench.support.cores import available_cores
from mwbench.support.errors import InputError
from mwbench.verification import verify

__all__ = ["load", "read", "save", "solve", "verify", "write_sdpa"]

# The share of a time limit that is kept for the rounding.
ROUNDING_SHARE = 0.05


def read(problem: str, path: str | os.PathLike[str], **options: Any) -> Problem:
    """Read a problem from a file.

    Parameters
    ----------
    problem : str
        Its name on the command line, such as "maxcut".
    path : str or path
        The file; "-" is standard input.
    **options
        The command line's reading and problem options, such as `format` or `balance`.

    Returns
    -------
    Problem
        Ready for `solve`.

    Raises
    ------
    InputError
        If the input is bad. The message names the cause.

    Examples
    --------
    >>> with open("triangle.txt", "w") as file:
    ...     _ = file.write("a b\\nb c\\nc a\\n")
    >>> list(mwbench.read("maxcut", "triangle.txt").labels)
    ['a', 'b', 'c']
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
    """Write a problem's relaxation as a sparse SDPA file.

    That format maximises, so a minimised objective is negated. A constant in the objective gets a diagonal
    entry of its own, fixed at 1.

    Parameters
    ----------
    problem : Problem
        Any but `LP` and `Haplotypes`.
    path : str or path
        The file.

    Examples
    --------
    >>> problem = mwbench.SDP([[0, 1], [1, 0]], [([1, 1], "==", 1)], sense="max")
    >>> mwbench.write_sdpa(problem, "small.dat-s")
    >>> mwbench.read("sdp", "small.dat-s").n
    2
    """
    if not isinstance(problem, Problem):
        raise InputError(
            f"write_sdpa takes a problem such as mwbench.MaxCut(...), not {type(problem).__name__}"
        )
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
    polish: float | None = None,
    start: Result | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Bracket the optimum of a problem's relaxation, then round it to a solution.

    A limit or Ctrl-C returns the best valid bracket so far.

    Parameters
    ----------
    problem : Problem
        Such as `MaxCut(graph)`, or what `read` returns.
    method : {"fast", "paper"}
        The tuned engines, or the algorithm of Arora, Hazan and Kale.
    tol : float
        The relative gap to reach, from 1e-9 to below 1.
    time_limit : float, optional
        Seconds, without compilation.
    max_iterations : int, optional
        A limit that repeats exactly, unlike a time limit.
    seed : int
        Fixes every random choice.
    threads : int, optional
        By default, every available core.
    step : {"adaptive", "theory"}
        The step size of the paper's method: adapted as it goes, or the one in the proof.
    sparsify : {"auto", "on", "off"}
        Whether the paper's method samples its matrices (Lemma 3). With "auto" it does where that leaves
        fewer entries.
    polish : float, optional
        Up to this many more seconds for the rounded solution and its bound. The default is a small fixed
        effort, and 0 skips every search.
    start : Result, optional
        An earlier result of the same size to start from. The objective may have changed since. General SDPs
        and the relatives of max-cut use it with the fast method.
    progress : callable, optional
        Called with a `Progress` a few times a second.

    Returns
    -------
    Result
        The bracket, its evidence and the rounded solution.

    Raises
    ------
    InputError
        If the input is bad. The message names the cause.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem, tol=1e-4)
    >>> result.lower <= 2.25 <= result.upper, result.rounded.value
    (True, 2.0)
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a problem such as mwbench.MaxCut(...), not {type(problem).__name__}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, such as print, not {type(progress).__name__}")
    if start is not None and not isinstance(start, Result):
        raise InputError(f"start must be the result of an earlier solve, not {type(start).__name__}")
    if start is not None and start.n != problem.n:
        raise InputError(f"start has the size {start.n:,}, but the problem has {problem.n:,}")
    options = Options(
        method=method,
        tol=tol,
        time_limit=time_limit,
        max_iterations=max_iterations,
        seed=seed,
        threads=available_cores() if threads is None else threads,
        step=step,
        sparsify=sparsify,
        polish=polish,
    )
    engine = problem._solve_fast if method == "fast" else problem._solve_paper
    return run_engine(problem, engine, options, progress, start=start)


def run_engine(
    problem: Problem,
    engine: Callable[[Run], None],
    options: Options,
    progress: Callable[[Progress], None] | None = None,
    *,
    rounding: bool = True,
    start: Result | None = None,
) -> Result:
    """Let `engine` fill a run, round what it found, and gather the result."""
    compiled_before = compile_clock.seconds()
    run = Run(options, maximise=problem._maximise, progress=progress)
    run.start = start
    rounds = rounding and problem._has_rounding()
    with run.team.working(), _winding_down_on_interrupt(run):
        run.restart_clock()
        with run.holding_back(ROUNDING_SHARE * run.seconds_left if rounds else 0.0):
            with _stopping_on_interrupt(run):
                run.zero_scale, run.rounding_scale = problem._zero_scale, problem._rounding_scale
                engine(run)
            solve_seconds, status, stop_reason = run.seconds, run.status(), run.stop_reason()
        point = run.returned_point()
        if rounds and point is not None:
            with _stopping_on_interrupt(run):
                problem._round(point.factor, run)
                if options.polish:
                    run.extend_time(options.polish)
                    problem._polish(run)
    rounding_seconds = run.seconds - solve_seconds
    proof = run.infeasibility or run.bound
    rounded = None
    if run.rounded is not None:
        value, vector = run.rounded
        rounded = Rounded(float(value), problem._assignment(vector), vector)
    lower, upper = run.reported_bracket()
    result = Result(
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
        objective=None
        if point is None
        else float(point.value if point.objective is None else point.objective),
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
        stop_reason=stop_reason,
        assuming=run.assuming,
    )
    if rounded is None:
        return result
    return replace(result, rounded=replace(rounded, bound=problem._rounded_bound(result)))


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
