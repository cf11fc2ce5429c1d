"""NumPy's .npy files: a matrix, condensed distances, or points. Nothing is unpickled."""

import io
import math
import tokenize

import numpy as np
from numpy.lib import format as npy_format

from mwbench.formats.dense import point_distances
from mwbench.formats.source import Source
from mwbench.inputs import as_distances, as_matrix
from mwbench.inputs.arrays import real_array
from mwbench.model.instances import Distances, Matrix
from mwbench.support.errors import InputError


def read_npy(source: Source) -> Matrix | Distances:
    array = _array(source.data)
    if source.kind != "distances":
        return as_matrix(array)
    if source.option("metric") is not None:
        points = real_array(array, "the array").reshape(len(array), -1)
        return point_distances(source, points, range(len(points)))
    if array.ndim == 2 and array.shape[0] != array.shape[1]:
        raise InputError(
            f"the array of shape {array.shape} is not square; if the rows are points, give --metric"
        )
    return as_distances(array)


def _array(data: bytes) -> np.ndarray:
    """A view of the data, so that the shape in the header sets no memory aside."""
    stream = io.BytesIO(data)
    try:
        is_old = npy_format.read_magic(stream) == (1, 0)
        read_header = npy_format.read_array_header_1_0 if is_old else npy_format.read_array_header_2_0
        shape, by_columns, dtype = read_header(stream)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
        raise InputError("the header of the .npy file is damaged") from None
    if dtype.kind not in "biuf":
        raise InputError(f"the array must hold real numbers, not {dtype.name}")
    if len(shape) not in (1, 2) or min(shape) < 1:
        raise InputError(f"the array must be a vector or a matrix, and not empty, but its shape is {shape}")
    count, present = math.prod(shape), (len(data) - stream.tell()) // dtype.itemsize
    if present < count:
        raise InputError(
            f"the file is truncated: it holds {present:,} of the {count:,} numbers in its header"
        )
    return np.frombuffer(data, dtype, count, stream.tell()).reshape(shape, order="F" if by_columns else "C")
