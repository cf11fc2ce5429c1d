"""The libraries that only some formats need."""

from importlib import import_module
from typing import Any

from mwbench.support.errors import InputError


def extra(module: str, purpose: str) -> Any:
    """The module, or an error that says how to install it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"reading {purpose} needs {module.partition('.')[0]}: pip install 'mwbench[formats]'"
        ) from None
