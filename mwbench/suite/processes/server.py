"""A single-threaded process that forks one child per job, and holds it to its limits.

Imports and kernels are loaded here once, so a fork costs milliseconds. When the connection to the command
closes, for whatever reason, the server kills the running job and ends. Run as `python -m`, by `workers`.
"""

import contextlib
import os
import pickle
import signal
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection, Pipe, wait
from pathlib import Path
from typing import NamedTuple, NoReturn

import psutil

from mwbench.suite.experiment import Outcome
from mwbench.suite.processes import child
from mwbench.suite.store import Row

POLL_SECONDS = 0.1
# A warm-up this cheap is repeated in every child, which takes the fork's page faults off the clock.
CHEAP_WARM_UP_SECONDS = 0.1
RSS_UNIT_BYTES = 1 if sys.platform == "darwin" else 1024


class JobRequest(NamedTuple):
    payload: bytes  # The pickled job. Unpickling can import anything, so a child tries it first.
    kind: str  # Jobs of one kind share their warm-up.
    memory_limit: float  # Bytes.


def serve(command: Connection) -> None:
    repeat_warm_up: dict[str, bool] = {}
    while True:
        request = JobRequest(*command.recv())
        if request.kind not in repeat_warm_up:
            repeat_warm_up[request.kind] = _prepare(request, command)
        task = partial(child.measure, request.payload, repeat_warm_up[request.kind])
        command.send(_in_child(task, request.memory_limit, command))


def kill_group(leader: int) -> None:
    """Some solvers are executables, so a job is a whole tree of processes."""
    descendants = _tree(leader)
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
    for process in descendants:
        with contextlib.suppress(psutil.Error):
            process.kill()


def _prepare(request: JobRequest, command: Connection) -> bool:
    """Warm up here, if a child shows that to be safe. Returns whether each child should warm up too."""
    trial = _in_child(partial(child.try_warm_up, request.payload), request.memory_limit, command)
    if "single_threaded" not in trial:  # It failed. The job goes without, and shows the fault if it has it.
        return False
    if not trial["single_threaded"]:
        return True
    job = pickle.loads(request.payload)
    # The first time includes imports, so it says little of what a repeat costs.
    return any(child.warm_up(job) <= CHEAP_WARM_UP_SECONDS for _ in range(2))


def _in_child(task: Callable[[], Row], memory_limit: float, command: Connection) -> Row:
    with tempfile.TemporaryDirectory(prefix="mwbench-", ignore_cleanup_errors=True) as scratch:
        reader, writer = Pipe(duplex=False)
        pid = os.fork()
        if pid == 0:
            command.close()
            _child_main(task, writer, scratch)
        writer.close()
        try:
            command.send(pid)
            answer = _supervise(pid, reader, command, memory_limit)
        finally:
            kill_group(pid)
            _, status, usage = os.wait4(pid, 0)
            reader.close()
        answer = answer or _death(status, Path(scratch))
    peak = usage.ru_maxrss * RSS_UNIT_BYTES
    if peak > memory_limit:  # The peak may have come and gone between two polls.
        answer = _over_memory(memory_limit)
    return {**answer, "peak_memory": peak}


def _child_main(task: Callable[[], Row], supervisor: Connection, scratch: str) -> NoReturn:
    try:
        child.enter(supervisor, scratch)
        supervisor.send(task())
    except MemoryError as error:
        supervisor.send(child.failure(Outcome.OUT_OF_MEMORY, str(error)))
    except BaseException as error:
        supervisor.send(child.crash(error))
    finally:
        os._exit(0)


def _supervise(pid: int, reader: Connection, command: Connection, memory_limit: float) -> Row | None:
    """The child's answer, or the limit that it broke; None if it died."""
    deadline = time.monotonic() + child.SETUP_SECONDS
    while True:
        ready = wait([reader, command], POLL_SECONDS)
        if command in ready:  # Nothing is sent during a job, so this is the end of the stream.
            raise EOFError
        if reader in ready:
            try:
                message = reader.recv()
            except EOFError:
                return None
            if not isinstance(message, child.Deadline):
                return message
            deadline = message.seconds + (deadline if message.extend else time.monotonic())
        elif time.monotonic() > deadline:
            return child.failure(Outcome.TIME_LIMIT, "killed after the time limit")
        elif _resident_bytes(pid) > memory_limit:
            return _over_memory(memory_limit)


def _over_memory(memory_limit: float) -> Row:
    return child.failure(Outcome.OUT_OF_MEMORY, f"used more than {memory_limit / 1e9:.3g} GB")


def _death(status: int, scratch: Path) -> Row:
    output, stack = (_text(scratch / name) for name in (child.OUTPUT_FILE, child.STACK_FILE))
    code = os.waitstatus_to_exitcode(status)
    cause = f"exit status {code}" if code >= 0 else f"signal {-code} ({signal.strsignal(-code)})"
    lines = output.splitlines()
    last_words = f": {lines[-1]}" if lines else ""
    # Rust and C++ abort when an allocation fails.
    starved = any("memory allocation of" in line or "bad_alloc" in line for line in lines[-3:])
    answer = child.failure(Outcome.OUT_OF_MEMORY if starved else Outcome.CRASH, cause + last_words)
    stack = stack.partition(f'  File "{child.__file__}"')[0].strip()[: child.MAX_TRACEBACK_LENGTH]
    return answer | ({"traceback": stack} if stack else {})


def _text(path: Path) -> str:
    return path.read_text(errors="replace").strip() if path.exists() else ""


def _tree(pid: int) -> list[psutil.Process]:
    try:
        leader = psutil.Process(pid)
        return [leader, *leader.children(recursive=True)]
    except psutil.Error:
        return []


def _resident_bytes(pid: int) -> int:
    total = 0
    for process in _tree(pid):
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    with contextlib.suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
