"""One module per group of the paper's claims. Each defines `EXPERIMENT`, and is named after it."""

import pkgutil
from importlib import import_module
from pathlib import Path

from mwbench.suite.experiment import Experiment
from mwbench.support.errors import InputError

FIGURE_ONE = ("maxqp", "haplofreq", "scp", "embedding", "sparsest-cut", "min-uncut")


def names() -> list[str]:
    """Figure 1's rows in the paper's order, then the rest."""
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    found = [module.name.replace("_", "-") for module in modules if not module.name.startswith("_")]
    return [name for name in FIGURE_ONE if name in found] + sorted(set(found) - set(FIGURE_ONE))


def load(name: str) -> Experiment:
    if name not in names():
        raise InputError(f"unknown experiment {name!r}; choose from {', '.join(names())}")
    return import_module(f"mwbench.experiments.{name.replace('-', '_')}").EXPERIMENT
