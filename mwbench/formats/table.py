"""A text as rows of cells, with the line that each row came from. Empty lines and comments make no row."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mwbench.formats.dialect import Dialect, cell_text, split_cells
from mwbench.formats.numerals import DecimalMarks, parse_cells
from mwbench.inputs.arrays import first_unusable
from mwbench.support.errors import InputError
from mwbench.support.limits import MAX_MAGNITUDE

# Small enough that a block's working arrays stay in the cache.
BLOCK_BYTES = 2**17
MAX_TITLE_ROWS = 20
QUOTED_CHARACTERS = 40
# Cells that stand for a number, though not for a usable one.
NON_NUMBERS = frozenset({"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "?", ".", "-"}) | frozenset(
    sign + word for sign in ("", "+", "-") for word in ("inf", "infinity")
)


class Block(NamedTuple):
    line: int
    start: int
    stop: int


class Note(NamedTuple):
    text: str
    doubtful: bool


@dataclass(frozen=True, eq=False)
class Table:
    """A cell is known by its position: its index in `values`, which runs through all the rows."""

    values: np.ndarray  # NaN where a cell is not a number.
    initials: np.ndarray  # A cell's first byte, or 0 for a whole number in its usual spelling.
    widths: np.ndarray
    lines: np.ndarray
    data: bytes
    dialect: Dialect
    blocks: list[Block]

    def __len__(self) -> int:
        return len(self.widths)

    @cached_property
    def starts(self) -> np.ndarray:
        """Row r holds the positions starts[r]..starts[r + 1] - 1."""
        return np.concatenate([[0], self.widths.cumsum(dtype=np.int64)])

    def span(self, row: int) -> slice:
        start = int(self.widths[:row].sum()) if row < MAX_TITLE_ROWS else int(self.starts[row])
        return slice(start, start + int(self.widths[row]))

    def row(self, row: int) -> np.ndarray:
        return self.values[self.span(row)]

    def rows_from(self, first: int, stop: int | None = None) -> "Table":
        rows = slice(first, stop)
        cells = slice(self.widths[:first].sum(), None if stop is None else self.starts[stop])
        return self._part(rows, cells)

    def rows_where(self, chosen: np.ndarray) -> "Table":
        return self._part(chosen, np.repeat(chosen, self.widths))

    def numbers_in(self, row: int) -> int:
        return int(np.count_nonzero(~np.isnan(self.row(row))))

    def is_counts(self, row: int) -> bool:
        """Whether the row holds only whole numbers, none negative."""
        values = self.row(row)
        return bool(((values >= 0) & (values <= MAX_MAGNITUDE) & (values == np.floor(values))).all())

    def leading_text_rows(self) -> int:
        """How many rows come before the first that begins with a number, if one comes soon."""
        rows = range(min(len(self), MAX_TITLE_ROWS))
        return next((row for row in rows if not np.isnan(self.row(row)[0])), 0)

    def cells(self, row: int) -> list[str]:
        line = int(self.lines[row])
        block = self.blocks[bisect_right(self.blocks, line, key=lambda block: block.line) - 1]
        text = self.data[block.start : block.stop].split(b"\n", line - block.line + 1)[line - block.line]
        return [cell_text(cell) for cell in split_cells(self.dialect.blank_separated(text + b"\n"))]

    def raw_columns(self, columns: list[int]) -> Iterator[list[bytes]]:
        """These columns' cells, row by row, a block at a time. `dialect.cell_text` decodes them."""
        bounds = np.searchsorted(self.lines, [block.line for block in self.blocks]).tolist()
        for block, first, stop in zip(self.blocks, bounds, [*bounds[1:], len(self)], strict=True):
            if first == stop:
                continue
            text = self.dialect.blank_separated(self.data[block.start : block.stop])
            cells, starts = split_cells(text), self.starts[first : stop + 1] - self.starts[first]
            if len(cells) != starts[-1]:  # Some of the block's rows are not in this table.
                lines = text.split(b"\n")
                cells = split_cells(b" ".join(lines[at] for at in self.lines[first:stop] - block.line))
            positions = np.add.outer(starts[:-1], columns).ravel()
            is_all = np.array_equal(positions, np.arange(len(cells)))
            yield cells if is_all else [cells[at] for at in positions.tolist()]

    def column_text(self, column: int) -> list[str]:
        return [cell_text(cell) for cells in self.raw_columns([column]) for cell in cells]

    def quote(self, row: int) -> str:
        return quoted(" ".join(self.cells(row)))

    def error(self, row: int, cause: str) -> InputError:
        """An error at a row; a row beyond the last means the last."""
        return InputError(cause, line=int(self.lines[min(row, len(self) - 1)]) if len(self) else None)

    def cell_error(self, position: int, cause: str) -> InputError:
        """An error at a cell, whose text takes the place of {} in `cause`."""
        row = int(np.searchsorted(self.starts, position, side="right")) - 1
        text = self.cells(row)[position - self.starts[row]]
        if np.isnan(self.values[position]) and re.fullmatch(r"[-+]?\d{1,3}([,.]\d{3}){2,}", text):
            cause += f"; if its marks group thousands, use --decimal {'point' if ',' in text else 'comma'}"
        return self.error(row, cause.replace("{}", quoted(text) if text else "an empty cell", 1))

    def require_rows(self, what: str) -> None:
        if not len(self):
            raise InputError(f"the file has no {what}")

    def require_count(self, promised: int, what: str, header_line: int) -> None:
        """The rows must be as many as the header promised."""
        if len(self) < promised:
            cause = (
                f"the file is truncated: it ends after {len(self):,} of the {promised:,} {what} in its header"
            )
            raise InputError(cause, line=int(self.lines[-1]) if len(self) else header_line)
        if len(self) > promised:
            raise self.error(
                promised, f"the header promises {promised:,} {what}, but there are {len(self):,}"
            )

    def grid(self, width: int, what: str) -> "Grid":
        """The rows, all of which must have this width. `what` says what a row holds."""
        if (wrong := self.widths != width).any():
            row = int(np.argmax(wrong))
            cut = "; the file may be truncated" if row == len(self) - 1 and self.widths[row] < width else ""
            found = f"found {self.widths[row]}: {self.quote(row)}{cut}"
            raise self.error(row, f"expected {width} cell{'s' * (width != 1)} ({what}), {found}")
        return Grid(self, self.values.reshape(len(self), width))

    def numbers(self, positions: np.ndarray | None = None) -> np.ndarray:
        """These cells, or all, each of which must be a finite number."""
        values = self.values if positions is None else self.values[positions]
        if (at := first_unusable(values)) is not None:
            raise self.cell_error(at if positions is None else int(positions[at]), _why_not(values[at]))
        return values

    def integers(self, positions: np.ndarray, least: int, most: int, what: str) -> np.ndarray:
        values = self.values[positions]
        if (at := _first_outside(values, least, most)) is not None:
            raise self.cell_error(int(positions[at]), _why_outside(least, most, what))
        return values.astype(np.int64)

    def _part(self, rows: slice | np.ndarray, cells: slice | np.ndarray) -> "Table":
        values, initials = self.values[cells], self.initials[cells]
        return replace(
            self, values=values, initials=initials, widths=self.widths[rows], lines=self.lines[rows]
        )


class Grid(NamedTuple):
    """A table whose rows have one width."""

    table: Table
    values: np.ndarray

    def numbers(self, first: int, stop: int | None = None) -> np.ndarray:
        """A copy of the columns from `first` on, whose cells must be finite numbers."""
        values = self.values[:, first:stop].copy()
        if (at := first_unusable(values)) is not None:
            row, column = divmod(at, values.shape[1])
            raise self.error(row, first + column, _why_not(values[row, column]))
        return values

    def column(self, column: int) -> np.ndarray:
        return self.numbers(column, column + 1).ravel()

    def integers(self, column: int, least: int, most: int, what: str) -> np.ndarray:
        values = self.values[:, column]
        if (row := _first_outside(values, least, most)) is not None:
            raise self.error(row, column, _why_outside(least, most, what))
        return values.astype(np.int64)

    def is_plain(self, column: int) -> bool:
        """Whether the column holds only whole numbers in their usual spelling."""
        return not self.table.initials[column :: self.values.shape[1]].any()

    def error(self, row: int, column: int, cause: str) -> InputError:
        return self.table.cell_error(row * self.values.shape[1] + column, cause)


def tabulate(data: bytes, start: int, dialect: Dialect, decimal: str | None) -> tuple[Table, Note | None]:
    """The table, and what there is to say about its decimal marks."""
    # A cell and its separator take two bytes, or one if the cell is empty. Unused pages cost nothing.
    capacity = (len(data) - start) // (2 if dialect.delimiter == b" " else 1) + 1
    values, initials = np.empty(capacity), np.zeros(capacity, dtype=np.uint8)
    widths, lines, blocks = [np.zeros(0, dtype=np.int32)], [np.zeros(0, dtype=np.int32)], []
    marks, line, count = DecimalMarks(decimal), data.count(b"\n", 0, start) + 1, 0
    while start < len(data):
        stop = data.find(b"\n", start + BLOCK_BYTES) + 1 or len(data)
        blocks.append(Block(line, start, stop))
        cells = parse_cells(dialect.blank_separated(data[start:stop]), marks)
        filled = np.flatnonzero(cells.widths)
        widths.append(cells.widths[filled].astype(np.int32))
        lines.append((filled + line).astype(np.int32))
        span = slice(count, count + len(cells.values))
        values[span], initials[span] = cells.values, cells.initials
        start, line, count = stop, line + len(cells.widths), span.stop
    table = Table(
        values[:count], initials[:count], np.concatenate(widths), np.concatenate(lines), data, dialect, blocks
    )
    return table, _decimal_note(marks, data)


def quoted(text: str) -> str:
    """The user's text, short and with its control characters escaped."""
    return repr(text if len(text) <= QUOTED_CHARACTERS else text[:QUOTED_CHARACTERS] + "...")


def as_labels(names: list[str]) -> list[int] | list[str]:
    """Integers if all the names are spelled as integers, and otherwise the names."""
    try:
        numbers = [int(name) for name in names]
    except ValueError:
        return names
    return numbers if list(map(str, numbers)) == names else names


def _decimal_note(marks: DecimalMarks, data: bytes) -> Note | None:
    if marks.chosen or marks.comma_example is None:
        return None
    example = quoted(cell_text(marks.comma_example))
    if marks.has_points:
        line = data.count(b"\n", 0, max(data.find(marks.comma_example), 0)) + 1
        cause = f"{example} has a comma, but other numbers have a point; say which is decimal with --decimal"
        raise InputError(cause, line=line)
    if marks.commas_could_group:
        return Note(
            f"the comma in {example} was read as decimal; use --decimal point if it groups thousands", True
        )
    return Note("numbers have decimal commas", False)


def _why_not(value: float) -> str:
    return (
        "{} is not a finite number" if np.isnan(value) else f"{{}} is beyond the limit of {MAX_MAGNITUDE:g}"
    )


def _first_outside(values: np.ndarray, least: int, most: int) -> int | None:
    fits = (values >= least) & (values <= most) & (values == np.floor(values))
    return None if fits.all() else int(np.argmin(fits))


def _why_outside(least: int, most: int, what: str) -> str:
    return f"{what} must be a whole number from {least:,} to {most:,}, not {{}}"
