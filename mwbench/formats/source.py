"""One file being read: its text, the user's options, and what the reader has to say about it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mwbench.formats.dialect import SAMPLE_BYTES, Dialect
from mwbench.formats.table import Table, tabulate


@dataclass(eq=False)
class Source:
    data: bytes
    kind: str
    suffix: str  # In lower case, without that of the compression. Only ever a hint.
    options: dict[str, Any]
    consulted: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    hint: str = ""  # Ends any error, as the likely way out.

    def option(self, name: str) -> Any:
        """The option's value or None. An option that no reader asks for does not apply to the file."""
        self.consulted.add(name)
        return self.options.get(name)

    def note(self, message: str, *, doubtful: bool = False) -> None:
        """Doubts become warnings only once the file has been read, so that an error stays one line."""
        if message not in self.notes:
            self.notes.append(message)
            self.doubts += [message] if doubtful else []

    @cached_property
    def table(self) -> Table:
        """The whole text as rows of cells, with # and % opening comments."""
        return self.tabulate()

    def tabulate(self, start: int = 0, comments: bytes = b"#%") -> Table:
        """The text from the offset `start` on. Any character of `comments` opens a comment line."""
        dialect = Dialect.of(self.data, start, comments, self.option("delimiter"))
        table, decimal_note = tabulate(self.data, start, dialect, self.option("decimal"))
        if decimal_note:
            self.note(decimal_note.text, doubtful=decimal_note.doubtful)
        elif dialect.delimiter == b";" and "decimal" not in self.options:
            self._doubt_points(dialect.uncommented(self.data[start : start + SAMPLE_BYTES]))
        return table

    def _doubt_points(self, sample: bytes) -> None:
        """Where spreadsheets separate cells with semicolons, 1.200 is twelve hundred."""
        cells = re.findall(rb"(?<![^;\n])-?(\d*\.\d+)(?=[;\n])", sample)
        if cells and all(re.fullmatch(rb"[1-9]\d{0,2}\.\d{3}", cell) for cell in cells):
            self.note(
                f"the point in '{cells[0].decode()}' was read as decimal; use --decimal comma if it groups"
                " thousands",
                doubtful=True,
            )

    def without_titles(self, table: Table) -> Table:
        """Skip the rows above the first that begins with a number."""
        count = table.leading_text_rows()
        self.note_titles(table, count)
        return table.rows_from(count)

    def note_titles(self, table: Table, count: int) -> None:
        for row in range(count):
            # A title that is half numbers may be a damaged row of data.
            doubtful = bool(2 * table.numbers_in(row) >= table.widths[row] > 1)
            self.note(
                f"line {table.lines[row]} was skipped as a title: {table.quote(row)}", doubtful=doubtful
            )

    def line_at(self, offset: int) -> int:
        return self.data.count(b"\n", 0, offset) + 1
