"""What the asv benchmarks share."""

import itertools
import sys
from typing import Any, ClassVar

import mwbench
from mwbench.model.options import Options
from mwbench.model.run import Run


def new_run(threads: int = 1) -> Run:
    """A run for calling an engine's parts directly."""
    return Run(Options(threads=threads), maximise=True)


class _Solve:
    """Time, peak memory and counted work of one solve. asv skips this class, since its name is private.

    A subclass sets `params` and `param_names`, and defines `case`. On one kind of machine, noise
    cannot move the counted work.
    """

    params: ClassVar[Any] = []
    param_names: ClassVar[list[str]] = []
    timeout = 300
    number = 1
    repeat = (3, 10, 5.0)
    warmup_time = 0

    def __init_subclass__(cls) -> None:
        def setup_cache(_: Any) -> None:
            _compile_kernels(cls.__module__)

        # asv runs this once for each module, in a process of its own, so no peak of memory includes it.
        setup_cache.__module__, setup_cache.timeout = cls.__module__, 1200  # type: ignore[attr-defined]
        cls.setup_cache = setup_cache  # type: ignore[attr-defined]

    def case(self, *params: Any) -> tuple[Any, dict[str, Any]]:
        """A problem, and the options of `mwbench.solve`."""
        raise TypeError("a benchmark must define case()")

    def setup(self, *params: Any) -> None:
        self.problem, options = self.case(*params)
        self.options = {"threads": 1, "seed": 0, **options}
        # This solve loads the kernels, so that the timed ones do not.
        self.result = mwbench.solve(self.problem, **self.options)

    def time_solve(self, *params: Any) -> None:
        mwbench.solve(self.problem, **self.options)

    def peakmem_solve(self, *params: Any) -> None:
        mwbench.solve(self.problem, **self.options)

    def track_operations(self, *params: Any) -> int:
        return self.result.operations

    track_operations.unit = "multiply-adds"  # type: ignore[attr-defined]


def _compile_kernels(module: str) -> None:
    for benchmark in vars(sys.modules[module]).values():
        if isinstance(benchmark, type) and issubclass(benchmark, _Solve) and benchmark.__name__[0] != "_":
            # asv takes a single parameter's values with or without a list around them.
            is_bare = benchmark.params and not isinstance(benchmark.params[0], list | tuple)
            for params in itertools.product(*([benchmark.params] if is_bare else benchmark.params)):
                benchmark().setup(*params)
