"""Inside a job's own process: set the threads, warm up, call the function, and say what happened."""

import faulthandler
import inspect
import os
import pickle
import tempfile
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from multiprocessing.connection import Connection
from pathlib import Path
from types import TracebackType
from typing import Any, NamedTuple

import psutil
from threadpoolctl import threadpool_limits

from mwbench.kernels import compile_clock
from mwbench.suite.experiment import Job, Outcome
from mwbench.suite.store import Row, plain
from mwbench.support.cores import THREAD_VARIABLES

# For work off the clock: compiling, building the instance, checking the answer.
SETUP_SECONDS = 600.0
# After the soft limit, a job has this long to hand in what it has.
GRACE_SECONDS = 2.0
GRACE_SHARE = 0.2
# What a first warm-up may take beyond the job's limit, to import libraries and load cached kernels.
LOADING_SECONDS = 20.0
THREAD_EXIT_SECONDS = 0.1
OUTPUT_FILE, STACK_FILE = "output", "stack"
MAX_TRACEBACK_LENGTH = 4000
# The frames by which the suite calls a job, which tell its author nothing.
_CALLERS = ("mwbench.suite.", "mwbench.baselines.base", "mwbench.baselines.own")

_supervisor: Connection | None = None
_warming = False


class Deadline(NamedTuple):
    """Asks the supervisor to kill this process after `seconds`; or, to `extend`, that much later."""

    seconds: float
    extend: bool = False


def start_clock(time_limit: float) -> None:
    _tell(Deadline(time_limit * (1 + GRACE_SHARE) + GRACE_SECONDS))
    compile_clock.on_first_compile(lambda: _tell(Deadline(SETUP_SECONDS, extend=True)))


def stop_clock() -> None:
    _tell(Deadline(SETUP_SECONDS))


@contextmanager
def on_the_clock(time_limit: float) -> Iterator[None]:
    start_clock(time_limit)
    yield
    stop_clock()


def enter(supervisor: Connection, scratch: str) -> None:
    """Lead a new process group, and keep output and temporary files where the supervisor clears them up."""
    global _supervisor
    _supervisor = supervisor
    os.setpgid(0, 0)
    output = os.open(Path(scratch) / OUTPUT_FILE, os.O_WRONLY | os.O_CREAT)
    for stream in (1, 2):
        os.dup2(output, stream)
    faulthandler.enable(os.open(Path(scratch) / STACK_FILE, os.O_WRONLY | os.O_CREAT), all_threads=False)
    os.environ["TMPDIR"] = tempfile.tempdir = scratch


def warm_up(job: Job) -> float:
    """Make the job's tiny run, and return what repeating it would cost. It may not move the deadline."""
    global _warming
    started, _warming = time.perf_counter() - compile_clock.seconds(), True
    if job.warm_up is not None:
        _call(job, {**job.parameters, **job.warm_up}, threads=1)
    for thread in set(threading.enumerate()) - {threading.current_thread()}:
        thread.join(THREAD_EXIT_SECONDS)
    _warming = False
    return time.perf_counter() - compile_clock.seconds() - started


def try_warm_up(payload: bytes) -> Row:
    """Whether the server may warm up for this job: a process with threads cannot be forked safely."""
    job: Job = pickle.loads(payload)
    start_clock(job.time_limit + LOADING_SECONDS)
    warm_up(job)
    return {"single_threaded": psutil.Process().num_threads() == 1}


def measure(payload: bytes, warm: bool) -> Row:
    job: Job = pickle.loads(payload)
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(job.threads)))
    if job.threads > 1:
        threadpool_limits(job.threads)
    if warm:
        warm_up(job)
    start_clock(job.time_limit)
    started = time.perf_counter() - compile_clock.seconds()
    measured = plain(dict(_call(job, job.parameters, job.threads)))
    seconds = measured.pop("seconds", time.perf_counter() - compile_clock.seconds() - started)
    outcome, message = Outcome(measured.pop("outcome", Outcome.OK)), str(measured.pop("message", ""))
    return {"outcome": outcome, "message": message, "seconds": seconds, "measured": measured}


def failure(outcome: Outcome, message: str) -> Row:
    return {"outcome": outcome, "message": message, "seconds": None, "measured": {}}


def crash(error: BaseException) -> Row:
    frames = error.__traceback__
    while frames is not None and frames.tb_next is not None and _is_callers(frames):
        frames = frames.tb_next
    text = "".join(traceback.format_exception(type(error), error, frames)).strip()
    if len(text) > MAX_TRACEBACK_LENGTH:
        text = f"{text[: MAX_TRACEBACK_LENGTH // 2]}\n...\n{text[-MAX_TRACEBACK_LENGTH // 2 :]}"
    return failure(Outcome.CRASH, f"{type(error).__name__}: {error}") | {"traceback": text}


def _is_callers(frames: TracebackType) -> bool:
    module = getattr(frames.tb_frame.f_globals.get("__spec__"), "name", "")
    return module.startswith(_CALLERS)


def _call(job: Job, parameters: Mapping[str, Any], threads: int) -> Mapping[str, Any]:
    wanted = inspect.signature(job.function).parameters
    offered = {"time_limit": job.time_limit, "threads": threads}
    settings = {name: value for name, value in offered.items() if name in wanted}
    return job.function(seed=job.seed, **{**settings, **job.attachments, **parameters})


def _tell(deadline: Deadline) -> None:
    if _supervisor is not None and (deadline.extend or not _warming):
        _supervisor.send(deadline)
