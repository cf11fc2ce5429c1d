"""A table of rows and an objective, laid out for many evaluations at a factor V."""

import numpy as np
from scipy.linalg import blas
from scipy.sparse import triu

from mwbench import kernels
from mwbench.model.operator import Operator
from mwbench.model.programs.rows import Rows

INDEX = np.uint32
# Rows that use this share of the n^2 entries are quicker by whole products than entry by entry.
WHOLE_SHARE, LEAST_WHOLE_ORDER = 0.3, 64


class RowMap:
    """Evaluates A_j.VV' for every row, and the gradient of (sum_j w_j A_j - cost C).VV', for cost 0 or 1."""

    def __init__(self, rows: Rows, objective: Operator) -> None:
        self.rows, self.objective = rows, objective
        self._kernels = kernels.factor_rows
        self._lay_out_positions()
        self._lay_out_gradients()
        self._columns = (
            rows.columns if objective.columns is None else np.hstack([rows.columns, objective.columns])
        )
        self._columns_across = np.ascontiguousarray(self._columns.T)
        self._cost_scales = np.zeros(0) if objective.scales is None else objective.scales
        self._images = np.zeros((0, 0))
        self._bases = {cost: -cost * self._costs for cost in (0.0, 1.0)}

    def work(self, rank: int) -> int:
        """The multiply-adds of one call each to `values` and `gradient`."""
        dense = 0 if self.objective.dense is None else self.objective.dense.size
        dense += self._is_whole * 3 * len(self._sums) // 2
        return rank * (len(self._first) + len(self._neighbour) + 2 * self._columns.size + dense)

    def values(self, factor: np.ndarray) -> np.ndarray:
        rows, values = self.rows, np.empty(self.rows.size)
        if self._is_whole:
            blas.dsyrk(1.0, factor.T, c=self._square(self._entries), trans=1, lower=1, overwrite_c=1)
        self._kernels.row_values(factor, self._first, self._second, *self._terms, self._entries, values)
        if self._columns.size:
            self._images = self._columns_across @ factor
        if terms := len(rows.scales):
            lengths = np.einsum("ij,ij->i", self._images[:terms], self._images[:terms])
            values += np.bincount(rows.term_owner, rows.scales * lengths, rows.size)
        return values

    def gradient(self, factor: np.ndarray, weights: np.ndarray, cost: float) -> np.ndarray:
        """At the factor that `values` saw last."""
        gradient = np.empty(factor.shape)
        layout = self._starts, self._neighbour, self._slot_position
        self._kernels.weighted_product(
            factor, weights, self._bases[cost], *self._terms, *layout, self._sums, gradient
        )
        if self._is_whole:
            sums = self._square(self._sums)
            gradient = blas.dsymm(1.0, sums, factor.T, side=1, lower=1).T + sums.diagonal()[:, None] * factor
        if self._columns.size:
            gradient += np.dot(self._columns, self._images * (2 * self._term_weights(weights, cost))[:, None])
        if self.objective.dense is not None and cost:
            gradient -= self.objective.dense @ (2 * cost * factor)
        return gradient

    def diagonal(self, weights: np.ndarray, cost: float) -> np.ndarray:
        """The diagonal of sum_j w_j A_j - cost C, for the weights that `gradient` saw last."""
        diagonal = np.square(self._columns) @ self._term_weights(weights, cost)
        diagonal[self._diagonal_index] += self._sums[self._diagonal_position]
        if self.objective.dense is not None:
            diagonal -= cost * self.objective.dense.diagonal()
        return diagonal

    def jacobian_squares(self, factor: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With G_j = 2 A_j V: each |G_j|^2, and the sum of w_j G_j^2 entry by entry.

        The terms of a low-rank row are taken one at a time, which is exact for orthogonal terms.
        """
        rows = self.rows
        by_row, by_entry = np.zeros(rows.size), np.zeros(factor.shape)
        self._kernels.jacobian_squares(factor, *self._gradient_terms, weights, by_row, by_entry)
        if len(rows.scales):
            images = np.square(2 * rows.scales[:, None] * (rows.columns.T @ factor))
            squares = np.square(rows.columns)
            by_row += np.bincount(rows.term_owner, images.sum(axis=1) * squares.sum(axis=0), rows.size)
            by_entry += squares @ (weights[rows.term_owner, None] * images)
        return by_row, by_entry

    def _square(self, flat: np.ndarray) -> np.ndarray:
        """As BLAS reads it, so that the positions in use are its lower triangle."""
        return flat.reshape(self.rows.n, self.rows.n).T

    def _term_weights(self, weights: np.ndarray, cost: float) -> np.ndarray:
        own = self.rows.scales * weights[self.rows.term_owner]
        return np.concatenate([own, -cost * self._cost_scales])

    def _lay_out_positions(self) -> None:
        """Number the positions in use: the constraints' first, since only their entries are ever formed."""
        rows, n = self.rows, self.rows.n
        places, position = np.unique(rows.row * n + rows.column, return_inverse=True)
        self._is_whole = n >= LEAST_WHOLE_ORDER and len(places) >= WHOLE_SHARE * n**2
        if self._is_whole:
            self._lay_out_whole()
            return
        self._first, self._second = (part.astype(INDEX) for part in np.divmod(places, n))
        self._entries = np.empty(len(places))
        self._terms = _terms(rows, position)

        cost_places, costs = _upper_entries(self.objective)
        places = np.concatenate([places, np.setdiff1d(np.unique(cost_places), places, assume_unique=True)])
        order = np.argsort(places, kind="stable")
        cost_position = order[np.searchsorted(places[order], cost_places)]
        self._costs = np.bincount(cost_position, costs, len(places)).astype(np.float64)
        self._sums = np.zeros(len(places))

        first, second = np.divmod(places, n)
        self._diagonal_position = np.flatnonzero(first == second)
        self._diagonal_index = first[self._diagonal_position]
        index = np.concatenate([first, second])
        order = np.argsort(index, kind="stable")
        self._starts = np.searchsorted(index[order], np.arange(n + 1)).astype(INDEX)
        self._neighbour = np.concatenate([second, first])[order].astype(INDEX)
        self._slot_position = np.tile(np.arange(len(places), dtype=INDEX), 2)[order]

    def _lay_out_whole(self) -> None:
        """Entry (p, q) has position p n + q, and the kernels are left no products to form."""
        rows, n = self.rows, self.rows.n
        self._terms = _terms(rows, rows.row * n + rows.column)
        self._costs = np.bincount(*_upper_entries(self.objective), n * n).astype(np.float64)
        self._entries, self._sums = np.zeros((2, n * n))
        self._diagonal_index, self._diagonal_position = np.arange(n), np.arange(n) * (n + 1)
        self._first = self._second = self._neighbour = self._slot_position = np.zeros(0, INDEX)
        self._starts = np.zeros(n + 1, INDEX)

    def _lay_out_gradients(self) -> None:
        rows = self.rows
        owner, index = np.tile(rows.owner, 2), np.concatenate([rows.row, rows.column])
        order = np.argsort(owner * rows.n + index, kind="stable")
        neighbour = np.concatenate([rows.column, rows.row])
        indices = (part[order].astype(INDEX) for part in (owner, index, neighbour))
        owner, index, neighbour = indices
        self._gradient_terms = owner, index, neighbour, np.tile(self._terms[2], 2)[order]


def _terms(rows: Rows, position: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each entry of the rows: its owner, its position, and its coefficient of X there."""
    doubled = np.where(rows.row == rows.column, 1.0, 2.0) * rows.value
    return rows.owner.astype(INDEX), position.astype(INDEX), doubled


def _upper_entries(objective: Operator) -> tuple[np.ndarray, np.ndarray]:
    """The places p n + q, p <= q, of the sparse and diagonal parts, and the coefficient of each X_pq."""
    n = objective.n
    places, costs = [np.zeros(0, np.int64)], [np.zeros(0)]
    if objective.sparse is not None:
        upper = triu(objective.sparse, format="coo")
        places.append(upper.row.astype(np.int64) * n + upper.col)
        costs.append(np.where(upper.row == upper.col, 1.0, 2.0) * upper.data)
    if objective.diagonal is not None:
        places.append(np.arange(n) * (n + 1))
        costs.append(objective.diagonal)
    return np.concatenate(places), np.concatenate(costs)
