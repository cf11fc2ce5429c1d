"""The row numbers and column numbers that R and pandas write around a table unless they are told not to."""

import re

import numpy as np

from mwbench.formats.source import Source
from mwbench.formats.table import quoted

HEAD_BYTES = 2**16
INDEX_TITLES = ("", "index", "unnamed: 0", "rownames", "row.names")
# Fewer rows than this count up by chance too often.
TELLING_ROWS = 5
_COLUMN_NUMBERS = re.compile(rb"(0([,;\t])1(?:\2\d+)*)\n")


def counts_up(values: np.ndarray) -> bool:
    return (
        len(values) > 1 and values[0] in (0, 1) and bool((values == values[0] + np.arange(len(values))).all())
    )


def has_row_numbers(source: Source, titles: int) -> bool:
    """Whether the last of these title rows shows that a column of row numbers stands before the edges."""
    table = source.table
    if not 0 < titles < len(table) or (width := int(table.widths[titles])) not in (3, 4):
        return False
    cells = table.cells(titles - 1)
    if np.isnan(table.row(titles)[0]) or len(cells) not in (width - 1, width):
        return False
    are_names = not table.numbers_in(titles - 1)
    if len(cells) == width:
        return cells[0].lower() in INDEX_TITLES and (are_names or cells[1:] == ["0", "1", "2"][: width - 1])
    # write.table gives that column no title, and puts quotes around the titles and the row numbers.
    lines = source.data[:HEAD_BYTES].split(b"\n")
    is_quoted = all(
        line <= len(lines) and lines[line - 1].startswith(b'"')
        for line in table.lines[titles - 1 : titles + 1]
    )
    return (is_quoted and are_names) or cells == ["V1", "V2", "V3"][: width - 1]


def doubt_row_numbers(source: Source, first: np.ndarray, second: np.ndarray, third: np.ndarray) -> None:
    """Rows `k u v` without a telling title look like the weighted edges of a path or a tree."""
    if len(first) < TELLING_ROWS or not (counts_up(first[:TELLING_ROWS]) and counts_up(first)):
        return
    is_path = (np.abs(second - first)[:-1] == 1).all()
    are_alike = (third == np.floor(third)).all() and second.max() / 2 <= third.max() <= 2 * second.max()
    if are_alike and not is_path and np.ptp(third) > 1:
        source.note(
            "the first column counts up, but was read as a vertex; if it numbers the rows, title the"
            " columns `index source target`",
            doubtful=True,
        )


def doubt_column_numbers(source: Source) -> None:
    """For a first row that was read as data. pandas titles unnamed columns 0, 1, 2, ..."""
    row = _COLUMN_NUMBERS.match(source.data)
    if (
        row
        and "header" not in source.options
        and counts_up(np.array(re.findall(rb"\d+", row[0]), dtype=float))
    ):
        source.note(
            f"{quoted(row[1].decode())} was read as data; if it numbers the columns, use --header titles",
            doubtful=source.kind != "genotypes",  # There it is an everyday row.
        )
