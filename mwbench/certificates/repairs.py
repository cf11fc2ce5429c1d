"""What an exactly feasible point near a factor attains, for constraints whose repair has a closed form.

Every repair here moves X in proportion to its violation. So a violation at the level of rounding is worth
no more than the rounding of the value, and only what exceeds that level is charged.
"""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mwbench.certificates import family_triangles
from mwbench.certificates.row_table import EPSILON, RowTable

if TYPE_CHECKING:
    from mwbench.model.relaxation import Relaxation

# The rounding of an entry of VV' for a V that was itself computed, as a share of the usual diagonal entry.
ENTRY_ROUNDING = 64 * EPSILON
SAME_NUMBER = 1e-12
ROWS_AT_ONCE = 512
# Shorter vectors than this, squared and as a share of their limit, may have lost digits to underflow.
LEAST_SHARE = 1e-20

Argument = Callable[[np.ndarray], float]


def closed_form(relaxation: "Relaxation") -> Argument | None:
    """The argument for the relaxations of the cut problems and the doubly non-negative ones."""
    families: tuple[Any, ...] = relaxation.families
    kinds = tuple(family.kind for family in families)
    if kinds[-1:] == ("triangles",):
        return _cut_argument(relaxation, families[:-1], families[-1])
    if kinds == ("entry_sign", "low_rank_rows"):
        return _nonnegative_argument(relaxation, families[1])
    return None


def are_spheres(relaxation: "Relaxation", table: RowTable) -> bool:
    """Whether each row fixes or limits a weighted sum of squared lengths, and no two share an index."""
    if relaxation.null_vectors is not None or len(table.scales) or not (table.row == table.column).all():
        return False
    is_positive = (table.weight * np.sign(table.limits[table.owner]) > 0).all() and table.counts.all()
    return bool(is_positive and np.bincount(table.row, minlength=1).max() <= 1)


def onto_spheres(table: RowTable, factor: np.ndarray) -> np.ndarray | None:
    """The factor with each row's vectors scaled until it holds. None if some are as good as zero."""
    squares = np.einsum("ij,ij->i", factor, factor)
    shares = table.per_row(table.weight * squares[table.row]) / table.limits
    shares[~table.equality & ((shares - 1) * table.limits <= 0)] = 1.0
    if np.abs(shares - 1).max(initial=0.0) <= 4 * EPSILON:
        return factor
    if not (shares > LEAST_SHARE).all():
        return None
    scales = np.ones(table.n)
    scales[table.row] = shares[table.owner] ** -0.5
    return factor * scales[:, None]


def _cut_argument(relaxation: "Relaxation", others: tuple[Any, ...], triangles: Any) -> Argument | None:
    kinds, null, n = tuple(family.kind for family in others), relaxation.null_vectors, relaxation.n
    if kinds[:1] == ("diagonal",):
        if not (others[0].equality and (others[0].limits == 1).all() and relaxation.trace == n):
            return None
        if len(kinds) == 1 and null is None:
            return partial(_unit_vectors, relaxation, triangles, 0, np.inf)
        if len(kinds) == 1 and null is not None:
            column, longest = null, 0.0
        elif kinds[1:] == ("low_rank_rows",) and null is None and not others[1].equality:
            column, longest = others[1].columns, float(np.sqrt(others[1].limits[0] / others[1].scales[0]))
        else:
            return None
        if triangles.signed or (first := _first_summed(column)) is None:
            return None
        return partial(_unit_vectors, relaxation, triangles, first, longest / abs(column[-1, 0]))
    if triangles.signed or null is None or (first := _first_summed(null)) is None:
        return None
    if first == 0 and not kinds and relaxation.exact_trace and relaxation.trace == 1:
        return partial(_centred_vectors, relaxation, triangles, 0)
    if first == 1 and kinds == ("sparse_rows",) * 2 and relaxation.trace == 2 and not relaxation.exact_trace:
        is_marked = _sums_squares(others[0], np.arange(1)) and not others[0].equality
        if is_marked and _sums_squares(others[1], np.arange(1, n)):
            return partial(_centred_vectors, relaxation, triangles, 1)
    return None


def _first_summed(columns: np.ndarray) -> int | None:
    """0 or 1, if this is one column that is constant from that index on, and 0 before it."""
    first = int(columns[0, 0] == 0)
    is_sum = columns.shape[1] == 1 and columns[-1, 0] != 0 and (columns[first:] == columns[-1]).all()
    return first if is_sum and len(columns) > first + 1 else None


def _sums_squares(family: Any, points: np.ndarray) -> bool:
    is_diagonal = np.array_equal(family.row, points) and np.array_equal(family.column, points)
    return is_diagonal and np.array_equal(family.limits, [1]) and bool((family.value == 1).all())


def _unit_vectors(
    relaxation: "Relaxation", triangles: Any, first: int, longest_sum: float, factor: np.ndarray
) -> float:
    """Shift all the vectors until their sum is short enough, which changes no triangle.

    Say that the squared lengths are then within e of 1, and the triangles hold within h. Divide X by
    1 + 3e + 2h, move each point in a new direction of its own, and shift the sum back. Moves of squared
    length h or more restore the unit lengths, and each gives that much to the triangles with its apex. No
    entry of X has changed by more than 7e + 4h.
    """
    total = factor[first:].sum(axis=0)
    if (length := float(np.linalg.norm(total))) > longest_sum:
        factor = factor - total * (1 - longest_sum / length) / (len(factor) - first)
    stretch = _beyond_rounding(float(np.abs(np.square(factor).sum(axis=1) - 1).max()))
    change = 7 * stretch + 4 * _beyond_rounding(family_triangles.violation(triangles, factor))
    charge = change * (1 + stretch) ** 2 * float(relaxation.objective.absolute_row_sums().sum())
    return relaxation.value(factor) - relaxation.sign * charge


def _centred_vectors(relaxation: "Relaxation", triangles: Any, first: int, factor: np.ndarray) -> float:
    """Centre and scale the vectors from `first` on. Then mix with a regular simplex.

    Its triangles have slack 1 / (n - 1). A point before `first` is orthogonal to it with squared length 3/4,
    which leaves 1/4 or more in that point's own rows.
    """
    factor = factor - factor[first:].mean(axis=0)
    factor /= np.linalg.norm(factor[first:])
    squares, count = np.square(factor).sum(axis=1), len(factor) - first
    violation = _beyond_rounding(family_triangles.violation(triangles, factor)) * float(squares.mean())
    share = max(violation * max(count - 1, 4), 4 * _beyond_rounding(float(squares[:first].sum()) - 1))
    simplex = np.r_[np.full(first, 0.75), np.full(count, 1 / count)]
    charge = share * float(relaxation.objective.absolute_row_sums() @ (squares + simplex))
    return relaxation.value(factor) - relaxation.sign * charge


def _nonnegative_argument(relaxation: "Relaxation", total: Any) -> Argument | None:
    """J.X = p^2 and tr X <= p, where null vectors make p groups of indices have one sum; p may be 1."""
    count, null = relaxation.trace, relaxation.null_vectors
    is_sum = total.equality and total.columns.shape[1] == 1 and (total.columns == 1).all()
    if not is_sum or abs(total.limits[0] - total.scales[0] * count**2) > SAME_NUMBER * abs(total.limits[0]):
        return None
    if count != 1 and not relaxation.exact_trace:
        return None
    steps = np.zeros(relaxation.n - 1) if null is None else np.abs(np.diff(null, axis=0)).max(axis=1)
    group = np.r_[0, np.cumsum(steps > SAME_NUMBER)]
    if group[-1] + 1 != count:
        return None
    level = 1 / np.bincount(group)[group]
    if null is not None and (null.shape[1] != count - 1 or np.abs(level @ null).max() > SAME_NUMBER):
        return None
    return partial(_nonnegative, relaxation, group)


def _nonnegative(relaxation: "Relaxation", group: np.ndarray, factor: np.ndarray) -> float:
    """Level the groups' sums, add semidefinite terms that keep them level, and scale.

    The term a a', with a_u = c / (the size of u's group), covers the negative entries. Where the trace is
    exact, a Laplacian then moves what two indices of one group share onto the diagonal.
    """
    if (null := relaxation.null_vectors) is not None:
        along = null.T @ factor
        if np.linalg.norm(along) > ENTRY_ROUNDING * np.linalg.norm(factor):
            factor = factor - null @ along
    sizes = np.bincount(group)[group]
    costs = relaxation.objective.to_dense() if relaxation.exact_trace else None
    used, squares = np.flatnonzero(factor.any(axis=1)), np.square(factor).sum(axis=1)
    rounding, sums = ENTRY_ROUNDING * float(squares.max()), relaxation.objective.absolute_row_sums()
    cover = shared = 0.0
    for start in range(0, len(used), ROWS_AT_ONCE):
        rows = used[start : start + ROWS_AT_ONCE]
        entries = factor[rows] @ factor[used].T
        entries = np.sign(entries) * np.maximum(np.abs(entries) - rounding, 0.0)
        cover = max(cover, float((-entries * sizes[rows, None] * sizes[used]).max()))
        if costs is not None:
            rivals = group[rows, None] == group[used]
            moved = np.abs(costs[rows, rows][:, None] - costs[np.ix_(rows, used)])
            shared += float(np.sum(np.abs(entries) * moved, where=rivals))
    # No entry in the cover's row u exceeds c^2 / size, even once its rivals are moved to the diagonal.
    charge = shared + cover * float(sums @ (1 / sizes)) / (1 if relaxation.exact_trace else relaxation.n)
    total = np.square(factor.sum(axis=0)).sum() / relaxation.trace**2 + cover
    value = relaxation.objective.inner(factor) - relaxation.sign * charge
    return float(value / (1.0 if abs(total - 1) <= 4 * EPSILON else total)) + relaxation.offset


def _beyond_rounding(violation: float) -> float:
    return max(violation - ENTRY_ROUNDING, 0.0)
