"""A solve of a smaller problem in the middle of another solve."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from mwbench.model.run import Run

COUNTERS = ("iterations", "oracle_calls", "matvecs", "operations")


class _InnerRun(Run):
    def __init__(self, outer: Run, maximise: bool, tol: float, max_iterations: int) -> None:
        limit = outer.options.max_iterations
        left = max_iterations if limit is None else max(min(max_iterations, limit - outer.iterations), 0)
        options = replace(outer.options, tol=tol, max_iterations=left, threads=1, time_limit=None)
        super().__init__(options, maximise=maximise, zero_scale=outer.zero_scale)
        self._outer, self.rng, self.team = outer, outer.rng, outer.team

    def out_of_time(self) -> bool:
        return self._outer.out_of_time()

    @property
    def seconds_left(self) -> float:
        return self._outer.seconds_left

    def has_time_for(self, seconds: float) -> bool:
        return self._outer.has_time_for(seconds)

    @contextmanager
    def holding_back(self, seconds: float) -> Iterator[None]:
        with self._outer.holding_back(seconds):
            yield

    def take_risk(self) -> float:
        return self._outer.take_risk()


@contextmanager
def inner_run(outer: Run, *, maximise: bool, tol: float, max_iterations: int) -> Iterator[Run]:
    """It has a bracket of its own, but the outer run's clock, random numbers, threads and counted work."""
    inner = _InnerRun(outer, maximise, tol, max_iterations)
    try:
        yield inner
    finally:
        for counter in COUNTERS:
            setattr(outer, counter, getattr(outer, counter) + getattr(inner, counter))
