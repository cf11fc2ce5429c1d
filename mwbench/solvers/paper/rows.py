"""A relaxation's constraints as the paper's one-sided rows g_j(X) >= 0. An equality gives two.

Each slack is divided by its row's size, so that eps means what the checker means by a violation.
"""

from collections.abc import Callable, Sequence

import numpy as np

from mwbench.model.families.base import Family
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.solvers.paper.composition import wide_mask

# A row's size at a given point counts as at least this share of its size at X = (R/n) I.
MIN_SIZE_SHARE = 1e-6


class OneSidedRows:
    """The rows of the `chosen` constraints. Families with none of them cost nothing."""

    def __init__(
        self, relaxation: Relaxation, chosen: np.ndarray, sizes: np.ndarray, ranges: np.ndarray
    ) -> None:
        self._n, self._constraints = relaxation.n, len(chosen)
        equalities = _per_constraint(relaxation, lambda family: family.equality) > 0
        forward, backward = np.flatnonzero(chosen), np.flatnonzero(chosen & equalities)
        self._index = np.concatenate([forward, backward])
        self._scales = np.concatenate([1 / sizes[forward], -1 / sizes[backward]])
        ends = np.cumsum([family.size for family in relaxation.families]).tolist()
        self._families = [
            (family, slice(end - family.size, end))
            for family, end in zip(relaxation.families, ends, strict=True)
            if chosen[end - family.size : end].any()
        ]
        self.size = len(self._index)
        self.least, self.greatest = np.hstack([ranges[:, forward], -ranges[::-1, backward]])

    def slacks(self, factor: np.ndarray) -> np.ndarray:
        slacks = np.empty(self._constraints)
        for family, part in self._families:
            slacks[part] = family.slacks(factor)
        return slacks[self._index] * self._scales

    def multipliers(self, weights: np.ndarray) -> np.ndarray:
        """From a weight per row to a multiplier per constraint of the relaxation."""
        return np.bincount(self._index, weights * self._scales, self._constraints).astype(float, copy=False)

    def weighted(self, weights: np.ndarray) -> tuple[Operator, float]:
        """The combination of the rows as M.X + c."""
        multipliers = self.multipliers(-weights)
        matrix, constant = Operator(self._n), 0.0
        for family, part in self._families:
            term, rhs = family.weighted(multipliers[part])
            matrix, constant = matrix + term, constant - rhs
        return matrix, constant


def split_rows(
    relaxation: Relaxation, wide: Sequence[int] | None, factor: np.ndarray | None = None
) -> tuple[OneSidedRows, OneSidedRows]:
    """The wide rows and the narrow ones, sized at `factor` or at X = (R/n) I.

    `wide` counts constraints through all the families.
    """
    level = np.full(relaxation.n, relaxation.trace / relaxation.n)
    sizes = _per_constraint(relaxation, lambda family: family.sizes(level))
    if factor is not None and factor.any():
        diagonal = np.einsum("ij,ij->i", factor, factor)
        observed = _per_constraint(relaxation, lambda family: family.sizes(diagonal))
        sizes = np.clip(observed, MIN_SIZE_SHARE * sizes, sizes)
    least = _per_constraint(relaxation, lambda family: family.slack_range(relaxation.trace)[0]) / sizes
    greatest = _per_constraint(relaxation, lambda family: family.slack_range(relaxation.trace)[1]) / sizes
    mask, ranges = wide_mask(least, greatest, wide), np.array([least, greatest])
    return OneSidedRows(relaxation, mask, sizes, ranges), OneSidedRows(relaxation, ~mask, sizes, ranges)


def largest_violation(relaxation: Relaxation, factor: np.ndarray) -> float:
    diagonal, worst = np.einsum("ij,ij->i", factor, factor), 0.0
    for family in relaxation.families:
        slacks = family.slacks(factor) / family.sizes(diagonal)
        worst = max(worst, (np.abs(slacks) if family.equality else -slacks).max(initial=0.0))
    return float(worst)


def _per_constraint(relaxation: Relaxation, quantity: Callable[[Family], np.ndarray | float]) -> np.ndarray:
    parts = (np.broadcast_to(quantity(family), family.size) for family in relaxation.families)
    return np.concatenate([np.empty(0), *parts])
