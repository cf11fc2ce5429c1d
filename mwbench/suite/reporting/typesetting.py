"""Tables for print: real minus signs and powers, and LaTeX that fits a standard two-column article.

Widths are worked out here from the metrics of Computer Modern, so the files need no package but booktabs.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from markupsafe import Markup, escape

from mwbench.suite.reporting.markup import ReportTable
from mwbench.support.latex import latex_text

# In points, for \documentclass[twocolumn]{article}, less a margin for other fonts.
COLUMN_WIDTH, PAGE_WIDTH = 225.0, 462.0
CELL_PADDING = 4.0
# Lines of \footnotesize that leave room on a page for a caption. A longer table is cut into parts.
MAX_LINES = 48
# Notes under a narrow table get at least this width.
NOTE_WIDTH = 180.0
MIN_WRAPPED_WIDTH = 30.0
# Characters by their width, in the font's unit.
_UNIT = 17 / 36
_WIDTHS = {
    character: units * _UNIT
    for units, characters in {
        5: "il.,:;![]'`",
        6: " -fj\N{NO-BREAK SPACE}",
        7: "()rstI_",
        8: "cez",
        9: '0123456789ago/*^~"\\{}$\N{EN DASH}',
        10: "bdhknpquvxyJS",
        15: "m%#",
        17: "M",
        19: "W",
    }.items()
    for character in characters
}
_OTHER_WIDTH = 14 * _UNIT
_GREEK = {
    "eps": "ε",
    "delta": "δ",
    "gamma": "\N{GREEK SMALL LETTER GAMMA}",
    "rho": "\N{GREEK SMALL LETTER RHO}",
}
_GREEK_WORD = re.compile(rf"(?<![\w-])({'|'.join(_GREEK)})(?![\w-])")
_MINUS = re.compile(r"(?:^|(?<=[\s\[(^]))-(?=\d)")
_SCIENTIFIC = re.compile(r"(?<![\w.])(\d(?:\.\d+)?)e([+-]?\d+)\b")
_FORMULA = re.compile(rf"(log )?(1/)?({'|'.join(_GREEK)}|d_min)|\(?(log )?(1/)?\w+\)?\^-?\d+(\.\d+)?")
# Scripts are marked with characters of Unicode's private use area, which no printable text has.
_UP, _DOWN, _END = "\ue000", "\ue001", "\ue002"
_POWER = re.compile(r"\^(\N{MINUS SIGN}?\d+(?:\.\d+)?)")
_SCRIPT = re.compile(f"([{_UP}{_DOWN}])(.*?){_END}")


class Part(NamedTuple):
    """A tabular that fits on a page."""

    latex: str
    wide: bool  # Whether it needs both columns.


def typeset(table: ReportTable) -> ReportTable:
    """Columns aligned to the left may hold the user's names, so only whole formulas are changed there."""
    rows = [
        [_cell(cell, side) for cell, side in zip(row, table.alignment, strict=True)] for row in table.rows
    ]
    header, notes = ([_cell(text, "r") for text in texts] for texts in (table.header, table.notes))
    return table._replace(header=header, rows=rows, notes=notes)


def mathematics(text: str) -> str:
    text = "".join(character if character.isprintable() else " " for character in text)
    text = _SCIENTIFIC.sub(_power_of_ten, _GREEK_WORD.sub(lambda found: _GREEK[found[1]], text))
    text = _MINUS.sub("\N{MINUS SIGN}", text).replace(" <= ", " ≤ ").replace(" >= ", " ≥ ")
    return _POWER.sub(rf"{_UP}\1{_END}", re.sub(r"(?<![\w-])d_min\b", f"d{_DOWN}min{_END}", text))


def as_html(text: str) -> Markup:
    return Markup(_scripted(str(escape(text)), {_UP: "<sup>{}</sup>", _DOWN: "<sub>{}</sub>"}))


def latex_parts(table: ReportTable) -> list[Part]:
    """Bare tabulars with their notes, for floats of the author's own."""
    table = typeset(table)
    widths = _column_widths(table)
    header, *rows = (
        [_wrapped(*pair) for pair in zip(row, widths, strict=True)] for row in (table.header, *table.rows)
    )
    width = _total(
        [max(_width(line) for cell in column for line in cell) for column in zip(header, *rows, strict=True)]
    )
    note_width = min(max(width, NOTE_WIDTH), PAGE_WIDTH)
    room = MAX_LINES - _height(header) - sum(len(_wrapped(note, note_width)) for note in table.notes)
    pages: list[list[list[list[str]]]] = [[]]
    for row in rows:
        if pages[-1] and sum(map(_height, [*pages[-1], row])) > max(room, MAX_LINES // 2):
            pages.append([])
        pages[-1].append(row)
    wide, parts = width > COLUMN_WIDTH, []
    for number, page in enumerate(pages, start=1):
        notes = table.notes if number == len(pages) else [f"Part {number} of {len(pages)}."]
        place = "table* (two columns)" if wide else "table (one column)"
        lines = [f"% {latex_text(table.caption)}", f"% Input this inside a {place}. It needs booktabs."]
        lines += [rf"{{\footnotesize\setlength{{\tabcolsep}}{{{CELL_PADDING:g}pt}}%"]
        lines += [rf"\begin{{tabular}}{{@{{}}{table.alignment}@{{}}}}", r"\toprule"]
        lines += [_row(header, table.alignment, "b"), r"\midrule"]
        lines += [*(_row(row, table.alignment, "t") for row in page), r"\bottomrule"]
        lines += [_notes(notes, len(header), note_width)] if notes else []
        parts.append(Part("\n".join([*lines, "\\end{tabular}}\n"]), wide))
    return parts


def as_latex_document(tables: Sequence[ReportTable]) -> str:
    """Every table as a float with its caption, to see how they set."""
    lines = [r"\documentclass[twocolumn]{article}", r"\usepackage{booktabs}", r"\begin{document}"]
    for table in tables:
        for part in latex_parts(table):
            kind, caption = "table*" if part.wide else "table", _latex(mathematics(table.caption))
            lines += [
                rf"\begin{{{kind}}}[tp]",
                r"\centering",
                rf"\caption{{\raggedright {caption}}}\smallskip",
            ]
            lines += [part.latex + rf"\end{{{kind}}}"]
            if sum(line.startswith(r"\begin{table") for line in lines) % 8 == 0:
                lines.append(r"\clearpage")  # LaTeX holds back only so many floats.
    return "\n".join([*lines, "\\end{document}\n"])


def _cell(text: str, side: str) -> str:
    if text == "-":
        return "\N{EN DASH}"
    if side == "r" or _FORMULA.fullmatch(text):
        return mathematics(text)
    return "".join(character if character.isprintable() else " " for character in text)


def _power_of_ten(found: re.Match[str]) -> str:
    return ("" if found[1] == "1" else f"{found[1]}\N{MULTIPLICATION SIGN}") + f"10^{int(found[2])}"


def _scripted(text: str, forms: Mapping[str, str]) -> str:
    return _SCRIPT.sub(lambda found: forms[found[1]].format(found[2]), text)


def _latex(text: str) -> str:
    pieces = re.split(f"([{_UP}{_DOWN}{_END}])", text)
    escaped = "".join(piece if place % 2 else latex_text(piece) for place, piece in enumerate(pieces))
    return _scripted(escaped, {_UP: r"\textsuperscript{{{}}}", _DOWN: r"\textsubscript{{{}}}"})


def _width(text: str) -> float:
    spelt = re.sub(
        r"[^\0-\x7f]", lambda found: "[U+00000]" if "U+" in latex_text(found[0]) else found[0], _bare(text)
    )
    return sum(_WIDTHS.get(character, _OTHER_WIDTH) for character in spelt)


def _bare(text: str) -> str:
    return re.sub(f"[{_UP}{_DOWN}{_END}]", "", text)


def _total(widths: Sequence[float]) -> float:
    return sum(widths) + 2 * CELL_PADDING * (len(widths) - 1)


def _column_widths(table: ReportTable) -> list[float]:
    """Headings wrap to fit one column of the page if they can. Cells wrap only to fit both columns."""
    columns = list(zip(table.header, *table.rows, strict=True))
    whole = [max(map(_width, column)) for column in columns]
    narrow = [max(map(_width, [*heading.split(" "), *cells])) for heading, *cells in columns]
    for limit in (COLUMN_WIDTH, PAGE_WIDTH):
        if _total(narrow) <= limit:
            share = min((limit - _total(narrow)) / max(sum(whole) - sum(narrow), 1.0), 1.0)
            return [least + share * (most - least) for least, most in zip(narrow, whole, strict=True)]
    cap = max(narrow)
    while cap > MIN_WRAPPED_WIDTH and _total([min(width, cap) for width in narrow]) > PAGE_WIDTH:
        cap -= 1.0
    return [min(width, cap) for width in narrow]


def _wrapped(text: str, width: float) -> list[str]:
    """Lines break at spaces, and inside a word only if that is too long by itself."""
    lines, width = [""], width + 1e-6
    for word in text.split(" "):
        if lines[-1] and _width(f"{lines[-1]} {word}") > width:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip(" ")
        while _width(lines[-1]) > width and len(lines[-1]) > 1 and _END not in lines[-1]:
            line = lines.pop()
            fits = max(1, sum(_width(line[:end]) <= width for end in range(1, len(line))))
            lines += [line[:fits], line[fits:]]
    return lines


def _height(row: Sequence[Sequence[str]]) -> int:
    return max(map(len, row))


def _row(row: Sequence[Sequence[str]], alignment: str, anchor: str) -> str:
    cells = []
    for lines, side in zip(row, alignment, strict=True):
        text = r"\\".join(map(_latex, lines))
        stacked = rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}"
        cells.append(stacked if len(lines) > 1 else text)
    return " & ".join(cells) + r" \\"


def _notes(notes: Sequence[str], columns: int, width: float) -> str:
    text = "\\par\n".join(map(_latex, notes))
    return rf"\multicolumn{{{columns}}}{{@{{}}l@{{}}}}{{\parbox[t]{{{width:.0f}pt}}{{\raggedright {text}}}}}"
