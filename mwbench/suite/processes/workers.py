"""Runs jobs on this machine, each in a fork of a warm server."""

import contextlib
import dataclasses
import io
import json
import marshal
import os
import socket
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from types import CodeType
from typing import Any, NamedTuple, Protocol

import cloudpickle
import psutil

from mwbench.suite import provenance
from mwbench.suite.experiment import Job, Outcome
from mwbench.suite.processes import child
from mwbench.suite.processes.server import JobRequest, kill_group
from mwbench.suite.store import Row, plain
from mwbench.suite.user_code import function_version
from mwbench.support.cores import THREAD_VARIABLES
from mwbench.support.errors import InputError

# Without a stated cap, the jobs running together may use this share of the machine's memory.
MEMORY_SHARE = 0.8
SHUTDOWN_SECONDS = 2.0


class Workers(Protocol):
    def count(self) -> int: ...

    def submit(self, job: Job) -> "Future[Row]": ...

    def close(self) -> None: ...


class _Pickler(cloudpickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """cloudpickle drops the file name of a script's code, without which a traceback shows no source."""
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


class Parcel(NamedTuple):
    """A job, packed to travel."""

    payload: bytes
    kind: str

    @classmethod
    def of(cls, job: Job) -> "Parcel":
        kind = json.dumps([function_version(job.function), job.series, plain(job.warm_up)])
        payload = io.BytesIO()
        try:
            _Pickler(payload).dump(dataclasses.replace(job, after=None))
        except (TypeError, cloudpickle.pickle.PicklingError) as error:
            raise InputError(f"a job of {job.series!r} cannot be sent to its process: {error}") from None
        return cls(payload.getvalue(), kind)


class Server:
    """The command's end of one `server` process."""

    def __init__(self) -> None:
        if not hasattr(os, "fork"):
            raise InputError("the benchmark suite needs fork(); on Windows, run it under WSL")
        self._socket, theirs = socket.socketpair()
        settings = dict.fromkeys(THREAD_VARIABLES, "1")
        settings["PYTHONPATH"] = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
        with theirs:
            # In a session of its own, it outlives a signal to the command's group, and can clear up.
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "mwbench.suite.processes.server", str(theirs.fileno())],
                env={**os.environ, **settings},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._connection = Connection(os.dup(self._socket.fileno()))

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def run(self, request: JobRequest) -> Row:
        leader = None
        try:
            self._connection.send(tuple(request))
            while isinstance(message := self._connection.recv(), int):
                leader = message
            return message
        except (EOFError, OSError):
            if leader is not None:
                kill_group(leader)
            self.close()
            return {**child.failure(Outcome.CRASH, "the job's supervisor died"), "peak_memory": None}

    def close(self) -> None:
        """Safe from any thread: it wakes the one that is waiting in `run`."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()
        try:
            self._process.wait(SHUTDOWN_SECONDS)
        except subprocess.TimeoutExpired:  # It is warming up, so it has no child.
            self._process.kill()
            self._process.wait()


class ServerPool:
    """One server for each thread that runs jobs, replaced if it dies."""

    def __init__(self) -> None:
        self._servers: dict[int, Server] = {}
        self._lock = threading.Lock()
        self._closed = False

    def run(self, parcel: Parcel, memory_limit: float | None, sharing: int) -> Row:
        """`sharing` is the number of jobs that may run on this machine at once."""
        limit = memory_limit or MEMORY_SHARE * psutil.virtual_memory().total / sharing
        answer = self._server().run(JobRequest(parcel.payload, parcel.kind, limit))
        environment = {**provenance.environment(), "workers": sharing}
        if "traceback" in answer:
            answer["traceback"] = provenance.without_places(answer["traceback"])
        return {**answer, "message": provenance.anonymous(answer["message"]), "environment": environment}

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for server in self._servers.values():
            server.close()

    def _server(self) -> Server:
        thread = threading.get_ident()
        with self._lock:
            if self._closed:
                raise RuntimeError("the workers have been closed")
            if thread not in self._servers or not self._servers[thread].alive:
                self._servers[thread] = Server()
            return self._servers[thread]


class LocalWorkers:
    def __init__(self, count: int = 1, memory_limit: float | None = None) -> None:
        self._count, self._memory_limit = count, memory_limit
        self._threads = ThreadPoolExecutor(count)
        self._pool = ServerPool()

    def count(self) -> int:
        return self._count

    def submit(self, job: Job) -> "Future[Row]":
        return self._threads.submit(lambda: self._pool.run(Parcel.of(job), self._memory_limit, self._count))

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._pool.close()
        self._threads.shutdown()
