"""Edge lists: one edge `u v [weight]` on each row, below optional titles or the counts `n m`.

This covers Gset (rudy), Biq Mac's graphs and .sparse matrices, SNAP, and CSV with names for vertices.
"""

import re
from collections.abc import Iterator

import numpy as np
from scipy.sparse import triu

from mwbench.formats.assembly import Lines, assemble_list
from mwbench.formats.bulk import bulk_rows
from mwbench.formats.dialect import NO_ERROR_CELL
from mwbench.formats.edge_columns import SAMPLE_ROWS, body_width, commented_titles, doubt_times, edge_grid
from mwbench.formats.numerals import EXACT_DIGITS
from mwbench.formats.row_numbers import doubt_column_numbers, doubt_row_numbers, has_row_numbers
from mwbench.formats.rows_out import numeric_rows
from mwbench.formats.source import Source
from mwbench.formats.table import MAX_TITLE_ROWS, NON_NUMBERS, Table, quoted
from mwbench.formats.vertex_ids import (
    Vertices,
    counted_vertices,
    index_base,
    listed_vertices,
    numbered_vertices,
)
from mwbench.inputs.edges import Edges
from mwbench.inputs.titles import edge_columns, is_weight_title, with_weight_column
from mwbench.model.instances import Graph, Matrix
from mwbench.support.errors import InputError
from mwbench.support.limits import require_entries, require_size

_SNAP_COUNTS = re.compile(rb"(?mi)^#\s*Nodes:\s*\d+,?\s+Edges:\s*(\d{1,18})\b")
_SNAP_HEAD_BYTES = 2**12
_BULK_OPTIONS = {"format", "encoding", "repeats", "couplings", "vartype"}
# Comments, perhaps a row of plain titles, and a first row that opens with two plain ids.
_TOP = re.compile(
    rb"(?:" + NO_ERROR_CELL + rb"[#%].*\n|\n)*+(?P<titles>[A-Za-z]\w*(?:[\t ,;]\w+)+\n)?"
    rb"(?P<first>(?:0|[1-9]\d{0,8})(?P<mark>[\t ,;])(?:0|[1-9]\d{0,8})(?:[\t ,;][-.\de]*)?\n)"
)


def read_edge_list(source: Source) -> Graph | Matrix:
    header = source.option("header")
    source.table.require_rows("edges")
    titles = 0 if header == "none" else max(title_rows(source.table), int(header == "titles"))
    columns = edge_titles(source.table, titles)
    if header != "none" and len(columns or ()) < 3 and has_row_numbers(source, max(titles, 1)):
        titles = max(titles, 1)
        columns = _after_row_numbers(source.table, titles)
        source.note_titles(source.table, titles - 1)
        source.note(
            f"line {source.table.lines[titles - 1]} holds titles, and the first column numbers the rows"
        )
    else:
        source.note_titles(source.table, titles)
    body = source.table.rows_from(titles)
    body.require_rows("edges")
    vertices = None
    if header == "counts" or (header is None and _opens_with_counts(source, body, columns is not None)):
        vertices, body, columns = _promised_vertices(source, body), body.rows_from(1), None
    elif header is None and len(body) < (promised := _snap_edges(source)):
        cause = f"it ends after {len(body):,} of the {promised:,} edges in its comment"
        raise body.error(len(body), f"the file is truncated: {cause}; --header none reads it as it is")
    is_untitled = columns is None and vertices is None
    names = source.table.cells(titles - 1) if titles and vertices is None else commented_titles(source)
    grid, columns = edge_grid(source, body, columns, names)
    if is_untitled and grid.values.shape[1] == len(columns) == 3:
        doubt_row_numbers(source, *grid.values.T)
        doubt_column_numbers(source)
    if vertices is None:
        listed = listed_vertices(source, grid, columns[:2])
    else:
        listed = counted_vertices(source, grid, vertices)
    weights = grid.column(columns[2]) if len(columns) > 2 else None
    return _assembled(source, listed, weights, body.lines, has_counts=vertices is not None)


def read_large_edge_list(source: Source) -> Graph | Matrix | None:
    """What `read_edge_list` would return, if the file is large and regular and leaves no doubt."""
    top = _TOP.match(source.data)
    if top is None or source.kind == "distances" or source.options.keys() - _BULK_OPTIONS:
        return None
    titles, first = (re.findall(r"[^\s,;]+", (top[part] or b"").decode()) for part in ("titles", "first"))
    if top["mark"] not in b" " + source.data[top.end() : source.data.find(b"\n", top.end())]:
        return None
    # A row of two numbers may be the counts.
    rows = bulk_rows(source.data, top.end() if len(first) == 2 else top.start("first"), spare=1)
    if rows is None or (titles and edge_columns(titles) != [0, 1, 2][: 2 + (rows.weights is not None)]):
        return None
    edges = rows.where(slice(1, None))
    line, vertices, promised = source.line_at(top.start("first")), int(first[0]), int(first[1])
    least, most = min(edges.tails.min(), edges.heads.min()), max(edges.tails.max(), edges.heads.max())
    has_counts = (
        len(first) == 2
        and promised == len(edges.tails)
        and (edges.weights is not None or promised > vertices)
    )
    fits_counts = most < vertices or (most == vertices and least > 0)
    is_edge = (
        vertices < most and (len(first) == 2) == (edges.weights is None) and len(titles) in (0, len(first))
    )
    if not (
        fits_counts if has_counts else is_edge and len(edges.tails) + (len(first) == 2) >= _snap_edges(source)
    ):
        return None
    names = titles if titles and not has_counts else commented_titles(source)
    if len(names) == 3 and not is_weight_title(names[2]):
        return None
    if titles:
        source.note(f"line {line - 1} was skipped as a title: {quoted(' '.join(titles))}")
    if edges.weights is not None and len(names) != 3:
        doubt_times(source, edges.weights)
    if edges.weights is not None and not (titles or has_counts):
        doubt_row_numbers(source, edges.tails, edges.heads, edges.weights)
        doubt_column_numbers(source)
    if has_counts:
        require_size(vertices)
        source.note(f"line {line} gives the counts of vertices and edges")
        base = index_base(source, least, most, vertices)
        for end in edges[:2]:
            end -= base
        listed = Vertices(edges.tails, edges.heads, range(base, base + vertices))
    elif len(first) == 2:
        rows.tails[0], rows.heads[0] = vertices, promised
        listed = numbered_vertices(source, [rows.tails, rows.heads])
    else:
        listed = numbered_vertices(source, [edges.tails, edges.heads])
    lines = range(line + has_counts, line + len(listed.tails) + has_counts)
    return _assembled(source, listed, edges.weights, lines, has_counts)


def write_edge_list(graph: Graph, delimiter: str = " ") -> Iterator[str]:
    upper = triu(graph.adjacency, format="coo")
    yield f"{len(graph.labels)}{delimiter}{upper.nnz}\n"
    yield from numeric_rows([upper.row + 1, upper.col + 1, upper.data], delimiter)


def title_rows(table: Table) -> int:
    """How many rows of text stand above the data."""
    if not np.isnan(table.row(0)).any():
        return 0
    for row in range(min(len(table) - 1, MAX_TITLE_ROWS)):
        if not _is_title(table, row):
            return row
        if edge_columns(table.cells(row)) is not None:
            return row + 1
    return min(len(table) - 1, MAX_TITLE_ROWS)


def edge_titles(table: Table, titles: int) -> list[int] | None:
    """The columns of the ends and the weight, if the last title row names them."""
    if not titles or titles == len(table):
        return None
    cells = table.cells(titles - 1)
    # R leaves out the title of its column of row names.
    return edge_columns([""] * int(table.widths[titles] == len(cells) + 1 > 3) + cells)


def _after_row_numbers(table: Table, titles: int) -> list[int]:
    width = int(table.widths[titles])
    names = table.cells(titles - 1)[1 - width :]
    return [1 + column for column in edge_columns(names) or with_weight_column(names, [0, 1])]


def _is_title(table: Table, row: int) -> bool:
    values, below = table.row(row), table.rows_from(row + 1)
    if not np.isnan(values[0]):
        return False
    cells = table.cells(row)
    if len(values) != body_width(table.rows_from(row)) or edge_columns(cells) is not None:
        return True
    sample = below.rows_from(0, min(len(below), SAMPLE_ROWS))
    usual = sample.rows_where(sample.widths == len(values)).values.reshape(-1, len(values))
    # A title is text where the rows below have numbers, which may follow one more row of titles.
    numeric = ~np.isnan(usual[len(usual) > 1 :]).any(axis=0)
    is_text = np.isnan(values) & [cell.lower() not in NON_NUMBERS for cell in cells]
    if len(values) == 2 or (len(values) == 3 and not is_text[2]):
        return bool(numeric[:2].all() and is_text[:2].all())
    return bool((numeric & is_text)[2:].any() if len(values) > 2 else (numeric & is_text).any())


def _assembled(
    source: Source, vertices: Vertices, weights: np.ndarray | None, lines: Lines, has_counts: bool
) -> Graph | Matrix:
    if source.kind in ("graph", "distances") and re.match(rb"#\s*Directed", source.data):
        source.note("the file calls the graph directed; directions were ignored")
    edges = Edges(vertices.tails, vertices.heads, weights)
    return assemble_list(source, edges, vertices.labels, lines, has_counts)


def _opens_with_counts(source: Source, table: Table, is_titled: bool) -> bool:
    """Whether the first row is the header `n m`, or `n n m`, rather than the first edge."""
    first, rows = table.row(0), len(table) - 1
    if len(first) < 2 or not all(0 <= value < np.inf and value == int(value) for value in first[:2]):
        return False
    vertices, edges, width = first[0], first[1], body_width(table)
    if is_titled and rows not in first[1:]:  # Below the titles of edges, a short row is a damaged edge.
        return False
    if len(first) > 2 and np.isnan(first[2:]).all():
        return bool(
            edges == rows > 0
            and not np.isnan(table.row(rows)).any()
            and table.cells(0)[2].lower() not in NON_NUMBERS
        )
    if len(first) == 3:
        return bool(vertices == edges and first[2] == rows > 0 and vertices >= _largest_id(table, width))
    if len(first) != 2 or width != 2:
        return len(first) == 2
    if not max(_largest_id(table, width), 1) <= vertices < 10**EXACT_DIGITS:
        return False
    other = "(--header {} overrides this)".format("none" if edges == rows else "counts")
    if edges == rows:
        # Where m is also the number of a vertex, the agreement may be chance.
        if 0 < edges <= vertices:
            source.note(
                f"{table.quote(0)} was read as the counts `n m`, not as an edge {other}", doubtful=True
            )
        return True
    if vertices + 1 < edges <= vertices * (vertices - 1):
        return True
    if rows < edges <= vertices * (vertices - 1):
        source.note(
            f"{table.quote(0)} was read as an edge, as {edges:.0f} edges do not follow {other}", doubtful=True
        )
    return False


def _largest_id(table: Table, width: int) -> float:
    body = table.rows_from(1)
    if width == 2 or (body.widths != width).any():
        return float(np.nanmax(body.values, initial=0)) if not np.isnan(body.values[:2]).any() else np.inf
    return float(body.values.reshape(-1, width)[:, :2].max(initial=0))


def _promised_vertices(source: Source, table: Table) -> int:
    first, line = table.row(0), int(table.lines[0])
    counts = first[[0, 2]] if len(first) == 3 and first[0] == first[1] and first[2] >= 0 else first[:2]
    if len(counts) < 2 or not (np.isfinite(counts) & (counts >= [1, 0]) & (counts == np.floor(counts))).all():
        raise table.error(0, f"expected the counts of vertices and edges, not {table.quote(0)}")
    vertices, edges = map(int, counts)
    body = table.rows_from(1)
    try:
        require_size(vertices)
        require_entries(edges)
        # Some headers count each edge once although it is listed in both directions.
        body.require_count(
            edges * (2 if len(body) == 2 * edges and _is_listed_both_ways(body) else 1), "edges", line
        )
    except InputError as error:
        hint = "; if the first row is an edge, use --header none" if body_width(table) == len(first) else ""
        raise InputError(error.cause + hint, line=error.line or line) from None
    if np.isnan(first).any():
        source.note(
            f"the header {table.quote(0)} has stray text after its counts, which was ignored", doubtful=True
        )
    source.note(f"line {line} gives the counts of vertices and edges")
    return vertices


def _is_listed_both_ways(body: Table) -> bool:
    if not len(body) or body.widths.min() < 2:
        return False
    tails, heads = body.values[body.starts[:-1]], body.values[body.starts[:-1] + 1]
    return np.array_equal(np.sort(tails), np.sort(heads))


def _snap_edges(source: Source) -> int:
    promise = _SNAP_COUNTS.search(source.data[:_SNAP_HEAD_BYTES])
    return int(promise[1]) if promise else 0
