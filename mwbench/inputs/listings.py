"""Python input that lists its edges: a NetworkX graph, a frame of edges, a list of tuples, or a dict."""

from collections.abc import Hashable, Iterator, Mapping, Sequence, Set
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import issparse

from mwbench.inputs import foreign
from mwbench.inputs.arrays import real_array, require_finite
from mwbench.inputs.edges import Edges, counted, doubt, merge_repeats, require_lengths
from mwbench.inputs.titles import edge_columns, is_weight_title, listed_titles, may_weigh, titled_column
from mwbench.model.instances import Labels, Matrix
from mwbench.support.errors import InputError

# The attribute or column that holds the weights. With None, each edge weighs 1.
Weight = Hashable | None
DEFAULT_WEIGHT = "weight"


class Listing(NamedTuple):
    edges: Edges
    labels: Labels
    notes: tuple[str, ...]
    directed: bool | None = None  # A NetworkX graph says so itself, and its parallel edges are no accident.

    def matrix(self, directed: bool, lengths: bool = False) -> Matrix:
        """`directed` holds for a listing that does not say."""
        rule = None
        if self.directed is not None:
            directed, rule = self.directed, "min" if lengths else "sum"
        if lengths:
            require_lengths(self.edges, self.labels)
        matrix, _, note = merge_repeats(self.edges, self.labels, directed, rule, lengths=lengths)
        repeats = () if note is None else (note if rule else doubt(note),)
        return Matrix(matrix, self.labels, self.labels, notes=self.notes + repeats)


def as_listing(value: Any, weight: Weight, wanted: str) -> Listing | None:
    """None for input that does not list edges. `wanted` is a kind of input, such as "graph" or "matrix"."""
    if not isinstance(weight, Hashable):
        raise InputError(
            f"weight must name an attribute or a column, and cannot be a {type(weight).__name__}"
        )
    if foreign.is_network(value):
        edges = list(value.edges(data=True))
        weights, notes = attribute_weights([edge[2] for edge in edges], weight)
        weights = [1.0] * len(edges) if weights is None else weights
        return _listing(edges, weights, list(value), notes)._replace(directed=value.is_directed())
    if foreign.is_frame(value):
        return _frame_listing(value, weight) if _is_edge_frame(value, weight) else None
    if is_pair_dict(value):
        return _tuple_listing([(*pair, entry) for pair, entry in value.items()], weight, "item of the dict")
    is_collection = isinstance(value, Iterator | Set) or type(value).__module__.startswith("networkx")
    rows = list(value) if is_collection else value
    if is_collection or (_are_edge_tuples(rows) and not _is_matrix(rows, wanted)):
        return _tuple_listing(rows, weight, "tuple")
    return None


def is_pair_dict(value: Any) -> bool:
    """Whether the input is a dict such as {(u, v): number}. Any other dict is refused."""
    if not isinstance(value, Mapping) or issparse(value) or type(value).__module__.startswith("networkx"):
        return False
    for key in value:
        if not (isinstance(key, tuple) and len(key) == 2):
            raise InputError(f"the keys of a dict must be pairs such as (0, 1), not {key!r}")
    return True


def attribute_weights(
    attributes: Sequence[Mapping[Any, Any]], weight: Weight
) -> tuple[list[Any] | None, tuple[str, ...]]:
    """Each edge's weight, or None if no edge has one, and the notes on that."""
    if weight is None or not attributes:
        return None, ()
    if lacking := sum(weight not in own for own in attributes):
        if lacking == len(attributes):
            return None, _unused_attributes(attributes, weight)
        notes: tuple[str, ...] = (
            f"{counted(lacking, 'edge')} without the attribute {weight!r} got weight 1",
        )
    else:
        notes = ()
    return [own.get(weight, 1.0) for own in attributes], notes


def _unused_attributes(attributes: Sequence[Mapping[Any, Any]], weight: Weight) -> tuple[str, ...]:
    names = list(dict.fromkeys(name for own in attributes for name in own))
    if weight != DEFAULT_WEIGHT:
        raise InputError(f"no edge has the attribute {weight!r}; they have {listed_titles(names) or 'none'}")
    return tuple(
        doubt(f"the edge attribute {name!r} was ignored, and each edge weighs 1; weight={name!r} reads it")
        for name in list(filter(is_weight_title, names))[:1]
    )


def _is_edge_frame(frame: Any, weight: Weight) -> bool:
    """Titles name the ends, or the user names a column of weights, which then follows the ends."""
    titles = frame.columns.tolist()
    is_named = weight not in (None, DEFAULT_WEIGHT) and titled_column(titles[2:], weight) is not None
    return (is_named or edge_columns(titles) is not None) and set(titles) != set(frame.index.tolist())


def _frame_listing(frame: Any, weight: Weight) -> Listing:
    titles = frame.columns.tolist()
    places = edge_columns(titles) or [0, 1]
    if weight is None:
        del places[2:]
    elif weight != DEFAULT_WEIGHT:
        if (place := titled_column(titles, weight)) is None or place in places[:2]:
            raise InputError(f"the frame has no column {weight!r} of weights; it has {listed_titles(titles)}")
        places[2:] = [place]
    elif (
        places[2:]
        and frame.dtypes.iloc[places[2]].kind not in "biuf"
        and not is_weight_title(titles[places[2]])
    ):
        del places[2]
    columns = [frame.iloc[:, place] for place in places]
    for column in columns:
        if column.isna().any():
            raise InputError(f"row {column.isna().idxmax()!r} of the frame has no {column.name}")
    pairs = list(zip(columns[0].tolist(), columns[1].tolist(), strict=True))
    weights = f"weights come from the column {columns[2].name!r}" if places[2:] else "each weighs 1"
    notes = [f"each row of the frame is an edge; {weights}"]
    if others := [at for at in range(len(titles)) if at not in places]:
        note = (
            f"{counted(len(others), 'other column')} ignored ({listed_titles([titles[at] for at in others])})"
        )
        numeric = (at for at in others if at > max(places[:2]) and frame.dtypes.iloc[at].kind in "iuf")
        is_lost = weight is not None and len(places) == 2 and any(may_weigh(titles[at]) for at in numeric)
        notes.append(doubt(f"{note}; weight= chooses the column of weights") if is_lost else note)
    return _listing(pairs, columns[2] if places[2:] else None, _named_ends(pairs), tuple(notes))


def _are_edge_tuples(rows: Any) -> bool:
    """Lists of lists are matrices, unless they open with a name."""
    return (
        isinstance(rows, list | tuple)
        and len(rows) > 0
        and all(isinstance(row, tuple | list) and len(row) in (2, 3) for row in rows)
        and all(isinstance(row, tuple) or isinstance(row[0], str) for row in rows)
    )


def _is_matrix(rows: Sequence[Sequence[Any]], wanted: str) -> bool:
    """Whether these tuples of two or three things are the rows of a matrix, and not edges."""
    width = len(rows[0])
    if any(len(row) != width or not all(isinstance(cell, Real | np.bool_) for cell in row) for row in rows):
        return any(isinstance(cell, complex) for row in rows for cell in row)
    if wanted == "matrix" or not all(isinstance(end, Integral) for row in rows for end in row[:2]):
        return True
    if len(rows) != width:
        if wanted == "distances":
            doubt("the tuples were read as edges; if they are points, give a metric")
        return False
    values = np.array(rows, dtype=float)
    is_symmetric, is_hollow = np.array_equal(values, values.T), not values.diagonal().any()
    if (values[:, :2] < 0).any() or (is_symmetric and is_hollow):
        return True
    is_triangle = not (np.triu(values, 1).any() and np.tril(values, -1).any())
    is_adjacency = is_symmetric or is_triangle or wanted == "digraph"
    # Edges seldom hold loops, and seldom come in a tuple.
    is_unlike_edges = isinstance(rows, tuple) or bool((values[:, 0] == values[:, 1]).any())
    is_matrix = is_hollow or wanted in ("symmetric-matrix", "qubo") or (is_adjacency and is_unlike_edges)
    if (not is_symmetric or wanted == "digraph") if is_matrix else is_adjacency:
        chosen, other = ("a matrix", "a set of tuples") if is_matrix else ("edges", "an array")
        doubt(f"the tuples could be edges or a matrix, and were read as {chosen}; pass {other} otherwise")
    return is_matrix


def _tuple_listing(rows: Sequence[Sequence[Any]], weight: Weight, noun: str) -> Listing:
    if rows and not _are_edge_tuples(rows):
        raise InputError("each edge must be a tuple (u, v) or (u, v, weight)")
    thirds: list[Any] = [row[2] if len(row) > 2 else {} for row in rows]
    if weight not in (None, DEFAULT_WEIGHT) and not any(isinstance(third, Mapping) for third in thirds):
        raise InputError(f"weight={weight!r} names an attribute, and these edges have none")
    attributes = [third if isinstance(third, Mapping) else {weight: third} for third in thirds]
    weights, notes = attribute_weights(attributes, weight)
    labels = _named_ends(rows)
    if all(isinstance(label, Integral) for label in labels):
        labels = sorted(map(int, labels))
    return _listing(rows, weights, labels, (f"each {noun} is an edge", *notes))


def _named_ends(rows: Sequence[Sequence[Any]]) -> list[Any]:
    try:
        return list(dict.fromkeys(end for row in rows for end in row[:2]))
    except TypeError as error:
        raise InputError(f"a vertex must be a number, a name or a tuple: {error}") from None


def _listing(rows: Sequence[Sequence[Any]], weights: Any, labels: Labels, notes: tuple[str, ...]) -> Listing:
    return Listing(labelled_edges(rows, weights, labels), labels, notes)


def labelled_edges(rows: Sequence[Sequence[Any]], weights: Any, labels: Labels) -> Edges:
    """From rows that open with the labels of their two ends."""
    place = {label: position for position, label in enumerate(labels)}
    tails, heads = (np.array([place[row[side]] for row in rows], dtype=np.int64) for side in (0, 1))
    if weights is not None:
        weights = real_array(weights, "the list of edge weights")
        if weights.ndim != 1:
            raise InputError("each edge weight must be one number")
        require_finite(weights, lambda at: f"the weight of edge ({rows[at][0]!r}, {rows[at][1]!r})")
    return Edges(tails, heads, weights)
