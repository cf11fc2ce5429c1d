"""The doubly non-negative relaxations of two quadratic programs, and their repairs.

Both ask for X positive semidefinite with X_ij >= 0. J is the matrix of ones.

    one simplex          x >= 0 sums to 1                      J.X = 1,    tr X <= 1
    one of each group    x in {0, 1}^n has one 1 per group     J.X = p^2,  tr X = p,  X z = 0

There are p groups, and z ranges over the differences of their indicators. X z = 0 makes the vectors of
every group sum to one vector, J.X = p^2 makes that a unit vector, and tr X = p then leaves X_uv = 0 for
distinct u and v of one group.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy.linalg

from mwbench.model.families.entry_sign import EntrySign
from mwbench.model.families.low_rank_rows import LowRankRows
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation

# A solve on the simplex holds up to this many n by n matrices of float64 at once.
DENSE_COPIES = 22
# The diagonal is raised this much more than the least eigenvalue asks, which covers its rounding.
LIFT_MARGIN = 1e-6
COVER_ROUNDS = 3


@dataclass(frozen=True, eq=False)
class Groups:
    """Group i holds the indices starts[i]..starts[i + 1] - 1."""

    starts: np.ndarray

    @cached_property
    def count(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.diff(self.starts)

    @cached_property
    def owner(self) -> np.ndarray:
        return np.repeat(np.arange(self.count), self.sizes)

    @cached_property
    def rivals(self) -> tuple[np.ndarray, np.ndarray]:
        """The positions (u, v) with u and v distinct and in one group."""
        same = self.owner[:, None] == self.owner
        np.fill_diagonal(same, False)
        rows, columns = np.nonzero(same)
        return rows, columns

    @cached_property
    def differences(self) -> np.ndarray:
        """Orthonormal columns that span the differences of the indicators."""
        return np.linalg.qr((np.eye(self.count)[:, 1:] - np.eye(self.count, 1))[self.owner])[0]

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.starts[:-1])

    def levelled(self, factor: np.ndarray) -> np.ndarray:
        """The nearest factor whose groups all have one sum."""
        return factor - self.differences @ (self.differences.T @ factor)


def on_simplex(objective: np.ndarray) -> Relaxation:
    """The relaxation of max x'Cx over probability vectors."""
    n = len(objective)
    return Relaxation(
        objective=Operator(n, dense=objective),
        families=(EntrySign(n), _entry_sum(n, 1.0)),
        trace=1.0,
        maximise=True,
        repair=_repair_simplex_factor,
    )


def one_of_each(objective: np.ndarray, groups: Groups, offset: float) -> Relaxation:
    """The relaxation of min x'Cx + offset over the choices of one index from each group."""
    n = len(objective)
    return Relaxation(
        objective=Operator(n, dense=objective),
        families=(EntrySign(n), _entry_sum(n, float(groups.count**2))),
        trace=float(groups.count),
        maximise=False,
        offset=offset,
        exact_trace=True,
        null_vectors=groups.differences if groups.count > 1 else None,
        repair=partial(_repair_choice_factor, groups),
    )


def repaired_on_simplex(nonnegative: np.ndarray, semidefinite: np.ndarray) -> np.ndarray:
    """A feasible matrix near two that are close: the first, with its diagonal raised until it is both.

    Rows are raised in proportion to their distance from the second. Zeros stay zero, which matters because
    the objective punishes exactly those entries.
    """
    used = np.flatnonzero(nonnegative.any(axis=1))
    block = np.ix_(used, used)
    matrix = nonnegative[block]
    distances = np.linalg.norm(matrix - semidefinite[block], axis=1)
    distances += LIFT_MARGIN * (distances.max() + LIFT_MARGIN * matrix.max())
    scaling = distances**-0.5
    values = scipy.linalg.eigvalsh(matrix * scaling * scaling[:, None], driver="ev", check_finite=False)
    lift = max(-values[0], 0.0) * (1 + LIFT_MARGIN) + len(used) * np.finfo(float).eps * values[-1]
    repaired = nonnegative.copy()
    repaired[used, used] += lift * distances
    return repaired / repaired.sum()


def repaired_choice(factor: np.ndarray, groups: Groups) -> np.ndarray:
    """A feasible matrix near factor factor'. Every step adds a semidefinite term with X z = 0."""
    factor = groups.levelled(factor)
    matrix = factor @ factor.T
    cover = _cover(np.maximum(-matrix, 0.0))
    # Equal sums are reached along the diagonal, where the objective is already good.
    along = matrix.diagonal() + np.finfo(float).tiny
    sums = groups.sums(cover)
    cover += along / groups.sums(along)[groups.owner] * (sums.max() - sums)[groups.owner]
    matrix += np.outer(cover, cover)
    # A Laplacian moves what rivals share onto the diagonal.
    shared = np.bincount(groups.rivals[0], matrix[groups.rivals], len(matrix))
    matrix[groups.rivals] = 0.0
    matrix.flat[:: len(matrix) + 1] += shared
    return matrix * (groups.count / matrix.trace())


def factorised(matrix: np.ndarray) -> np.ndarray:
    """V with V V' equal to a semidefinite matrix, by Cholesky with pivoting."""
    lower, order, rank, _ = scipy.linalg.lapack.dpstrf(matrix, lower=True, tol=1e-15 * matrix.max())
    factor = np.empty((len(matrix), rank))
    factor[order - 1] = np.tril(lower[:, :rank])
    return factor


def _cover(deficit: np.ndarray) -> np.ndarray:
    """A small a with a_u a_v >= deficit_uv. Each round keeps that true, and shares the slack more evenly."""
    cover = np.sqrt(deficit.max(axis=1))
    for _ in range(COVER_ROUNDS):
        cover = np.sqrt(cover * (deficit / np.where(cover > 0, cover, 1.0)).max(axis=1))
    return cover


def _entry_sum(n: int, total: float) -> LowRankRows:
    """J.X / total = 1, so that a violation is relative."""
    return LowRankRows(n, np.ones((n, 1)), np.full(1, 1 / total), np.zeros(1, int), np.ones(1), equality=True)


def _repair_simplex_factor(factor: np.ndarray) -> np.ndarray | None:
    matrix = factor @ factor.T
    if not (np.isfinite(matrix).all() and matrix.any()):
        return None
    return factorised(repaired_on_simplex(np.maximum(matrix, 0.0), matrix))


def _repair_choice_factor(groups: Groups, factor: np.ndarray) -> np.ndarray | None:
    total = np.square(factor.sum(axis=0)).sum()
    if not 1e-12 * np.square(factor).sum() < total < np.inf:
        return None
    return groups.levelled(factorised(repaired_choice(factor, groups)))
