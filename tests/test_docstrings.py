"""Every public name explains its parameters or fields, and has an example that runs."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

import mwbench
from mwbench.generators import registry

MODULES = (
    "mwbench",
    "mwbench.framework",
    "mwbench.generators",
    "mwbench.baselines",
    "mwbench.suite",
    "mwbench.experiments",
)
PUBLIC = [
    pytest.param(value, id=f"{module}.{name}")
    for module in MODULES
    for name in import_module(module).__all__
    if inspect.isclass(value := getattr(import_module(module), name)) or inspect.isfunction(value)
]


def unexplained(value):
    try:
        names = set(inspect.signature(value).parameters)
    except ValueError:  # A plain exception.
        names = set()
    headings = re.findall(r"^([*\w, ]+?)(?: : .*)?\n    \S", inspect.getdoc(value), re.M)
    explained = {name.strip(" *") for heading in headings for name in heading.split(",")}
    return set() if value is mwbench.Status else names - explained


@pytest.mark.parametrize("value", PUBLIC)
def test_every_parameter_is_explained(value):
    assert unexplained(value) == set()


def test_a_missing_parameter_is_noticed():
    def half_explained(first, second):
        """Parameters
        ----------
        first : int
            Unlike the second, it is explained.

        The end.
        """

    assert unexplained(half_explained) == {"second"}


@pytest.mark.parametrize("value", PUBLIC)
def test_the_example_runs(value, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    registry.families()
    monkeypatch.setattr(registry, "_FAMILIES", dict(registry._FAMILIES))
    example = doctest.DocTestParser().get_doctest(
        value.__doc__, {"mwbench": mwbench}, value.__name__, None, 0
    )
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed
