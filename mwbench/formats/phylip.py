"""PHYLIP distance matrices: the number of taxa, then each taxon's name and distances, wrapped at will.

The matrix is square or one triangle. A strict name is the first ten characters of its line, blanks and all;
a relaxed name is one word of any length.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mwbench.formats.numerals import DecimalMarks
from mwbench.formats.source import Source
from mwbench.formats.table import quoted
from mwbench.inputs import require_distance_memory
from mwbench.model.instances import Distances
from mwbench.support.errors import InputError

NAME_CHARACTERS = 10
# For taxon i of n, the columns that its row holds.
LAYOUTS: dict[str, Callable[[int, int], range]] = {
    "square": lambda i, n: range(n),
    "lower triangle": lambda i, n: range(i),
    "lower triangle with diagonal": lambda i, n: range(i + 1),
    "upper triangle": lambda i, n: range(i + 1, n),
    "upper triangle with diagonal": lambda i, n: range(i, n),
}


class Line(NamedTuple):
    number: int
    text: str


def read_phylip(source: Source) -> Distances:
    table = source.without_titles(source.table)
    table.require_rows("number of taxa")
    if table.widths[0] != 1 or not table.is_counts(0) or table.row(0)[0] < 1 or len(table) < 2:
        raise table.error(0, f"expected the number of taxa and then their rows, not {table.quote(0)}")
    taxa = int(table.row(0)[0])
    require_distance_memory(taxa)
    texts = table.dialect.uncommented(source.data).replace(table.dialect.delimiter, b" ").decode().split("\n")
    lines = [Line(number, texts[number - 1]) for number in table.lines[1:].tolist()]
    marks, errors = DecimalMarks(source.option("decimal")), []
    for layout, columns in LAYOUTS.items():
        for split in (_relaxed, _strict):
            try:
                distances = _matrix(lines, taxa, columns, split, marks)
            except InputError as error:
                errors.append(error)
            else:
                source.note(f"{layout} layout")
                return distances
    # The reading that got furthest is the one that was meant.
    raise max(errors, key=lambda error: error.line or 0)


def _relaxed(text: str) -> tuple[str, list[str]]:
    name, *words = text.split() or [""]
    return name, words


def _strict(text: str) -> tuple[str, list[str]]:
    return text[:NAME_CHARACTERS].strip(), text[NAME_CHARACTERS:].split()


def _matrix(
    lines: list[Line],
    taxa: int,
    columns: Callable[[int, int], range],
    split: Callable[[str], tuple[str, list[str]]],
    marks: DecimalMarks,
) -> Distances:
    values, names, remaining = np.zeros((taxa, taxa)), [], iter(lines)
    truncated = InputError(
        f"the file is truncated: it ends before all {taxa:,} taxa are complete", line=lines[-1].number
    )
    for taxon in range(taxa):
        if (line := next(remaining, None)) is None:
            raise truncated
        name, words = split(line.text)
        row, wanted = _numbers(words, line, marks), columns(taxon, taxa)
        while len(row) < len(wanted):
            if (line := next(remaining, None)) is None:
                raise truncated
            row += _numbers(line.text.split(), line, marks)
        if len(row) > len(wanted) or not name:
            raise InputError(
                f"expected a name and {len(wanted)} distances, found {quoted(line.text)}", line=line.number
            )
        names.append(name)
        values[taxon, wanted.start : wanted.stop] = row
    if (extra := next(remaining, None)) is not None:
        raise InputError(f"the matrix of {taxa:,} taxa is over, but the file goes on", line=extra.number)
    is_square = columns is LAYOUTS["square"]
    return Distances(values if is_square else values + values.T - np.diag(values.diagonal()), names)


def _numbers(words: list[str], line: Line, marks: DecimalMarks) -> list[float]:
    try:
        numbers = list(map(float, words)) if marks.chosen is None else None
    except ValueError:
        numbers = None
    numbers = numbers or [marks.value(word.encode()) for word in words]
    if not (is_finite := np.isfinite(numbers)).all():
        raise InputError(
            f"expected a distance, not {quoted(words[int(np.argmin(is_finite))])}", line=line.number
        )
    return numbers
