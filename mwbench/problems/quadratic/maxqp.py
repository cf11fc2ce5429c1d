"""MAXQP: max A.X with X_ii <= 1, which relaxes max x'Ax over signs."""

import dataclasses
from collections.abc import Hashable
from typing import Any

import numpy as np

from mwbench.inputs import as_symmetric_matrix
from mwbench.model.families.diagonal import Diagonal
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.problems.quadratic.base import QuadraticProblem, checked_choices, unit_rows


class MaxQP(QuadraticProblem):
    """max x'Ax over x in {-1, 1}^n.

    Where A_ii < 0 the relaxation may shrink X_ii below 1, which no vector of signs can.

    Parameters
    ----------
    matrix : array, sparse matrix or DataFrame
        The square matrix A.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> problem = mwbench.MaxQP([[0, -1], [-1, 0]])
    >>> mwbench.solve(problem).rounded.value
    2.0
    """

    _name = "maxqp"
    _reads = "symmetric-matrix"

    def __init__(self, matrix: Any, *, weight: Hashable | None = "weight") -> None:
        matrix = as_symmetric_matrix(matrix, weight=weight)
        self._matrix, self.labels, self.notes = matrix.values, matrix.labels, matrix.notes
        self.n = len(self.labels)

    def _identity(self) -> tuple[Any, ...]:
        return (self._matrix,)

    def _form(self) -> tuple[Operator, float]:
        return Operator(self.n, sparse=self._matrix), 0.0

    def _formulate(self) -> Relaxation:
        families = (Diagonal(self.n, np.ones(self.n), equality=False),)
        return dataclasses.replace(super()._formulate(), families=families, repair=self._repair)

    def _repair(self, factor: np.ndarray) -> np.ndarray:
        """The best of: unit rows; the paper's scaling of all of X; and X = 0."""
        lengths = np.linalg.norm(factor, axis=1)
        unit = unit_rows(factor)
        unit *= np.where(self._matrix.diagonal() < 0, np.minimum(lengths, 1.0), 1.0)[:, None]
        candidates = (unit, factor / (lengths.max() or 1.0), np.zeros((self.n, 1)))
        return max(candidates, key=self._relaxation.value)

    def _rounded_value(self, vector: np.ndarray) -> float:
        signs = checked_choices(vector, self.n, (-1, 1))
        return float(signs @ (self._matrix @ signs))

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        return [
            f"The signs found give x'Ax = {result.rounded.value:.10g}.",
            self._verdict(result, "choice of signs"),
        ]
