"""pandas frames and NetworkX graphs as labelled matrices. Neither library is imported here."""

import sys
from typing import Any

import numpy as np

from mwbench.inputs.arrays import real_array, require_finite
from mwbench.inputs.edges import Edges, doubt, merge_repeats, require_lengths
from mwbench.model.instances import Labels, Matrix
from mwbench.support.errors import InputError

# Column titles that mark a table as a list of edges.
END_TITLES = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("tail", "head"),
    ("node1", "node2"),
    ("u", "v"),
    ("i", "j"),
)
WEIGHT_TITLES = ("weight", "weights", "w", "value", "cost", "length", "distance", "capacity")


def is_frame(value: Any) -> bool:
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def is_network(value: Any) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def edge_columns(titles: list[Any]) -> list[int] | None:
    """The positions of the two ends, and of the weight if there is one, among a table's column titles."""
    names = [str(title).strip().lower() for title in titles]
    for pair in END_TITLES:
        if pair[0] in names and pair[1] in names:
            weight = [names.index(title) for title in WEIGHT_TITLES if title in names]
            ends = [names.index(pair[0]), names.index(pair[1])]
            return ends + (weight[:1] or ([2] if len(names) == 3 and 2 not in ends else []))
    return None


def is_weight_title(title: Any) -> bool:
    return str(title).strip().lower() in WEIGHT_TITLES


def is_edge_frame(frame: Any) -> bool:
    titles = frame.columns.tolist()
    return edge_columns(titles) is not None and set(titles) != set(frame.index.tolist())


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


def network_matrix(network: Any, lengths: bool = False) -> Matrix:
    """Weights come from the attribute `weight`, and default to 1. Parallel edges add up, unless `lengths`."""
    triples = list(network.edges(data="weight", default=1.0))
    tails, heads, weights = zip(*triples, strict=True) if triples else ((), (), ())
    labels, directed = list(network), network.is_directed()
    edges = _checked_edges(labels, tails, heads, weights, lengths)
    matrix, _, note = merge_repeats(edges, labels, directed, "min" if lengths else "sum")
    return Matrix(matrix, labels, labels, notes=tuple(filter(None, [_unused_weights(network), note])))


def _unused_weights(network: Any) -> str | None:
    attributes: dict[Any, Any] = next((data for *_, data in network.edges(data=True)), {})
    others = [name for name in attributes if is_weight_title(name)]
    if not others or "weight" in attributes:
        return None
    return doubt(f"the edge attribute {others[0]!r} was ignored; only 'weight' is read, and is 1 if missing")


def edge_frame_matrix(frame: Any, directed: bool, lengths: bool = False) -> Matrix:
    columns = [frame.iloc[:, position] for position in edge_columns(frame.columns.tolist()) or ()]
    if len(columns) > 2 and columns[2].dtype.kind not in "biuf" and not is_weight_title(columns[2].name):
        columns.pop()
    for column in columns:
        if column.isna().any():
            raise InputError(f"row {column.isna().idxmax()!r} of the frame has no {column.name}")
    tails, heads = columns[0].tolist(), columns[1].tolist()
    labels = list(dict.fromkeys(end for pair in zip(tails, heads, strict=True) for end in pair))
    edges = _checked_edges(labels, tails, heads, columns[2] if len(columns) > 2 else None, lengths)
    matrix, _, note = merge_repeats(edges, labels, directed, None, lengths=lengths)
    weights = f"weights come from the column {columns[2].name!r}" if len(columns) > 2 else "each weighs 1"
    notes = [f"each row of the frame is an edge; {weights}"] + ([doubt(note)] if note else [])
    return Matrix(matrix, labels, labels, notes=tuple(notes))


def _checked_edges(labels: Labels, tails: Any, heads: Any, weights: Any, lengths: bool) -> Edges:
    place = {label: position for position, label in enumerate(labels)}
    ends = [np.array([place[end] for end in side], dtype=np.int64) for side in (tails, heads)]
    if weights is None:
        return Edges(ends[0], ends[1], None)
    weights = real_array(weights, "the list of edge weights")
    if weights.ndim != 1:
        raise InputError("each edge weight must be one number")
    require_finite(weights, lambda edge: f"the weight of edge ({tails[edge]!r}, {heads[edge]!r})")
    edges = Edges(ends[0], ends[1], weights)
    if lengths:
        require_lengths(edges, labels)
    return edges
