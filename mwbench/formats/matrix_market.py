"""Matrix Market: a banner, % comments, the sizes, then entries `i j [value]` or a dense array by columns.

A symmetric or skew-symmetric matrix stores one triangle.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, tril

from mwbench.formats.assembly import Lines, assemble, merged
from mwbench.formats.bulk import bulk_rows
from mwbench.formats.options import MATRIX_KINDS
from mwbench.formats.rows_out import numeric_rows
from mwbench.formats.source import Source
from mwbench.formats.table import Table
from mwbench.inputs import as_graph
from mwbench.inputs.edges import Edges, edge_matrix
from mwbench.model.instances import Graph, Matrix
from mwbench.model.tidy import tidied
from mwbench.support.errors import InputError
from mwbench.support.limits import require_entries, require_size

_BANNER = re.compile(rb"(?i)%+ ?MatrixMarket\b(.*)\n")
_SIZES = re.compile(rb"(?:%.*\n|\n)*+ *(\d{1,18}) +(\d{1,18}) +(\d{1,18}) *\n")
_ALLOWED = (
    ("matrix",),
    ("coordinate", "array"),
    ("real", "double", "integer", "unsigned-integer", "pattern"),
    ("general", "symmetric", "skew-symmetric", "hermitian"),
)


class Banner(NamedTuple):
    end: int
    is_sparse: bool
    is_pattern: bool
    symmetry: str


class Entries(NamedTuple):
    shape: tuple[int, int]
    edges: Edges
    lines: Lines


def read_matrix_market(source: Source) -> Graph | Matrix:
    banner = _banner(source)
    shape, edges, lines = _large_entries(source, banner) or _entries(source, banner)
    rows, columns = (range(1, size + 1) for size in shape)
    is_mirrored = banner.symmetry in ("symmetric", "hermitian")
    if banner.is_sparse and is_mirrored:
        return assemble(source, edges, rows, lines, directed=False)
    if banner.is_sparse:
        values = merged(source, edges, max(rows, columns, key=len), lines, directed=True, shape=shape).matrix
    else:
        values = edge_matrix(edges, shape, is_mirrored)
    if banner.symmetry == "skew-symmetric":
        values = tidied(csr_array(values - values.T))
    if source.kind in (*MATRIX_KINDS, "digraph") or not banner.is_sparse:
        return Matrix(values, rows, columns)
    # A sparse matrix is a graph, and a directed one unless it happens to be symmetric.
    graph = as_graph(Matrix(values, rows, columns), directed=True)
    return replace(graph, directed=(values != values.T).nnz > 0)


def write_matrix_market(values: csr_array, *, general: bool = False) -> Iterator[str]:
    is_symmetric = not general and values.shape[0] == values.shape[1] and (values != values.T).nnz == 0
    entries = tril(values, format="coo") if is_symmetric else values.tocoo()
    yield f"%%MatrixMarket matrix coordinate real {'symmetric' if is_symmetric else 'general'}\n"
    yield f"{values.shape[0]} {values.shape[1]} {entries.nnz}\n"
    yield from numeric_rows([entries.row + 1, entries.col + 1, entries.data])


def _banner(source: Source) -> Banner:
    banner = _BANNER.search(source.data)
    if banner is None:
        raise InputError("the %%MatrixMarket banner is missing", line=1)
    words = [*re.findall(r"[\w-]+", banner[1].decode().lower()), "", "", "", ""]
    for word, allowed in zip(words, _ALLOWED, strict=False):
        if word not in allowed:
            cause = f"the banner says {word[:20]!r}, where only {', '.join(allowed)} can be read"
            raise InputError(cause, line=source.line_at(banner.start()))
    return Banner(banner.end(), words[1] == "coordinate", words[2] == "pattern", words[3])


def _shape(source: Source, table: Table, banner: Banner) -> tuple[int, int]:
    table.require_rows("line of sizes")
    if table.widths[0] != 2 + banner.is_sparse or not table.is_counts(0) or not table.row(0)[:2].all():
        sizes = "rows columns" + " entries" * banner.is_sparse
        raise table.error(0, f"expected the sizes `{sizes}`, not {table.quote(0)}")
    height, width = map(int, table.row(0)[:2])
    require_size(max(height, width), "rows or columns")
    if height != width and (banner.symmetry != "general" or source.kind != "matrix"):
        raise table.error(0, f"the matrix must be square, but it is {height:,} by {width:,}")
    return height, width


def _entries(source: Source, banner: Banner) -> Entries:
    table = source.tabulate(banner.end)
    shape = _shape(source, table, banner)
    if banner.is_sparse:
        return Entries(shape, *_coordinate_entries(table, *shape, banner.is_pattern))
    return Entries(shape, *_array_entries(table, *shape, banner.symmetry))


def _large_entries(source: Source, banner: Banner) -> Entries | None:
    """What `_entries` would return, if the file is large, regular and without fault."""
    sizes = _SIZES.match(source.data, banner.end)
    if sizes is None or not banner.is_sparse or source.options.keys() & {"decimal", "delimiter"}:
        return None
    rows = bulk_rows(source.data, sizes.end())
    if rows is None or len(rows.tails) != int(sizes[3]) or banner.is_pattern != (rows.weights is None):
        return None
    shape = _shape(source, replace(source, data=source.data[: sizes.end()]).tabulate(banner.end), banner)
    if not all(
        1 <= ids.min() <= ids.max() <= size for ids, size in zip((rows.tails, rows.heads), shape, strict=True)
    ):
        return None
    line = source.line_at(sizes.end())
    return Entries(
        shape, Edges(rows.tails - 1, rows.heads - 1, rows.weights), range(line, line + len(rows.tails))
    )


def _coordinate_entries(table: Table, height: int, width: int, is_pattern: bool) -> tuple[Edges, np.ndarray]:
    promised, body = int(table.row(0)[2]), table.rows_from(1)
    require_entries(promised, "entries")
    body.require_count(promised, "entries", int(table.lines[0]))
    grid = body.grid(2, "a row and a column") if is_pattern else body.grid(3, "a row, a column and a value")
    rows, columns = grid.integers(0, 1, height, "a row") - 1, grid.integers(1, 1, width, "a column") - 1
    return Edges(rows, columns, None if is_pattern else grid.column(2)), body.lines


def _array_entries(table: Table, height: int, width: int, symmetry: str) -> tuple[Edges, np.ndarray]:
    offset, body = int(symmetry == "skew-symmetric"), table.rows_from(1)
    promised = height * width if symmetry == "general" else (height - offset) * (height - offset + 1) // 2
    require_entries(promised, "entries")
    body.require_count(promised, "entries", int(table.lines[0]))
    values = body.grid(1, "a value").column(0)
    columns, rows = (
        np.divmod(np.arange(promised), height) if symmetry == "general" else np.triu_indices(height, offset)
    )
    return Edges(rows, columns, values).where(values != 0), body.lines[values != 0]
