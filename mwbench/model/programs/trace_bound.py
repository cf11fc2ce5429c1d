"""A bound on tr X that the constraints imply.

If w_j >= 0 on inequalities and sum_j w_j A_j - I is positive semidefinite, then tr X <= b'w at every feasible
X. The search for w is heuristic, but a w counts only once its least eigenvalue has been bounded.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.operator import Operator
from mwbench.model.programs.rows import Rows

EPSILON = float(np.finfo(np.float64).eps)
MAX_LAYERS = 50
MAX_DENSE_ORDER = 2000
MAX_EXPANDED_ENTRIES = 2_000_000
LEAST_SQUARES_STEPS = 500
# Alternating projections between the span of the rows and the matrices above I, on small programs.
MAX_PROJECTED_ORDER = 200
PROJECTIONS = 25
# A least eigenvalue below this share of the terms that cancel in it proves nothing useful.
MIN_EIGENVALUE_SHARE = 1e-9
IDENTITY_MATCH = 1e-9


@dataclass(frozen=True, eq=False)
class Cover:
    weights: np.ndarray
    trace: float  # At least b'w. Negative if the constraints cannot hold.


def implied_trace(rows: Rows) -> Cover | None:
    nothing = np.zeros(rows.size), np.zeros(rows.n, bool)
    best, is_identity = _layered(rows, *nothing)
    if not is_identity and (start := _nearest_to_identity(rows)) is not None:
        other, _ = _layered(rows, *start)
        if other is not None and (best is None or other.trace < best.trace):
            return other
    return best


def _layered(rows: Rows, weights: np.ndarray, covered: np.ndarray) -> tuple[Cover | None, bool]:
    """Extend weights that dominate I on the covered indices, and vanish elsewhere, to all indices.

    Each layer adds rows that are diagonal and of one sign off the covered indices, such as X_ii = 1 or a
    row with a slack, and enough of the earlier weights to outweigh them on the covered ones. Also says
    whether the sum is the identity, which nothing improves on.
    """
    is_identity = False
    for layer in range(MAX_LAYERS):
        if covered.all():
            break
        fresh = _next_layer(rows, covered)
        least, diagonal = _disc_ends(rows, fresh)
        reached = ~covered & (least > 0)
        if not reached.any():
            return None, False
        level = least[reached].min()
        is_identity = layer == 0 and not covered.any() and np.ptp(diagonal) <= IDENTITY_MATCH * level
        shortfall = max(0.0, -least[covered].min(initial=0.0) / level)
        weights = (1 + shortfall) * weights + fresh / level
        covered = covered | reached
    rounding = 4 * EPSILON * float(np.abs(weights) @ np.abs(rows.limits))
    cover = Cover(weights, float(weights @ rows.limits) + rounding)
    return (cover, is_identity) if covered.all() and np.isfinite(cover.trace) else (None, False)


def _next_layer(rows: Rows, covered: np.ndarray) -> np.ndarray:
    """Weights that give each index within reach a diagonal entry of 1 or more, from its cheapest row."""
    outside = ~(covered[rows.row] & covered[rows.column])
    spoilt = rows.count(outside & (rows.row != rows.column)) > 0
    lone, lone_index, lone_value = _lone_terms(rows)
    spoilt[rows.term_owner[~lone & rows.columns[~covered].any(axis=0)]] = True
    owner, index, value = (
        np.concatenate([sparse[outside], thin[~covered[lone_index]]])
        for sparse, thin in (
            (rows.owner, rows.term_owner[lone]),
            (rows.row, lone_index),
            (rows.value, lone_value),
        )
    )
    totals = np.bincount(owner, value, rows.size)
    signs = np.sign(totals)
    spoilt[owner[value * signs[owner] <= 0]] = True
    usable = (~spoilt & (rows.equality | (signs > 0)))[owner]
    owner, index, value = owner[usable], index[usable], value[usable]
    if np.bincount(index, minlength=1).max() > 1:
        order = np.lexsort((rows.limits[owner] / totals[owner], index))
        cheapest = order[np.diff(index[order], prepend=-1) > 0]
        owner, value = owner[cheapest], value[cheapest]
    weights = np.zeros(rows.size)
    np.maximum.at(weights, owner, 1 / np.abs(value))
    return signs * weights


def _lone_terms(rows: Rows) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Which low-rank terms are single diagonal entries; their indices, and their values."""
    lone = np.count_nonzero(rows.columns, axis=0) == 1
    columns = rows.columns[:, lone]
    return lone, np.abs(columns).argmax(axis=0), rows.scales[lone] * np.square(columns).sum(axis=0)


def _disc_ends(rows: Rows, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A diagonal matrix below sum_j w_j A_j, by Gershgorin with room for rounding; and the centres."""
    values, on_diagonal = rows.value * weights[rows.owner], rows.row == rows.column
    diagonal, radii = np.zeros((2, rows.n))
    diagonal += np.bincount(rows.row, values * on_diagonal, rows.n)
    for index in (rows.row, rows.column):
        radii += np.bincount(index, np.abs(values) * ~on_diagonal, rows.n)
    if len(rows.scales):
        lone, index, value = _lone_terms(rows)
        diagonal += np.bincount(index, value * weights[rows.term_owner[lone]], rows.n)
        negative = np.minimum(rows.scales * weights[rows.term_owner], 0.0) * ~lone
        radii += Operator(rows.n, columns=rows.columns, scales=negative).absolute_row_sums()
    return diagonal - radii - 4 * EPSILON * (np.abs(diagonal) + radii), diagonal


def _nearest_to_identity(rows: Rows) -> tuple[np.ndarray, np.ndarray] | None:
    """Weights that dominate I on the indices they touch, by least squares; and those indices."""
    if rows.expanded_entries <= MAX_EXPANDED_ENTRIES:
        rows = rows.expanded()
    for chosen in _candidate_sets(rows):
        part = rows.select(chosen)
        support = np.union1d(part.row, part.column)
        if (found := _fit_identity(part, support)) is not None:
            weights = np.zeros(rows.size)
            weights[chosen] = found
            return weights, np.isin(np.arange(rows.n), support)
    return None


def _candidate_sets(rows: Rows) -> list[np.ndarray]:
    """The sparse rows without a slack, since the others can follow in a layer; then all the sparse rows."""
    uses = np.bincount(np.concatenate([rows.row, rows.column[rows.row != rows.column]]), minlength=rows.n)
    has_slack = rows.count((rows.row == rows.column) & (uses[rows.row] == 1)) > 0
    sparse = ~rows.is_thin & (rows.norms > 0)
    plain = sparse & (~has_slack | (rows.diagonal_signs != 0))
    return [chosen for chosen in ([plain, sparse] if (plain != sparse).any() else [sparse]) if chosen.any()]


def _fit_identity(rows: Rows, support: np.ndarray) -> np.ndarray | None:
    from scipy.sparse.linalg import lsqr  # Slow to import, and most programs never get here.

    order = len(support)
    if order > MAX_PROJECTED_ORDER and not (is_near := _reach_the_diagonal(rows)).all():
        if not is_near.any() or (part := _fit_identity(rows.select(is_near), support)) is None:
            return None
        weights = np.zeros(rows.size)
        weights[is_near] = part
        return weights
    first, second = np.searchsorted(support, rows.row), np.searchsorted(support, rows.column)
    places, position = np.unique(first * order + second, return_inverse=True)
    first, second = np.divmod(places, order)
    if np.count_nonzero(first == second) < order:
        return None
    # With this factor on the entries off the diagonal, the Euclidean norm is the Frobenius norm.
    stretch = np.where(first == second, 1.0, np.sqrt(2))
    span = csr_array((rows.value / rows.norms[rows.owner], (position, rows.owner)))
    stretched = csr_array(span * stretch[:, None])
    target, fit = (first == second) * 1.0, np.zeros(rows.size)
    for _ in range(PROJECTIONS if order <= MAX_PROJECTED_ORDER else 1):
        fit = lsqr(stretched, stretch * target, atol=1e-13, btol=1e-13, iter_lim=LEAST_SQUARES_STEPS, x0=fit)[
            0
        ]
        fit = np.where(rows.equality, fit, np.maximum(fit, 0.0))
        upper = csr_array((span @ fit, (first, second)), shape=(order, order))
        terms = float(np.linalg.norm(stretch * (abs(span) @ np.abs(fit))))
        least = _least_eigenvalue(upper) - 16 * np.sqrt(order + rows.size) * EPSILON * terms
        if least > MIN_EIGENVALUE_SHARE * terms:
            return fit / rows.norms / least
        if order <= MAX_PROJECTED_ORDER:
            values, vectors = np.linalg.eigh(upper.toarray(), UPLO="U")
            target = ((vectors * np.maximum(values, 1.0)) @ vectors.T)[first, second]
    return None


def _reach_the_diagonal(rows: Rows) -> np.ndarray:
    """The rows that shared entries join to a diagonal one. The others get no weight in the fit."""
    from scipy.sparse.csgraph import connected_components

    position = rows.size + np.unique(rows.row * rows.n + rows.column, return_inverse=True)[1]
    links = csr_array((np.ones(len(position)), (rows.owner, position)), shape=(position.max() + 1,) * 2)
    label = connected_components(links, directed=False)[1]
    return np.isin(label[: rows.size], label[position[rows.row == rows.column]])


def _least_eigenvalue(upper: csr_array) -> float:
    """Gershgorin's bound, or the eigenvalue itself where that is much better and affordable."""
    diagonal, sizes = upper.diagonal(), abs(upper)
    least = float((diagonal + 2 * np.abs(diagonal) - sizes.sum(axis=0) - sizes.sum(axis=1)).min())
    if least < 0.99 * diagonal.min() and diagonal.min() > 0 and len(diagonal) <= MAX_DENSE_ORDER:
        return float(np.linalg.eigvalsh(upper.toarray(), UPLO="U")[0])
    return least
