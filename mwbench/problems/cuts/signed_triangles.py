"""What MIN UNCUT and MIN 2CNF DELETION share: a form in signs, with triangles on all the points +-v_i."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.run import Run
from mwbench.problems.cuts.triangle_problem import TriangleProblem
from mwbench.problems.cuts.triangle_repair import repair_unit
from mwbench.problems.quadratic.sign_rounding import round_signs
from mwbench.support.threads import Team

# The share of the full search that a rounding gets in the middle of a solve.
QUICK_EFFORT = 0.002


class SignedProblem(TriangleProblem):
    _signed = True

    def _repair(self, factor: np.ndarray, team: Team) -> np.ndarray:
        return repair_unit(factor, self._triangles, team)

    @cached_property
    def _gains(self) -> csr_array:
        """The matrix whose quadratic form the signs should make large."""
        gains = -self._relaxation.objective.to_dense()
        np.fill_diagonal(gains, 0.0)
        return csr_array(gains)

    def _search(self, factor: np.ndarray, run: Run, thorough: bool) -> np.ndarray:
        starts = self._thresholds(factor) if thorough else ()
        signs = round_signs(self._gains, factor, run, starts, effort=1.0 if thorough else QUICK_EFFORT)
        return signs[self._extra_points :] == signs[0]

    def _thresholds(self, factor: np.ndarray) -> np.ndarray:
        """Signs from a sweep of a threshold on X_0i."""
        return np.where(factor @ factor[0] > np.linspace(-0.8, 0.8, 9)[:, None], 1.0, -1.0)
