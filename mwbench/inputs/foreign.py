"""Recognises pandas frames and NetworkX graphs without importing either, and reads a frame as a matrix."""

import sys
from typing import Any

import numpy as np

from mwbench.inputs.arrays import real_array
from mwbench.model.instances import Labels
from mwbench.support.errors import InputError


def is_frame(value: Any) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def is_network(value: Any) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def frame_table(frame: Any, square: bool) -> tuple[np.ndarray, Labels, Labels]:
    """Values, row labels and column labels. For a `square` use, the columns are matched to the rows."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    try:
        values = real_array(frame.to_numpy(na_value=np.nan), "the frame")
    except (TypeError, ValueError):
        values = real_array(frame.to_numpy(), "the frame")
    if not square or len(rows) != len(columns):
        return values, rows, columns
    numbered = list(range(len(rows)))
    if numbered in (rows, columns) and set(map(str, rows)) != set(map(str, columns)):
        names = columns if rows == numbered else rows
        return values, names, names
    return matched_columns(values, rows, columns), rows, rows


def matched_columns(values: np.ndarray, rows: Labels, columns: Labels) -> np.ndarray:
    """The columns of a square table, in the order of the rows that have their names."""
    folded = [str(label).lower() for label in rows]
    if folded == [str(label).lower() for label in columns] and len(set(folded)) == len(rows):
        return values
    place = {str(label): position for position, label in enumerate(columns)}
    for label in rows:
        if str(label) not in place:
            raise InputError(f"row {label!r} has no column of that name")
    return values[:, [place[str(label)] for label in rows]]
