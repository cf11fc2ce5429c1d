"""Writes a table as plain text, Markdown, LaTeX or CSV. Whatever is in a cell stays text."""

import csv
import io
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

_MARKDOWN_SPECIALS = re.compile(r"([\\`*_<>|$~&]|\](?=[(\[]))")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},  # After \\, these would be its arguments.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "ß": r"{\ss}",
    "ø": r"{\o}",
}
_LATEX_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030b\u030c\u0327", "`'^~\"rHvc", strict=True)
)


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
    return "\n".join([*lines, *map(_one_line, table.notes)])


def as_markdown(table: ReportTable) -> str:
    cells = [[_markdown(cell) for cell in row] for row in (table.header, *table.rows)]
    header, *rows = _padded(cells, table.alignment)
    rule = [
        "-" * (len(cell) - 1) + (":" if side == "r" else "-")
        for cell, side in zip(header, table.alignment, strict=True)
    ]
    grid = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return "\n\n".join([_markdown(table.caption), grid, *map(_markdown, table.notes)]) + "\n"


def as_latex(table: ReportTable) -> str:
    """A bare tabular, for a float of the author's own. It needs booktabs."""
    header, *rows = (" & ".join(map(latex_text, row)) + r" \\" for row in (table.header, *table.rows))
    comments = [f"% {latex_text(line)}" for line in (table.caption, *table.notes)]
    body = [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    return "\n".join(
        [*comments, rf"\begin{{tabular}}{{@{{}}{table.alignment}@{{}}}}", *body, "\\end{tabular}\n"]
    )


def as_latex_document(tables: Sequence[ReportTable]) -> str:
    """Every table with its caption and notes, to see how they set."""
    lines = [
        r"\documentclass{article}",
        r"\usepackage[landscape,margin=15mm]{geometry}",
        r"\usepackage{booktabs,longtable}",
        r"\setlength{\parindent}{0pt}",
        r"\begin{document}\small",
    ]
    for table in tables:
        paged = as_latex(table).replace("{tabular}", "{longtable}")
        lines += [latex_text(table.caption), paged, *(latex_text(note) + "\n" for note in table.notes)]
        lines.append(r"\clearpage")
    return "\n".join([*lines, "\\end{document}\n"])


def as_csv(records: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> str:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    names = list(dict.fromkeys([*columns, *(name for record in records for name in record)]))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    lines: list[list[Any]] = [names, *([record.get(name) for name in names] for record in records)]
    for cells in lines:
        writer.writerow(_inert(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def latex_text(text: str) -> str:
    escaped = "".join(_LATEX.get(character) or _latex_letter(character) for character in _one_line(text))
    return re.sub(r"-(?=-)", "-{}", escaped)


def _latex_letter(character: str) -> str:
    """A character that pdfLaTeX has no glyph for is given by its code point."""
    if character.isascii():
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _LATEX_ACCENTS:
        return f"\\{_LATEX_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[}}U+{ord(character):04X}{{]}}"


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
