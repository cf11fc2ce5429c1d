"""DIMACS graphs: `c` comments, `p edge n m`, then edges `e u v [weight]` or arcs `a u v [weight]`.

The format's other lines describe vertices (`n`), their geometry (`d`, `v`) and its parameters (`x`).
"""

import numpy as np

from mwbench.formats.assembly import assemble
from mwbench.formats.source import Source
from mwbench.formats.table import MAX_TITLE_ROWS, Table
from mwbench.inputs.edges import Edges
from mwbench.model.instances import Graph, Matrix
from mwbench.support.limits import require_entries, require_size

COMMENTS = b"cC#%"


def read_dimacs(source: Source) -> Graph | Matrix:
    table = from_problem_line(source, source.tabulate(comments=COMMENTS))
    table.require_rows("line `p edge n m`")
    if row_letters(table)[0] != ord("p") or table.widths[0] != 4:
        raise table.error(0, f"expected `p edge n m`, not {table.quote(0)}")
    vertices, edges = table.integers(np.array([2, 3]), 0, 2**62, "a count").tolist()
    if not vertices:
        raise table.error(0, "the graph has no vertices")
    require_size(vertices)
    require_entries(edges)
    body = table.rows_from(1)
    letters = row_letters(body)
    directed = bool((letters == ord("a")).any())
    is_edge = letters == ord("a" if directed else "e")
    if (unknown := ~is_edge & ~np.isin(letters, list(b"ndvx"))).any():
        row = int(np.argmax(unknown))
        raise body.error(
            row, f"expected {'an arc `a u v`' if directed else 'an edge `e u v`'}, not {body.quote(row)}"
        )
    if not is_edge.all():
        source.note("vertex weights ignored" if ord("n") in letters else "the vertices' geometry ignored")
        body = body.rows_where(is_edge)
    is_weighted = len(body) > 0 and int(body.widths[0]) > 3
    grid = body.grid(3 + is_weighted, "a letter, two vertices" + " and a weight" * is_weighted)
    tails, heads = (grid.integers(column, 1, vertices, "a vertex") - 1 for column in (1, 2))
    # Files list each edge once or twice, and count either way.
    if len(body) == 2 * edges and np.array_equal(np.sort(tails), np.sort(heads)):
        edges *= 2
    elif 2 * len(body) == edges and not directed and (tails < heads).all() | (tails > heads).all():
        source.note(
            "the header counts twice as many edges as are listed; is half the file missing?", doubtful=True
        )
        edges //= 2
    body.require_count(edges, "edges", int(table.lines[0]))
    listed = Edges(tails, heads, grid.column(3) if is_weighted else None)
    rule = None if directed or is_weighted else "once"
    return assemble(source, listed, range(1, vertices + 1), body.lines, directed, rule)


def row_letters(table: Table) -> np.ndarray:
    """Each row's first character in lower case; a blank for a row that opens with a whole number."""
    return table.initials[table.starts[:-1]] | 0x20


def from_problem_line(source: Source, table: Table) -> Table:
    """The rows from the `p` line on, if one is near the top, and otherwise all."""
    for row in range(min(len(table), MAX_TITLE_ROWS)):
        if table.cells(row)[0].lower() == "p":
            source.note_titles(table, row)
            return table.rows_from(row)
    return table
