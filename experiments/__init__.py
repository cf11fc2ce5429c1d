"""One module per group of the paper's claims. Each defines `EXPERIMENT`, and is named after it."""

import pkgutil
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType

from mwbench.suite.experiment import Experiment
from mwbench.support.errors import InputError

__all__ = ["load", "names"]

FIGURE_ONE = ("maxqp", "haplofreq", "scp", "embedding", "sparsest-cut", "min-uncut")


def names() -> list[str]:
    """List the built-in experiments.

    Returns
    -------
    list of str
        Figure 1's rows in the paper's order, then the rest.

    Examples
    --------
    >>> from mwbench import experiments
    >>> experiments.names()[:2]
    ['maxqp', 'haplofreq']
    """
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    found = [module.name.replace("_", "-") for module in modules if not module.name.startswith("_")]
    return [name for name in FIGURE_ONE if name in found] + sorted(set(found) - set(FIGURE_ONE))


def load(name: str) -> Experiment:
    """Get a built-in experiment, for `mwbench.suite.run`.

    Parameters
    ----------
    name : str
        One of `names()`.

    Returns
    -------
    Experiment
        Its jobs and claims.

    Examples
    --------
    >>> from mwbench import experiments
    >>> experiments.load("lanczos").claims[0].exponent
    0.5
    """
    return _module(name).EXPERIMENT


def missing_instances(chosen: Sequence[str], preset: str) -> list[str]:
    """The public instances that these experiments would race, if they were on this machine."""
    from mwbench import datasets

    collections = [_module(name).REAL for name in chosen if hasattr(_module(name), "REAL")]
    return [name for real in collections for name in real.names(preset) if datasets.local(name) is None]


def _module(name: str) -> ModuleType:
    if name not in names():
        raise InputError(f"unknown experiment {name!r}; choose from {', '.join(names())}")
    return import_module(f"mwbench.experiments.{name.replace('-', '_')}")
