"""A problem's value as a sum over pairs, and what that alone proves about the best value."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from mwbench.certificates.cycles import EPSILON, cycle_bound
from mwbench.model.cycles import Cycles
from mwbench.model.relaxation import Relaxation
from mwbench.problems.verdict import grain

# Whole weights give every problem here a form whose entries are multiples of one over this.
DENOMINATOR = 16
# The form's own entries and constant were rounded, by at most this share of their sizes.
FORM_ROUNDING = 64 * EPSILON


@dataclass(frozen=True, eq=False)
class SignForm:
    """value = constant + sign * sum over all i, j of gains_ij Z_ij, and a larger sum is better.

    Z_ij is 1 if i and j have the same sign, or with `clusters` the same cluster, and otherwise -1.
    """

    gains: csr_array  # Symmetric, with a zero diagonal.
    constant: float
    sign: float
    clusters: bool = False

    @classmethod
    def of(cls, relaxation: Relaxation) -> "SignForm":
        objective = relaxation.objective
        is_sparse = objective.dense is None and objective.columns is None
        matrix = (
            objective.sparse
            if is_sparse and objective.sparse is not None
            else csr_array(objective.to_dense())
        )
        trace = matrix.diagonal().sum()
        if matrix is objective.sparse and objective.diagonal is not None:
            trace += objective.diagonal.sum()
        gains = off_diagonal(matrix)
        return cls(
            gains if relaxation.maximise else -gains, relaxation.offset + float(trace), relaxation.sign
        )

    @cached_property
    def _size(self) -> float:
        return float(np.abs(self.gains.data).sum())

    @cached_property
    def step(self) -> float:
        """All values differ by multiples of this, which is 0 unless the weights are whole."""
        if DENOMINATOR * (self._size + abs(self.constant)) >= 2**53 or self.constant % (1 / DENOMINATOR):
            return 0.0
        unit = grain(DENOMINATOR * self.gains.data) / DENOMINATOR
        if self.clusters or not unit:
            return 4 * unit
        # A flip changes the sum by 4 times a row's entries with signs: the row's sum, up to even multiples.
        has_odd_row = (self.gains @ np.ones(self.gains.shape[0]) % (2 * unit)).any()
        return (4 if has_odd_row else 8) * unit

    @property
    def most_packed(self) -> float:
        """No packing weighs more, since a cycle has three edges or more, and an edge has two entries."""
        return self._size / 6

    def bound_given(self, packed: float) -> float:
        """The bound from frustrated cycles of this total weight that fit within the entries."""
        return self._in_user_units(self._size - 4 * packed)

    def packing_for(self, bound: float) -> float:
        """The total weight of cycles that would prove this bound."""
        return self.sign * (self.bound_given(0.0) - bound) / 4

    def bound(self, cycles: Cycles | None) -> float:
        """What these cycles prove. Without any, every entry is taken to score in full."""
        return (
            self.bound_given(0.0)
            if cycles is None
            else self._in_user_units(2 * cycle_bound(self.gains, cycles))
        )

    def _in_user_units(self, gain: float) -> float:
        allowance = 0.0 if self.step else FORM_ROUNDING * (self._size + abs(self.constant))
        return self.constant + self.sign * (gain + allowance)


def off_diagonal(matrix: csr_array) -> csr_array:
    diagonal = matrix.diagonal()
    return csr_array(matrix - diags_array(diagonal)) if diagonal.any() else matrix
