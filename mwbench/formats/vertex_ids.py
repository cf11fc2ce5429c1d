"""From the first two cells of an edge list's rows to positions, and labels as they were written."""

import re
from collections import defaultdict
from itertools import count
from typing import NamedTuple

import numpy as np

from mwbench.formats.dialect import EMPTY_CELL, NO_ERROR_CELL, SPREADSHEET_ERROR, cell_text
from mwbench.formats.source import Source
from mwbench.formats.table import Grid, quoted
from mwbench.inputs.edges import counted
from mwbench.model.instances import Labels
from mwbench.support.limits import require_size

# Ids are looked up in an array, rather than sorted, if it needs at most this many slots for each edge.
SLOTS_PER_EDGE = 8
_FLOAT_ID = re.compile(r"-?(0|[1-9]\d*)([.,]0*|([.,]\d*)?[eEdD][-+]\d+)?")

# What is left in the first two cells of `(1, 2)`, `[a, b]`, `1 -> 2` or `1: 2 3`.
_PUNCTUATED = re.compile(r"[(\[{][^)\]}]*\n.*|[^:]+:\n[^:]*|.*\n(<?-+>?|=>|:|\|)")


class Vertices(NamedTuple):
    tails: np.ndarray
    heads: np.ndarray
    labels: Labels


def counted_vertices(source: Source, grid: Grid, vertices: int) -> Vertices:
    """The vertices of a list whose header counts them."""
    base = source.option("index_base")
    ends = grid.values[:, :2]
    if base is None and len(ends):
        is_named = np.isnan(ends[[0, -1]]).any(axis=1).all()
        has_gaps = ends.max() > vertices + 1 and len(np.unique(ends)) == vertices > 2
        if is_named or has_gaps:
            return _matching_header(source, grid, vertices)
    base = index_base(source, ends.min(initial=1), ends.max(initial=0), vertices)
    tails, heads = (grid.integers(column, base, base + vertices - 1, "a vertex") - base for column in (0, 1))
    return Vertices(tails, heads, range(base, base + vertices))


def index_base(source: Source, least: float, most: float, vertices: int) -> int:
    if (base := source.option("index_base")) is not None:
        return base
    base = 0 if least == 0 and most < vertices else 1
    unproven = " (or give --index-base 0)" if base == 1 and most != vertices else ""
    source.note(f"vertices are numbered from {base}{unproven}")
    return base


def listed_vertices(source: Source, grid: Grid, columns: list[int]) -> Vertices:
    """Without a header, the vertices are those that some edge names."""
    base = source.option("index_base")
    if base is not None:
        tails, heads = (grid.integers(column, base, 2**53, "a vertex") - base for column in columns)
        require_size(vertices := int(max(tails.max(), heads.max())) + 1)
        return Vertices(tails, heads, range(base, base + vertices))
    if all(grid.is_plain(column) for column in columns):
        return numbered_vertices(source, [grid.values[:, column].astype(np.int64) for column in columns])
    return _named_vertices(source, grid, columns)


def numbered_vertices(source: Source, ends: list[np.ndarray]) -> Vertices:
    """The ids that occur, in rising order. The arrays in `ends` are overwritten."""
    least, most = int(min(end.min() for end in ends)), int(max(end.max() for end in ends))
    if most - least < SLOTS_PER_EDGE * len(ends[0]):
        is_used = np.zeros(most - least + 1, dtype=bool)
        for end in ends:
            end -= least
            is_used[end] = True
        ids = np.flatnonzero(is_used) + least
        if len(ids) < len(is_used):
            ranks = is_used.cumsum(dtype=np.int32) - np.int32(1)
            ends = [ranks[end] for end in ends]
    else:
        ids, inverse = np.unique(ends, return_inverse=True)
        ends = list(inverse.reshape(2, -1))
    gaps = most - least + 1 - len(ids)
    unused = f"; {counted(gaps, 'unused id')} left out (--index-base keeps them)" if gaps else ""
    source.note(f"the vertices are the ids that occur, from {least} to {most}{unused}")
    return Vertices(ends[0], ends[1], ids.tolist() if gaps else range(least, most + 1))


def _matching_header(source: Source, grid: Grid, vertices: int) -> Vertices:
    listed = listed_vertices(source, grid, [0, 1])
    if len(listed.labels) != vertices:
        cause = f"the header promises {vertices:,} vertices, but the edges name {len(listed.labels):,}"
        raise grid.table.error(0, cause)
    return listed


def _named_vertices(source: Source, grid: Grid, columns: list[int]) -> Vertices:
    place: dict[bytes, int] = defaultdict(count().__next__)
    blocks = grid.table.raw_columns(columns)
    ends = np.concatenate(
        [np.fromiter(map(place.__getitem__, cells), np.int32, len(cells)) for cells in blocks]
    )
    if EMPTY_CELL in place:
        raise grid.table.error(int(np.argmax(ends == place[EMPTY_CELL])) // 2, "a vertex has no name")
    names = b"\n".join(place)
    if failed := re.search(rb"(?m)^%s$" % SPREADSHEET_ERROR, names):
        line = grid.table.lines[int(np.argmax(ends == place[failed[0]])) // 2]
        source.note(f"line {line} names a vertex {failed[0].decode()}, a spreadsheet's error", doubtful=True)
    labels = cell_text(names).split("\n")
    numbers = np.empty(len(labels))
    numbers[ends] = grid.values[:, columns].ravel()
    # Programs that know only floats write the id 12 as 12.0 or 1.2e+01.
    is_whole = (np.abs(numbers) < 2**53) & (numbers == np.floor(numbers))
    if is_whole.all() and all(_FLOAT_ID.fullmatch(label) for label in labels):
        return numbered_vertices(source, [grid.values[:, column].astype(np.int64) for column in columns])
    _doubt_names(source, grid, labels, numbers, ends)
    return Vertices(ends[0::2], ends[1::2], labels)


def _doubt_names(
    source: Source, grid: Grid, labels: list[str], numbers: np.ndarray, ends: np.ndarray
) -> None:
    """Any text can be a name, so damage that a numbered list would refuse gets a warning here."""
    if all(_PUNCTUATED.fullmatch(f"{labels[tail]}\n{labels[head]}") for tail, head in (ends[:2], ends[-2:])):
        cause = "write each edge as `u v` or `u v weight`, without brackets, arrows or colons"
        raise grid.table.error(0, f"{grid.table.quote(0)} is not an edge: {cause}")
    is_text = np.isnan(numbers)
    known = numbers[~is_text]
    if not is_text.any() and (known != np.floor(known)).mean() > 0.5:
        hint = "; if the rows are points, give --metric" if source.kind == "distances" else ""
        if hint or len(labels) == len(ends):
            raise grid.table.error(0, f"the first two columns hold fractions, not vertices{hint}")
    odd = is_text | (numbers != np.floor(numbers))
    if 0 < odd[ends].sum() < (len(grid.values) / 2 if is_text.any() else len(grid.values) + 1):
        row = int(np.argmax(odd[ends])) // 2
        name = quoted(labels[int(np.argmax(odd))])
        usual = "numbers" if is_text.any() else "whole numbers"
        source.note(
            f"most vertices are {usual}, but line {grid.table.lines[row]} names {name}",
            doubtful=True,
        )
    if len(np.unique(known)) < len(known) and np.abs(known).max() < 2**53:
        source.note("some names spell one number in two ways, and count as two vertices", doubtful=True)
    is_first = grid.table.lines[0] == source.table.lines[0] and "header" not in source.options
    if (
        is_first
        and grid.values.shape[1] == 2
        and len(ends) > 2
        and is_text[ends[:2]].all()
        and ends[2:].min() > 1
    ):
        row_text = grid.table.quote(0)
        source.note(f"{row_text} was read as an edge; if it holds titles, use --header titles", doubtful=True)
    for row in range(len(source.table) - len(grid.table)):
        if (
            len(cells := source.table.cells(row)) > 1
            and cells[0] in labels
            and "header" not in source.options
        ):
            source.note(
                f"line {source.table.lines[row]} names a vertex, but is not a whole edge", doubtful=True
            )
    opening = rb"\n" + NO_ERROR_CELL + rb"[#%]\w\S*"
    if re.search(opening + re.escape(grid.table.dialect.delimiter) + rb"[#%]?\w", source.data):
        source.note("rows that begin with # or % are comments; put such names in quotes", doubtful=True)
