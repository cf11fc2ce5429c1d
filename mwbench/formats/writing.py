"""Each type of instance in a format that reads back without doubt. The extension settles any choice.

Edge lists, Matrix Market, CNF and SDPA have no room for labels, and number from 1.
"""

import bz2
import gzip
import io
import lzma
import os
import sys
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from functools import partial
from pathlib import PurePath
from typing import Any

import numpy as np

from mwbench.formats.cfn import write_cfn
from mwbench.formats.cnf import write_cnf
from mwbench.formats.dense import write_distances
from mwbench.formats.edge_list import write_edge_list
from mwbench.formats.genotype_table import write_genotype_table
from mwbench.formats.matrix_market import write_matrix_market
from mwbench.formats.mps import write_mps
from mwbench.formats.options import FORMATS
from mwbench.formats.reading import format_suffix
from mwbench.formats.rotamer_table import fits_rotamer_table, write_rotamer_table
from mwbench.formats.sdpa import write_sdpa
from mwbench.model import instances
from mwbench.support.errors import InputError
from mwbench.support.files import atomic_write
from mwbench.support.limits import require_memory

_COMPRESSORS: dict[str, Callable[[Any], Any]] = {
    # Without a name or a time, equal instances give equal files.
    ".gz": lambda file: gzip.GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
}


def write_instance(instance: instances.Instance, path: str | os.PathLike[str]) -> str:
    name = os.fspath(path)
    format_name, pieces = _pieces(instance, format_suffix(name))
    compressor = _COMPRESSORS.get(PurePath(name).suffix.lower(), nullcontext)
    with (
        nullcontext(sys.stdout.buffer) if name == "-" else atomic_write(name) as file,
        compressor(file) as stream,
    ):
        for piece in pieces:
            stream.write(piece.encode() if isinstance(piece, str) else piece)
    return FORMATS[format_name].title


def _pieces(instance: instances.Instance, suffix: str) -> tuple[str, Iterable[str | bytes]]:
    match instance:
        case instances.Qubo(spin=spin, offset=offset) if spin or offset:
            raise InputError("no format that is written holds spins or an offset")
        case instances.Graph(values) | instances.Matrix(values) | instances.Distances(values) if (
            suffix == ".npy"
        ):
            return "npy", [_npy(values)]
        case instances.Graph(adjacency, _, directed) if directed or suffix == ".mtx":
            return "mtx", write_matrix_market(adjacency, general=directed)
        case instances.Graph():
            return "edges", write_edge_list(instance, {".csv": ",", ".tsv": "\t"}.get(suffix, " "))
        case instances.Matrix(values):
            return "mtx", write_matrix_market(values)
        case instances.Formula():
            return "cnf", write_cnf(instance)
        case instances.Distances():
            return "table", write_distances(instance)
        case instances.Genotypes():
            return "genotypes", write_genotype_table(instance)
        case instances.Rotamers() if suffix != ".cfn" and fits_rotamer_table(instance):
            return "rotamers", write_rotamer_table(instance)
        case instances.Rotamers():
            return "cfn", write_cfn(instance)
        case instances.LinearProgram():
            return "mps", write_mps(instance)
        case instances.BlockSdp():
            return "sdpa", write_sdpa(instance)
    raise InputError(f"there is no file format for {type(instance).__name__}")


def _npy(values: Any) -> bytes:
    require_memory(2 * 8 * values.shape[0] * values.shape[1], "a dense .npy file")
    stream = io.BytesIO()
    np.save(stream, values if isinstance(values, np.ndarray) else values.toarray(), allow_pickle=False)
    return stream.getvalue()
