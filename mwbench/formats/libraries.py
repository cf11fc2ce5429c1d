"""Other libraries as readers: importing the optional ones, and wording their errors."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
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


@contextmanager
def library_errors(title: str) -> Iterator[None]:
    """Libraries report a damaged file through many types of error, and warn of details that do not matter."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        reason = " ".join(str(error).split())
        place = re.search(r" at \((\d+), \d+\)$", reason)
        reason = f"{reason} is missing or unknown" if isinstance(error, KeyError) else reason
        cause = f"it cannot be read as {title}, and may be damaged or truncated: {reason[:160]!r}"
        raise InputError(cause, line=int(place[1]) if place else None) from None
