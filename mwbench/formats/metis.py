"""METIS graphs: the header `n m [fmt [ncon]]`, then one line of neighbours for each vertex.

The three digits of fmt say whether a line opens with a vertex size, whether ncon vertex weights follow,
and whether each neighbour has an edge weight. An empty line is a vertex without neighbours.
"""

import re
from typing import NamedTuple

import numpy as np

from mwbench.formats.assembly import assemble
from mwbench.formats.source import Source
from mwbench.formats.table import Table
from mwbench.inputs.edges import Edges
from mwbench.model.instances import Graph, Matrix
from mwbench.support.errors import InputError
from mwbench.support.limits import require_entries, require_size


class MetisHeader(NamedTuple):
    vertices: int
    edges: int
    vertex_cells: int
    cells_per_edge: int


def read_metis(source: Source) -> Graph | Matrix:
    table = source.without_titles(source.table)
    header = _header(table)
    edges, lines = _edges(table, header)
    if header.vertex_cells:
        source.note("vertex weights ignored")
    return assemble(source, edges, range(1, header.vertices + 1), lines, directed=False)


def metis_cells_fit(table: Table) -> bool:
    """Whether there are as many cells as the first row, taken as a METIS header, calls for."""
    try:
        header = _header(table)
    except InputError:
        return False
    needed = header.vertices * header.vertex_cells + 2 * header.edges * header.cells_per_edge
    return needed > 0 and len(table.values) - table.widths[0] == needed


def is_valid_metis(table: Table) -> bool:
    """Strictly so: without loops, which the reader tolerates."""
    try:
        edges, _ = _edges(table, _header(table))
    except InputError:
        return False
    return bool((edges.tails != edges.heads).all())


def _header(table: Table) -> MetisHeader:
    table.require_rows("header")
    if not (2 <= table.widths[0] <= 4 and table.is_counts(0) and table.row(0)[0] >= 1):
        raise table.error(0, f"expected the METIS header `n m [fmt [ncon]]`, not {table.quote(0)}")
    vertices, edges, code, weights = (*map(int, table.row(0)), 0, 0)[:4]
    if not re.fullmatch("[01]{3}", digits := f"{code:03d}"):
        raise table.error(0, f"the METIS format code must have up to three digits, each 0 or 1, not {code}")
    has_size, has_weights, has_edge_weights = map(int, digits)
    return MetisHeader(vertices, edges, has_size + has_weights * max(weights, 1), 1 + has_edge_weights)


def _edges(table: Table, header: MetisHeader) -> tuple[Edges, np.ndarray]:
    """Each edge once, and its line."""
    require_size(header.vertices)
    require_entries(header.edges)
    body = table.rows_from(1)
    owners = _vertex_of_each_row(table, header.vertices)
    skipped = min(header.vertex_cells, len(body.values) + 1)
    degrees, spare = np.divmod(body.widths - skipped, header.cells_per_edge)
    if (wrong := (degrees < 0) | (spare != 0)).any():
        raise body.error(int(np.argmax(wrong)), "a weight that the header's format code calls for is missing")
    arcs = _arcs(body, header, np.repeat(owners.astype(np.int32), degrees))
    if (listed := len(arcs.tails)) < 2 * header.edges and (not len(body) or owners[-1] < header.vertices - 1):
        cause = f"it lists {listed:,} of the {2 * header.edges:,} neighbours in its METIS header"
        raise table.error(len(table), f"the file is truncated: {cause}")
    lines = np.repeat(body.lines, degrees)
    _require_symmetry(arcs, lines)
    is_kept = arcs.tails <= arcs.heads
    if header.edges not in (is_kept.sum(), listed // 2):
        raise table.error(0, f"the header promises {header.edges:,} edges, but there are {is_kept.sum():,}")
    return arcs.where(is_kept), lines[is_kept]


def _arcs(body: Table, header: MetisHeader, tails: np.ndarray) -> Edges:
    is_about_edges = np.ones(len(body.values), dtype=bool)
    for cell in range(header.vertex_cells if len(body) else 0):
        is_about_edges[body.starts[:-1] + cell] = False
    positions = np.flatnonzero(is_about_edges).reshape(-1, header.cells_per_edge)
    heads = body.integers(positions[:, 0], 1, header.vertices, "a neighbour").astype(np.int32) - 1
    return Edges(tails, heads, body.numbers(positions[:, 1]) if header.cells_per_edge == 2 else None)


def _vertex_of_each_row(table: Table, vertices: int) -> np.ndarray:
    if len(table) - 1 == vertices:
        return np.arange(vertices)
    is_comment = np.array([line.lstrip()[:1] in (b"%", b"#") for line in table.data.split(b"\n")])
    counted_lines = (~is_comment).cumsum()[table.lines - 1]
    owners = counted_lines[1:] - counted_lines[0] - 1
    if len(owners) and owners[-1] >= vertices:
        cause = (
            f"there are more lines than the {vertices:,} vertices in the header (an empty line is a vertex)"
        )
        raise table.error(int(np.argmax(owners >= vertices)) + 1, cause)
    return owners


def _require_symmetry(arcs: Edges, lines: np.ndarray) -> None:
    there = arcs.tails.astype(np.int64) << 32 | arcs.heads
    back = arcs.heads.astype(np.int64) << 32 | arcs.tails
    if not np.array_equal(np.sort(there), np.sort(back)):
        at, fault = int(np.argmin(np.isin(there, back))), "does not list it in return"
    elif arcs.weights is not None:
        forward, backward = np.lexsort((arcs.weights, there)), np.lexsort((arcs.weights, back))
        if not (differs := arcs.weights[forward] != arcs.weights[backward]).any():
            return
        at, fault = int(forward[np.argmax(differs)]), "gives that edge another weight"
    else:
        return
    cause = f"vertex {arcs.tails[at] + 1} lists {arcs.heads[at] + 1} as a METIS neighbour, which {fault}"
    raise InputError(cause, line=int(lines[at]))
