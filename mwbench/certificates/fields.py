"""Confirms that a result's fields have the types that the rest of the checker relies on."""

import dataclasses
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from mwbench.model.options import MIN_TOL
from mwbench.model.result import FORMAT_VERSION, Result, Status
from mwbench.support.errors import CheckError

MAX_FAILURE_PROBABILITY = 1e-6
_KINDS: dict[Any, Any] = {str: str, int: Integral, float: Real, float | None: (Real, type(None))}


def check_fields(result: Result) -> None:
    for field in dataclasses.fields(result):
        value = getattr(result, field.name)
        if field.type in _KINDS and (isinstance(value, bool) or not isinstance(value, _KINDS[field.type])):
            raise CheckError(f"the field {field.name} cannot be of type {type(value).__name__}")
    # Every comparison with NaN is false, so it would pass for small enough.
    if not MIN_TOL <= result.tol < 1:
        raise CheckError(f"tol is {result.tol}, which no solve accepts")
    if not 0 <= result.failure_probability <= MAX_FAILURE_PROBABILITY:
        raise CheckError(f"failure_probability is {result.failure_probability}")
    if not 1 <= result.format_version <= FORMAT_VERSION:
        raise CheckError(f"format_version is {result.format_version}")
    _check_settings(result.settings)
    if result.status not in tuple(Status):
        raise CheckError(f"the status {result.status!r} is unknown")
    if result.assuming is not None and (result.problem != "sdp" or not isinstance(result.assuming, Mapping)):
        raise CheckError("only a general SDP has bounds under `assuming`, and they go by name")
    vector = None if result.rounded is None else result.rounded.vector
    arrays = {"factor": result.factor, "dual": result.dual, "rounded": vector, **result.evidence}
    for name, array in arrays.items():
        if array is not None and np.asarray(array).dtype.kind not in "biuf":
            raise CheckError(f"the array {name} does not hold real numbers")


def _check_settings(settings: object) -> None:
    if not isinstance(settings, Mapping) or not settings.keys().isdisjoint({"problem", "path"}):
        raise CheckError("the settings are not options of a problem")
