"""A `Relaxation` written out as plain matrices: for users' own solvers, and as a table of rows."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array, vstack

from mwbench.model.programs.rows import Rows
from mwbench.model.relaxation import Relaxation
from mwbench.support.limits import require_memory

BYTES_PER_ROW = 400


class ExplicitRelaxation:
    """Optimise `objective`.X + `offset` over positive semidefinite X, under linear constraints.

    `Problem.relaxation` returns one. Its matrices are built on first use.

    Parameters
    ----------
    source
        Private. Call `Problem.relaxation` to get one of these.

    Attributes
    ----------
    n : int
        The order of X, which may exceed the problem's size by one.
    objective : sparse array
        The symmetric matrix C.
    offset : float
        A constant that is added to C.X.
    maximise : bool
        The sense.
    constraints : sparse array
        Row j is the symmetric A_j, flattened, so that `constraints @ X.ravel()` gives every A_j.X.
    limits, equality : ndarray
        A_j.X <= limits[j], with equality where `equality[j]`. Multipliers follow this order.
    trace : float
        tr X is at most this, and equal to it if `exact_trace`.
    exact_trace : bool
        See `trace`.
    null_vectors : ndarray or None
        Orthonormal columns Z for which XZ = 0 is required too.

    Examples
    --------
    >>> relaxation = mwbench.MaxCut([[0, 4], [4, 0]]).relaxation()
    >>> relaxation.objective.toarray().tolist(), relaxation.limits.tolist()
    ([[1.0, -1.0], [-1.0, 1.0]], [1.0, 1.0])
    """

    def __init__(self, source: Relaxation) -> None:
        self._source, self.n, self.offset, self.maximise = source, source.n, source.offset, source.maximise
        self.trace, self.exact_trace = source.trace, source.exact_trace
        self.null_vectors = None if source.null_vectors is None else source.null_vectors.copy()

    @cached_property
    def objective(self) -> csr_array:
        return sparse_objective(self._source)

    @cached_property
    def constraints(self) -> csr_array:
        upper = self._rows[0].tocoo()
        row, column = np.divmod(upper.col.astype(np.int64), self.n)
        off = row != column
        places = np.r_[upper.row, upper.row[off]], np.r_[row * self.n + column, (column * self.n + row)[off]]
        return csr_array((np.r_[upper.data, upper.data[off]], places), shape=upper.shape)

    @property
    def limits(self) -> np.ndarray:
        return self._rows[1]

    @property
    def equality(self) -> np.ndarray:
        return self._rows[2]

    @cached_property
    def _rows(self) -> tuple[csr_array, np.ndarray, np.ndarray]:
        return _listed(self._source)


def sparse_objective(relaxation: Relaxation) -> csr_array:
    objective, n = relaxation.objective, relaxation.n
    if objective.dense is not None or objective.columns is not None:
        require_memory(32 * n**2, f"the objective of order {n:,}, written out,")
        return csr_array(objective.to_dense())
    diagonal = diags_array(np.zeros(n) if objective.diagonal is None else objective.diagonal)
    return csr_array(diagonal if objective.sparse is None else objective.sparse + diagonal)


def as_tables(relaxation: Relaxation) -> tuple[Rows, Rows]:
    """The objective as a table of one row, and the constraints but for an inexact trace bound.

    The families' rows come first. An offset is the cost of one more index, whose X_ii is 1.
    """
    n = relaxation.n
    order = n + bool(relaxation.offset)
    matrix, limits, equality = _listed(relaxation)
    entries = matrix.tocoo()
    listed = Rows.sparse(order, [entries.row, *np.divmod(entries.col, n), entries.data], limits, equality)
    tables = [listed]
    if (null_vectors := relaxation.null_vectors) is not None:
        size = null_vectors.shape[1]
        empty, columns = Rows.empty(order, np.zeros(size)), np.pad(null_vectors, ((0, order - n), (0, 0)))
        tables.append(replace(empty, columns=columns, scales=np.ones(size), term_owner=np.arange(size)))
    if order > n:
        tables.append(Rows.sparse(order, [np.array([part]) for part in (0, n, n, 1.0)], np.ones(1), True))
    if relaxation.exact_trace:
        tables.append(
            replace(Rows.trace_at_most(order, relaxation.trace + order - n), equality=np.array([True]))
        )
    costs = sparse_objective(relaxation).tocoo()
    upper = costs.row <= costs.col
    row, column = np.r_[costs.row[upper], n], np.r_[costs.col[upper], n]
    objective = Rows.sparse(
        order, [0 * row, row, column, np.r_[costs.data[upper], relaxation.offset]], np.zeros(1), True
    )
    return objective, Rows.stack(order, tables)


def _listed(relaxation: Relaxation) -> tuple[csr_array, np.ndarray, np.ndarray]:
    """The upper triangles of every family's A_j, their limits, and which are equalities."""
    families = relaxation.families
    sizes = [family.size for family in families]
    require_memory(BYTES_PER_ROW * sum(sizes), f"a list of all {sum(sizes):,} constraints")
    parts = [(csr_array((0, relaxation.n**2)), np.zeros(0)), *(family.explicit_rows() for family in families)]
    matrix = csr_array(vstack([rows for rows, _ in parts]))
    equality = np.repeat(np.array([family.equality for family in families], bool), sizes)
    return matrix, np.concatenate([limits for _, limits in parts]), equality
