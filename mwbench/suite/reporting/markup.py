"""Writes a table as plain text, Markdown or CSV. Whatever is in a cell stays text."""

import csv
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

TEXT_WIDTH = 100
_MARKDOWN_SPECIALS = re.compile(r"([\\`*_<>|$~&]|\](?=[(\[]))")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class ReportTable(NamedTuple):
    name: str
    caption: str
    header: Sequence[str]
    alignment: str  # "l" or "r" for each column.
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()


def as_text(table: ReportTable) -> str:
    header, *rows = _padded([table.header, *table.rows], table.alignment)
    lines = ["  ".join(cells).rstrip() for cells in (header, ["-" * len(cell) for cell in header], *rows)]
    caption, *notes = (_filled(text) for text in (table.caption, *table.notes))
    return "\n".join([*caption, *lines, *(line for note in notes for line in note)])


def as_markdown(table: ReportTable) -> str:
    cells = [[_markdown(cell) for cell in row] for row in (table.header, *table.rows)]
    header, *rows = _padded(cells, table.alignment)
    rule = [
        "-" * (len(cell) - 1) + (":" if side == "r" else "-")
        for cell, side in zip(header, table.alignment, strict=True)
    ]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return "\n\n".join([_markdown(table.caption), grid, *map(_markdown, table.notes)]) + "\n"


def as_csv(records: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    names = list(dict.fromkeys([*columns, *(name for record in records for name in record)]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    lines: list[list[Any]] = [names, *([record.get(name) for name in names] for record in records)]
    for cells in lines:
        writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def _filled(text: str) -> list[str]:
    return textwrap.wrap(_one_line(text), TEXT_WIDTH, break_long_words=False, break_on_hyphens=False)


def _inert(text: str) -> str:
    return _one_line("'" + text if text.startswith(_FORMULA_STARTS) else text)


def _markdown(text: str) -> str:
    return _MARKDOWN_SPECIALS.sub(r"\\\1", text)


def _one_line(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _padded(rows: Sequence[Sequence[str]], alignment: str) -> list[list[str]]:
    widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
    return [
        [
            _one_line(cell).rjust(width) if side == "r" else _one_line(cell).ljust(width)
            for cell, width, side in zip(row, widths, alignment, strict=True)
        ]
        for row in rows
    ]
