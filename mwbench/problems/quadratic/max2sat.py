"""MAX 2-SAT: the most satisfied weight, by Goemans and Williamson's relaxation."""

import numpy as np

from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.problems.quadratic.base import QuadraticProblem
from mwbench.problems.quadratic.clauses import unsatisfied_form
from mwbench.problems.quadratic.formula_problem import FormulaProblem


class Max2Sat(FormulaProblem, QuadraticProblem):
    """The most satisfied weight of a 2-CNF formula. The rounded solution gives each variable 1 or 0.

    Parameters
    ----------
    clauses : sequence of tuples
        Clauses of one or two literals, such as [(1, -2), (3,)], in which -v negates variable v.
    weights : sequence of float, optional
        One for each clause; 1 by default.

    Examples
    --------
    >>> problem = mwbench.Max2Sat([(1, 2), (-1,), (-2,)])
    >>> mwbench.solve(problem).rounded.value
    2.0
    """

    _name = "max2sat"

    def _form(self) -> tuple[Operator, float]:
        matrix, offset = unsatisfied_form(self._formula)
        return Operator(self.n + 1, sparse=-matrix), float(self._formula.weights.sum()) - offset

    def _rounded_value(self, vector: np.ndarray) -> float:
        return float(self._formula.weights @ ~self._failed(vector))

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        weights, failed = self._formula.weights, self._failed(result.rounded.vector)
        return [
            f"The assignment satisfies weight {result.rounded.value:.10g}, leaving {weights @ failed:.10g} "
            f"in {failed.sum():,} of {failed.size:,} clauses.",
            self._verdict(result, "assignment"),
            *self._about_hard_clauses(result),
        ]
