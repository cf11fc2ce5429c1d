"""How a text separates its cells, and its rewriting so that blanks alone separate them.

The rewritten text keeps its lines. Two bytes that UTF-8 never uses stand for a blank inside a cell and
for an empty cell.
"""

import csv
import re
from dataclasses import dataclass

from mwbench.formats.options import DELIMITERS
from mwbench.support.errors import InputError

INNER_BLANK = b"\xfe"
EMPTY_CELL = b"\xff"
SAMPLE_BYTES = 2**18
SAMPLE_LINES = 40
# What a failed formula leaves in a cell. It begins with #, but opens no comment.
SPREADSHEET_ERROR = rb"#(?:N/A|NAME\?|(?:DIV/0|NULL|NUM|REF|VALUE)!)"
NO_ERROR_CELL = rb"(?!%s(?:[\t,;\n]| +[-\d]))" % SPREADSHEET_ERROR

_BLANKS = bytes(range(33)).replace(b"\n", b"")
_TO_SPACES = bytes.maketrans(_BLANKS, b" " * len(_BLANKS))
_TO_INNER = bytes.maketrans(_BLANKS, INNER_BLANK * len(_BLANKS))
_QUOTED = re.compile(rb'(?<![^\s,;])"((?:[^"\n]|"")*)"(?![^\s,;])')
_COMMA_NUMBER = re.compile(rb"[-+]?[\d.]*,[\d,.]*\d([eEdD][-+]?\d+)?")
_NUMBERS = re.compile(rb"[-+\d.,eE\s]*")
_COUNTS = re.compile(rb"(?i)\s*+(p\s+[a-z]+)?[\d\s]+")
_TRAILING_COMMENT = re.compile(rb'[ \t]#(?:[ \t][^"\n]*)?$', re.MULTILINE)
# NetworkX writes each edge's attributes as a Python dictionary.
_ATTRIBUTES = re.compile(rb"([ \t,;])\{('[^'\n]*': .*)?\}$", re.MULTILINE)
_WEIGHT = re.compile(rb"(?:^|, )'weight': (?:np\.\w+\()?([^,(){}]+)")
_NUMERIC_ATTRIBUTE = re.compile(rb"': (?:np\.|-?\d)")


@dataclass(frozen=True)
class Dialect:
    delimiter: bytes
    comments: bytes
    ends_in_semicolons: bool = False  # As the rows of a MATLAB matrix do.

    @classmethod
    def of(cls, data: bytes, start: int, comments: bytes, delimiter: str | None) -> "Dialect":
        """The last lines decide the delimiter, since titles come first."""
        if delimiter is not None:
            return cls(DELIMITERS[delimiter], comments)
        sample_start = max(start, data.rfind(b"\n", 0, max(len(data) - SAMPLE_BYTES, 0)) + 1)
        sample = cls(b" ", comments).uncommented(data[sample_start:])
        lines = [line for line in sample.split(b"\n") if line.strip()][-SAMPLE_LINES:]
        lines = [_QUOTED.sub(b"q", line) for line in lines]
        bare = [line.rstrip(b"; \t") for line in lines]
        # One cell such as 1,5 before the semicolon is a decimal, not a row.
        is_row = [b";" not in line and (len(line.split()) > 1 or line.count(b",") > 1) for line in bare]
        if all(is_row) and any(b";" in line for line in lines):
            return cls(_delimiter(bare), comments, ends_in_semicolons=True)
        return cls(_delimiter(lines), comments)

    def uncommented(self, block: bytes) -> bytes:
        if any(mark in block for mark in self.comments):
            block = re.sub(rb"(?m)^[ \t]*%s[%s].*" % (NO_ERROR_CELL, re.escape(self.comments)), b"", block)
            block = _TRAILING_COMMENT.sub(b"", block)
        return _ATTRIBUTES.sub(_weight_cell, block) if b"{" in block else block

    def blank_separated(self, block: bytes) -> bytes:
        block, mark = self.uncommented(block), self.delimiter
        if self.ends_in_semicolons:
            block = b"\n".join(line.rstrip(b"; \t") for line in block.split(b"\n"))
        if mark == b" ":
            if b'"' in block:
                block = _QUOTED.sub(lambda match: _protected(match[1].replace(b'""', b'"')), block)
            return block
        if b" " in block and b'"' not in block:
            block = block.replace(mark + b" ", mark).replace(b" \n", b"\n")
        has_gaps = block.startswith(mark) or mark * 2 in block or b"\n" + mark in block
        if has_gaps or len(block.translate(None, b'"' + _BLANKS.replace(mark, b""))) < len(block):
            return b"\n".join(self._blank_separated_line(line) for line in block.split(b"\n"))
        return block.replace(mark, b" ")

    def _blank_separated_line(self, line: bytes) -> bytes:
        if self.delimiter not in line and _COUNTS.fullmatch(line):
            return line  # A header of counts may use blanks although the rows do not.
        cells = line.split(self.delimiter)
        if b'"' in line:
            try:
                parsed = next(
                    csv.reader([line.decode()], delimiter=self.delimiter.decode(), skipinitialspace=True)
                )
            except csv.Error as error:
                raise InputError(f"a quoted cell cannot be read: {error}") from None
            cells = [cell.encode() for cell in parsed]
        # Spreadsheets pad short rows with empty cells.
        return b" ".join(map(_protected, cells)).rstrip(b" " + EMPTY_CELL)


def split_cells(text: bytes) -> list[bytes]:
    return text.translate(_TO_SPACES).split()


def cell_text(cell: bytes) -> str:
    return cell.replace(INNER_BLANK, b" ").replace(EMPTY_CELL, b"").decode()


def _weight_cell(attributes: re.Match[bytes]) -> bytes:
    mark, text = attributes[1], attributes[2] or b""
    if weight := _WEIGHT.search(text):
        return mark + weight[1]
    if _NUMERIC_ATTRIBUTE.search(text):
        raise InputError("an edge has numbers among its attributes, but none is named 'weight'")
    return b""


def _protected(cell: bytes) -> bytes:
    return cell.strip(_BLANKS).translate(_TO_INNER) or EMPTY_CELL


def _delimiter(lines: list[bytes]) -> bytes:
    def mostly(count: int) -> bool:
        return 2 * count >= len(lines) > 0

    if mostly(sum(b";" in line for line in lines)):
        return b";"
    if mostly(sum(b"\t" in line for line in lines)) and _tabs_make_columns(lines):
        return b"\t"
    return b"," if mostly(sum(_commas_separate(line) for line in lines)) else b" "


def _tabs_make_columns(lines: list[bytes]) -> bool:
    """Whether tabs alone separate the cells. If they merely align them, they count as blanks."""
    rows = [[cell.strip() for cell in line.split(b"\t")] for line in lines[len(lines) // 3 :]]
    if len({len(row) for row in rows}) > 1 or any(
        b" " in cell and _NUMBERS.fullmatch(cell) for cell in rows[-1]
    ):
        return False
    filled = [any(column) for column in zip(*rows, strict=True)]
    return filled == sorted(filled, reverse=True)


def _commas_separate(line: bytes) -> bool:
    words = line.split()
    return any(b"," in word and (len(words) == 1 or not _COMMA_NUMBER.fullmatch(word)) for word in words)
