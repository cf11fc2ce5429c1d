"""Pajek networks, read by NetworkX: `*Vertices n`, perhaps their labels, and sections of edges or arcs.

NetworkX takes every line after the first section's heading for one of its edges, and drops a weight that it
cannot read. So the lines are checked first, and handed over as one plain section.
"""

from collections.abc import Iterator

import numpy as np

from mwbench.formats.libraries import library_errors
from mwbench.formats.networks import from_network, networkx_for, vertex_names
from mwbench.formats.source import Source
from mwbench.formats.table import NON_NUMBERS, Table
from mwbench.model.instances import Graph, Matrix
from mwbench.support.errors import InputError
from mwbench.support.limits import require_memory, require_size

BYTES_PER_VERTEX = 1000  # In a NetworkX graph.
Link = tuple[int, int, float]


def read_pajek(source: Source) -> Graph | Matrix:
    networkx = networkx_for(source, "Pajek")
    names: dict[int, str | None] = {}
    edges: list[Link] = []
    arcs: list[Link] = []
    first_mode = 0  # `*Vertices n k` has two modes: the first k vertices, and the others.
    for heading, rows in _sections(source.tabulate(comments=b"%#")):
        keyword = heading.cells(0)[0].lower()
        if keyword == "*vertices" and not names:
            names = _vertices(heading, rows)
            if heading.numbers_in(0) > 1:
                first_mode = int(heading.integers(np.array([2]), 0, len(names), "the first mode's size")[0])
        elif keyword == "*matrix" and names:
            (edges if first_mode else arcs).extend(_matrix(rows, len(names), first_mode))
        elif keyword in ("*edges", "*edgeslist", "*arcs", "*arcslist") and names:
            links = _lists if keyword.endswith("list") else _pairs
            (edges if keyword.startswith("*edges") else arcs).extend(links(rows, len(names)))
        elif keyword in ("*partition", "*vector", "*permutation", "*cluster") and names:
            source.note(f"the project's data from line {heading.lines[0]} on was ignored")
            break
        elif keyword != "*network" or names:
            raise heading.error(
                0, f"expected one *Vertices, and then *Edges or *Arcs, not {heading.quote(0)}"
            )
    if not names:
        raise InputError("the line `*Vertices n` is missing")
    if arcs:
        arcs += edges + [(head, tail, weight) for tail, head, weight in edges if head != tail]
    lines = [
        f"*vertices {len(names)}",
        *(f"{vertex} {vertex}" for vertex in names),
        "*arcs" if arcs else "*edges",
    ]
    with library_errors("Pajek"):
        network = networkx.parse_pajek(lines + [" ".join(map(repr, link)) for link in arcs or edges])
    return from_network(source, network, vertex_names(source, names))


def _sections(table: Table) -> Iterator[tuple[Table, Table]]:
    headings = np.flatnonzero(table.initials[table.starts[:-1]] == ord("*")).tolist()
    for start, stop in zip(headings, [*headings[1:], len(table)], strict=False):
        yield table.rows_from(start, start + 1), table.rows_from(start + 1, stop)


def _vertices(heading: Table, rows: Table) -> dict[int, str | None]:
    if heading.widths[0] < 2:
        raise heading.error(0, "the number of vertices is missing")
    count = int(heading.integers(np.array([1]), 1, 2**62, "the number of vertices")[0])
    require_size(count)
    require_memory(BYTES_PER_VERTEX * count, f"a Pajek network of {count:,} vertices")
    ids = rows.integers(rows.starts[:-1], 1, count, "a vertex")
    if len(np.unique(ids)) < len(ids):
        first_uses = np.unique(ids, return_index=True)[1]
        raise rows.error(int(np.setdiff1d(np.arange(len(ids)), first_uses)[0]), "the vertex is listed twice")
    is_named = rows.widths > 1
    named = dict(zip(ids[is_named].tolist(), rows.rows_where(is_named).column_text(1), strict=True))
    return {vertex: named.get(vertex) for vertex in range(1, count + 1)}


def _pairs(rows: Table, count: int) -> Iterator[Link]:
    """`u v [weight]`, which words on how to draw the edge may follow."""
    if (is_short := rows.widths < 2).any():
        raise rows.error(int(np.argmax(is_short)), "an edge needs two vertices; the file may be truncated")
    tails, heads = (rows.integers(rows.starts[:-1] + side, 1, count, "a vertex") for side in (0, 1))
    weighted = np.flatnonzero(rows.widths > 2)
    thirds = rows.rows_where(rows.widths > 2).column_text(2)
    weighted = weighted[
        np.array([not text[:1].isalpha() or text.lower() in NON_NUMBERS for text in thirds], bool)
    ]
    weights = np.ones(len(rows))
    weights[weighted] = rows.numbers(rows.starts[weighted] + 2)
    return zip(tails.tolist(), heads.tolist(), weights.tolist(), strict=True)


def _lists(rows: Table, count: int) -> Iterator[Link]:
    """A vertex and then its neighbours."""
    ids = rows.integers(np.arange(len(rows.values)), 1, count, "a vertex").tolist()
    for start, stop in zip(rows.starts[:-1], rows.starts[1:], strict=True):
        yield from ((ids[start], head, 1.0) for head in ids[start + 1 : stop])


def _matrix(rows: Table, count: int, first_mode: int) -> Iterator[Link]:
    """With two modes, the rows stand for the first and the columns for the second."""
    height, width = first_mode or count, count - first_mode
    if len(rows.values) != height * width:
        cause = f"*Matrix needs {height:,} by {width:,} numbers, not {len(rows.values):,}"
        raise rows.error(len(rows), cause)
    values = rows.numbers().reshape(height, width)
    tails, heads = np.nonzero(values)
    return zip(
        (tails + 1).tolist(), (heads + first_mode + 1).tolist(), values[tails, heads].tolist(), strict=True
    )
