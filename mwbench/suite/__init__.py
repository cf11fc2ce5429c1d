"""The benchmark suite: run experiments, compare solvers, and report from the stored rows.

The names in `__all__` are public, and everything else is private. They load on first use.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Claim": "experiment",
    "Experiment": "experiment",
    "Job": "experiment",
    "sweep": "experiment",
    "Solver": "solving",
    "solver_sweep": "solving",
    "run": "runner",
    "compare": "comparison",
    "write_report": "reporting.report",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mwbench.suite' has no attribute {name!r}")
    return getattr(import_module(f"mwbench.suite.{_HOMES[name]}"), name)
