"""Edge lists with a header of their own: KONECT's, and the graphs of CSDP's theta program."""

import re

import numpy as np

from mwbench.formats.assembly import assemble, assemble_list
from mwbench.formats.edge_columns import body_width, chosen_column
from mwbench.formats.source import Source
from mwbench.formats.table import Grid, Table
from mwbench.formats.vertex_ids import Vertices, counted_vertices, listed_vertices
from mwbench.inputs.edges import Edges, counted
from mwbench.model.instances import Graph, Matrix
from mwbench.support.errors import InputError
from mwbench.support.limits import MAX_VERTICES, require_size

_KONECT = re.compile(
    rb"(?mi)^%[ \t]*(?P<structure>sym|asym|bip)[ \t,;]+(?P<weights>\w+).*\n"
    rb"(?:\s*%[ \t]*(?P<counts>\d{1,18}(?:[ \t,;]+\d{1,18}){2})[ \t,;]*\n)?"
)
# In these networks a pair may be listed again, for another event.
_WITH_PARALLEL_EDGES = (b"positive", b"multi", b"dynamic")


def read_konect(source: Source) -> Graph | Matrix:
    """`% sym|asym|bip WEIGHTS`, perhaps `% edges left right`, and then rows `u v [weight [time]]`."""
    if (header := _KONECT.search(source.data)) is None:
        raise InputError("KONECT's first line, such as `% sym unweighted`, is missing", line=1)
    structure, table = header["structure"].lower(), source.tabulate(header.end())
    table.require_rows("edges")
    counts = (
        []
        if source.option("header") == "none"
        else list(map(int, re.findall(rb"\d+", header["counts"] or b"")))
    )
    width = max(body_width(table), 2)
    grid = table.grid(width, "as in the other rows")
    # A row may stand for several parallel edges.
    if counts and len(table) < counts[0] and not (width > 2 and grid.values[:, 2].sum() == counts[0]):
        cause = f"it ends after {len(table):,} of the {counts[0]:,} edges in its comment"
        raise table.error(len(table), f"the file is truncated: {cause}; --header none reads it as it is")
    wanted = source.option("weights")
    weighing = [2][: width - 2] if wanted is None else chosen_column(wanted, [], width, [0, 1])
    if unused := width - 2 - len(weighing):
        source.note(f"{counted(unused, 'other column')} ignored" + ", as KONECT's times" * (wanted is None))
    weights = grid.column(weighing[0]) if weighing else None
    rule = "sum" if header["weights"].lower().startswith(_WITH_PARALLEL_EDGES) else None
    rule = None if source.kind == "distances" or (wanted and not weighing) else rule
    if structure == b"bip":
        return _bipartite(source, grid, weights, counts[1:], rule)
    listed = _vertices(source, grid, counts[1] if counts else None)
    directed = structure == b"asym" and source.kind in ("digraph", "matrix")
    if structure == b"asym" and not directed:
        source.note("the file calls the graph directed; directions were ignored")
    return assemble(
        source, Edges(listed.tails, listed.heads, weights), listed.labels, table.lines, directed, rule
    )


def is_csdp_graph(table: Table) -> bool:
    """The counts of vertices and of edges on a line each, above rows of edges."""
    if len(table) < 3 or table.widths[:2].max() > 1 or not (table.is_counts(0) and table.is_counts(1)):
        return False
    rows = table.rows_from(2)
    is_regular = rows.widths[0] in (2, 3) and (rows.widths[:-1] == rows.widths[0]).all()
    return bool(
        is_regular
        and table.row(1)[0] > 0
        and (len(rows) > 2 or len(rows) == table.row(1)[0] == 2 == rows.widths[1])
    )


def read_csdp_graph(source: Source) -> Graph | Matrix:
    table = source.without_titles(source.table)
    table.require_rows("counts of vertices and edges")
    if len(table) < 2 or table.widths[:2].max() > 1:
        raise table.error(0, "expected the number of vertices, and on the next line that of edges")
    (vertices,), (edges,) = (
        table.integers(np.array([at]), 1 - at, 2**62, "a count").tolist() for at in (0, 1)
    )
    require_size(vertices)
    body = table.rows_from(2)
    body.require_count(edges, "edges", int(table.lines[1]))
    is_weighted = edges > 0 and int(body.widths[0]) > 2
    grid = body.grid(2 + is_weighted, "two vertices" + " and a weight" * is_weighted)
    listed = counted_vertices(source, grid, vertices)
    weights = grid.column(2) if is_weighted else None
    return assemble_list(source, Edges(listed.tails, listed.heads, weights), listed.labels, body.lines, True)


def _vertices(source: Source, grid: Grid, promised: int | None) -> Vertices:
    ends = grid.values[:, :2]
    if promised is None or "index_base" in source.options or not 1 <= ends.min() <= ends.max() <= promised:
        return listed_vertices(source, grid, [0, 1])
    require_size(promised)
    return counted_vertices(source, grid, promised)


def _bipartite(
    source: Source, grid: Grid, weights: np.ndarray | None, counts: list[int], rule: str | None
) -> Graph | Matrix:
    """Each side is numbered from 1. For the cut norm, the sides are the rows and the columns."""
    limits = counts or [MAX_VERTICES] * 2
    tails, heads = (grid.integers(side, 1, limits[side], "a vertex") - 1 for side in (0, 1))
    left, right = counts or (int(tails.max()) + 1, int(heads.max()) + 1)
    require_size(left + right)
    labels = [
        f"{side}{number}" for side, size in (("L", left), ("R", right)) for number in range(1, size + 1)
    ]
    edges, are_arcs = Edges(tails, heads + left, weights), source.kind == "matrix"
    built = assemble(source, edges, labels, grid.table.lines, are_arcs, rule)
    if isinstance(built, Matrix) and are_arcs:
        source.note("the graph is bipartite: its sides are the rows and the columns")
        return Matrix(built.values[:left, left:], range(1, left + 1), range(1, right + 1))
    source.note(f"the graph is bipartite: its sides are L1 to L{left} and R1 to R{right}")
    return built
