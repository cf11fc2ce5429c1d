"""Set cover as the linear program min c'x with Ax >= 1 and x >= 0.

OR-Library: `rows columns`, each column's cost, then for each row a count and its columns, wrapped at will.
Its rail files list each column on a line instead: a cost, a count and its rows.
Steiner triples: `columns rows`, then three columns for each row; every cost is 1.
"""

import numpy as np

from mwbench.formats.source import Source
from mwbench.formats.table import Table
from mwbench.inputs.edges import Edges, edge_matrix
from mwbench.model.instances import LinearProgram
from mwbench.support.limits import require_size


def read_set_cover(source: Source) -> LinearProgram:
    table = source.without_titles(source.table)
    rows, columns = _sizes(table)
    body = table.rows_from(1)
    firsts = body.starts[:-1]
    if len(body) == columns and body.widths.min() > 2 and (body.values[firsts + 1] == body.widths - 2).all():
        source.note("each line is a column, as in the rail instances")
        members = body.integers(
            np.delete(np.arange(len(body.values)), [firsts, firsts + 1]), 1, rows, "a row"
        )
        return _cover(body.numbers(firsts), members - 1, np.repeat(np.arange(columns), body.widths - 2), rows)
    counts_at = _count_positions(table, rows, columns)
    counts = table.values[counts_at].astype(np.int64)
    positions = np.setdiff1d(np.arange(2 + columns, len(table.values)), counts_at, assume_unique=True)
    members = table.integers(positions, 1, columns, "a column")
    return _cover(
        table.numbers(np.arange(2, 2 + columns)), np.repeat(np.arange(rows), counts), members - 1, rows
    )


def read_steiner(source: Source) -> LinearProgram:
    table = source.without_titles(source.table)
    columns, rows = _sizes(table)
    body = table.rows_from(1)
    body.require_count(rows, "triples", int(table.lines[0]))
    grid = body.grid(3, "a triple")
    members = np.column_stack(
        [grid.integers(place, 1, columns, "a member of a triple") for place in range(3)]
    )
    if (is_short := (members == np.roll(members, 1, axis=1)).any(axis=1)).any():
        row = int(np.argmax(is_short))
        raise body.error(row, f"{body.quote(row)} is not a triple of distinct columns")
    return _cover(np.ones(columns), np.repeat(np.arange(rows), 3), members.ravel() - 1, rows)


def _sizes(table: Table) -> tuple[int, int]:
    table.require_rows("data")
    if table.widths[0] < 2 or not table.is_counts(0) or not table.values[:2].all():
        raise table.error(0, f"expected MPS, or the two sizes of a set cover, not {table.quote(0)}")
    first, second = map(int, table.values[:2])
    require_size(max(first, second), "rows or columns")
    return first, second


def _count_positions(table: Table, rows: int, columns: int) -> np.ndarray:
    positions: list[int] = []
    position = 2 + columns
    while len(positions) < rows and position < len(table.values):
        positions.append(position)
        position += 1 + int(table.integers(np.array([position]), 0, columns, "the size of a row")[0])
    if len(positions) < rows or position > len(table.values):
        raise table.error(
            len(table), f"the file is truncated: it ends before all {rows:,} rows of the set cover"
        )
    if position < len(table.values):
        raise table.cell_error(position, f"all {rows:,} rows of the set cover are over, but {{}} follows")
    return np.array(positions)


def _cover(costs: np.ndarray, rows: np.ndarray, columns: np.ndarray, height: int) -> LinearProgram:
    width = len(costs)
    matrix = edge_matrix(Edges(rows, columns, None), (height, width), mirrored=False)
    matrix.data[:] = 1.0  # A column that a row lists twice still covers it once.
    return LinearProgram(
        costs=costs,
        rows=matrix,
        row_lower=np.ones(height),
        row_upper=np.full(height, np.inf),
        lower=np.zeros(width),
        upper=np.full(width, np.inf),
        maximise=False,
        row_labels=range(1, height + 1),
        labels=range(1, width + 1),
    )
