"""Runs the jobs that a folder does not hold yet, and stores each row as it finishes."""

import os
import sys
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from numbers import Integral
from typing import TYPE_CHECKING

from mwbench.suite.changes import Changes
from mwbench.suite.experiment import CENSORED, PRESETS, Experiment, Job, Outcome
from mwbench.suite.processes.child import failure
from mwbench.suite.processes.cluster import ClusterWorkers
from mwbench.suite.processes.workers import LocalWorkers, Workers
from mwbench.suite.progress import REFRESH_SECONDS, ProgressBar
from mwbench.suite.store import Row, Store, job_key, seconds_spent, writing
from mwbench.support.errors import InputError

if TYPE_CHECKING:
    from mwbench.suite.solving import Solver


def run(
    experiments: Experiment | Sequence[Experiment],
    out: str | os.PathLike[str],
    *,
    preset: str = "quick",
    workers: int = 1,
    scheduler: str | None = None,
    memory_limit: float | None = None,
    sizes: Sequence[int] | None = None,
    eps: Sequence[float] | float | None = None,
    seeds: int | None = None,
    solvers: "Sequence[str | Solver] | None" = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    force: bool = False,
) -> None:
    """Run experiments into a folder, resuming whatever it holds.

    Parameters
    ----------
    experiments : Experiment or sequence of Experiment
        Your own, or those of `mwbench.experiments.load`.
    out : str or path
        The run folder.
    preset : {"quick", "full"}
        Which sizes and seeds to use.
    workers : int
        Jobs at a time on this machine.
    scheduler : str, optional
        The address of a Dask cluster to run on instead.
    memory_limit : float, optional
        Gigabytes for each job.
    sizes, eps : sequence, optional
        Values of n and of eps. A sweep that varies one takes them all, and any other takes the nearest to
        its own. Races take every eps as a target gap. `sizes` leaves out the real instances.
    seeds : int, optional
        How many seeds to run at each size.
    solvers : sequence of str or Solver, optional
        The rivals of the paper's method.
    max_iterations : int, optional
        Stops the paper's method after this many iterations.
    time_limit : float, optional
        Seconds for each job, in place of the preset's few.
    force : bool
        Whether to repeat the runs that the folder holds.

    Raises
    ------
    InputError
        If a setting is bad, or applies to none of the jobs.

    Examples
    --------
    >>> from mwbench import experiments, suite
    >>> suite.run(experiments.load("vaidya"), "runs", seeds=1, max_iterations=2)
    """
    if preset not in PRESETS:
        raise InputError(f"the preset must be one of {', '.join(PRESETS)}, not {preset!r}")
    changes = Changes.of(
        sizes=sizes,
        eps=eps,
        seeds=seeds,
        solvers=solvers,
        max_iterations=max_iterations,
        time_limit=time_limit,
    )
    plans = changes.plans([experiments] if isinstance(experiments, Experiment) else experiments, preset)
    named = {job: experiment.name for experiment, jobs in plans.items() for job in jobs}
    with open_runner(out, workers=workers, scheduler=scheduler, memory_limit=memory_limit) as runner:
        for experiment, jobs in plans.items():
            runner.plan(experiment, preset, jobs, changes.described())
        if force:
            runner.forget(named)
        print("Reusing {} of {} runs from {}.".format(*runner.held(named), out), file=sys.stderr, flush=True)
        runner.complete(named)


@contextmanager
def open_runner(
    out: str | os.PathLike[str],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    memory_limit: float | None = None,
) -> Iterator["Runner"]:
    if not (isinstance(workers, Integral) and workers >= 1):
        raise InputError(f"workers must be a whole number, 1 or more, not {workers!r}")
    if memory_limit is not None and not 0 < memory_limit < float("inf"):
        raise InputError(f"the memory limit must be a positive number of gigabytes, not {memory_limit!r}")
    cap = None if memory_limit is None else memory_limit * 1e9
    with writing(out) as store:
        pool = LocalWorkers(workers, cap) if scheduler is None else ClusterWorkers(scheduler, cap)
        with closing(pool):
            yield Runner(store, pool, cap)


class Runner:
    def __init__(self, store: Store, workers: Workers, memory_limit: float | None) -> None:
        self._store, self._workers, self._memory_limit = store, workers, memory_limit

    def plan(
        self, experiment: Experiment, preset: str, jobs: Sequence[Job], changes: Row | None = None
    ) -> None:
        """Make these jobs the ones that the experiment's report shows."""
        keys = [job_key(experiment.name, job, self._memory_limit) for job in jobs]
        self._store.add_plan(experiment, preset, list(dict.fromkeys(keys)), changes or {})

    def held(self, experiments: Mapping[Job, str]) -> tuple[int, int]:
        """How many of the distinct jobs have a row already, and how many there are."""
        keys = set(self._keys(experiments).values())
        return len(keys & self._store.runs.keys()), len(keys)

    def forget(self, experiments: Mapping[Job, str]) -> None:
        """Have these jobs run again. Their old rows stay on file, and the new ones take their place."""
        for key in self._keys(experiments).values():
            self._store.runs.pop(key, None)

    def complete(self, experiments: Mapping[Job, str]) -> list[Row]:
        """The row of each job, given its experiment's name.

        Whether a job is skipped depends on stored rows alone, so a resumed run decides as an unbroken one.
        """
        keys = self._keys(experiments)
        rows = self._store.runs
        waiting: dict[str | None, list[Job]] = defaultdict(list)
        for job in {key: job for job, key in keys.items() if key not in rows}.values():
            easier = keys.get(job.after) if job.after else None
            waiting[None if easier in rows else easier].append(job)
        ready = deque(waiting.pop(None, []))
        running: dict[Future[Row], Job] = {}

        def finish(job: Job, answer: Row) -> None:
            self._store.add_run({"key": keys[job], **_description(experiments[job], job), **answer})
            ready.extend(waiting.pop(keys[job], []))

        with closing(ProgressBar(keys, rows, self._workers.count())) as bar:
            while ready or running:
                while ready:
                    job = ready.popleft()
                    if skipped := _skipped(job, keys, rows):
                        finish(job, skipped)
                    else:
                        running[self._workers.submit(job)] = job
                done = wait(running, REFRESH_SECONDS, FIRST_COMPLETED).done
                # Store what finished before raising what failed.
                for future in sorted(done, key=lambda future: future.exception() is not None):
                    finish(running.pop(future), future.result())
                bar.refresh()
        return [rows[key] for key in keys.values()]

    def _keys(self, experiments: Mapping[Job, str]) -> dict[Job, str]:
        return {job: job_key(name, job, self._memory_limit) for job, name in experiments.items()}


def _description(experiment: str, job: Job) -> Row:
    labels = {"experiment": experiment, "sweep": job.sweep, "series": job.series, "seed": job.seed}
    return {**labels, "parameters": job.parameters, "time_limit": job.time_limit, "threads": job.threads}


def _skipped(job: Job, keys: Mapping[Job, str], rows: Mapping[str, Row]) -> Row | None:
    """The row of a job that is not to be run, because of how the easier ones went."""
    chain, easier = [], job.after
    while easier is not None and easier in keys and keys[easier] in rows:
        chain.append(rows[keys[easier]])
        easier = easier.after
    if not chain:
        return None
    before = chain[0]
    if before["outcome"] == Outcome.SKIPPED:
        cause = before["message"]
    elif before["outcome"] in CENSORED:
        cause = f"an easier job ended in {before['outcome']}"
    elif job.budget is not None and sum(map(_elapsed, chain)) > job.budget:
        cause = f"the easier jobs took more than their budget of {job.budget:g} s"
    else:
        return None
    return {**failure(Outcome.SKIPPED, cause), "peak_memory": None, "environment": before["environment"]}


def _elapsed(row: Row) -> float:
    return row["measured"].get("elapsed_seconds") or seconds_spent(row) or 0.0
