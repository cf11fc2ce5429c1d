"""Tables of numbers, with or without labels: a matrix, a lower triangle or a list of distances, or points."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mwbench.formats.edge_columns import body_width
from mwbench.formats.row_numbers import INDEX_TITLES, counts_up, doubt_column_numbers
from mwbench.formats.rows_out import csv_row, numerals
from mwbench.formats.source import Source
from mwbench.formats.table import MAX_TITLE_ROWS, NON_NUMBERS, Table, as_labels
from mwbench.inputs import as_distances, require_distance_memory
from mwbench.inputs import points as coordinates
from mwbench.inputs.arrays import canonical_csr
from mwbench.inputs.foreign import matched_columns
from mwbench.model.instances import Distances, Labels, Matrix
from mwbench.support.errors import InputError

# Titles of a first column that holds labels, even if they are numbers.
LABEL_TITLES = (*INDEX_TITLES, "id", "name", "label", "node", "vertex", "point", "sample", "individual")
SUMMARY_LABELS = ("total", "totals", "sum", "mean", "average")


class Layout(NamedTuple):
    body: Table
    width: int  # With the column of row labels, if there is one.
    has_row_labels: bool
    column_labels: Labels | None

    def row_labels(self) -> Labels | None:
        if not self.has_row_labels:
            return None
        names = self.body.column_text(0)
        if "" in names:
            raise self.body.error(names.index(""), "the row has no label")
        return as_labels(names)

    def numbers(self) -> np.ndarray:
        return self.body.grid(self.width, "as in the other rows").numbers(int(self.has_row_labels))


def read_dense(source: Source) -> Matrix | Distances:
    table = source.table.rows_from(source.table.leading_text_rows() if source.kind == "distances" else 0)
    if source.kind == "distances" and len(table) > 2 and (np.diff(table.widths[1:]) == 1).all():
        return _lower_triangle(source, table.rows_from(int(table.widths[0] != table.widths[1] - 1)))
    layout = table_layout(source, square=source.kind != "matrix")
    values, rows, columns = layout.numbers(), layout.row_labels(), layout.column_labels
    height, width = values.shape
    if source.kind == "matrix":
        return Matrix(canonical_csr(values), rows or range(1, height + 1), columns or range(1, width + 1))
    if height != width:
        hint = "; if the rows are points, give --metric" * (source.kind == "distances")
        hint = hint or "; if the rows are edges with further columns, give --format edges"
        raise layout.body.error(
            height, f"the table is neither an edge list nor square: it is {height:,} by {width:,}{hint}"
        )
    if (
        rows
        and columns
        and _are_numbered(rows)
        and set(map(str, rows)).isdisjoint(map(str, columns))
        and isinstance(columns[0], str)
    ):
        # The rows are merely numbered. R's own titles, V1 or X1, say no more than those numbers do.
        rows = rows if [str(name).lstrip("VX") for name in columns] == list(map(str, rows)) else columns
    elif rows and columns:
        values = matched_columns(values, rows, columns)
    labels = rows or columns or range(1, height + 1)
    return (
        Distances(values, labels)
        if source.kind == "distances"
        else Matrix(canonical_csr(values), labels, labels)
    )


def read_points(source: Source) -> Distances:
    if source.option("metric") is None:
        raise InputError(
            "the rows are points; name the distance between them with --metric, such as euclidean"
        )
    layout = table_layout(source, square=False)
    grid = layout.body.grid(layout.width, "as in the other rows")
    stop = layout.width
    while (
        layout.column_labels and stop > 1 + layout.has_row_labels and np.isnan(grid.values[:, stop - 1]).all()
    ):
        title = layout.column_labels[stop - 1 - layout.has_row_labels]
        source.note(f"the column {title!r} holds no numbers, and was ignored")
        stop -= 1
    points = grid.numbers(int(layout.has_row_labels), stop)
    if not layout.has_row_labels and len(points) > 2 and points.shape[1] > 1 and counts_up(points[:, 0]):
        source.note(
            "the first column counts up, but was read as a coordinate; title it id if it is one",
            doubtful=layout.column_labels is None,
        )
    return point_distances(source, points, layout.row_labels() or range(1, len(points) + 1))


def is_numbered_column(table: Table) -> bool:
    """Whether this is one column of values beside row numbers, as R and pandas write a vector."""
    above = table.leading_text_rows()
    body = table.rows_from(above)
    if not above or (body.widths != 2).any() or not counts_up(body.values[::2]):
        return False
    titles = table.cells(above - 1)
    return titles == ["x"] or (len(titles) == 2 and titles[0].lower() in INDEX_TITLES)


def read_condensed(source: Source) -> Distances:
    if is_numbered_column(source.table):
        body = source.table.rows_from(above := source.table.leading_text_rows())
        source.note_titles(source.table, above - 1)
        source.note(
            f"line {source.table.lines[above - 1]} holds titles, and the first column numbers the rows"
        )
        listed = body.grid(2, "a row number and a distance").column(1)
    else:
        listed = source.without_titles(source.table).numbers()
    values = as_distances(listed).values
    return Distances(values, range(1, len(values) + 1))


def write_distances(distances: Distances) -> Iterator[str]:
    labels = [str(label) for label in distances.labels]
    yield csv_row(["", *labels])
    for label, row in zip(labels, distances.values, strict=True):
        yield ",".join([csv_row([label])[:-1], *numerals(row)]) + "\n"


def point_distances(source: Source, points: np.ndarray, labels: Labels) -> Distances:
    metric = source.option("metric")
    source.note(f"{metric} distances in {points.shape[1]:,} dimensions")
    return coordinates.point_distances(points, metric, labels)


def table_layout(source: Source, square: bool) -> Layout:
    """Find the titles, the column labels and the row labels around the numbers."""
    table, header = source.table, source.option("header")
    table.require_rows("data")
    if header == "counts":
        raise InputError("--header counts applies to edge lists only")
    width = body_width(table)
    above = 0 if header == "none" else _rows_above_data(table, width)
    body = table.rows_from(above)
    has_row_labels = width > 1 and _first_column_is_text(body)
    if not above and header is None and square and len(body) == width - has_row_labels + 1:
        above = int(counts_up(body.row(0)[has_row_labels:]) or body.widths[0] < width)
    elif not above and header is None and body.widths[0] == width - 1:
        above = int(counts_up(body.row(0)) and counts_up(body.values[width - 1 :: width]))
    above = max(above, int(header == "titles"))
    if not above and not has_row_labels and (not square or len(body) != width):
        doubt_column_numbers(source)
    titles = table.cells(above - 1) if above else []
    body = table.rows_from(above)
    body.require_rows("rows of numbers")
    if len(titles) == width > 1 and titles[0].lower() in LABEL_TITLES:
        has_row_labels = True
    if len(titles) == width - 1 > 1 and counts_up(body.values[::width]) and table.dialect.delimiter == b" ":
        has_row_labels = has_row_labels or titles[0] in ("0", "V1")
    if (
        square
        and len(body) == width - 1
        and (len(titles) in (width - 1, width) or counts_up(body.values[::width]))
    ):
        has_row_labels = True
    _doubt_layout(source, table, above, width, has_row_labels)
    if len(titles) not in (width, width - has_row_labels):
        titles = []
    source.note_titles(table, above - bool(titles))
    if titles or has_row_labels:
        parts = [f"line {table.lines[above - 1]}"] * bool(titles) + ["the first column"] * has_row_labels
        source.note(f"labels come from {' and '.join(parts)}")
    return Layout(
        body, width, has_row_labels, as_labels(titles[has_row_labels - width :]) if titles else None
    )


def _are_numbered(labels: Labels) -> bool:
    return any(list(labels) == list(range(first, first + len(labels))) for first in (0, 1))


def _doubt_layout(source: Source, table: Table, above: int, width: int, has_row_labels: bool) -> None:
    if has_row_labels and table.cells(len(table) - 1)[0].lower() in SUMMARY_LABELS:
        source.note(f"line {table.lines[-1]} looks like a summary, but was read as data", doubtful=True)
    if above and "header" not in source.options:
        numbers, line = table.row(above - 1), table.lines[above - 1]
        if ((numbers < 0) | (numbers > np.floor(numbers))).any():
            source.note(f"line {line} looks like data, but was read as labels (see --header)", doubtful=True)
        if len(numbers) > width and table.dialect.delimiter != b" ":
            source.note(f"line {line} has more titles than the rows have cells", doubtful=True)


def _rows_above_data(table: Table, width: int) -> int:
    most, last_words = min(len(table) - 1, MAX_TITLE_ROWS), _words(table, len(table) - 1)[1:].sum()
    for row in range(most):
        cells, words = table.cells(row), _words(table, row)
        if cells[0].lower() in LABEL_TITLES and len(cells) == width and (cells[0] or table.cells(row + 1)[0]):
            return row + 1
        names_columns = len(cells) >= width - 1 and 2 * words[1:].sum() >= max(
            len(cells) - 1, 2 * last_words + 1
        )
        is_count = len(cells) == 1 < width and table.row(row)[0] == len(table) - row - 1
        is_caption = words[0] and (len(cells) < width - 1 or words.all())
        if not (names_columns or is_count or is_caption):
            return row
    return most


def _words(table: Table, row: int) -> np.ndarray:
    """Which cells are text, rather than a number or the mark of a missing one."""
    return np.isnan(table.row(row)) & [cell.lower() not in NON_NUMBERS for cell in table.cells(row)]


def _first_column_is_text(body: Table) -> bool:
    """One damaged number must not turn a column of data into labels, so most cells must be text."""
    head = body.rows_from(0, min(len(body), MAX_TITLE_ROWS))
    names = head.column_text(0)
    is_text = np.isnan(head.values[head.starts[:-1]]) & [name.lower() not in NON_NUMBERS for name in names]
    is_padded = [len(name) > 1 and name.isdigit() and name[0] == "0" for name in names]
    return bool(2 * (is_text | is_padded).sum() > len(head))


def _lower_triangle(source: Source, body: Table) -> Distances:
    has_labels = _first_column_is_text(body)
    cells = np.delete(np.arange(len(body.values)), body.starts[:-1]) if has_labels else None
    values, first = body.numbers(cells), int(body.widths[0]) - has_labels
    if first > 1:
        raise body.error(0, "the rows grow like a lower triangle, but its first rows are missing")
    # A triangle whose rows end in zeros includes the diagonal.
    has_diagonal = first == 1 and (has_labels or not body.values[body.starts[1:] - 1].any())
    points = len(body) + (first == 1 and not has_diagonal)
    require_distance_memory(points)
    lower = np.zeros((points, points))
    lower[np.tri(points, k=has_diagonal - 1, dtype=bool)] = values
    source.note(f"the table is a lower triangle, {'with' if has_diagonal else 'without'} the diagonal")
    labels = as_labels(body.column_text(0)) if has_labels else range(1, points + 1)
    return Distances(lower + np.tril(lower, -1).T, labels)
