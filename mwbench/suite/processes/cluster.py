"""Runs jobs on a Dask cluster. Jobs carry their instances and rows come back as values: no disk is shared."""

import contextlib
import sys
import threading
from concurrent.futures import Future, InvalidStateError
from typing import Any

from mwbench.suite.experiment import Job
from mwbench.suite.processes.workers import Parcel, ServerPool
from mwbench.suite.provenance import code_version
from mwbench.suite.store import Row
from mwbench.support.errors import InputError

CONNECT_SECONDS = 10
WATCH_SECONDS = 5.0

# On a Dask worker, this keeps the servers warm between jobs. They end when the worker does.
_POOL = ServerPool()


class ClusterWorkers:
    def __init__(self, address: str, memory_limit: float | None = None) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("a scheduler needs Dask: install mwbench with its `cluster` extra") from None
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._memory_limit = memory_limit
        self._count = max(1, sum(self._client.nthreads().values()))
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch_for_workers, args=(address,), daemon=True)
        # Dask forgets a task once nothing refers to it.
        self._tasks: set[Any] = set()

    def count(self) -> int:
        return self._count

    def submit(self, job: Job) -> "Future[Row]":
        """If a worker dies, Dask gives its job to another."""
        future: Future[Row] = Future()

        def settle(task: Any) -> None:
            self._tasks.discard(task)
            with contextlib.suppress(InvalidStateError):
                try:
                    future.set_result(task.result())
                except InputError as error:
                    future.set_exception(error)
                except BaseException as error:
                    cause = f"the cluster failed ({type(error).__name__}: {error}); the same command resumes"
                    future.set_exception(InputError(" ".join(cause.split())))

        arguments = (Parcel.of(job), self._memory_limit, code_version())
        task = self._client.submit(run_on_worker, *arguments, pure=False)
        self._tasks.add(task)
        if self._watcher.ident is None:
            self._watcher.start()
        task.add_done_callback(settle)
        return future

    def close(self) -> None:
        self._closing.set()
        if self._watcher.is_alive():
            self._watcher.join(CONNECT_SECONDS)
        self._client.close()

    def _watch_for_workers(self, address: str) -> None:
        """Waiting is right, since a batch system may start workers late; but not in silence."""
        had_workers = True
        while True:
            try:
                has_workers = bool(self._client.nthreads())
            except Exception:  # The scheduler is gone, which the jobs' futures report.
                return
            if had_workers and not has_workers:
                words = f"The scheduler at {address} has no workers; waiting for one. Ctrl-C stops the run."
                print(words, file=sys.stderr, flush=True)
            had_workers = has_workers
            if self._closing.wait(WATCH_SECONDS):
                return


def run_on_worker(parcel: Parcel, memory_limit: float | None, code: str) -> Row:
    from distributed import get_worker

    if code != code_version():
        raise InputError(
            f"a worker has mwbench's code at {code_version()}, not {code}; install the same copy"
        )
    return _POOL.run(parcel, memory_limit, get_worker().state.nthreads)
