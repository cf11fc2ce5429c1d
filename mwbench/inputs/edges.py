"""From a list of edges to a sparse matrix, with a stated rule for edges that appear more than once."""

import warnings
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.instances import Labels
from mwbench.model.sparse_build import Edges, summed_matrix
from mwbench.support.errors import InputError, InputWarning

_OUTCOMES = {
    "sum": "their weights were added",
    "once": "each counts once",
    "first": "the first was kept",
    "last": "the last was kept",
    "min": "the least weight was kept",
    "max": "the greatest weight was kept",
}


class Merged(NamedTuple):
    matrix: csr_array  # Canonical, and symmetric unless the edges are directed.
    distinct: int  # Edges of weight zero count too.
    note: str | None  # What was done about repeats, if there were any.


class EdgeError(InputError):
    """One edge is at fault. `position` is its place in the list."""

    position = 0


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def doubt(message: str) -> str:
    """Warn, and hand the message back for the notes."""
    warnings.warn(message, InputWarning, stacklevel=3)
    return message


def merge_repeats(
    edges: Edges,
    labels: Labels,
    directed: bool,
    rule: str | None,
    *,
    lengths: bool = False,
    shape: tuple[int, int] | None = None,
) -> Merged:
    """Without a `rule` the likeliest is chosen, and the caller should warn.

    Parallel edges add their weights, unless these are `lengths`, of which a path takes the least.
    """
    shape = shape or (len(labels), len(labels))
    matrix, distinct = summed_matrix(edges, shape, mirrored=not directed)
    repeats = len(edges.tails) - distinct
    if not repeats:
        return Merged(matrix, distinct, None)
    is_both_ways = rule is None and not directed and _is_listed_both_ways(edges, distinct, shape)
    chosen = rule or ("once" if edges.weights is None or is_both_ways else "min" if lengths else "sum")
    if is_both_ways:
        matrix = edge_matrix(edges, shape, mirrored=False)
    elif edges.weights is None and chosen not in ("sum", "error"):
        matrix.data[:] = 1.0
    elif chosen != "sum":
        matrix = edge_matrix(
            _chosen(edges if directed else edges.rising(), chosen, labels), shape, not directed
        )
    direction = "" if directed else " (in either order)"
    note = f"{counted(repeats, 'repeat')} of an earlier pair{direction}: {_OUTCOMES[chosen]}"
    return Merged(matrix, distinct, note if rule else f"{note} (--repeats chooses another rule)")


def mirrored_entries(edges: Edges) -> tuple[int, int]:
    """How many entries (i, j) off the diagonal have (j, i) listed too, and how many there are in all."""
    rising, falling = edges.tails < edges.heads, edges.tails > edges.heads
    listed = int(np.count_nonzero(rising | falling))
    if not (rising.any() and falling.any()):
        return 0, listed
    tails, heads = edges.tails.astype(np.int64), edges.heads.astype(np.int64)
    upper, lower = (tails << 32 | heads)[rising], (heads << 32 | tails)[falling]
    return int(np.isin(upper, lower).sum() + np.isin(lower, upper).sum()), listed


def lists_both_triangles(edges: Edges) -> bool:
    """Whether these rows `i j value` spell out a whole matrix, so that none stands for its mirror image."""
    if edges.weights is None or np.sign(edges.tails - edges.heads).sum():
        return False
    mirrored, listed = mirrored_entries(edges)
    return mirrored == listed > 0


def require_lengths(edges: Edges, labels: Labels) -> None:
    """A sparse matrix would lose an edge of length zero, and with it the paths that use it."""
    if edges.weights is not None and (wrong := (edges.weights <= 0) & (edges.tails != edges.heads)).any():
        at = int(np.argmax(wrong))
        fault = "is negative" if edges.weights[at] else "is zero; merge its two ends"
        raise _edge_error(edges, at, labels, f"has a length that {fault}")


def edge_matrix(edges: Edges, shape: tuple[int, int], mirrored: bool) -> csr_array:
    """The matrix of edges without repeats. If `mirrored`, each fills both (i, j) and (j, i)."""
    return summed_matrix(edges, shape, mirrored)[0]


def _is_listed_both_ways(edges: Edges, pairs: int, shape: tuple[int, int]) -> bool:
    """Whether these weighted edges are a symmetric matrix written out in full."""
    if edges.weights is None or len(edges.tails) != 2 * pairs - np.count_nonzero(edges.tails == edges.heads):
        return False
    matrix, arcs = summed_matrix(edges, shape, mirrored=False)
    return arcs == len(edges.tails) and (matrix != matrix.T).nnz == 0


def _chosen(pairs: Edges, rule: str, labels: Labels) -> Edges:
    keys = pairs.tails.astype(np.int64) << 32 | pairs.heads
    order = np.argsort(keys, kind="stable")
    first = np.flatnonzero(np.diff(keys[order], prepend=-1))
    weights = np.ones(len(order)) if pairs.weights is None else pairs.weights[order]
    if rule in ("once", "error"):
        at_fault = np.diff(weights, prepend=0) != 0 if rule == "once" else np.ones(len(order), dtype=bool)
        at_fault[first] = False
        if at_fault.any():
            how = " with another weight; --repeats chooses a rule" * (rule == "once")
            raise _edge_error(pairs, int(order[at_fault].min()), labels, f"is repeated{how}")
    if rule in ("min", "max"):
        kept = (np.minimum if rule == "min" else np.maximum).reduceat(weights, first)
    else:
        kept = weights[np.append(first[1:], len(order)) - 1 if rule == "last" else first]
    return Edges(pairs.tails[order[first]], pairs.heads[order[first]], kept)


def _edge_error(edges: Edges, position: int, labels: Labels, fault: str) -> EdgeError:
    error = EdgeError(
        f"the pair ({labels[edges.tails[position]]!r}, {labels[edges.heads[position]]!r}) {fault}"
    )
    error.position = position
    return error
