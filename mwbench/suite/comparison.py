"""Races solvers on the user's own instances."""

import os
import sys
from collections.abc import Mapping, Sequence

import pandas as pd

from mwbench.baselines import SOLVERS
from mwbench.inputs.edges import counted
from mwbench.model.options import DEFAULT_TOL
from mwbench.problems.base import Problem
from mwbench.suite.experiment import DEFAULT_TIME_LIMIT, Experiment
from mwbench.suite.reporting.faults import faults
from mwbench.suite.reporting.standings import COMPARISON_SWEEP, rank, standings_frame
from mwbench.suite.runner import run
from mwbench.suite.solving import Solver, instance_job
from mwbench.suite.store import Store
from mwbench.support.errors import InputError


def compare(
    problems: Mapping[str, Problem],
    out: str | os.PathLike[str],
    *,
    solvers: Sequence[str | Solver] | None = None,
    tol: float = DEFAULT_TOL,
    time_limit: float = DEFAULT_TIME_LIMIT,
    threads: int = 1,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    memory_limit: float | None = None,
) -> pd.DataFrame:
    """Run each solver on each problem, and rank the solvers.

    Runs that the folder already holds are reused. A crash or a wrong answer is printed on standard error,
    with its traceback, and counts as unsolved.

    Parameters
    ----------
    problems : mapping
        Each problem under a name of your choice.
    out : str or path
        The run folder to start or resume.
    solvers : sequence of str or Solver, optional
        By default "fast", and every installed peer that takes the problems.
    tol : float
        The checked gap that counts as solved.
    time_limit : float
        Seconds for each run.
    threads, seed : int
        For every solver.
    workers, scheduler, memory_limit
        Where and how the jobs run, as for `run`.

    Returns
    -------
    DataFrame
        The standings: one row for each solver, fastest first.

    Examples
    --------
    >>> from mwbench import suite
    >>> problems = {"triangle": mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])}
    >>> standings = suite.compare(problems, "runs", solvers=["clarabel"])
    >>> standings[["solver", "instances", "solved"]].values.tolist()
    [['clarabel', 1, 1]]
    """
    experiment = comparison(problems, solvers, tol=tol, time_limit=time_limit, threads=threads, seed=seed)
    run(experiment, out, workers=workers, scheduler=scheduler, memory_limit=memory_limit)
    (rows,) = (stored.rows for stored in Store(out).experiments() if stored.name == experiment.name)
    for fault in faults(rows):
        print(f"{fault.summary}\n{fault.traceback}".rstrip(), file=sys.stderr, flush=True)
    return standings_frame(filter(None, [rank(experiment.name, rows)]))


def comparison(
    problems: Mapping[str, Problem],
    solvers: Sequence[str | Solver] | None,
    *,
    tol: float,
    time_limit: float,
    threads: int,
    seed: int,
) -> Experiment:
    given = problems.values() if isinstance(problems, Mapping) else ()
    if not given or not all(isinstance(problem, Problem) for problem in given):
        raise InputError("compare takes problems by name, such as {'ring': mwbench.MaxCut(...)}")
    if not 0 < time_limit < float("inf"):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
    if isinstance(solvers, str | Solver) or not all(isinstance(each, str | Solver) for each in solvers or ()):
        raise InputError(
            "solvers must be a list of names, and of functions wrapped as suite.Solver(name, function)"
        )
    chosen = _installed(list(problems.values())) if solvers is None else list(solvers)
    names = [solver.name if isinstance(solver, Solver) else solver for solver in chosen]
    if not names or len(set(names)) < len(names):
        raise InputError("name at least one solver, and each only once")
    settings = {"tol": tol, "time_limit": time_limit, "threads": threads, "seed": seed}
    jobs = [
        instance_job(COMPARISON_SWEEP, solver, str(name), problem, **settings)
        for name, problem in problems.items()
        for solver in chosen
    ]
    title = f"solvers at a gap of {tol:g}, with {time_limit:g} s and {counted(threads, 'thread')} each"
    name = "-".join(["compare", *sorted({problem._name for problem in given})])
    return Experiment(name, title, lambda _: jobs)


def _installed(problems: Sequence[Problem]) -> list[str | Solver]:
    peers = [name for name, peer in SOLVERS.items() if peer.available() and any(map(peer.supports, problems))]
    return ["fast", *peers]
