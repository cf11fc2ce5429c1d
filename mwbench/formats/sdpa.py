"""SDPA: comments, the number of constraints, of blocks, the block sizes, the right-hand side, and
then entries `matrix block i j value` of one triangle. Matrix 0 is the objective. The dense layout gives
whole matrices in place of the entries.

In the header, the marks ,(){} count as blanks, and text may follow the numbers of a line.
"""

import re
from collections.abc import Iterator

import numpy as np

from mwbench.formats.numerals import DecimalMarks
from mwbench.formats.rows_out import numerals, numeric_rows
from mwbench.formats.source import Source
from mwbench.formats.table import Grid, quoted
from mwbench.inputs.arrays import require_finite
from mwbench.inputs.edges import counted
from mwbench.model.instances import BlockSdp
from mwbench.support.errors import InputError
from mwbench.support.limits import require_size

COMMENTS = b"*#%"
_LINE = re.compile(rb".*\n")
_REMARK = re.compile(rb"(?i)=.*|(?<=[\s,;)}])(?!nan|inf)[a-z].*")
_BRACES = bytes.maketrans(b"{}(),", b"     ")


class _Header:
    """Hands out the header's numbers. Each item begins on a new line, and may span several."""

    def __init__(self, source: Source) -> None:
        self._lines = enumerate(_LINE.finditer(source.data), start=1)
        self._marks = DecimalMarks(source.option("decimal"))
        self.line, self.end = 0, 0

    def numbers(self, count: int, what: str) -> np.ndarray:
        is_first, numbers = self.line == 0, list[float]()
        while len(numbers) < count:
            self.line, found = next(self._lines, (self.line, None))
            if found is None:
                raise InputError(
                    f"the file is truncated, or is not SDPA: it ends before {what}", line=self.line
                )
            self.end, text = found.end(), found[0].strip()
            if not text.strip(b",;") or text[0] in b'"' + COMMENTS:
                continue
            listed = self._leading_numbers(text, count - len(numbers))
            if not listed and is_first:
                continue
            if not listed or len(numbers) + len(listed) > count:
                wanted = f"{what} ({counted(count, 'number')})"
                raise InputError(
                    f"expected {wanted} of an SDPA file, not {quoted(text.decode())}", line=self.line
                )
            numbers += listed
        return np.array(numbers)

    def counts(self, count: int, what: str, *, signed: bool = False) -> list[int]:
        numbers = self.numbers(count, what)
        sizes = np.abs(numbers) if signed else numbers
        if not ((sizes >= 1) & (sizes < np.inf) & (sizes == np.floor(sizes))).all():
            raise InputError(
                f"{what} must be whole and {'not zero' if signed else 'positive'}", line=self.line
            )
        return [int(number) for number in numbers]

    def _leading_numbers(self, text: bytes, wanted: int) -> list[float]:
        text = _REMARK.sub(b"", text)
        words = re.findall(rb"[^\s,;(){}=]+", text)
        # Commas separate numbers, unless the count comes out right with decimal commas only.
        if len(words) > wanted and len(whole := re.findall(rb"[^\s;(){}=]+", text)) == wanted:
            words = whole
        numbers: list[float] = []
        for word in words:
            if np.isnan(value := self._marks.value(word)):
                if (
                    len(numbers) < wanted
                    and (numbers or self.line > 1)
                    and re.match(rb"(?i)[-+]?(nan|inf|\d)", word)
                ):
                    raise InputError(f"{quoted(word.decode())} is not a finite number", line=self.line)
                break
            numbers.append(value)
        return numbers


def read_sdpa(source: Source) -> BlockSdp:
    header = _Header(source)
    (constraints,) = header.counts(1, "the number of constraints")
    require_size(constraints, "constraints")
    (blocks,) = header.counts(1, "the number of blocks")
    sizes = header.counts(blocks, "the block sizes", signed=True)
    require_size(sum(map(abs, sizes)), "rows")
    rhs = header.numbers(constraints, "the right-hand side")
    require_finite(rhs, lambda at: f"right-hand side {at + 1}")
    if re.match(rb"(?:\s|[*#%\"].*)*+[{(]", source.data[header.end : header.end + 2**16]):
        return _dense(source, header.end, sizes, rhs)
    table = source.tabulate(header.end, COMMENTS + b'"')
    if not len(table):
        raise InputError("the file is truncated: it has no matrix entries", line=header.line)
    grid = table.grid(5, "matrix, block, row, column and value")
    matrix, value = grid.integers(0, 0, constraints, "the matrix number"), grid.column(4)
    row, column = _places(grid, np.array(sizes))
    if (last := int(matrix.max())) < constraints:
        # The format has no count of entries, so empty last constraints are the only sign of a cut.
        sign = f"it has no entries after matrix {last:,} of {constraints:,}"
        if last < constraints - 1 or rhs[-1]:
            raise table.error(len(table), f"the file is truncated: {sign}")
        source.note(f"the file may be truncated: {sign}", doubtful=True)
    kept = _distinct(source, grid, np.stack([column, row, matrix]), value) & (value != 0)
    return BlockSdp(tuple(sizes), rhs, matrix[kept], row[kept], column[kept], value[kept])


def _dense(source: Source, start: int, sizes: list[int], rhs: np.ndarray) -> BlockSdp:
    """Every matrix in full, block by block, between braces. A diagonal block is a vector."""
    source.note("the matrices are in the dense layout")
    source.data = source.data[:start] + source.data[start:].translate(_BRACES).replace(b"\t", b" ")
    table = source.tabulate(start, COMMENTS + b'"')
    cells = sum(size**2 if size > 0 else -size for size in sizes)
    if len(table.values) != (wanted := (len(rhs) + 1) * cells):
        cut = "; the file may be truncated" * (len(table.values) < wanted)
        raise table.error(len(table), f"expected {wanted:,} dense entries, found {len(table.values):,}{cut}")
    values, places, first = table.numbers().reshape(-1, cells), [], 0
    for size in sizes:
        places.append(
            first + (np.indices((size, size)).reshape(2, -1) if size > 0 else np.tile(range(-size), (2, 1)))
        )
        first += abs(size)
    row, column = np.hstack(places)
    mirror = np.lexsort((row, column))
    if (differs := values != values[:, mirror]).any():
        raise table.cell_error(
            int(np.argmax(differs)), "the matrix is not symmetric: {} differs from its mirror image"
        )
    matrix, cell = np.nonzero(values * (row <= column))
    return BlockSdp(tuple(sizes), rhs, matrix, row[cell], column[cell], values[matrix, cell])


def write_sdpa(sdp: BlockSdp) -> Iterator[str]:
    """The format maximises, so a minimised objective is negated."""
    offsets = np.concatenate([[0], np.abs(sdp.block_sizes).cumsum()])
    block = np.searchsorted(offsets, sdp.row, side="right") - 1
    yield f"{len(sdp.rhs)}\n{len(sdp.block_sizes)}\n{' '.join(map(str, sdp.block_sizes))}\n"
    yield " ".join(numerals(sdp.rhs)) + "\n"
    value = sdp.value if sdp.maximise else np.where(sdp.matrix == 0, -sdp.value, sdp.value)
    yield from numeric_rows(
        [sdp.matrix, block + 1, sdp.row - offsets[block] + 1, sdp.column - offsets[block] + 1, value]
    )
    if sdp.matrix.max(initial=-1) < len(sdp.rhs):
        yield f"{len(sdp.rhs)} 1 1 1 0\n"  # Shows that the last matrix is empty, and not cut off.


def _places(grid: Grid, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns through all the blocks, in the upper triangle."""
    orders = np.abs(sizes)
    block = grid.integers(1, 1, len(sizes), "the block number") - 1
    first, second = (grid.integers(column, 1, int(orders.max()), "an index") for column in (2, 3))
    row, column = np.minimum(first, second), np.maximum(first, second)
    if (outside := (column > orders[block]) | ((sizes[block] < 0) & (row != column))).any():
        at = int(np.argmax(outside))
        shape = (
            f"{'diagonal ' * int(sizes[block[at]] < 0)}block {block[at] + 1}, of order {orders[block[at]]}"
        )
        raise grid.table.error(at, f"entry ({first[at]}, {second[at]}) lies outside {shape}")
    offsets = (orders.cumsum() - orders)[block] - 1
    return row + offsets, column + offsets


def _distinct(source: Source, grid: Grid, keys: np.ndarray, value: np.ndarray) -> np.ndarray:
    """Which entries are the first at their place. A repeat must agree with the first."""
    order = np.lexsort(keys)
    repeats = np.flatnonzero((np.diff(keys[:, order]) == 0).all(axis=0))
    earlier, later = order[repeats], order[repeats + 1]
    if (conflicts := np.flatnonzero(value[earlier] != value[later])).size:
        at = conflicts[np.argmin(later[conflicts])]
        first = f"line {grid.table.lines[earlier[at]]} gave it the value {value[earlier[at]]:.15g}"
        raise grid.table.error(
            later[at], f"conflicting duplicate entry {grid.table.quote(later[at])}: {first}"
        )
    if len(later):
        source.note(
            f"{counted(len(later), 'entry', 'entries')} repeated with the same value, and counted once"
        )
    is_first = np.ones(len(value), dtype=bool)
    is_first[later] = False
    return is_first
