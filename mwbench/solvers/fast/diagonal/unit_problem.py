"""Translates between a relaxation with diagonal constraints and the unit vectors that the sweeps move."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, diags_array

from mwbench import kernels
from mwbench.model.families.diagonal import Diagonal
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation, UnsupportedRelaxation
from mwbench.model.run import Bound, Point, Run
from mwbench.solvers.fast.diagonal.sweep_matrix import Assessment, SweepMatrix
from mwbench.solvers.numerics.spectrum import EPSILON

SAME_TRACE = 1e-9


def is_diagonal(relaxation: Relaxation) -> bool:
    """Whether limits on the diagonal are the only constraints. The trace bound must follow from them."""
    family = relaxation.families[0] if len(relaxation.families) == 1 else None
    if not isinstance(family, Diagonal) or relaxation.null_vectors is not None or (family.limits <= 0).any():
        return False
    excess = relaxation.trace / family.limits.sum() - 1
    if relaxation.exact_trace:
        return family.equality and abs(excess) <= SAME_TRACE
    return bool(excess >= -SAME_TRACE)


@dataclass(frozen=True, eq=False)
class UnitProblem:
    """The relaxation as a maximisation with every b_i = 1, split into its diagonal and the rest."""

    relaxation: Relaxation
    limits: np.ndarray
    coupling: csr_array
    diagonal: np.ndarray
    damping: np.ndarray  # How much a row gains by shrinking; zero where it must stay on the sphere.

    @classmethod
    def of(cls, relaxation: Relaxation) -> "UnitProblem":
        if not is_diagonal(relaxation):
            raise UnsupportedRelaxation(
                "the diagonal engine", "positive limits on X_ii, and no other constraint"
            )
        (family,) = relaxation.families
        assert isinstance(family, Diagonal)
        objective = relaxation.objective
        diagonal = np.zeros(objective.n)
        if objective.sparse is None or objective.dense is not None or objective.columns is not None:
            coupling = csr_array(objective.to_dense())
        else:
            coupling = objective.sparse
            diagonal += 0.0 if objective.diagonal is None else objective.diagonal
        if (own_diagonal := coupling.diagonal()).any() or not coupling.data.all():
            diagonal += own_diagonal
            coupling = csr_array(coupling - diags_array(own_diagonal))
        if (family.limits != 1).any():
            lengths = diags_array(np.sqrt(family.limits))
            coupling = csr_array(lengths @ coupling @ lengths)
        coupling = coupling if relaxation.maximise else -coupling
        coupling = coupling if coupling.has_sorted_indices else coupling.sorted_indices()
        diagonal *= relaxation.sign * family.limits
        damping = np.zeros(objective.n) if family.equality else np.maximum(-diagonal, 0.0)
        return cls(relaxation, family.limits, coupling, diagonal, damping)

    def offer_closed_form(self, run: Run) -> bool:
        """Offer Gershgorin's bound, and say whether signs exist that attain it, as on a bipartite graph."""
        degrees = Operator(self.relaxation.n, sparse=self.coupling).absolute_row_sums()
        everything = np.arange(self.relaxation.n)
        run.offer_bound(self.bound(everything, np.maximum(degrees, self.damping), randomised=False))
        signs = np.zeros(self.relaxation.n, np.int8)
        linked = degrees > 0
        if (self.damping > degrees)[linked].any():
            return False
        if not kernels.ordering.agreeing_signs(*kernels.csr.arrays(self.coupling), signs):
            return False
        run.engine = "closed-form"
        factor = np.where(linked, signs, self.damping == 0).astype(float)[:, None]
        run.offer_point(self._point(factor, factor[:, 0] ** 2, float(degrees.sum())))
        return True

    def point(self, matrix: SweepMatrix, vectors: np.ndarray, state: Assessment) -> Point:
        """The point with these vectors on the matrix's rows. The other rows have no neighbours."""
        factor, squares = np.zeros((self.relaxation.n, vectors.shape[1])), 1.0 * (self.damping == 0)
        factor[:, 0] = squares
        matrix.place(vectors, state.scales, factor)
        if self.damping.any():
            squares = np.einsum("ij,ij->i", factor, factor)
        return self._point(factor, squares, state.value)

    def unit_rows(self, factor: np.ndarray) -> np.ndarray:
        """From a factor of the relaxation to one with every b_i = 1."""
        return factor / np.sqrt(self.limits)[:, None]

    def _point(self, factor: np.ndarray, squares: np.ndarray, coupling_value: float) -> Point:
        if (self.limits != 1).any():
            factor *= np.sqrt(self.limits)[:, None]
        return Point(self._in_user_units(coupling_value + self.diagonal @ squares), factor)

    def bound(self, rows: np.ndarray, coupled: np.ndarray, randomised: bool) -> Bound:
        """The bound, given that Diag(coupled) - coupling is positive semidefinite on these rows."""
        multipliers = self._multipliers(rows, coupled)
        size = np.abs(coupled).sum() + np.abs(self.diagonal).sum() + abs(self.relaxation.offset)
        value = self._in_user_units(multipliers.sum() + 32 * EPSILON * size)
        return Bound(value, multipliers / self.limits, randomised)

    def slack(self, matrix: SweepMatrix, coupled: np.ndarray, run: Run) -> float:
        """The largest eigenvalue with which these multipliers close the gap."""
        closing = self.relaxation.sign * (run.closing_bound() - self.relaxation.offset)
        return float((closing - self._multipliers(matrix.rows, coupled).sum()) / matrix.degrees.sum())

    def _multipliers(self, rows: np.ndarray, coupled: np.ndarray) -> np.ndarray:
        multipliers = self.diagonal.copy()
        multipliers[rows] += coupled
        return multipliers if self.relaxation.families[0].equality else np.maximum(multipliers, 0.0)

    def _in_user_units(self, value: float) -> float:
        return float(self.relaxation.sign * value + self.relaxation.offset)
