"""A relaxation with every constraint written out, as outside solvers need it.

    maximise C.X   over block-diagonal X >= 0   with   A_j.X = b_j, or A_j.X <= b_j.

The trace bound and the null vectors become rows only where the constraints do not imply them: a redundant
equality breaks interior-point solvers, and any extra row slows them.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import qr
from scipy.sparse import csr_array
from scipy.sparse.linalg import lsqr

from mwbench.baselines.cone import ConicForm
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation

# Relative size below which a residual is rounding error.
NEGLIGIBLE = 1e-9
MAX_DENSE_ROWS = 8


class ExplicitRows(NamedTuple):
    """Constraints in the layout of `Family.explicit_rows`."""

    matrix: csr_array
    rhs: np.ndarray
    equality: bool


@dataclass(frozen=True, eq=False)
class ExplicitProgram:
    """`objective` (one row) and `rows` have a column for each position of `cone`."""

    cone: ConicForm
    objective: csr_array
    rows: csr_array
    rhs: np.ndarray
    equality: np.ndarray
    given_rows: int  # The rest state the trace bound and the null vectors.
    scale: float  # The relaxation's objective, signed to be maximised, is this times ours.
    places: "Places"

    def weighted(self, matrix: csr_array) -> csr_array:
        """Rows whose plain product with X's vector is the matrix inner product."""
        data = matrix.data * self.cone.multiplicity(matrix.indices)
        return csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)

    def multipliers(self, duals: np.ndarray) -> np.ndarray:
        """Those of the given rows, in the relaxation's units."""
        return self.scale * np.where(self.equality, duals, np.maximum(duals, 0))[: self.given_rows]


class Places:
    """Where each index of the relaxation's X lies in the cone. `grounded` indices are left out."""

    def __init__(self, relaxation: Relaxation, grounded: np.ndarray) -> None:
        sizes = np.array(relaxation.block_sizes or (relaxation.n,))
        source = np.repeat(np.arange(len(sizes)), np.abs(sizes))
        source[grounded] = -1
        members = [np.flatnonzero(source == block) for block in np.flatnonzero(sizes > 1)]
        self.members = [indices for indices in members if len(indices) > 0]
        self.scalars = np.flatnonzero((source >= 0) & (sizes[source] <= 1))
        self.cone = ConicForm(len(self.scalars), tuple(map(len, self.members)))
        self.n, self._null_vectors = relaxation.n, relaxation.null_vectors
        self._block, self._within = np.full(self.n, -2), np.zeros(self.n, dtype=np.int64)
        for block, indices in enumerate([self.scalars, *self.members], start=-1):
            self._block[indices], self._within[indices] = block, np.arange(len(indices))

    def pack(self, matrix: csr_array) -> csr_array:
        """From the layout of `explicit_rows` to that of the cone."""
        entries = matrix.tocoo()
        p, q = np.divmod(entries.col.astype(np.int64), self.n)
        block = self._block[p]
        kept = (block == self._block[q]) & ((block >= 0) | ((block == -1) & (p == q))) & (entries.data != 0)
        positions = self.cone.position(block[kept], self._within[p[kept]], self._within[q[kept]])
        shape = (matrix.shape[0], self.cone.size)
        return csr_array((entries.data[kept], (entries.row[kept], positions)), shape=shape)

    def factor(self, scalars: np.ndarray, factors: Sequence[np.ndarray]) -> np.ndarray:
        """A factor of the relaxation's X. The blocks share columns, as no constraint joins two of them."""
        factor = np.zeros((self.n, max([1, *(part.shape[1] for part in factors)])))
        factor[self.scalars, 0] = np.sqrt(np.maximum(scalars, 0))
        for indices, part in zip(self.members, factors, strict=True):
            factor[indices, : part.shape[1]] = part
        if self._null_vectors is not None:
            factor -= self._null_vectors @ (self._null_vectors.T @ factor)
        return factor


def write_out(relaxation: Relaxation, *, ground: bool) -> ExplicitProgram:
    """With `ground`, one point is fixed at the origin for each null vector that no row sees.

    The dual then has an interior point. A first-order solver needs none, and is faster without.
    """
    given = [ExplicitRows(*family.explicit_rows(), family.equality) for family in relaxation.families]
    n, null = relaxation.n, relaxation.null_vectors
    parts = [ExplicitRows(_as_row(relaxation.objective), np.zeros(1), equality=False), *given]
    if np.isfinite(relaxation.trace):
        identity = _as_row(Operator(n, diagonal=np.ones(n)))
        parts += _unless_implied(
            ExplicitRows(identity, np.array([relaxation.trace]), relaxation.exact_trace), parts[1:], n
        )
    grounded = np.empty(0, dtype=int)
    if null is not None:
        if (blind := _blinded(parts, null)) is not None:
            parts = blind
            grounded = qr(null.T, mode="r", pivoting=True)[1][: null.shape[1]] if ground else grounded
        else:
            projector = _as_row(Operator(n, columns=null, scales=np.ones(null.shape[1])))
            parts += _unless_implied(ExplicitRows(projector, np.zeros(1), equality=True), parts[1:], n)
    places = Places(relaxation, grounded)
    objective, constraints = places.pack(parts[0].matrix), parts[1:]
    scale = float(np.abs(objective.data).max(initial=0.0)) or 1.0
    return ExplicitProgram(
        cone=places.cone,
        objective=objective * (relaxation.sign / scale),
        rows=sparse.vstack([places.pack(part.matrix) for part in constraints], format="csr"),
        rhs=np.concatenate([part.rhs for part in constraints]).astype(float),
        equality=np.concatenate([np.full(len(part.rhs), part.equality) for part in constraints]),
        given_rows=sum(len(part.rhs) for part in given),
        scale=scale,
        places=places,
    )


def _blinded(parts: Sequence[ExplicitRows], null: np.ndarray) -> list[ExplicitRows] | None:
    """The same rows on XZ = 0, projected so that none sees Z; or None if too many would become dense.

    XZ = 0, which leaves no interior point, then needs no row: the solution is projected afterwards.
    """
    n, blind = len(null), []
    for part in parts:
        mixture = _as_matrix(csr_array(np.random.default_rng(0).random((1, len(part.rhs)))) @ part.matrix, n)
        if np.abs(mixture @ null).max() > NEGLIGIBLE * np.abs(mixture.data).max(initial=0.0) * n:
            if len(part.rhs) > MAX_DENSE_ROWS:
                return None
            projected = []
            for index in range(len(part.rhs)):
                matrix = _as_matrix(part.matrix[[index]], n).toarray()
                half = matrix - null @ (null.T @ matrix)
                whole = half - (half @ null) @ null.T
                if np.abs(whole).max() <= NEGLIGIBLE * np.abs(matrix).max():
                    return None  # This row states XZ = 0 itself.
                projected.append(_as_row(Operator(n, dense=whole)))
            part = part._replace(matrix=sparse.vstack(projected, format="csr"))
        blind.append(part)
    return blind


def _unless_implied(row: ExplicitRows, given: Sequence[ExplicitRows], n: int) -> list[ExplicitRows]:
    return [] if _implied(row, given, n) else [row]


def _implied(row: ExplicitRows, given: Sequence[ExplicitRows], n: int) -> bool:
    """Whether the row is a combination of the equalities and, if it may be, of the limits on the diagonal."""
    usable = [
        part for part in given if part.equality or not (row.equality or np.any(part.matrix.indices % (n + 1)))
    ]
    if not any(len(part.rhs) for part in usable):
        return False
    stacked = sparse.vstack([row.matrix, *(part.matrix for part in usable)], format="csr")
    used, columns = np.unique(stacked.indices, return_inverse=True)
    compact = csr_array((stacked.data, columns, stacked.indptr), shape=(stacked.shape[0], len(used)))
    target, basis = compact[:1].toarray().ravel(), compact[1:].T
    weights = lsqr(basis, target, atol=1e-14, btol=1e-14, iter_lim=2000)[0]
    if np.abs(basis @ weights - target).max() > NEGLIGIBLE * np.abs(target).max():
        return False
    rhs = np.concatenate([part.rhs for part in usable])
    free = np.concatenate([np.full(len(part.rhs), part.equality) for part in usable])
    excess = weights @ rhs - row.rhs[0]
    slack = NEGLIGIBLE * (np.abs(weights).max() * np.abs(rhs).sum() + abs(row.rhs[0]))
    return bool(
        np.all(free | (weights >= -NEGLIGIBLE)) and (abs(excess) if row.equality else excess) <= slack
    )


def _as_row(operator: Operator) -> csr_array:
    n = operator.n
    if operator.dense is None and operator.columns is None:
        matrix = csr_array((n, n)) if operator.sparse is None else operator.sparse
        if operator.diagonal is not None:
            matrix = matrix + sparse.diags_array(operator.diagonal)
    else:
        matrix = csr_array(operator.to_dense())
    upper = sparse.triu(matrix, format="coo")
    columns = upper.row.astype(np.int64) * n + upper.col
    return csr_array((upper.data, (np.zeros_like(columns), columns)), shape=(1, n * n))


def _as_matrix(row: csr_array, n: int) -> csr_array:
    upper = csr_array((row.data, np.divmod(row.indices, n)), shape=(n, n))
    return csr_array(upper + sparse.triu(upper, k=1).T)
