"""SeDuMi's .mat files: min c'x with Ax = b and x in the cone K.

x holds K.f free variables, K.l non-negative ones, and then each semidefinite block of K.s in full, by
columns. A free variable becomes the difference of two non-negative ones.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import coo_array, issparse

from mwbench.formats.matlab import matlab_variables
from mwbench.formats.source import Source
from mwbench.inputs.arrays import real_array, require_finite
from mwbench.inputs.edges import counted
from mwbench.inputs.titles import listed_titles
from mwbench.model.instances import BlockSdp
from mwbench.support.errors import InputError
from mwbench.support.limits import require_entries, require_size

OTHER_CONES = {
    "q": "second-order cones",
    "r": "rotated second-order cones",
    "z": "Hermitian blocks",
    "e": "exponential cones",
    "ep": "exponential cones",
    "p": "power cones",
    "xcomplex": "complex variables",
    "scomplex": "Hermitian blocks",
    "ycomplex": "complex constraints",
}


class Cone(NamedTuple):
    free: int
    nonnegative: int
    orders: list[int]

    @property
    def length(self) -> int:
        return self.free + self.nonnegative + sum(order**2 for order in self.orders)


def read_sedumi(source: Source) -> BlockSdp:
    variables = matlab_variables(source.data, ("A", "At", "b", "c", "C", "K"))
    names = ["At" if "At" in variables else "A", "b", "c" if "c" in variables else "C", "K"]
    if not variables.keys() >= set(names):
        held = listed_titles(list(variables)) or "nothing"
        raise InputError(f"a SeDuMi file holds A (or At), b, c and K, but this holds {held}")
    rows, rhs, costs = (_entries(variables[name], name) for name in names[:3])
    cone = _cone(variables["K"])
    is_transposed = names[0] == "At" if rows.shape[0] == rows.shape[1] else rows.shape[0] == cone.length
    rows = rows.T if is_transposed else rows
    count, length = rows.shape
    if length != cone.length:
        raise InputError(f"K describes {cone.length:,} variables, but A is {count:,} by {length:,}")
    require_size(count, "constraints")
    limits = np.zeros(count)
    np.add.at(limits, _positions(rhs, count, "b"), rhs.data)
    if others := [name for name in variables if name not in names]:
        source.note(f"{counted(len(others), 'other variable')} ignored ({listed_titles(others)})")
    source.note("the file states a minimisation")
    if cone.free:
        source.note(f"{counted(cone.free, 'free variable')} split into two non-negative ones each")
    return _program(
        cone,
        limits,
        np.concatenate([np.zeros(costs.nnz, np.int64), rows.row + 1]),
        np.concatenate([_positions(costs, length, "c"), rows.col]),
        np.concatenate([costs.data, rows.data]),
    )


def _entries(value: Any, name: str) -> coo_array:
    if issparse(value):
        try:
            value.check_format(full_check=True)
            columns = np.repeat(np.arange(value.shape[1]), np.diff(value.indptr))
        except ValueError as error:
            raise InputError(f"{name} is a corrupt sparse matrix: {error}") from None
        require_entries(value.nnz, "entries")
        # Files of other byte orders or of narrow integers must become floats before SciPy works on them.
        places = value.indices[: value.nnz].astype(np.int64), columns
        entries = coo_array((real_array(value.data[: value.nnz], name), places), shape=value.shape)
    elif (array := real_array(value, name)).ndim == 2:
        entries = coo_array(array)
    else:
        raise InputError(f"{name} must be a matrix or a vector, but its shape is {array.shape}")
    require_finite(entries.data, lambda at: f"{name}({entries.row[at] + 1}, {entries.col[at] + 1})")
    return entries


def _positions(vector: coo_array, length: int, name: str) -> np.ndarray:
    """Where a row or column vector has its entries. For SeDuMi, a lone 0 stands for a vector of zeros."""
    height, width = vector.shape
    if sorted(vector.shape) != sorted((1, length)) and (vector.nnz or height * width > 1):
        raise InputError(f"{name} must be a vector of {length:,} numbers, but it is {height:,} by {width:,}")
    return vector.row.astype(np.int64) + vector.col


def _cone(record: Any) -> Cone:
    if not (isinstance(record, np.ndarray) and record.dtype.names and record.size == 1):
        raise InputError("K must be a struct with the fields f, l or s")
    sizes = {}
    for field in record.dtype.names:
        stored = record.flat[0][field]
        numbers = real_array(stored.data if issparse(stored) else stored, f"K.{field}").ravel()
        if field not in ("f", "l", "s") and numbers.any():
            raise InputError(
                f"K.{field} asks for {OTHER_CONES.get(field, 'an unknown cone')}; only free (K.f),"
                " non-negative (K.l) and semidefinite (K.s) variables are supported"
            )
        if not (np.isfinite(numbers) & (numbers >= 0) & (numbers == np.floor(numbers))).all():
            raise InputError(f"K.{field} must hold whole numbers, none negative")
        sizes[field] = [int(number) for number in numbers if number]
    cone = Cone(sum(sizes.get("f", ())), sum(sizes.get("l", ())), sizes.get("s", []))
    if not cone.length:
        raise InputError("K describes no variables")
    require_size(2 * cone.free + cone.nonnegative + sum(cone.orders), "rows")
    return cone


def _program(
    cone: Cone, rhs: np.ndarray, matrix: np.ndarray, place: np.ndarray, value: np.ndarray
) -> BlockSdp:
    """X's first block is diagonal: the free variables' positive parts, their negative parts, and K.l."""
    scalars, orders = cone.free + cone.nonnegative, np.array(cone.orders, dtype=np.int64)
    row = np.where(place < cone.free, place, place + cone.free)
    column, in_blocks = row.copy(), place >= scalars
    starts = scalars + np.cumsum(orders**2) - orders**2
    block = np.searchsorted(starts, place[in_blocks], side="right") - 1
    first_rows = scalars + cone.free + np.cumsum(orders) - orders
    indices = first_rows[block] + np.divmod(place[in_blocks] - starts[block], orders[block])
    row[in_blocks], column[in_blocks] = indices.min(axis=0), indices.max(axis=0)
    # Only the symmetric part of a matrix acts on X.
    value = np.where(row == column, value, value / 2)
    is_free = place < cone.free
    negative_part = place[is_free] + cone.free
    keys = np.hstack([[matrix, row, column], [matrix[is_free], negative_part, negative_part]])
    order = np.lexsort(keys[::-1])
    keys, value = keys[:, order], np.concatenate([value, -value[is_free]])[order]
    is_first = np.diff(keys, prepend=-1).any(axis=0)
    sums = np.bincount(is_first.cumsum() - 1, value).astype(np.float64)
    matrix, row, column = keys[:, is_first][:, sums != 0]
    sizes = (*[-(scalars + cone.free)] * (scalars > 0), *cone.orders)
    return BlockSdp(sizes, rhs, matrix, row, column, sums[sums != 0], maximise=False)
