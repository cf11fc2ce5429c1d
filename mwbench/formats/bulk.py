"""A short cut for millions of regular rows `i j [value]`, through a compiled parser.

Anything unusual makes it decline, and the general reader, which is several times slower, has the last word.
"""

import numpy as np

from mwbench import kernels
from mwbench.inputs.arrays import first_unusable
from mwbench.inputs.edges import Edges
from mwbench.support.threads import Team, reading_team

# Below this, loading the parser costs more than it saves.
LEAST_BYTES = 2**22


def bulk_rows(data: bytes, start: int, spare: int = 0) -> Edges | None:
    """The rows from the offset `start` on, with the numbers as written, or None if they are not regular.

    They follow `spare` rows that the caller may fill.
    """
    first = data[start : data.find(b"\n", start)]
    delimiter = next((mark for mark in (b";", b"\t", b",") if mark in first), b" ")
    width = len(first.rstrip(b" ").split(delimiter))
    if len(data) - start < LEAST_BYTES or width not in (2, 3) or not kernels.are_available():
        return None
    last_lines = data[-(2**10) :]
    end = len(data) - len(last_lines) + len(last_lines.rstrip(b"\n")) + 1
    if not start < end <= len(data):
        return None
    with reading_team() as team:
        return _parsed(data, start, end, delimiter, width, spare, team)


def _parsed(
    data: bytes, start: int, end: int, delimiter: bytes, width: int, spare: int, team: Team
) -> Edges | None:
    text = np.frombuffer(data, np.uint8)
    shares = np.linspace(start, end - 1, team.threads + 1).astype(int)
    offsets = [start, *(data.index(b"\n", share) + 1 for share in shares[1:])]
    first_rows = np.cumsum([spare, *team.run(kernels.text_rows.count, offsets, text)])
    tails, heads = np.empty((2, first_rows[-1]), np.int32)
    weights = np.zeros(len(tails) if width == 3 else 0)
    undecided = np.empty(len(weights), np.int64)  # Unused pages cost nothing.
    layout = text, delimiter[0], np.array(offsets), first_rows
    if not all(
        team.run(
            kernels.text_rows.parse, list(range(len(offsets))), *layout, tails, heads, weights, undecided
        )
    ):
        return None
    if first_unusable(weights) is not None:
        for row in np.flatnonzero(np.isnan(weights)):
            weights[row] = float(data[undecided[row] : data.index(b"\n", undecided[row])])
        if first_unusable(weights) is not None:
            return None
    return Edges(tails, heads, weights if width == 3 else None)
