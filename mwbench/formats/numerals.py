"""The cells of a blank-separated text as numbers, a block at a time and without a Python step per cell."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mwbench.formats.dialect import INNER_BLANK

# Whole numbers of up to 15 digits are exact in float64.
EXACT_DIGITS = 15
WIDEST_NUMERAL = 32
_WORD = 8
_ZEROS = np.uint64(0x3030303030303030)
# Entry k keeps the last k characters of a little-endian word.
_LAST = np.array([2**64 - 2 ** (64 - 8 * count) for count in range(_WORD + 1)], dtype=np.uint64)
_MAY_OPEN_A_NUMBER = np.isin(np.arange(256), list(b"0123456789+-.,\xe2"))
_PLAIN_CHARACTERS = b"0123456789+-.eE "
_NUMERAL = re.compile(rb"[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?")
_GROUPED = re.compile(rb"[-+]?[1-9]\d{0,2}([,.\xfe']\d{3})+([,.]\d*)?")
_BOTH_MARKS = re.compile(rb"[-+]?\d+([,.])\d{3}(?:\1\d{3})*(?!\1)[,.]\d*")


class Cells(NamedTuple):
    values: np.ndarray  # NaN for a cell that is not a number.
    initials: np.ndarray  # A cell's first byte, or 0 if it is a whole number spelled as Python would.
    widths: np.ndarray  # Cells on each line, empty lines too.


@dataclass
class DecimalMarks:
    """Reads numerals with either decimal mark, and remembers what it saw."""

    chosen: str | None
    has_points: bool = False
    comma_example: bytes | None = None
    commas_could_group: bool = True

    def value(self, cell: bytes) -> float:
        numeral = cell.lower().replace("\u2212".encode(), b"-").replace(b"d", b"e")
        is_grouped = _GROUPED.fullmatch(numeral) is not None
        if is_grouped:
            # Of two marks in one numeral, the later is the decimal one.
            earlier = _BOTH_MARKS.fullmatch(numeral)
            grouping = {"point": b",", "comma": b".", None: earlier[1] if earlier else b""}[self.chosen]
            is_grouped = earlier is None
            numeral = numeral.translate(None, grouping + INNER_BLANK + b"'")
        has_comma, has_point = b"," in numeral, b"." in numeral
        if (has_comma and self.chosen == "point") or (has_point and self.chosen == "comma"):
            return np.nan
        numeral = numeral.replace(b",", b".")
        if not _NUMERAL.fullmatch(numeral):
            return np.nan
        self.has_points |= has_point
        if has_comma:
            self.comma_example = self.comma_example or cell
            self.commas_could_group &= is_grouped
        return float(numeral)


def parse_cells(block: bytes, marks: DecimalMarks) -> Cells:
    """`block` ends with a line feed."""
    padded = np.frombuffer(b" " * _WORD + block + b" " * WIDEST_NUMERAL, dtype=np.uint8)
    text = padded[_WORD:]
    ends = np.flatnonzero(text[: len(block)] <= ord(" "))
    line_ends = np.flatnonzero(text.take(ends) == ord("\n"))
    lengths = np.diff(ends, prepend=-1) - 1
    if lengths.all():
        widths = np.diff(line_ends, prepend=-1)
    else:
        is_cell = lengths > 0
        widths = np.diff(is_cell.cumsum()[line_ends], prepend=0)
        ends, lengths = ends[is_cell], lengths[is_cell]
    starts = ends - lengths
    initials = text.take(starts)
    values, is_short = _short_integers(padded, ends, lengths, initials)
    if is_short.all():
        return Cells(values, np.zeros(len(values), dtype=np.uint8), widths)
    others = np.flatnonzero(~is_short)
    values[others] = np.nan
    others = others[_MAY_OPEN_A_NUMBER[initials[others]]]
    values[others], is_short[others] = _other_numbers(text, starts[others], lengths[others], marks)
    initials[is_short] = 0
    return Cells(values, initials, widths)


def _short_integers(
    padded: np.ndarray, ends: np.ndarray, lengths: np.ndarray, initials: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Whole numbers of up to eight digits: each is loaded as one word, and its digits summed pairwise."""
    negative = initials == ord("-")
    has_signs = bool(negative.any())
    digits = lengths - negative if has_signs else lengths
    words = np.ndarray(len(padded) - _WORD, dtype="<u8", buffer=padded, strides=(1,))[ends]
    words ^= _ZEROS
    words &= _LAST.take(digits, mode="clip")
    # Adding 0x76 sets the top bit of each byte above 9.
    is_short = ((words + np.uint64(0x7676767676767676)) | words) & np.uint64(0x8080808080808080) == 0
    is_short &= digits <= _WORD
    is_short &= (initials != ord("0")) | (lengths == 1)
    if has_signs:
        is_short &= (digits > 0) & ~(negative & (padded[_WORD:].take(ends - digits) == ord("0")))
    for step, mask in ((1, 0x00FF00FF00FF00FF), (2, 0x0000FFFF0000FFFF), (4, None)):
        words *= np.uint64((10**step << 8 * step) + 1)
        words >>= np.uint64(8 * step)
        if mask:
            words &= np.uint64(mask)
    values = words.view(np.int64).astype(np.float64)
    if has_signs:
        values *= 1 - 2 * negative.view(np.int8)
    return values, is_short


def _other_numbers(
    text: np.ndarray, starts: np.ndarray, lengths: np.ndarray, marks: DecimalMarks
) -> tuple[np.ndarray, np.ndarray]:
    """The values of these cells, and which are long whole numbers."""
    width = min(int(lengths.max(initial=1)), WIDEST_NUMERAL)
    characters = sliding_window_view(text, width)[starts]
    np.putmask(characters, np.arange(width) >= lengths[:, None], ord(" "))
    values = _plain_numbers(characters, marks) if lengths.max(initial=0) <= width else None
    if values is None:
        block = text.tobytes()
        spans = zip(starts.tolist(), (starts + lengths).tolist(), strict=True)
        values = np.array([marks.value(block[start:end]) for start, end in spans], dtype=np.float64)
    is_whole = (np.abs(values) >= 10**_WORD) & (lengths <= EXACT_DIGITS)
    if is_whole.any():
        spelled = characters[is_whole]
        only_digits = ((spelled - ord("0") <= 9) | (spelled == ord(" "))).all(axis=1)
        is_whole[is_whole] = only_digits & (spelled[:, 0] != ord("0"))
    return values, is_whole


def _plain_numbers(characters: np.ndarray, marks: DecimalMarks) -> np.ndarray | None:
    """All the rows at once, or None if one of them is not a numeral with a decimal point."""
    joined = characters.tobytes()
    if marks.chosen == "comma" or joined.translate(None, _PLAIN_CHARACTERS):
        return None
    try:
        with np.errstate(over="ignore"):
            values = characters.view(f"S{characters.shape[1]}").ravel().astype(np.float64)
    except ValueError:
        return None
    marks.has_points |= b"." in joined
    return values
