"""MAX 2-SAT: the most satisfied weight, by Goemans and Williamson's relaxation."""

from typing import Any

import numpy as np

from mwbench.inputs import as_formula
from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.quadratic.base import QuadraticProblem, checked_choices, describe_bound
from mwbench.problems.quadratic.clauses import satisfied, unsatisfied_form


class Max2Sat(QuadraticProblem):
    """The most satisfied weight of a 2-CNF formula. The rounded solution gives each variable 1 or 0.

    Parameters
    ----------
    clauses : sequence of tuples
        Clauses of one or two literals, such as [(1, -2), (3,)], in which -v negates variable v.
    weights : sequence of float, optional
        One for each clause; 1 by default. A hard clause counts with its weight like any other.

    Examples
    --------
    >>> problem = mwbench.Max2Sat([(1, 2), (-1,), (-2,)])
    >>> mwbench.solve(problem).rounded.value
    2.0
    """

    _name = "max2sat"
    _reads = "formula"

    def __init__(self, clauses: Any, weights: Any = None) -> None:
        self._formula = as_formula(clauses, weights)
        self.n, self.notes = self._formula.variables, self._formula.notes
        self.labels = range(1, self.n + 1)

    def _identity(self) -> tuple[Any, ...]:
        return self.n, self._formula.literals, self._formula.weights

    def _form(self) -> tuple[Operator, float]:
        matrix, offset = unsatisfied_form(self._formula)
        return Operator(self.n + 1, sparse=-matrix), float(self._formula.weights.sum()) - offset

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        return (signs[1:] == signs[0]).astype(np.int8)

    def _rounded_value(self, vector: np.ndarray) -> float:
        return float(
            self._formula.weights @ satisfied(self._formula, checked_choices(vector, self.n, (0, 1)))
        )

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        weights, failed = self._formula.weights, ~satisfied(self._formula, result.rounded.vector)
        lines = [
            f"The assignment satisfies weight {result.rounded.value:.10g}, leaving {weights @ failed:.10g} "
            f"in {failed.sum():,} of {failed.size:,} clauses.",
            describe_bound(result, "assignment", weights),
        ]
        if self._formula.hard.any():
            lines.append(f"Hard clauses that it breaks: {(failed & self._formula.hard).sum():,}.")
        return lines
