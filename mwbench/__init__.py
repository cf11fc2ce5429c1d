"""Certified semidefinite relaxations by multiplicative weights.

    result = mwbench.solve(mwbench.MaxCut(adjacency), tol=1e-3)
    result.lower, result.upper, result.rounded.value

The names in `__all__` are public, and everything else is private. They load on first use, so that
importing the package costs nothing.
"""

from importlib import import_module
from typing import Any

from mwbench.problems.registry import PROBLEMS as _PROBLEMS
from mwbench.version import VERSION as __version__  # noqa: F401

_HOMES = {
    "solve": "api",
    "read": "api",
    "save": "api",
    "load": "api",
    "verify": "api",
    "write_sdpa": "api",
    "Result": "model.result",
    "Status": "model.result",
    "InputError": "support.errors",
    "InputWarning": "support.errors",
    **{entry.class_name: f"problems.{entry.module}" for entry in _PROBLEMS.values()},
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mwbench' has no attribute {name!r}")
    return getattr(import_module(f"mwbench.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
