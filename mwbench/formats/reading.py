"""Decode a file, find its format, run that reader, and convert the result to the kind that was asked for."""

import os
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import PurePath
from typing import Any

from mwbench.formats.decoder import binary_format, decode
from mwbench.formats.detect import inferred_format, signed_format
from mwbench.formats.edge_list import read_large_edge_list
from mwbench.formats.excel import unpack_sheet
from mwbench.formats.options import FORMATS, GRAPH_KINDS, KINDS, MATRIX_KINDS, checked_options, flag
from mwbench.formats.source import Source
from mwbench.formats.vcf import Region
from mwbench.inputs import as_distances, as_graph, as_matrix, as_symmetric_matrix
from mwbench.inputs.edges import counted
from mwbench.inputs.qubo import as_qubo
from mwbench.model import instances
from mwbench.model.instances import Graph, Instance
from mwbench.support.errors import InputError, InputWarning

COMPRESSION_SUFFIXES = (".gz", ".bgz", ".xz", ".bz2")


def read_instance(path: str | os.PathLike[str], kind: str, options: Mapping[str, Any]) -> Instance:
    if not isinstance(path, str | os.PathLike) or "\0" in (name := os.fsdecode(path)):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    checked = checked_options(kind, options)
    place = "standard input" if name == "-" else name if name.isprintable() else repr(name)
    source = None
    try:
        source = _opened(name, kind, checked)
        instance = _read(source)
    except InputError as error:
        raise InputError(
            error.cause + (source.hint if source else ""), source=place, line=error.line
        ) from None
    except MemoryError:
        raise InputError("there is not enough memory to read it", source=place) from None
    for message in source.doubts:
        warnings.warn(f"{place}: {message}", InputWarning, stacklevel=3)
    return instance


def format_suffix(name: str) -> str:
    path = PurePath(name.lower())
    return (PurePath(path.stem) if path.suffix in COMPRESSION_SUFFIXES else path).suffix


def _opened(name: str, kind: str, options: dict[str, Any]) -> Source:
    sift = Region.parse(options["region"]).sift if "region" in options else None
    data, guessed_encoding, lacks_end_marker = decode(name, options.get("encoding"), sift)
    source = Source(data, kind, format_suffix(name), options, consulted={"encoding"})
    if lacks_end_marker:
        source.note("the file may be truncated: bgzip's end marker is missing", doubtful=True)
    if guessed_encoding:
        outside_comments = re.search(rb"(?m)^(?![#%*]|c )[^\n\x80-\xff]*[\x80-\xff]", data) is not None
        message = f"the text is not UTF-8, and was read as {guessed_encoding} (--encoding names another)"
        source.note(message, doubtful=outside_comments)
    return source


def _read(source: Source) -> Instance:
    if binary_format(source.data) == "excel":
        unpack_sheet(source)
    name, binary = source.option("format") or signed_format(source), binary_format(source.data)
    if binary == "sedumi" and source.kind != "sdp":
        raise InputError(
            "a MATLAB file is read only as a SeDuMi program, by `sdp`; convert a matrix with scipy.io.loadmat"
            " and scipy.io.mmwrite"
        )
    if binary not in (None, name):
        raise InputError(f"it is a {FORMATS[str(binary)].title}, not in the format {name}")
    large = read_large_edge_list(source) if name in (None, "edges") and source.kind in GRAPH_KINDS else None
    chosen = FORMATS["edges" if large else name or inferred_format(source)]
    if source.kind not in chosen.kinds:
        holds, wanted = KINDS[chosen.kinds[0]], KINDS[source.kind]
        raise InputError(f"its format ({chosen.title}) holds {holds}, but this problem takes {wanted}")
    module, function = chosen.reader.split(".")
    instance: Instance = large or getattr(import_module(f"mwbench.formats.{module}"), function)(source)
    if "weights" not in source.consulted and source.options.get("weights", "").lower() == "none":
        instance = _unweighted(source, instance)
    vartype = source.option("vartype")
    if unused := source.options.keys() - source.consulted:
        raise InputError(f"{flag(min(unused))} does not apply to this format ({chosen.title})")
    is_stated = vartype or isinstance(instance, instances.Qubo)
    instance = as_qubo(instance, vartype=vartype) if is_stated else _converted(instance, source.kind)
    return replace(instance, notes=(f"{chosen.title}: {_size(instance)}", *source.notes, *instance.notes))


def _unweighted(source: Source, instance: Instance) -> Instance:
    """`--weights none`, for a format whose weights have a fixed place."""
    if isinstance(instance, Graph | instances.Matrix):
        source.option("weights")
        source.note("each edge weighs 1")
        (instance.adjacency if isinstance(instance, Graph) else instance.values).data[:] = 1.0
    return instance


def _converted(instance: Instance, kind: str) -> Instance:
    if kind in ("graph", "digraph"):
        directed = kind == "digraph"
        is_ready = isinstance(instance, Graph) and instance.directed == directed
        return instance if is_ready else as_graph(instance, directed)
    if kind in MATRIX_KINDS:
        return as_matrix(instance) if kind == "matrix" else as_symmetric_matrix(instance)
    return as_distances(instance) if kind == "distances" else instance


def _size(instance: Instance) -> str:
    match instance:
        case Graph(adjacency, labels, directed):
            edges = counted(adjacency.nnz, "arc") if directed else counted(adjacency.nnz // 2, "edge")
            return f"{counted(len(labels), 'vertex', 'vertices')}, {edges}"
        case instances.Qubo(values, labels, _, spin):
            couplings = (values.nnz - int((values.diagonal() != 0).sum())) // 2
            return f"{counted(len(labels), 'spin' if spin else 'variable')}, {counted(couplings, 'coupling')}"
        case instances.Matrix(values):
            return "{:,} by {:,}, {}".format(*values.shape, counted(values.nnz, "nonzero"))
        case instances.Formula(variables, literals):
            return f"{counted(variables, 'variable')}, {counted(len(literals), 'clause')}"
        case instances.Distances(values):
            return counted(len(values), "point")
        case instances.Genotypes(calls):
            missing = counted(int((calls < 0).sum()), "missing call")
            return f"{counted(len(calls), 'individual')}, {counted(calls.shape[1], 'site')}, {missing}"
        case instances.Rotamers(starts):
            return f"{counted(len(starts) - 1, 'residue')}, {counted(int(starts[-1]), 'rotamer')}"
        case instances.LinearProgram(costs, rows):
            sizes = (
                counted(len(costs), "variable"),
                counted(rows.shape[0], "row"),
                counted(rows.nnz, "nonzero"),
            )
            return ", ".join(sizes)
    assert isinstance(instance, instances.BlockSdp)
    order = sum(map(abs, instance.block_sizes))
    blocks = f"{counted(len(instance.block_sizes), 'block')} of total order {order:,}"
    return f"{counted(len(instance.rhs), 'constraint')}, {blocks}, {counted(len(instance.value), 'nonzero')}"
