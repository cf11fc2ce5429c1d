"""The threads of one solve."""

import functools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.linalg  # noqa: F401  Loads SciPy's BLAS, so that the controller finds it.
from threadpoolctl import ThreadpoolController

from mwbench.support.cores import available_cores

# Waking a thread costs about as much as this many multiply-adds on scattered data.
MIN_WORK_PER_THREAD = 200_000
# Memory bandwidth runs out beyond these.
MAX_READING_THREADS = 4


class Team:
    """Runs a kernel on ranges of rows, on up to `threads` threads."""

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self._pool = ThreadPoolExecutor(threads - 1) if threads > 1 else None

    def split(self, kernel: Callable[..., Any], start: int, stop: int, *arguments: Any, work: float) -> list:
        """Call `kernel(first, last, *arguments)` on equal parts of start..stop; return each part's result.

        `work` counts the multiply-adds of the whole range, and decides how many threads pay.
        """
        parts = self.parts_for(work)
        if parts == 1:
            return [kernel(start, stop, *arguments)]
        return self.run(kernel, np.linspace(start, stop, parts + 1).astype(int).tolist(), *arguments)

    def parts_for(self, work: float) -> int:
        return max(1, min(self.threads, int(work // MIN_WORK_PER_THREAD)))

    def run(self, kernel: Callable[..., Any], edges: list[int], *arguments: Any) -> list:
        """As `split`, on the ranges between consecutive `edges`."""
        ranges = list(pairwise(edges))
        if self._pool is None or len(ranges) == 1:
            return [kernel(first, last, *arguments) for first, last in ranges]
        kernel(edges[0], edges[0], *arguments)  # Compile here, where the compile clock is running.
        others = [self._pool.submit(kernel, first, last, *arguments) for first, last in ranges[1:]]
        return [kernel(*ranges[0], *arguments)] + [other.result() for other in others]

    @contextmanager
    def working(self) -> Iterator[None]:
        """Hold BLAS to one thread, so that it does not spin against ours; restore it afterwards."""
        _BLAS.enter()
        try:
            yield
        finally:
            _BLAS.leave()
            self.disband()

    def disband(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()

    @contextmanager
    def blas(self) -> Iterator[None]:
        """Lend the threads to BLAS for large dense steps, unless another solve is running."""
        if self.threads == 1 or _BLAS.solves != 1:
            yield
            return
        with _controller().limit(limits=self.threads, user_api="blas"):
            yield


def equal_shares(starts: np.ndarray, parts: int) -> list[int]:
    """Edges for `Team.run` that cut the rows beginning at `starts` into parts of about as many entries."""
    if parts == 1:
        return [0, starts.size - 1]
    shares = np.linspace(starts[0], starts[-1], parts + 1)[1:-1].astype(starts.dtype)
    after = np.searchsorted(starts[1:], shares) + 1
    nearest = after - (shares - starts[after - 1] < starts[after] - shares)
    return [0, *nearest.tolist(), starts.size - 1]


@contextmanager
def reading_team() -> Iterator[Team]:
    """The threads that take in a large instance, before any solve has said how many it wants."""
    team = Team(min(available_cores(), MAX_READING_THREADS))
    try:
        yield team
    finally:
        team.disband()


class _BlasHold:
    """BLAS has one thread count per process: the first solve in lowers it, the last one out restores it."""

    def __init__(self) -> None:
        self.solves = 0
        self._lock = threading.Lock()
        self._limit: Any = None

    def enter(self) -> None:
        with self._lock:
            if self.solves == 0:
                self._limit = _controller().limit(limits=1, user_api="blas")
            self.solves += 1

    def leave(self) -> None:
        with self._lock:
            self.solves -= 1
            if self.solves == 0:
                self._limit.restore_original_limits()


@functools.cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


_BLAS = _BlasHold()
