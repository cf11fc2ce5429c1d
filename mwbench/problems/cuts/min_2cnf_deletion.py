"""MIN 2CNF DELETION: the least weight of clauses whose deletion leaves a formula satisfiable.

With v_0 for "true" and -v_i for a negated variable, the clause (a or b) costs w (v_0 - a).(v_0 - b) / 4. The
vectors have length 1, and the triangle inequalities hold on all the points +-v_i.
"""

from typing import TYPE_CHECKING

import numpy as np

from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.problems.cuts.costless import satisfying_assignment
from mwbench.problems.cuts.cut_pictures import draw_blocks
from mwbench.problems.cuts.signed_triangles import SignedProblem
from mwbench.problems.quadratic.formula_problem import FormulaProblem

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Min2CnfDeletion(FormulaProblem, SignedProblem):
    """The least unsatisfied weight of a 2-CNF formula. The rounded solution gives each variable 1 or 0.

    Parameters
    ----------
    clauses : sequence of tuples
        Clauses of one or two literals, such as [(1, -2), (3,)], in which -v negates variable v.
    weights : sequence of float, optional
        One for each clause; 1 by default.

    Examples
    --------
    >>> problem = mwbench.Min2CnfDeletion([(1, 2), (-1,), (-2,)])
    >>> mwbench.solve(problem).rounded.value
    1.0
    """

    _name = "min-2cnf-deletion"
    _extra_points = 1
    _outside = 0

    def _weights(self) -> np.ndarray:
        return self._formula.weights

    def _terms(self) -> tuple[np.ndarray, np.ndarray]:
        literals = self._formula.literals
        ends = np.where(literals > 0, literals, ~np.abs(literals))
        return np.pad(ends, ((0, 0), (1, 0))), self._formula.weights / 4

    def _formulate(self) -> Relaxation:
        return self._unit_relaxation()

    def _costless(self) -> np.ndarray | None:
        return satisfying_assignment(self.n, self._formula.literals[self._formula.weights > 0])

    def _rounded_value(self, vector: np.ndarray) -> float:
        return float(self._formula.weights @ self._failed(vector))

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        failed = self._failed(result.rounded.vector)
        return [
            f"The assignment leaves {failed.sum():,} of the {failed.size:,} clauses unsatisfied, "
            f"of weight {result.rounded.value:.10g}.",
            self._verdict(result, "assignment"),
            *self._about_hard_clauses(result),
        ]

    def _draw(self, result: Result, axes: "Axes") -> bool:
        if result.rounded is None:
            return False
        vector, (firsts, seconds) = result.rounded.vector, np.abs(self._formula.literals.T) - 1
        names = "clause to delete", "satisfied"
        draw_blocks(axes, vector > 0, firsts, seconds, self._failed(vector), names, "variables, true first")
        return True
