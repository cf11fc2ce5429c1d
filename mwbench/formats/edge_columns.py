"""Which columns of an edge list hold the ends and the weight: by --weights, by title, or by position."""

import re

import numpy as np

from mwbench.formats.row_numbers import has_row_numbers
from mwbench.formats.source import Source
from mwbench.formats.table import NON_NUMBERS, Grid, Table, quoted
from mwbench.inputs.edges import counted
from mwbench.inputs.titles import (
    edge_columns,
    is_descriptive_title,
    is_weight_title,
    listed_titles,
    may_weigh,
    titled_column,
    with_weight_column,
)
from mwbench.support.errors import InputError

SAMPLE_ROWS = 1000
HEAD_BYTES = 2**12
# Unix times from 1985 to 2096, in seconds and in milliseconds.
TIME_RANGES = ((5e8, 4e9), (5e11, 4e12))


def edge_grid(
    source: Source, body: Table, columns: list[int] | None, titles: list[str]
) -> tuple[Grid, list[int]]:
    """The rows, and the columns to use. `columns` are those that known `titles` name, if there are any."""
    width = max(body_width(body) if len(body) > 2 else int(body.widths[0]) if len(body) else 2, 2)
    if columns and len(body) and max(columns[:2]) < width < len(titles) and body.dialect.delimiter != b" ":
        # Rows lose the empty cells at their ends. No other column may stand in for empty weights.
        if max(columns) >= width:
            columns, name = columns[:2], quoted(titles[columns[2]])
            source.note(f"the column {name} is empty", doubtful="weights" not in source.options)
        titles = titles[:width]
    elif columns is not None and max(columns) < width:
        titles = [""] * (width - len(titles)) + titles  # R gives its row names no title.
    else:
        titles = titles if len(titles) == width else []
        columns = _by_position(titles, width)
    shape = "two vertices" + " and a weight" * (width == 3) if width <= 3 else "as in the other rows"
    grid = body.grid(width, "one for each title" if titles else shape)
    unnamed = len(columns) == 3 and titles and not is_weight_title(titles[columns[2]])
    if (wanted := source.option("weights")) is not None:
        columns = columns[:2] + chosen_column(wanted, titles, width, columns[:2])
    elif unnamed and _is_text(grid, columns[2]):
        columns = columns[:2]
    elif len(columns) == 3 and not titles and len(body):
        if _is_text(grid, 2):
            raise grid.error(0, 2, "{} is not a finite number; --weights none ignores that column")
        doubt_times(source, grid.values[:, 2])
    if len(columns) == 3 and (wanted or unnamed or (titles and width > 3)):
        source.note(f"weights come from {_named(columns[2:], titles)}")
    _note_unused(source, grid, columns, titles)
    return grid, columns


def chosen_column(wanted: str, titles: list[str], width: int, ends: list[int]) -> list[int]:
    """The column that --weights names, by its title or its number, or no column."""
    if wanted.lower() == "none":
        return []
    column = titled_column(titles, wanted)
    if column is None and re.fullmatch(r"[0-9]{1,9}", wanted) and 1 <= int(wanted) <= width:
        column = int(wanted) - 1
    if column is None:
        known = f"a title ({listed_titles(titles)}), " if titles else ""
        raise InputError(
            f"--weights must be {known}a column from 1 to {width}, or none, not {quoted(wanted)}"
        )
    if column in ends:
        raise InputError(f"--weights names column {column + 1}, which holds vertices")
    return [column]


def commented_titles(source: Source) -> list[str]:
    """SNAP and numpy.savetxt write titles as a comment. They count where they put the two ends first."""
    comment = re.match(rb"(?:[#%].*\n)*[#%](.*)\n[-\d]", source.data[:HEAD_BYTES])
    cells = re.findall(r"[^\s,;]+", comment[1].decode()) if comment else []
    if (columns := edge_columns(cells)) is None or columns[:2] == [0, 1]:
        return cells if columns else []
    if len(cells) <= 3:
        source.note(
            f"the comment {quoted(' '.join(cells))} does not order the columns; remove its # to use it",
            doubtful=True,
        )
    return []


def has_further_columns(source: Source, body: Table, titles: list[str]) -> bool:
    """Whether rows of four or more cells, without known titles for the ends, are edges and not a matrix."""
    width = body_width(body)
    sample = body.rows_from(0, min(len(body), SAMPLE_ROWS))
    sample = sample.rows_where(sample.widths == width)
    values = sample.values.reshape(-1, width)
    ends, is_square = values[:, :2], abs(len(body) - width) <= 1
    if source.kind in ("matrix", "distances") and "weights" not in source.options:
        return False
    if np.isnan(ends).all():
        return sample.cells(0)[1].lower() not in NON_NUMBERS
    if not ((ends >= 0) & (ends == np.floor(ends))).all() or ends.max() < 2:
        return False
    if 2 * np.count_nonzero(ends[:, 0] == ends[:, 1]) > len(ends):
        return False
    has_dates = np.isnan(values[:, -1]).all() and sample.cells(0)[-1][:1].isdigit()
    if has_dates or any(are_times(column) for column in values.T[2:]):
        return len(body) != width or source.kind in ("graph", "digraph")
    is_titled = any(is_weight_title(title) or is_descriptive_title(title) for title in titles[2:])
    return (is_titled and len(body) != width) or (not is_square and len(body) > width)


def are_times(values: np.ndarray) -> bool:
    """Whether these could well be Unix times. Round numbers of that size are penalties."""
    head = values[:SAMPLE_ROWS]
    return any(((least < head) & (head < most)).all() for least, most in TIME_RANGES) and bool(
        (head % 1e6).any()
    )


def doubt_times(source: Source, weights: np.ndarray) -> None:
    if are_times(weights):
        source.note("the weights look like times; if they are, use --weights none", doubtful=True)


def body_width(table: Table) -> int:
    """The usual width of the rows. A tie goes to the later row, since headers come first."""
    widths = table.widths[1:SAMPLE_ROWS] if len(table) > 1 else table.widths
    frequency = np.bincount(widths, minlength=1)
    return int(len(frequency) - 1 - np.argmax(frequency[::-1]))


def _by_position(titles: list[str], width: int) -> list[int]:
    if not titles or width == 2:
        return [0, 1, 2][:width]
    columns = with_weight_column(titles, [0, 1])
    return columns if len(columns) == 3 else with_weight_column(titles[:3], [0, 1])


def _is_text(grid: Grid, column: int) -> bool:
    is_missing = len(grid.values) and grid.table.cells(0)[column].lower() in NON_NUMBERS
    return bool(np.isnan(grid.values[:, column]).all()) and not is_missing


def _named(columns: list[int], titles: list[str]) -> str:
    if titles:
        return f"the column{'s' * (len(columns) > 1)} {listed_titles([titles[at] for at in columns])}"
    return f"column {columns[0] + 1}" if len(columns) == 1 else counted(len(columns), "other column")


def _note_unused(source: Source, grid: Grid, columns: list[int], titles: list[str]) -> None:
    first = int(has_row_numbers(source, len(source.table) - len(grid.table)))
    unused = [column for column in range(first, grid.values.shape[1]) if column not in columns]
    if not unused or not len(grid.values):
        return
    numeric = [
        column
        for column in unused
        if column > max(columns[:2])
        and not np.isnan(grid.values[0, column])
        and not are_times(grid.values[:, column])
    ]
    if not titles:
        is_doubtful = bool(numeric)
    elif len(columns) == 2:
        is_doubtful = any(may_weigh(titles[at]) for at in numeric)
    else:
        has_rival = not all(is_descriptive_title(titles[at]) for at in numeric)
        is_doubtful = has_rival and not is_weight_title(titles[columns[2]])
    is_asked = "weights" in source.options
    hint = "" if is_asked else "; --weights chooses the column of weights"
    hint += ", or title one of them weight" * bool(hint and is_doubtful and titles)
    unweighted = ", so each edge weighs 1" * (len(columns) == 2)
    source.note(f"{_named(unused, titles)} ignored{unweighted}{hint}", doubtful=is_doubtful and not is_asked)
