"""The benchmark suite: run experiments, compare solvers, and report from the stored rows.

The names in `__all__` are public, and everything else is private. They load on first use.
"""

from typing import TYPE_CHECKING

from mwbench.support.lazy import loader as _loader

__all__ = [
    "Claim",
    "Experiment",
    "Job",
    "RunFolder",
    "Solver",
    "compare",
    "load",
    "run",
    "solver_sweep",
    "sweep",
    "write_report",
]

if TYPE_CHECKING:
    from mwbench.suite.comparison import compare
    from mwbench.suite.experiment import Claim, Experiment, Job, sweep
    from mwbench.suite.reporting.report import write_report
    from mwbench.suite.run_folder import RunFolder, load
    from mwbench.suite.runner import run
    from mwbench.suite.solving import Solver, solver_sweep
else:
    __getattr__ = _loader(
        __name__,
        {
            "Claim": "experiment",
            "Experiment": "experiment",
            "Job": "experiment",
            "sweep": "experiment",
            "Solver": "solving",
            "solver_sweep": "solving",
            "RunFolder": "run_folder",
            "load": "run_folder",
            "run": "runner",
            "compare": "comparison",
            "write_report": "reporting.report",
        },
    )


def __dir__() -> list[str]:
    return __all__
