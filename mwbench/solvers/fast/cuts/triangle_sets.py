"""The two sets whose intersection is a relaxation with triangle inequalities, and the projections onto them.

Both hold symmetric matrices M. For unit vectors M is X. For centred vectors M is -D/2, and X = Q M Q', where
Q moves the origin to the centre. Either way M has a constant diagonal, and a triangle touches three entries.
Distance is the Frobenius norm of Diag(s) M Diag(s), with s larger at the points that the objective weighs
most.
"""

from typing import NamedTuple

import numpy as np

from mwbench import kernels
from mwbench.model.families.diagonal import Diagonal
from mwbench.model.families.low_rank_rows import LowRankRows
from mwbench.model.families.sparse_rows import SparseRows
from mwbench.model.families.triangles import Triangles
from mwbench.model.relaxation import Relaxation, UnsupportedRelaxation
from mwbench.model.run import Run
from mwbench.solvers.numerics.deflation import deflate
from mwbench.solvers.numerics.positive_part import PositivePart
from mwbench.solvers.proofs.triangle_bound import triangles_of, with_triangles

# Sweeps after the working set is renewed; one comes before.
SWEEPS = 3
# A row joins the working set if its violation is this share of the worst.
JOINING_SHARE = 0.1
# Multiply-adds to project onto one row.
ROW_OPERATIONS = 6


def has_unit_vectors(relaxation: Relaxation) -> bool:
    return isinstance(relaxation.families[0], Diagonal)


def require_triangles(relaxation: Relaxation) -> None:
    """Unit vectors or one centre, a few other rows, and last the triangles."""
    families, null_vectors = relaxation.families, relaxation.null_vectors
    centres = 0 if null_vectors is None else null_vectors.shape[1]
    if families and isinstance(families[-1], Triangles) and not relaxation.maximise and centres <= 1:
        first = families[0]
        if isinstance(first, Diagonal):
            others, is_placed = families[1:-1], first.equality and (first.limits == 1).all()
        else:
            others, is_placed = families[:-1], centres == 1
        if is_placed and all(isinstance(family, LowRankRows | SparseRows) for family in others):
            return
    raise UnsupportedRelaxation("the triangle engine", "unit or centred vectors, and triangle inequalities")


def centre_of(relaxation: Relaxation) -> np.ndarray:
    """The weights of the mean that centred vectors have at the origin."""
    assert relaxation.null_vectors is not None
    return relaxation.null_vectors[:, 0] / relaxation.null_vectors.sum()


class SemidefiniteCone:
    """The M whose X is positive semidefinite, and zero on the null vector if there is one."""

    def __init__(self, relaxation: Relaxation, scales: np.ndarray, precision: type) -> None:
        self._scales, self._precision, self._positive = scales[:, None], precision, PositivePart(precision)
        self.metric = np.outer(scales, scales)
        self._centred = not has_unit_vectors(relaxation)
        self._axis = None
        if relaxation.null_vectors is not None:
            # With centred vectors the cone is blind to a 1' + 1 a', which is what Q removes.
            axis = scales if self._centred else relaxation.null_vectors[:, 0] / scales
            self._axis = axis / np.linalg.norm(axis)

    def use_precision(self, precision: type) -> None:
        if precision is not self._precision:
            self._precision, self._positive = precision, PositivePart(precision)

    def project(self, matrix: np.ndarray, run: Run) -> tuple[np.ndarray, np.ndarray]:
        """The nearest M, and a factor of it up to the choice of origin, with the longest column last."""
        scaled = matrix * self.metric
        with run.team.blas():
            if self._axis is not None:
                scaled, border = deflate(scaled, self._axis[:, None], 0.0)
            factor = self._positive.factor(scaled, run) / self._scales
            nearest = factor @ factor.T
        if self._centred:
            # Back in M's units, the border is a 1' + 1 a'.
            shifts = border[:, 0] * self._axis / self._scales[:, 0] ** 2
            nearest += shifts
            nearest += shifts[:, None]
        return nearest, factor


class TrianglePolytope:
    """The M with the right diagonal that meet the triangle inequalities and the few other rows.

    A projection is a few of Hildreth's sweeps over a working set of triangles, continued from the
    multipliers of the last projection. The multipliers are kept as `flows`, in units of twice the penalty.
    """

    def __init__(self, relaxation: Relaxation, scales: np.ndarray) -> None:
        n, self._relaxation = relaxation.n, relaxation
        self._family = triangles_of(relaxation)
        self._diagonal = float(has_unit_vectors(relaxation))
        self._ease = scales**-2.0
        self._pushes = np.zeros((n, n))
        self.rows, self.flows = np.zeros((0, 3), np.int32), np.zeros(0)
        self._others = [self._dense_row(*row) for row in _other_rows(relaxation)]
        self._other_flows = np.zeros(len(self._others))

    def project(self, target: np.ndarray, run: Run) -> np.ndarray:
        matrix = target + self._pushes
        self._sweep(matrix, run)
        kernels.triangle_projection.mirror(matrix, self._diagonal)
        apexes, amounts, _ = self._family.scan(matrix, run.team)
        self.rows, self.flows = kernels.triangle_projection.renew(
            self.rows, self.flows, apexes, amounts, int(JOINING_SHARE * amounts.max())
        )
        run.operations += self._family.size
        for _ in range(SWEEPS):
            self._sweep(matrix, run)
        kernels.triangle_projection.mirror(matrix, self._diagonal)
        np.subtract(matrix, target, out=self._pushes)
        return matrix

    def rescale(self, factor: float) -> None:
        for part in (self.flows, self._other_flows, self._pushes):
            part *= factor

    def multipliers(self, penalty: float) -> tuple[Relaxation, np.ndarray]:
        """The relaxation with just the triangles that carry flow, and all multipliers but the diagonal's."""
        relaxation, used = self._relaxation, self.flows > 0
        diagonal = np.zeros(relaxation.n if self._diagonal else 0)
        others = self._other_flows[: sum(family.size for family in relaxation.families[:-1]) - len(diagonal)]
        flows = np.concatenate([diagonal, others, self.flows[used]])
        return with_triangles(relaxation, self.rows[used]), 2 * penalty * flows

    def weighted_limits(self) -> float:
        """The rows' limits on M's off-diagonal entries, summed with their multipliers at a penalty of 1."""
        others = sum(flow * row.limit for flow, row in zip(self._other_flows, self._others, strict=True))
        return 2 * float(self._diagonal * self.flows.sum() + others)

    def diagonal_load(self) -> np.ndarray:
        """The diagonal of the rows' matrices, summed with their multipliers at a penalty of 1."""
        apexes = np.maximum(self.rows[:, 0], ~self.rows[:, 0])
        others = sum(flow * row.diagonal for flow, row in zip(self._other_flows, self._others, strict=True))
        return 2 * (others - np.bincount(apexes, self.flows, self._relaxation.n))

    def _sweep(self, matrix: np.ndarray, run: Run) -> None:
        kernels.triangle_projection.sweep(matrix, self._diagonal, self._ease, self.rows, self.flows)
        for row, (normal, limit, equality, direction, stiffness, _) in enumerate(self._others):
            least = -np.inf if equality else -self._other_flows[row]
            self._other_flows[row] += kernels.triangle_projection.push_onto(
                matrix, normal, direction, limit, stiffness, least
            )
        run.operations += ROW_OPERATIONS * len(self.rows) + 2 * len(self._others) * matrix.size

    def _dense_row(self, matrix: np.ndarray, limit: float, equality: bool) -> "_Row":
        if not self._diagonal:
            centre = centre_of(self._relaxation)
            matrix = matrix - np.outer(matrix.sum(axis=1), centre)
            matrix -= np.outer(centre, matrix.sum(axis=0))
        normal = 2 * np.triu(matrix, 1)
        direction = normal * np.outer(self._ease, self._ease)
        limit -= self._diagonal * matrix.trace()
        return _Row(
            normal, limit, equality, direction, float(np.vdot(normal, direction)), matrix.diagonal().copy()
        )


class _Row(NamedTuple):
    """normal.M <= limit on the upper triangle. A unit push along `direction` gains `stiffness`."""

    normal: np.ndarray
    limit: float
    equality: bool
    direction: np.ndarray
    stiffness: float
    diagonal: np.ndarray


def _other_rows(relaxation: Relaxation) -> list[tuple[np.ndarray, float, bool]]:
    """The matrix, limit and equality of each row between the diagonal and the triangles; then the trace."""
    unit = has_unit_vectors(relaxation)
    rows = []
    for family in relaxation.families[unit:-1]:
        for weights in np.eye(family.size):
            operator, limit = family.weighted(weights)
            rows.append((operator.to_dense(), limit, family.equality))
    if relaxation.exact_trace and not unit:
        rows.append((np.eye(relaxation.n), relaxation.trace, True))
    return rows
