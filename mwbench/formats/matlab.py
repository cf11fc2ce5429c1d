"""The variables of a MATLAB file, read by SciPy.

SciPy trusts the file's tags. It inflates without limit, and a damaged tag can crash the interpreter. So the
tags are checked first, and SciPy gets only the variables that are wanted.
"""

import io
import math
import struct
import zlib
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from scipy.io import loadmat

from mwbench.formats.decoder import BLOCK_BYTES, require_expansion
from mwbench.formats.libraries import library_errors
from mwbench.support.errors import InputError

HEADER_BYTES, TAG_BYTES = 128, 8
_ARRAY, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_STRUCT, _COMPLEX_FLAG = 2, 0x800
# For each class of array, the plain elements after its flags, shape and name: struct, text, sparse, numeric.
_PARTS = {_STRUCT: 2, 4: 1, 5: 3} | dict.fromkeys(range(6, 16), 1)


def matlab_variables(data: bytes, wanted: Collection[str]) -> dict[str, Any]:
    """Every variable by name, with None for the value of one that is not wanted."""
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("this format is not supported: it is a MATLAB 7.3 (HDF5) file; save it with -v7")
    if (order := {b"IM": "<", b"MI": ">"}.get(data[HEADER_BYTES - 2 : HEADER_BYTES])) is None:
        raise InputError("it is not a MATLAB file of version 5 to 7")
    names, kept = [], [data[:HEADER_BYTES]]
    with library_errors("MATLAB data"):
        for array in _arrays(memoryview(data)[HEADER_BYTES:], order):
            names.append(bytes(list(islice(_elements(array, order), 3))[2][1]).decode("latin-1"))
            if names[-1] in wanted:
                _check_array(array, order, names[-1])
                kept += [struct.pack(f"{order}II", _ARRAY, len(array)), bytes(array)]
        loaded = loadmat(io.BytesIO(b"".join(kept)))
    return {name: loaded.get(name) for name in names if name}


def _arrays(data: memoryview, order: str) -> Iterator[memoryview]:
    size = 0
    for kind, content in _elements(data, order):
        if kind == _COMPRESSED:
            inflater, pending, inflated = zlib.decompressobj(), bytes(content), bytearray()
            while not inflater.eof and (block := inflater.decompress(pending, BLOCK_BYTES)):
                size, pending = size + len(block), inflater.unconsumed_tail
                require_expansion(len(data), size)
                inflated += block
            kind, content = next(_elements(memoryview(inflated), order), (0, content))
        if kind != _ARRAY:
            raise ValueError("a variable is not an array")
        yield content


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """Each element's type and content. One of up to four bytes may lie inside its tag."""
    start = 0
    while start < len(data):
        kind, length = struct.unpack_from(f"{order}II", data, start)
        if kind >> 16:
            kind, length, first, stop = kind & 0xFFFF, kind >> 16, start + 4, start + TAG_BYTES
        else:
            first = start + TAG_BYTES
            stop = first + length + (0 if kind == _COMPRESSED else -length % TAG_BYTES)
        if first + length > min(stop, len(data)):
            raise ValueError("an element runs past its end")
        yield kind, data[first : first + length]
        start = stop


def _check_array(array: memoryview, order: str, name: str) -> None:
    if not len(array):
        return
    (_, flag_bytes), (_, shape), *_ = elements = list(_elements(array, order))
    flags, _ = struct.unpack(f"{order}II", flag_bytes)
    if (kind := flags & 0xFF) not in _PARTS:
        raise InputError(f"{name} must hold numbers, and not cells or objects")
    plain = 3 + _PARTS[kind] + bool(flags & _COMPLEX_FLAG and kind > 4)
    sizes = struct.unpack(f"{order}{len(shape) // 4}i", shape)
    types, fields = [element[0] for element in elements], elements[plain:]
    is_sound = set(types[:plain]) <= _PLAIN_TYPES and len(types) >= plain
    is_sound &= len(sizes) >= 2 and min(sizes) >= 0
    if kind == _STRUCT:
        is_sound &= set(types[plain:]) <= {_ARRAY} and math.prod(sizes) <= max(len(fields), 1)
    if not is_sound or (fields and kind != _STRUCT):
        raise ValueError(f"the tags of {name} do not fit together")
    for _, field in fields:
        _check_array(field, order, name)
