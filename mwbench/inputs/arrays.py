"""Checked copies of the user's dense and sparse arrays.

SciPy's conversions trust their index arrays, and corrupt ones crash the interpreter. So the indices are
checked here, in NumPy, before SciPy touches them.
"""

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np
from scipy.sparse import bsr_array, coo_array, csc_array, csr_array, dia_array, issparse

from mwbench.model.instances import Labels
from mwbench.model.tidy import tidied
from mwbench.support.errors import InputError
from mwbench.support.limits import MAX_MAGNITUDE, require_entries, require_memory, require_size


def real_array(values: Any, what: str) -> np.ndarray:
    """A fresh C-ordered float64 copy. Its entries may still be NaN or infinite."""
    if np.ma.is_masked(values):
        raise InputError(f"{what} has masked entries; fill them first")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers, with rows of equal length") from None
    if array.dtype.kind == "c":
        raise InputError(f"{what} is complex, and only real numbers are supported")
    if array.ndim == 0:
        hint = "; use mwbench.read for a file" if isinstance(values, str) or hasattr(values, "open") else ""
        raise InputError(f"{what} must be an array, not {type(values).__name__}{hint}")
    if array.dtype.kind not in "biufO":
        raise InputError(f"{what} must hold numbers, not {array.dtype.name}")
    require_memory(8 * array.size, f"a copy of {what}")
    try:
        with np.errstate(over="ignore"):
            return np.array(array, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must hold real numbers: {error}") from None


def first_unusable(values: np.ndarray) -> int | None:
    """The flat position of the first value that is NaN, infinite or too large to compute with."""
    if values.size == 0 or (values.min() >= -MAX_MAGNITUDE and values.max() <= MAX_MAGNITUDE):
        return None
    return int(np.argmin(np.abs(values) <= MAX_MAGNITUDE))


def why_unusable(value: float) -> str:
    if np.isfinite(value):
        return f"is {value:g}, beyond the limit of {MAX_MAGNITUDE:g}"
    return "is NaN" if np.isnan(value) else "is infinite"


def require_finite(values: np.ndarray, name: Callable[[int], str]) -> None:
    """`name` turns a flat position into the words for that entry."""
    if (position := first_unusable(values)) is not None:
        raise InputError(f"{name(position)} {why_unusable(values.flat[position])}")


def stored_position(matrix: csr_array, position: int) -> tuple[int, int]:
    """The row and column of `matrix.data[position]`."""
    return int(np.searchsorted(matrix.indptr, position, side="right")) - 1, int(matrix.indices[position])


def entry_name(row: int, column: int, labels: Labels, column_labels: Labels | None = None) -> str:
    return f"entry ({labels[row]!r}, {(labels if column_labels is None else column_labels)[column]!r})"


def canonical_csr(matrix: Any, what: str = "the matrix") -> csr_array:
    """A fresh float64 CSR copy: sorted, repeated entries summed, zeros dropped, and every value finite."""
    copy = unchecked_values_csr(matrix, what)
    require_finite(copy.data, lambda position: f"entry {stored_position(copy, position)} of {what}")
    return copy


def unchecked_values_csr(matrix: Any, what: str) -> csr_array:
    """As `canonical_csr`, for a caller that names non-finite entries in its own terms."""
    source = matrix if issparse(matrix) else real_array(matrix, what)
    if len(source.shape) != 2:
        raise InputError(f"{what} must have two dimensions, not shape {source.shape}")
    require_size(max(source.shape), "rows or columns")
    if issparse(source):
        copy = csr_array(_rebuilt(source, what))
    else:
        require_entries(int(np.count_nonzero(source)), "nonzero entries", bytes_each=40)
        copy = csr_array(source)
    copy.sum_duplicates()
    if source.dtype == bool:
        np.minimum(copy.data, 1.0, out=copy.data)
    return tidied(copy)


def _rebuilt(matrix: Any, what: str) -> Any:
    try:
        if matrix.format in ("csr", "csc", "bsr"):
            return _rebuilt_compressed(matrix, what)
        if matrix.format == "dia":
            offsets = _indices(matrix.offsets, 2**31, least=-(2**31))
            return dia_array((real_array(matrix.data, what), offsets), shape=matrix.shape)
        rows, columns, values = _coordinates(matrix)
        indices = _indices(rows, matrix.shape[0]), _indices(columns, matrix.shape[1])
        return coo_array((real_array(values, what), indices), shape=matrix.shape)
    except InputError:
        raise
    except (ValueError, TypeError, IndexError, OverflowError, ZeroDivisionError) as error:
        raise InputError(f"{what} is a corrupt {matrix.format.upper()} matrix: {error}") from None


def _coordinates(matrix: Any) -> tuple[Any, Any, Any]:
    if matrix.format == "coo":
        return matrix.row, matrix.col, matrix.data
    if matrix.format == "dok":
        return [key[0] for key in matrix.keys()], [key[1] for key in matrix.keys()], list(matrix.values())  # noqa: SIM118
    lengths = [len(row) for row in matrix.rows]
    if lengths != [len(row) for row in matrix.data]:
        raise ValueError("its rows and its data differ in length")
    return np.repeat(np.arange(len(lengths)), lengths), list(chain(*matrix.rows)), list(chain(*matrix.data))


def _rebuilt_compressed(matrix: Any, what: str) -> Any:
    major, minor = matrix.shape[::-1] if matrix.format == "csc" else matrix.shape
    if matrix.format == "bsr":
        major, minor = major // matrix.data.shape[1], minor // matrix.data.shape[2]
    starts = _indices(matrix.indptr, min(len(matrix.indices), len(matrix.data)) + 1)
    if len(starts) != major + 1 or starts[0] != 0 or (starts[1:] < starts[:-1]).any():
        raise ValueError("its index pointer does not rise from 0, with one step for each row")
    parts = real_array(matrix.data[: starts[-1]], what), _indices(matrix.indices[: starts[-1]], minor), starts
    return {"csr": csr_array, "csc": csc_array, "bsr": bsr_array}[matrix.format](parts, shape=matrix.shape)


def _indices(values: Any, stop: int, least: int = 0) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise ValueError("its indices are not a vector of integers")
    if array.size and not (least <= array.min() and array.max() < stop):
        raise ValueError(f"index {array.min() if array.min() < least else array.max()} is out of range")
    return array.astype(np.int32 if stop <= 2**31 else np.int64)
