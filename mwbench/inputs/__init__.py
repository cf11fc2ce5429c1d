"""The user's NumPy, SciPy, pandas or NetworkX data as a validated instance.

The input is never changed, and the result shares no array with it. Instances are checked like anything
else, because their fields can be set by hand.
"""

import math
from collections import Counter
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, issparse

from mwbench.inputs import foreign
from mwbench.inputs.arrays import (
    entry_name,
    real_array,
    require_finite,
    stored_position,
    tidied,
    unchecked_values_csr,
)
from mwbench.inputs.edges import counted, doubt, lists_both_triangles
from mwbench.inputs.listings import DEFAULT_WEIGHT, Weight, as_listing, is_pair_dict
from mwbench.model.instances import Distances, Formula, Graph, Instance, Labels, Matrix
from mwbench.support.errors import InputError
from mwbench.support.limits import require_memory, require_size

# What rounding may leave on the diagonal, as a share of the largest distance.
ROUNDING_SHARE = 1e-6
# Entries (i, j) and (j, i) that differ by less than this share of their sum differ by rounding alone. In
# float32, a distance that comes from inner products loses two or three of its seven digits.
ASYMMETRY_SHARE = 1e-4
# Embedding holds about this many copies of the distances. Asking now spares finding shortest paths.
DISTANCE_COPIES = 25
AVERAGED = "entries (i, j) and (j, i) differed by rounding, and were averaged"


def as_matrix(value: Any, *, weight: Weight = DEFAULT_WEIGHT) -> Matrix:
    """Any real matrix, or a graph's adjacency matrix."""
    return _matrix(value, "matrix", weight)


def as_symmetric_matrix(value: Any, *, weight: Weight = DEFAULT_WEIGHT) -> Matrix:
    """A square matrix A, replaced by (A + A')/2 if it is not symmetric."""
    matrix = _matrix(value, "symmetric-matrix", weight)
    transposed = csr_array(matrix.values.T)
    if _same(matrix.values, transposed):
        return matrix
    note = "the matrix is not symmetric, and was replaced by (A + A')/2, which has the same x'Ax"
    return replace(matrix, values=tidied((matrix.values + transposed) * 0.5), notes=(*matrix.notes, note))


def as_graph(value: Any, directed: bool = False, *, weight: Weight = DEFAULT_WEIGHT) -> Graph:
    """A graph without loops, from an adjacency matrix, a NetworkX graph, or a frame or list of edges."""
    is_ready = isinstance(value, Graph) and value.fresh and not (directed or value.directed)
    if is_ready and weight == DEFAULT_WEIGHT:
        return value
    matrix = _matrix(value, "digraph" if directed else "graph", weight)
    adjacency, notes = matrix.values, list(matrix.notes)
    if loops := np.count_nonzero(diagonal := adjacency.diagonal()):
        adjacency = tidied(csr_array(adjacency - diags_array(diagonal)))
        notes.append(f"{counted(int(loops), 'loop')} dropped")
    has_arcs = _has_arcs(value)
    if directed and has_arcs is False:
        notes.append("each edge counts as an arc in both directions")
    if not directed and not _same(adjacency, transposed := csr_array(adjacency.T)):
        adjacency, note = _undirected(adjacency, transposed, matrix.labels, bool(has_arcs))
        notes.append(note)
    elif not directed and has_arcs and adjacency.nnz:
        notes.append(doubt("the graph is directed; each pair of opposite arcs counts as one edge"))
    return Graph(adjacency, matrix.labels, directed, notes=tuple(notes))


def as_formula(value: Any, weights: Any = None) -> Formula:
    """A formula, from clauses such as [(1, -2), (3,)], in which -v negates variable v."""
    if not isinstance(value, Formula):
        literals = _clause_literals(value)
        variables = max(int(literals.max(initial=0)), -int(literals.min(initial=0)))
        value = Formula(variables, literals, np.ones(len(literals)), np.zeros(len(literals), dtype=bool))
    literals, hard = np.asarray(value.literals), np.array(value.hard, dtype=bool)
    weights = real_array(value.weights if weights is None else weights, "the list of clause weights")
    if literals.ndim != 2 or literals.shape[1] != 2 or literals.dtype.kind not in "iu":
        raise InputError("a formula's literals must be integers, two for each clause")
    if not weights.shape == hard.shape == (len(literals),):
        raise InputError(f"{counted(len(literals), 'clause')} need as many weights, not {weights.size}")
    if not (isinstance(value.variables, Integral) and int(value.variables) >= 1):
        raise InputError("the formula has no variables")
    variables = int(value.variables)
    require_size(variables, "variables")
    if (wrong := np.argwhere((literals == 0) | (literals > variables) | (literals < -variables))).size:
        clause, literal = wrong[0, 0] + 1, literals[tuple(wrong[0])]
        raise InputError(
            f"clause {clause} has the literal {literal}, but variables run from 1 to {variables}"
        )
    require_finite(weights, lambda clause: f"the weight of clause {clause + 1}")
    if (weights < 0).any():
        raise InputError(f"clause {np.argmax(weights < 0) + 1} has a negative weight")
    return Formula(variables, np.array(literals, dtype=np.int64, order="C"), weights, hard, notes=value.notes)


def as_distances(value: Any, *, weight: Weight = DEFAULT_WEIGHT) -> Distances:
    """Distances from a square or condensed matrix, or the shortest paths of a graph or a sparse matrix."""
    if (listing := as_listing(value, weight, "distances")) is not None:
        return _shortest_paths(as_graph(listing.matrix(directed=False, lengths=True)))
    if isinstance(value, Graph) or issparse(value):
        # As a matrix, a directed graph is refused where its lengths are asymmetric.
        return _shortest_paths(as_graph(as_matrix(value, weight=weight)))
    if weight != DEFAULT_WEIGHT:
        raise InputError("weight applies to the edges of a graph, and not to distances or points")
    labels: Labels | None = None
    if isinstance(value, Distances):
        values, labels = real_array(value.values, "the distance matrix"), value.labels
    elif isinstance(value, Matrix):
        matrix = as_matrix(value)
        require_distance_memory(max(matrix.values.shape))
        values, labels = matrix.values.toarray(), matrix.labels
    elif foreign.is_frame(value):
        values, labels, _ = foreign.frame_table(value, square=True)
    else:
        _refuse_instance(value, "distances")
        values = real_array(value, "the distance matrix")
    values = _from_condensed(values) if values.ndim == 1 else values
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise InputError(f"a distance matrix must be square and not empty, but its shape is {values.shape}")
    require_distance_memory(len(values))
    labels = _checked_labels(labels, len(values))
    notes = value.notes if isinstance(value, Instance) else ()
    checked = _checked_distances(values, labels)
    return Distances(checked, labels, notes=notes if checked is values else (*notes, AVERAGED))


def require_distance_memory(points: int) -> None:
    require_memory(DISTANCE_COPIES * 8 * points**2, f"embedding the distance matrix of {points:,} points")


def _matrix(value: Any, wanted: str, weight: Weight) -> Matrix:
    square = wanted != "matrix"
    if (listing := as_listing(value, weight, wanted)) is not None:
        are_entries = wanted == "symmetric-matrix" and (
            is_pair_dict(value) or lists_both_triangles(listing.edges)
        )
        value = listing.matrix(directed=are_entries or wanted in ("matrix", "digraph"))
    elif weight not in (None, DEFAULT_WEIGHT):
        raise InputError(
            f"weight={weight!r} names an attribute or a column, but the input is a matrix; a frame of"
            " edges needs the columns source and target"
        )
    rows: Labels | None
    columns: Labels | None
    if isinstance(value, Graph):
        entries, rows, columns = value.adjacency, value.labels, value.labels
    elif isinstance(value, Matrix):
        entries, rows, columns = value.values, value.labels, value.column_labels
    elif foreign.is_frame(value):
        entries, rows, columns = foreign.frame_table(value, square)
    else:
        _refuse_instance(value, "a matrix or a graph")
        entries, rows, columns = value, None, None
    values = unchecked_values_csr(entries, "the matrix")
    height, width = values.shape
    if square and height != width:
        raise InputError(f"the matrix must be square, but it is {height:,} by {width:,}")
    if not (height and width):
        raise InputError("the input is empty: it has no vertices, rows or columns")
    labels = _checked_labels(rows, height)
    column_labels = labels if square else _checked_labels(columns, width)
    require_finite(values.data, lambda at: entry_name(*stored_position(values, at), labels, column_labels))
    if weight is None and listing is None:
        values.data[:] = 1.0
    return Matrix(values, labels, column_labels, notes=value.notes if isinstance(value, Instance) else ())


def _refuse_instance(value: Any, wanted: str) -> None:
    if isinstance(value, Instance):
        raise InputError(f"this problem takes {wanted}, not an instance of {type(value).__name__}")


def _checked_labels(labels: Labels | None, count: int) -> Labels:
    if labels is None:
        return range(count)
    if len(labels) != count:
        raise InputError(f"there are {len(labels):,} labels for {count:,} rows or columns")
    if isinstance(labels, range):
        return labels
    copy = labels.tolist() if isinstance(labels, np.ndarray) else list(labels)
    if len(set(copy)) != count:
        raise InputError(f"the label {Counter(copy).most_common(1)[0][0]!r} is used more than once")
    return copy


def _has_arcs(value: Any) -> bool | None:
    """Whether the input calls itself directed. A bare matrix does not say."""
    if isinstance(value, Graph):
        return value.directed
    return value.is_directed() if foreign.is_network(value) else None


def _same(left: csr_array, right: csr_array) -> bool:
    return all(
        np.array_equal(getattr(left, part), getattr(right, part)) for part in ("indptr", "indices", "data")
    )


def _undirected(
    adjacency: csr_array, transposed: csr_array, labels: Labels, has_arcs: bool
) -> tuple[csr_array, str]:
    total = tidied(adjacency + transposed)
    if has_arcs and total.nnz == 2 * adjacency.nnz:
        return total, doubt("the graph is directed; each arc counts as an edge")
    if has_arcs:
        # Opposite arcs of equal weight are one edge written twice, as in a symmetric directed graph.
        twice = adjacency.multiply(adjacency.astype(bool) > (adjacency != transposed))
        note = "the graph is directed; opposite arcs of equal weight became one edge, and others were added"
        return tidied(csr_array(total - twice)), doubt(note)
    below = adjacency.indices < np.repeat(np.arange(len(labels)), np.diff(adjacency.indptr))
    if below.all() or not below.any():
        return total, doubt(
            "only one triangle of the adjacency matrix is filled; each entry counts as an edge"
        )
    excess = csr_array(abs(adjacency - transposed) - ASYMMETRY_SHARE * abs(total))
    if (excess.data > 0).any():
        row, column = stored_position(excess, int(np.argmax(excess.data > 0)))
        raise InputError(
            f"the adjacency matrix is not symmetric: {_both_entries(adjacency, row, column, labels)};"
            " symmetrise it first, for example as A + A.T"
        )
    return total * 0.5, AVERAGED


def _both_entries(matrix: Any, row: int, column: int, labels: Labels) -> str:
    there, back = entry_name(row, column, labels), entry_name(column, row, labels)
    return f"{there} is {matrix[row, column]:.12g} but {back} is {matrix[column, row]:.12g}"


def _clause_literals(clauses: Any) -> np.ndarray:
    _refuse_instance(clauses, "a formula")
    if foreign.is_frame(clauses):
        clauses = clauses.to_numpy()
    if isinstance(clauses, np.ndarray) and clauses.dtype.kind == "i" and clauses.shape[1:] == (2,):
        return clauses
    try:
        listed = [list(dict.fromkeys(clause)) for clause in clauses]
    except TypeError:
        raise InputError("a formula must be a list of clauses, such as [(1, -2), (3,)]") from None
    for number, clause in enumerate(listed, start=1):
        if not 1 <= len(clause) <= 2:
            raise InputError(f"clause {number} has {len(clause)} literals, and only 1 or 2 are supported")
        if not all(map(_is_literal, clause)):
            raise InputError(f"clause {number} must hold variable numbers such as 3 or -3, not {clause!r}")
    return np.array([(clause[0], clause[-1]) for clause in listed], dtype=np.int64).reshape(-1, 2)


def _is_literal(value: Any) -> bool:
    """NumPy counts a span of time as a whole number."""
    return isinstance(value, Integral) and not isinstance(value, np.timedelta64) and abs(int(value)) < 2**62


def _from_condensed(values: np.ndarray) -> np.ndarray:
    points = (1 + math.isqrt(1 + 8 * len(values))) // 2
    if points * (points - 1) // 2 != len(values) or not len(values):
        raise InputError(f"{len(values):,} condensed distances are not n(n - 1)/2 for any number of points n")
    require_distance_memory(points)
    upper = np.zeros((points, points))
    upper[~np.tri(points, dtype=bool)] = values
    return upper + upper.T


def _checked_distances(values: np.ndarray, labels: Labels) -> np.ndarray:
    def name(position: Any) -> str:
        return f"distance {entry_name(*divmod(int(position), len(values)), labels)}"

    require_finite(values, name)
    # Formulas such as 1 - cosine leave a trace of rounding, of either sign, on the diagonal.
    if (wrong := np.abs(values.diagonal()) > ROUNDING_SHARE * np.abs(values).max()).any():
        position = np.argmax(wrong) * (len(values) + 1)
        raise InputError(f"{name(position)} is {values.flat[position]:g}, but the diagonal must be zero")
    np.fill_diagonal(values, 0.0)
    if values.min() < 0:
        position = np.argmax(values < 0)
        raise InputError(f"{name(position)} is negative: {values.flat[position]:g}")
    if np.array_equal(values, values.T):
        return values
    total = values + values.T
    if (wrong := np.abs(values - values.T) > ASYMMETRY_SHARE * total).any():
        row, column = divmod(int(np.argmax(wrong)), len(values))
        raise InputError(f"the distances are asymmetric: {_both_entries(values, row, column, labels)}")
    return total / 2


def _shortest_paths(graph: Graph) -> Distances:
    from scipy.sparse import csgraph  # Slow to import, and only this needs it.

    adjacency, labels = graph.adjacency, graph.labels
    if (adjacency.data < 0).any():
        position = int(np.argmax(adjacency.data < 0))
        ends = tuple(labels[end] for end in stored_position(adjacency, position))
        raise InputError(f"edge {ends!r} has the negative length {adjacency.data[position]:g}")
    parts, part_of = csgraph.connected_components(adjacency, directed=False)
    if parts > 1:
        stranger = labels[int(np.argmax(part_of != part_of[0]))]
        raise InputError(
            f"the graph is disconnected ({parts:,} parts): no path joins {labels[0]!r} to {stranger!r}"
        )
    require_distance_memory(len(labels))
    paths = csgraph.shortest_path(adjacency, method="D")
    note = "distances are the lengths of shortest paths"
    return Distances(np.minimum(paths, paths.T), labels, notes=(*graph.notes, note))
