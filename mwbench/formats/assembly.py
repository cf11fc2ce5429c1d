"""What the readers of graphs and sparse matrices share: loops, zero weights and repeats."""

import numpy as np

from mwbench.formats.options import MATRIX_KINDS
from mwbench.formats.source import Source
from mwbench.inputs.arrays import require_finite
from mwbench.inputs.edges import (
    EdgeError,
    Edges,
    Merged,
    counted,
    lists_both_triangles,
    merge_repeats,
    require_lengths,
)
from mwbench.inputs.qubo import convention, symmetrised
from mwbench.model.instances import Graph, Labels, Matrix
from mwbench.model.sparse_build import scale_diagonal
from mwbench.model.tidy import tidied
from mwbench.support.errors import InputError

Lines = np.ndarray | range | None  # The line that each edge came from, where that is known.


def merged(
    source: Source,
    edges: Edges,
    labels: Labels,
    lines: Lines,
    directed: bool,
    rule: str | None = None,
    shape: tuple[int, int] | None = None,
) -> Merged:
    """`rule` is the format's own, if it has one; the user's comes first."""
    rule, lengths = source.option("repeats") or rule, source.kind == "distances"
    try:
        if lengths:
            require_lengths(edges, labels)
        result = merge_repeats(edges, labels, directed, rule, lengths=lengths, shape=shape)
    except EdgeError as error:
        raise InputError(error.cause, line=None if lines is None else int(lines[error.position])) from None
    if result.note:
        source.note(result.note, doubtful=rule is None)
        if edges.weights is not None:
            require_finite(result.matrix.data, lambda _: "the sum of a repeated pair's weights")
    return result


def assemble_list(
    source: Source,
    edges: Edges,
    labels: Labels,
    lines: Lines,
    has_counts: bool = False,
    couplings: str | None = None,
) -> Graph | Matrix:
    """As `assemble`, for rows that do not say if they are edges, arcs or entries: the problem decides.

    `couplings` is the format's own convention, if it has one.
    """
    # Whoever names a rule for repeats takes (i, j) and (j, i) for one pair.
    pairs = edges.rising() if "repeats" in source.options else edges
    one_way = source.kind == "digraph"
    if source.kind == "qubo":
        couplings = source.option("couplings") or couplings
        one_way, note, doubtful = convention(pairs, couplings, "--couplings {}", has_counts)
        source.note(note, doubtful=doubtful)
    elif source.kind in MATRIX_KINDS:
        one_way = lists_both_triangles(pairs)
        sets = (
            "entry (i, j), as both triangles are listed" if one_way else "both entry (i, j) and entry (j, i)"
        )
        source.note(f"each row `i j value` sets {sets}")
    elif one_way:
        source.note("each row is an arc from its first vertex to its second")
    built = assemble(source, edges, labels, lines, one_way)
    return symmetrised(built) if isinstance(built, Matrix) and one_way and source.kind == "qubo" else built


def assemble(
    source: Source, edges: Edges, labels: Labels, lines: Lines, directed: bool, rule: str | None = None
) -> Graph | Matrix:
    """The graph, or its adjacency matrix with the diagonal kept if a matrix is wanted."""
    matrix, distinct, _ = merged(source, edges, labels, lines, directed, rule)
    if source.kind in MATRIX_KINDS:
        return Matrix(matrix, labels, labels)
    if loops := len(np.unique(edges.tails[edges.tails == edges.heads])):
        source.note(f"{counted(loops, 'loop')} dropped")
        scale_diagonal(matrix, 0.0)
        tidied(matrix)
    if zeros := distinct - loops - matrix.nnz // (1 if directed else 2):
        source.note(f"{counted(zeros, 'edge')} of weight zero dropped")
    return Graph(matrix, labels, directed)
