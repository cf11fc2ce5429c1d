"""Races solvers on the user's own instances."""

import os
from collections.abc import Mapping, Sequence

from mwbench.baselines import SOLVERS
from mwbench.inputs.edges import counted
from mwbench.model.options import DEFAULT_TOL
from mwbench.problems.base import Problem
from mwbench.suite.experiment import DEFAULT_TIME_LIMIT, Experiment
from mwbench.suite.reporting.standings import COMPARISON_SWEEP
from mwbench.suite.runner import run
from mwbench.suite.solving import Solver, instance_job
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
) -> None:
    """Run each solver on each named problem, into the folder `out`. The last three options are `run`'s.

    By default the solvers are `fast` and every installed baseline that takes the problems.
    """
    if not problems or not all(isinstance(problem, Problem) for problem in problems.values()):
        raise InputError("compare takes problems by name, such as {'ring': mwbench.MaxCut(...)}")
    if not 0 < time_limit < float("inf"):
        raise InputError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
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
    experiment = Experiment(comparison_name(problems), title, lambda _: jobs)
    run(experiment, out, workers=workers, scheduler=scheduler, memory_limit=memory_limit)


def comparison_name(problems: Mapping[str, Problem]) -> str:
    return "-".join(["compare", *sorted({problem._name for problem in problems.values()})])


def _installed(problems: Sequence[Problem]) -> list[str | Solver]:
    peers = [name for name, peer in SOLVERS.items() if peer.available() and any(map(peer.supports, problems))]
    return ["fast", *peers]
