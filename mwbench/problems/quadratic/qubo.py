"""QUBO: min y'Qy over y in {0, 1}^n. With y_i = (1 + x_0 x_i)/2 it is a quadratic form in n + 1 signs."""

from typing import Any

import numpy as np

from mwbench.inputs import as_symmetric_matrix
from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.quadratic.base import QuadraticProblem, bordered, checked_choices, describe_bound


class QUBO(QuadraticProblem):
    """min y'Qy over y in {0, 1}^n.

    Parameters
    ----------
    matrix : array, sparse matrix or DataFrame
        The square matrix Q. Its diagonal holds the linear terms.

    Examples
    --------
    >>> problem = mwbench.QUBO([[-1, 2], [2, -3]])
    >>> mwbench.solve(problem).rounded.value
    -3.0
    """

    _name = "qubo"
    _reads = "qubo"
    _maximise = False

    def __init__(self, matrix: Any) -> None:
        matrix = as_symmetric_matrix(matrix)
        self._matrix, self.labels, self.notes = matrix.values, matrix.labels, matrix.notes
        self.n = len(self.labels)

    def _identity(self) -> tuple[Any, ...]:
        return (self._matrix,)

    def _form(self) -> tuple[Operator, float]:
        row_sums = self._matrix @ np.ones(self.n)
        return Operator(self.n + 1, sparse=bordered(self._matrix, row_sums) / 4), float(row_sums.sum()) / 4

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        return (signs[1:] == signs[0]).astype(np.int8)

    def _rounded_value(self, vector: np.ndarray) -> float:
        chosen = checked_choices(vector, self.n, (0, 1))
        return float(chosen @ (self._matrix @ chosen))

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        ones = int(result.rounded.vector.sum())
        return [
            f"The solution has y'Qy = {result.rounded.value:.10g}, with {ones:,} ones in {self.n:,}.",
            describe_bound(result, "solution", self._matrix.data, maximise=False),
        ]
