"""Finds the generators by name."""

import inspect
import math
import pkgutil
from collections.abc import Callable
from importlib import import_module
from numbers import Integral, Real
from pathlib import Path
from typing import Any, TypeVar

from mwbench.support.errors import InputError
from mwbench.support.limits import MAX_MAGNITUDE

Generator = TypeVar("Generator", bound=Callable[..., Any])

_FAMILIES: dict[str, Callable[..., Any]] = {}


def family(name: str) -> Callable[[Generator], Generator]:
    """Register `function(n, *, seed, ...)` under `name`. Its docstring's first line describes it."""

    def register(function: Generator) -> Generator:
        _FAMILIES[name] = function
        return function

    return register


def families() -> dict[str, Callable[..., Any]]:
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"mwbench.generators.{module.name}")
    return dict(sorted(_FAMILIES.items()))


def generate(name: str, n: int, *, seed: int = 0, **parameters: Any) -> Any:
    """An instance of the named family, of size about `n`, that the matching problem classes take."""
    known = families()
    if name not in known:
        raise InputError(f"unknown family {name!r}; choose from {', '.join(known)}")
    if not (isinstance(n, Integral) and n >= 1):
        raise InputError(f"n must be a positive whole number, not {n!r}")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
    signature = inspect.signature(known[name])
    try:
        signature.bind(n, seed=seed, **parameters)
    except TypeError as error:
        allowed = ", ".join(key for key in list(signature.parameters)[1:] if key != "seed") or "none"
        raise InputError(f"{name}: {error}; its parameters are: {allowed}") from None
    for key, value in {"n": n, **parameters}.items():
        # The families work out their sizes in floats, which must not overflow before the limits see them.
        if isinstance(value, Real) and MAX_MAGNITUDE < abs(value) != math.inf:
            raise InputError(f"{key} is beyond the limit of {MAX_MAGNITUDE:g}")
    return known[name](n, seed=seed, **parameters)
