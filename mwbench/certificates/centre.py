"""Proves that an exactly feasible point lies near a factor, by mixing it with a strictly feasible centre.

The centre is X0 = WW' + Diag(d). Measure matrices in units in which d = 1, so that (1 - t) X + t X0 has no
eigenvalue below t. It stays semidefinite under any correction of norm t, and a correction of norm
(1 - t) e + t e0 cancels its residuals, where e and e0 are what those of X and X0 need. So a share t of about
e / (1 - e0) gives a feasible point, and its value is the one reported.

Where d_i = 0, row i of the point is set to zero. A semidefinite row with b = 0, such as J.X = 0, allows no
strictly feasible point; then all this happens among the matrices that vanish on that row's range.
"""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mwbench.certificates.correction import Correction
from mwbench.certificates.exact_rank import independent
from mwbench.certificates.row_table import EPSILON, RowTable
from mwbench.model.operator import Operator

if TYPE_CHECKING:
    from mwbench.model.relaxation import Relaxation

# An inequality with less slack than this at the centre, in its units, is held as an equality.
LEAST_SLACK = 1e-3
MAX_CENTRE_CORRECTION = 0.9
# The range of a sparse row on more indices than this is not looked for.
MAX_NULL_SUPPORT = 64
SEMIDEFINITE_MATCH = 1e-12
MAX_NULL_CONDITION = 1e6
MAX_FACE_ENTRIES = 20_000


class NotStrictlyFeasible(Exception):
    """The centre proves nothing."""


@dataclass(frozen=True, eq=False)
class Centre:
    factor: np.ndarray
    diagonal: np.ndarray

    @classmethod
    def stored_in(cls, evidence: Mapping[str, np.ndarray], n: int) -> "Centre | None":
        if (diagonal := evidence.get("centre_diagonal")) is None:
            return None
        factor = evidence.get("centre_factor", np.zeros((n, 0)))
        fits = diagonal.shape == (n,) and factor.ndim == 2 and len(factor) == n
        if not (fits and np.isfinite(factor).all() and np.isfinite(diagonal).all() and (diagonal >= 0).all()):
            return None
        return cls(factor.astype(np.float64, copy=False), diagonal.astype(np.float64, copy=False))

    @property
    def evidence(self) -> dict[str, np.ndarray]:
        return {"centre_diagonal": self.diagonal} | (
            {"centre_factor": self.factor} if self.factor.size else {}
        )


class _Reading(NamedTuple):
    """A matrix on the face, as far as floating point knows it."""

    excess: np.ndarray  # Of each A_j.X over b_j,
    error: np.ndarray  # to within this.
    value: float  # Its objective is at least this good.


class Face:
    """The matrices that the null rows leave, in the units of a centre's diagonal."""

    def __init__(self, relaxation: "Relaxation", table: RowTable, diagonal: np.ndarray) -> None:
        self.lengths = np.sqrt(diagonal)
        self.table, null = _without_null_rows(table.on_indices(diagonal > 0))
        if relaxation.null_vectors is not None:
            null = np.hstack([relaxation.null_vectors, null])
        self.exact_null = null * (diagonal > 0)[:, None]
        self.null, self.null_error = _orthonormal(self.exact_null, self.lengths)
        self.scaled = self.table.scaled(self.lengths)
        # The most that a correction of norm 1 adds to each row.
        self.reaches = self.scaled.nuclear_norms()
        # On the face, Diag(d) stands for Diag(d) - along along', and adds `lifts` to the rows.
        self.along = self.null * self.lengths[:, None]
        self.lifts = self.table.on_diagonal(diagonal) - (self.table.values(self.along) if null.size else 0.0)


class Mixing:
    """The part of the argument that depends on the centre alone. Raises NotStrictlyFeasible."""

    def __init__(self, relaxation: "Relaxation", table: RowTable, centre: Centre) -> None:
        self.centre, self._relaxation = centre, relaxation
        face = self._face = Face(relaxation, table, centre.diagonal)
        self._row_sums = relaxation.objective.absolute_row_sums()
        self._objective_reach = _nuclear_norm(relaxation.objective, self._row_sums, centre.diagonal)
        self._centre = self._read_centre()
        empty = face.table.counts == 0
        if (table.limits[empty] < 0).any() or table.limits[empty & table.equality].any():
            raise NotStrictlyFeasible
        held = ~empty & (table.equality | (self._centre.excess > -LEAST_SLACK * face.reaches))
        if not (np.abs(self._centre.excess) <= face.reaches)[held].all():
            raise NotStrictlyFeasible
        self._loose = ~empty & ~held
        self._correction = self._correction_of(held)
        self._centre_norm, self._centre_excess = self._needs(self._centre)
        if not (self._centre_norm <= MAX_CENTRE_CORRECTION and (self._centre_excess < 0).all()):
            raise NotStrictlyFeasible

    def attained(self, factor: np.ndarray) -> float:
        """An exactly feasible point is at least this good. It is the nearer, the less the factor violates."""
        point, centre = self._read(factor), self._centre
        norm, excess = self._needs(point)
        excess = np.maximum(excess, 0.0)
        share = float(
            np.max(excess / (excess - self._centre_excess), initial=norm / (1 - self._centre_norm + norm))
        )
        correction = (1 - share) * norm + share * self._centre_norm
        value = point.value + share * (centre.value - point.value)
        return value - self._relaxation.sign * correction * self._objective_reach

    def _needs(self, reading: _Reading) -> tuple[float, np.ndarray]:
        """The norm of its correction, and the most by which it exceeds each loose inequality after that."""
        norm = self._correction.norm(np.abs(reading.excess) + reading.error)
        return norm, (reading.excess + reading.error + norm * self._face.reaches)[self._loose]

    def _correction_of(self, held: np.ndarray) -> Correction:
        face = self._face
        correction = Correction(face.scaled.only(held), face.null)
        if not correction.exists:
            suspects = np.flatnonzero(correction.entangled())
            vectors = [*_face_equations(face.exact_null), *_as_vectors(face.table, suspects)]
            needed = np.array(independent(vectors)[len(vectors) - len(suspects) :], dtype=bool)
            if not needed.all():
                held = held.copy()
                held[suspects[~needed]] = False
                correction = Correction(face.scaled.only(held), face.null)
        if not correction.exists:
            raise NotStrictlyFeasible
        return correction

    def _read(self, factor: np.ndarray) -> _Reading:
        """Project the factor onto the face. `drift` bounds how far each row is from the exact projection."""
        face, lengths = self._face, self._face.lengths
        if not lengths.all():
            factor = factor * (lengths > 0)[:, None]
        sizes, drift = np.sqrt(np.einsum("ij,ij->i", factor, factor)), 0.0
        if face.null.size:
            inverse = np.divide(1.0, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
            drift = face.null_error * float(np.linalg.norm(sizes * inverse))
            factor = factor - face.along @ ((face.null.T * inverse) @ factor)
            sizes = np.sqrt(np.einsum("ij,ij->i", factor, factor))
        excess = face.table.values(factor) - face.table.limits
        return self._reading(excess, self._relaxation.value(factor), sizes, drift, factor.shape[1])

    def _read_centre(self) -> _Reading:
        face, objective = self._face, self._relaxation.objective
        value = float(_diagonal_of(objective) @ self.centre.diagonal)
        value -= objective.inner(face.along) if face.along.size else 0.0
        lift = self._reading(face.lifts, value, face.lengths, face.null_error, face.along.shape[1])
        if not self.centre.factor.size:
            return _Reading(lift.excess - face.table.limits, lift.error, lift.value + self._relaxation.offset)
        rest = self._read(self.centre.factor)
        return _Reading(rest.excess + lift.excess, rest.error + lift.error, rest.value + lift.value)

    def _reading(
        self, excess: np.ndarray, value: float, sizes: np.ndarray, drift: float, rank: int
    ) -> _Reading:
        table, lengths = self._face.table, self._face.lengths
        terms = table.terms(sizes + drift * lengths)
        error = EPSILON * (table.counts + rank + 4) * (terms + np.abs(table.limits))
        if drift:
            error += terms - table.terms(sizes)
            reach = drift * float(np.sqrt(self._row_sums @ np.square(lengths)))
            value -= self._relaxation.sign * reach * (2 * np.sqrt(self._row_sums @ np.square(sizes)) + reach)
        return _Reading(excess, error, float(value))


def diagonal_centres(relaxation: "Relaxation", table: RowTable, factor: np.ndarray) -> Iterator[Mixing]:
    """Those of the centres with no factor that are strictly feasible: a multiple of I, and X's diagonal."""
    alive, squares = free_indices(table), np.einsum("ij,ij->i", factor, factor)
    values, size = table.on_diagonal(alive * 1.0), float(squares.mean())
    fixed, limited = (
        (values * table.limits > 0) & chosen for chosen in (table.equality, ~table.equality & (values > 0))
    )
    if fixed.any():
        size = float((table.limits[fixed] / values[fixed]).min())
    elif limited.any():
        size = float((table.limits[limited] / values[limited]).min()) / 2
    level = np.allclose(squares, size, rtol=1e-6, atol=0.0)
    for diagonal in (size * alive, squares * alive)[: 1 if level else 2]:
        with suppress(NotStrictlyFeasible):
            yield Mixing(relaxation, table, Centre(np.zeros((table.n, 0)), diagonal))


def free_indices(table: RowTable) -> np.ndarray:
    """False where a diagonal row with b = 0 forces X_ii = 0, at once or after others have."""
    alive = np.ones(table.n, bool)
    while True:
        on_diagonal = table.row == table.column
        votes = table.per_row(np.sign(table.weight) * on_diagonal)
        forcing = (table.limits == 0) & (np.where(table.equality, np.abs(votes), votes) == table.counts)
        if not len(forced := table.row[forcing[table.owner]]):
            return alive
        alive[forced] = False
        table = table.on_indices(alive)


def _without_null_rows(table: RowTable) -> tuple[RowTable, np.ndarray]:
    """The table with its semidefinite rows of b = 0 emptied, and columns Z for which XZ = 0 meets those.

    Z spans their ranges exactly. So a wrong guess that a row is semidefinite only makes the face too small.
    """
    on_diagonal = table.row == table.column
    signs = np.sign(table.per_row(table.weight * on_diagonal, table.scales))
    is_null = (table.limits == 0) & ((signs > 0) | (table.equality & (signs < 0)))
    if not is_null.any():
        return table, np.zeros((table.n, 0))
    against = table.weight * on_diagonal * signs[table.owner], table.scales * signs[table.term_owner]
    is_null &= table.per_row(against[0] < 0, against[1] < 0) == 0
    orders = table.per_row(on_diagonal)
    is_null &= table.per_row(~on_diagonal) <= orders * (orders - 1) / 2
    ranges = [table.columns[:, is_null[table.term_owner]]]
    for j, entries in _entries_by_row(table, np.flatnonzero(is_null & (orders > 0))):
        columns = _range(table.n, table.row[entries], table.column[entries], signs[j] * table.weight[entries])
        if columns is None:
            is_null[j] = False
        else:
            ranges.append(columns)
    return table.only(~is_null), np.hstack(ranges)


def _range(n: int, row: np.ndarray, column: np.ndarray, weight: np.ndarray) -> np.ndarray | None:
    """Columns of the matrix that span the rest exactly, if it is small and looks semidefinite."""
    support = np.unique(row[row == column])
    if len(support) > MAX_NULL_SUPPORT or not np.isin([row, column], support).all():
        return None
    matrix = np.zeros((len(support), len(support)))
    matrix[np.searchsorted(support, row), np.searchsorted(support, column)] = weight
    matrix += matrix.T
    values = np.linalg.eigvalsh(matrix)
    if values[0] < -SEMIDEFINITE_MATCH * values[-1]:
        return None
    spanning = matrix[:, independent(dict(enumerate(vector)) for vector in matrix.tolist())]
    columns = np.zeros((n, spanning.shape[1]))
    columns[support] = spanning
    return columns


def _orthonormal(null: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, float]:
    """A basis for the null vectors in the centre's units, and the relative error of projecting with it."""
    null = null[:, null.any(axis=0)]
    if not null.size:
        return null, 0.0
    for _ in range(2):
        scaled = null * lengths[:, None]
        basis, values, _ = np.linalg.svd(scaled / np.abs(scaled).max(axis=0), full_matrices=False)
        if len(values) == null.shape[1] and values[0] < MAX_NULL_CONDITION * values[-1]:
            return basis, 4 * EPSILON * float(np.sqrt(null.size) * values[0] / values[-1])
        null = null[:, independent(dict(enumerate(vector)) for vector in null.T.tolist())]
    raise NotStrictlyFeasible


def _entries_by_row(table: RowTable, rows: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    if len(rows):
        order = np.argsort(table.owner, kind="stable")
        starts = np.searchsorted(table.owner[order], np.arange(table.size + 1))
        yield from ((j, order[starts[j] : starts[j + 1]]) for j in rows.tolist())


def _face_equations(null: np.ndarray) -> Iterator[dict[Any, float]]:
    """The rows (XZ)_ij = 0, if they are few. They can make others redundant, as v_1 = v_2 does |v_2| = 1."""
    n = len(null)
    for column in null.T if n * np.count_nonzero(null) <= MAX_FACE_ENTRIES else ():
        support = np.flatnonzero(column).tolist()
        yield from ({min(p, i) * n + max(p, i): column[p] for p in support} for i in range(n))


def _as_vectors(table: RowTable, rows: np.ndarray) -> Iterator[dict[Hashable, float]]:
    """Each row with its limit. A low-rank term counts as an entry of its own, named by its column."""
    places = table.row * np.int64(table.n) + table.column
    for j, entries in _entries_by_row(table, rows):
        vector: dict[Hashable, float] = dict(
            zip(places[entries].tolist(), table.weight[entries], strict=True)
        )
        for number, term in enumerate(np.flatnonzero(table.term_owner == j)):
            vector[number, table.columns[:, term].tobytes()] = table.scales[term]
        yield vector | {"limit": table.limits[j]}


def _diagonal_of(operator: Operator) -> np.ndarray:
    diagonal = np.zeros(operator.n) if operator.diagonal is None else operator.diagonal
    for part in (operator.sparse, operator.dense):
        diagonal = diagonal if part is None else diagonal + part.diagonal()
    return diagonal if operator.columns is None else diagonal + np.square(operator.columns) @ operator.scales


def _nuclear_norm(operator: Operator, row_sums: np.ndarray, diagonal: np.ndarray) -> float:
    """At least that of the operator in the centre's units."""
    if operator.columns is None or operator.scales is None:
        return float(row_sums @ diagonal)
    rest = replace(operator, columns=None, scales=None).absolute_row_sums()
    return float(diagonal @ (rest + np.square(operator.columns) @ np.abs(operator.scales)))
