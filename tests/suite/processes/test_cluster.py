import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

from mwbench import InputError
from mwbench.suite import run
from mwbench.suite.processes import cluster
from tests.suite.jobs import logged_experiment
from tests.suite.support import ended, rows_in, start_python, starts, wait_until, without_timings

distributed = pytest.importorskip("distributed")

LOOPBACK = "127.0.0.1"
START_WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with Worker(sys.argv[1], nthreads=1, local_directory=sys.argv[2], **options) as worker:
        await worker.finished()

asyncio.run(main())
"""


@pytest.fixture
def scheduler():
    options = {
        "host": LOOPBACK,
        "dashboard_address": f"{LOOPBACK}:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(n_workers=0, **options) as started:
        yield started


def start_worker(stack, scheduler, folder):
    worker = stack.enter_context(
        start_python(START_WORKER, scheduler.scheduler_address, folder, stderr=subprocess.DEVNULL)
    )
    stack.callback(worker.kill)
    return worker


def test_a_cluster_that_loses_a_worker_gives_the_rows_of_a_local_run(scheduler, tmp_path, monkeypatch):
    experiment, address = logged_experiment(tmp_path, stall_at=8), scheduler.scheduler_address
    with ThreadPoolExecutor(1) as background, ExitStack() as stack:
        stack.callback((tmp_path / "gate").touch)
        workers = [start_worker(stack, scheduler, tmp_path / name) for name in ("one", "two")]
        wait_until(lambda: len(scheduler.scheduler.workers) == 2)
        running = background.submit(run, experiment, tmp_path / "cluster", scheduler=address)

        def stalled():
            if running.done():
                running.result()  # A run that failed says why, instead of being waited for.
            return [start for start in starts(tmp_path) if start[0] == 8]

        _, seed, job = wait_until(stalled)[0]
        ancestors = [process.pid for process in psutil.Process(job).parents()]
        (victim,) = (worker for worker in workers if worker.pid in ancestors)
        victim.kill()
        wait_until(lambda: ended(job))
        (tmp_path / "gate").touch()
        running.result(timeout=120)
        assert [start[:2] for start in starts(tmp_path)].count((8, seed)) == 2

        monkeypatch.setattr(cluster, "code_version", lambda: "another")
        with pytest.raises(InputError, match="install the same copy"):
            run(experiment, tmp_path / "mismatch", scheduler=address)
    run(experiment, tmp_path / "local")
    assert without_timings(rows_in(tmp_path / "cluster")) == without_timings(rows_in(tmp_path / "local"))


def test_an_unreachable_scheduler_is_one_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as silent:
        silent.bind((LOOPBACK, 0))
        with pytest.raises(InputError, match="cannot reach a Dask scheduler"):
            run(
                logged_experiment(tmp_path), tmp_path, scheduler=f"tcp://{LOOPBACK}:{silent.getsockname()[1]}"
            )


def test_without_dask_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="`cluster` extra"):
        run(logged_experiment(tmp_path), tmp_path, scheduler="unused")


def test_a_scheduler_without_workers_says_so_and_the_run_waits(scheduler, tmp_path, capsys):
    said = []
    with ThreadPoolExecutor(1) as background, ExitStack() as stack:
        running = background.submit(
            run, logged_experiment(tmp_path), tmp_path, scheduler=scheduler.scheduler_address
        )
        try:
            wait_until(
                lambda: said.append(capsys.readouterr().err) or "no workers" in "".join(said), patience=30
            )
        finally:
            start_worker(stack, scheduler, tmp_path / "late")
            running.result(timeout=120)
    assert rows_in(tmp_path)[0]["outcome"] == "ok"
