"""Bounds on a relaxation with unit vectors and signed triangles, from weighted frustrated cycles.

The cycles' triangles get their weights as multipliers. Multipliers for the diagonal must then outweigh what
is left of the objective: entry by entry (Gershgorin), or by its top eigenvalue.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array

from mwbench.model.cycles import Cycles
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Bound, Run
from mwbench.solvers.numerics.spectrum import EPSILON, eigenvalue_bound
from mwbench.solvers.proofs.triangle_bound import triangles_of

# The sums below are rounded by at most this share of their terms.
ALLOWANCE = 64 * EPSILON


class CycleDual:
    """The relaxation is minimised, and its families are a unit `Diagonal` and the `Triangles`."""

    def __init__(self, relaxation: Relaxation, cycles: Cycles) -> None:
        rows, weights = cycles.triangles()
        # A cycle's weight is per pair, and a symmetric matrix holds each pair twice.
        self._triangles, self._multipliers = triangles_of(relaxation).only(rows), 2 * weights
        costs = relaxation.objective + self._triangles.weighted(self._multipliers)[0]
        is_sparse = costs.dense is None and costs.diagonal is None and costs.sparse is not None
        left = -csr_array(costs.sparse if is_sparse else costs.to_dense())
        self._diagonal, self._offset = left.diagonal(), relaxation.offset
        self._coupling = csr_array(left - diags_array(self._diagonal))
        sizes = relaxation.objective.absolute_row_sums().sum() + 4 * self._multipliers.sum()
        self._allowance = ALLOWANCE * float(sizes + abs(relaxation.offset))

    def dominant_bound(self) -> Bound:
        return self._bound(abs(self._coupling) @ np.ones(len(self._diagonal)), randomised=False)

    def spectral_bound(self, factor: np.ndarray, scales: np.ndarray, loss: float, run: Run) -> Bound:
        """From vectors that nearly solve what is left. The eigenvalue's own error may cost about `loss`.

        `scales` are positive, and about as large as the rows, so that hubs do not stretch the spectrum.
        """
        lengths = np.linalg.norm(self._coupling @ factor, axis=1)
        shrink = diags_array(scales**-0.5)
        matrix = Operator(
            len(scales), sparse=csr_array(shrink @ self._coupling @ shrink), diagonal=-lengths / scales
        )
        top = eigenvalue_bound(matrix, run, slack=loss / float(scales.sum()))
        return self._bound(lengths + top.value * scales, top.randomised)

    def _bound(self, coupled: np.ndarray, randomised: bool) -> Bound:
        """Given that Diag(coupled) - coupling is positive semidefinite."""
        diagonal = self._diagonal + coupled
        value = self._offset - float(diagonal.sum()) - self._allowance
        return Bound(
            value, np.r_[diagonal, self._multipliers], randomised, {"triangles": self._triangles.rows}
        )
