"""Runs the jobs that a folder does not hold yet, and stores each row as it finishes."""

import os
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing, contextmanager
from numbers import Integral

from mwbench.suite.experiment import CENSORED, PRESETS, Experiment, Job, Outcome
from mwbench.suite.processes.child import failure
from mwbench.suite.processes.cluster import ClusterWorkers
from mwbench.suite.processes.workers import LocalWorkers, Workers
from mwbench.suite.progress import REFRESH_SECONDS, ProgressBar
from mwbench.suite.store import Row, Store, job_key, writing
from mwbench.support.errors import InputError


def run(
    experiments: Experiment | Sequence[Experiment],
    out: str | os.PathLike[str],
    *,
    preset: str = "quick",
    workers: int = 1,
    scheduler: str | None = None,
    memory_limit: float | None = None,
) -> None:
    """Run experiments into the folder `out`, resuming whatever it holds.

    Jobs run on `workers` local processes, or on the Dask cluster at `scheduler`. `memory_limit` caps each,
    in gigabytes.
    """
    if preset not in PRESETS:
        raise InputError(f"the preset must be one of {', '.join(PRESETS)}, not {preset!r}")
    experiments = [experiments] if isinstance(experiments, Experiment) else experiments
    plans = {experiment: list(experiment.jobs(preset)) for experiment in experiments}
    with open_runner(out, workers=workers, scheduler=scheduler, memory_limit=memory_limit) as runner:
        for experiment, jobs in plans.items():
            runner.plan(experiment, preset, jobs)
        runner.complete({job: experiment.name for experiment, jobs in plans.items() for job in jobs})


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

    def plan(self, experiment: Experiment, preset: str, jobs: Sequence[Job]) -> None:
        """Make these jobs the ones that the experiment's report shows."""
        keys = [job_key(experiment.name, job, self._memory_limit) for job in jobs]
        self._store.add_plan(experiment, preset, list(dict.fromkeys(keys)))

    def complete(self, experiments: Mapping[Job, str]) -> list[Row]:
        """The row of each job, given its experiment's name.

        Whether a job is skipped depends on stored rows alone, so a resumed run decides as an unbroken one.
        """
        keys = {job: job_key(name, job, self._memory_limit) for job, name in experiments.items()}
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
                    before = rows.get(keys.get(job.after, "")) if job.after else None
                    if before is not None and before["outcome"] in CENSORED:
                        finish(job, _skipped(before))
                    else:
                        running[self._workers.submit(job)] = job
                done = wait(running, REFRESH_SECONDS, FIRST_COMPLETED).done
                # Store what finished before raising what failed.
                for future in sorted(done, key=lambda future: future.exception() is not None):
                    finish(running.pop(future), future.result())
                bar.refresh()
        return [rows[key] for key in keys.values()]


def _description(experiment: str, job: Job) -> Row:
    labels = {"experiment": experiment, "sweep": job.sweep, "series": job.series, "seed": job.seed}
    return {**labels, "parameters": job.parameters, "time_limit": job.time_limit, "threads": job.threads}


def _skipped(before: Row) -> Row:
    cause = before["message"]
    if before["outcome"] != Outcome.SKIPPED:
        cause = f"an easier job ended in {before['outcome']}"
    return {**failure(Outcome.SKIPPED, cause), "peak_memory": None, "environment": before["environment"]}
