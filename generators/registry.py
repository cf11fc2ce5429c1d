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
    """Register a generator of your own, as a decorator. The first line of its docstring describes it.

    Parameters
    ----------
    name : str
        The name that `generate` and experiments know it by.

    Returns
    -------
    callable
        A decorator for `function(n, *, seed, ...)`.

    Examples
    --------
    >>> from mwbench.generators import family, generate
    >>> @family("all-ones")
    ... def all_ones(n, *, seed):
    ...     return [[1] * n] * n
    >>> generate("all-ones", 2)
    [[1, 1], [1, 1]]
    """

    def register(function: Generator) -> Generator:
        _FAMILIES[name] = function
        return function

    return register


def families() -> dict[str, Callable[..., Any]]:
    """List the instance families.

    Returns
    -------
    dict
        Each generator by its name.

    Examples
    --------
    >>> from mwbench.generators import families
    >>> "torus" in families()
    True
    """
    for module in pkgutil.iter_modules([str(Path(__file__).parent)]):
        import_module(f"mwbench.generators.{module.name}")
    return dict(sorted(_FAMILIES.items()))


def generate(name: str, n: int, *, seed: int = 0, **parameters: Any) -> Any:
    """Make a seeded random instance.

    Parameters
    ----------
    name : str
        One of `families()`.
    n : int
        The size. Some families round it.
    seed : int
        The same seed gives the same instance.
    **parameters
        The family's own, such as `degree`.

    Returns
    -------
    instance
        Data that the matching problem classes take.

    Examples
    --------
    >>> from mwbench.generators import generate
    >>> mwbench.MaxCut(generate("erdos-renyi", 100, seed=1, degree=4)).n
    100
    """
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
