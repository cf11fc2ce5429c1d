"""The cut norm of M (Alon and Naor): the largest absolute sum of a submatrix.

Append a row and a column that make every line sum to zero, giving B. The cut norm is then max x'By/4 over
signs, and by Grothendieck's inequality the relaxation exceeds it by a factor of at most 1.783.
"""

import math
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array

from mwbench.inputs import as_matrix
from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.quadratic.base import QuadraticProblem, checked_choices, unit_rows
from mwbench.problems.quadratic.sign_rounding import hyperplane

KRIVINE = math.asinh(1)
# Krivine's rounding factorises a dense matrix of this order.
KRIVINE_MAX_ORDER = 1000
# It is left out with less time than this, which the searches put to better use.
KRIVINE_SECONDS = 1.0
KRIVINE_TRIALS = 8


class CutNorm(QuadraticProblem):
    """The largest absolute sum of a submatrix. The rounded solution lists its "rows" and "columns".

    Parameters
    ----------
    matrix : array, sparse matrix or DataFrame
        A real matrix, which may be rectangular.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge weighs 1.

    Examples
    --------
    >>> problem = mwbench.CutNorm([[1, -2, 3], [1, 0, 1]])
    >>> mwbench.solve(problem).rounded.value
    6.0
    """

    _name = "cutnorm"
    _reads = "matrix"

    def __init__(self, matrix: Any, *, weight: Hashable | None = "weight") -> None:
        matrix = as_matrix(matrix, weight=weight)
        self._matrix, self.labels, self.notes = matrix.values, matrix.labels, matrix.notes
        self._column_labels = matrix.column_labels
        self._height = len(self.labels)
        self.n = self._height + len(self._column_labels)

    def _identity(self) -> tuple[Any, ...]:
        return (self._matrix,)

    def _form(self) -> tuple[Operator, float]:
        right = csr_array(-self._matrix.sum(axis=1)[:, None])
        below = csr_array(-self._matrix.sum(axis=0)[None, :])
        balanced = block_array([[self._matrix, right], [below, csr_array([[self._matrix.sum()]])]]) / 8
        return Operator(
            self.n + 2, sparse=block_array([[None, balanced], [balanced.T, None]], format="csr")
        ), 0.0

    def _starts(self, factor: np.ndarray, run: Run) -> Iterator[np.ndarray]:
        if (
            len(factor) <= KRIVINE_MAX_ORDER
            and run.options.polish != 0
            and run.seconds_left > KRIVINE_SECONDS
        ):
            vectors = krivine_vectors(unit_rows(factor), self._height + 1)
            for _ in range(KRIVINE_TRIALS):
                yield hyperplane(vectors, run.rng)

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        """In each half, take the lines on the other side from the appended one."""
        halves = np.split(signs, [self._height + 1])
        return np.concatenate([half[:-1] != half[-1] for half in halves]).astype(np.int8)

    def _encode(self, vector: np.ndarray) -> np.ndarray:
        rows, columns = np.split(vector, [self._height])
        side = -1.0 if rows @ (self._matrix @ columns) < 0 else 1.0
        return np.concatenate([np.append(2.0 * rows, 0) - 1, side * (np.append(2.0 * columns, 0) - 1)])

    def _trivial_bound(self) -> float:
        return float(max(np.maximum(sign * self._matrix.data, 0.0).sum() for sign in (1, -1)))

    def _rounded_value(self, vector: np.ndarray) -> float:
        rows, columns = np.split(checked_choices(vector, self.n, (0, 1)), [self._height])
        return abs(float(rows @ (self._matrix @ columns)))

    def _assignment(self, vector: np.ndarray) -> Mapping[Hashable, Any]:
        rows, columns = (np.flatnonzero(half).tolist() for half in np.split(vector, [self._height]))
        return {"rows": [self.labels[i] for i in rows], "columns": [self._column_labels[j] for j in columns]}

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        rows, columns = (len(lines) for lines in result.rounded.assignment.values())
        return [
            f"A submatrix of {rows:,} by {columns:,} has a sum of size {result.rounded.value:.10g}.",
            self._verdict(result, "submatrix"),
        ]


def krivine_vectors(factor: np.ndarray, split: int) -> np.ndarray:
    """Vectors whose hyperplane signs, across the split, correlate in proportion to the factor's own."""
    gram = KRIVINE * (factor @ factor.T)
    is_row = np.arange(len(factor)) < split
    values, vectors = np.linalg.eigh(np.where(is_row[:, None] == is_row, np.sinh(gram), np.sin(gram)))
    return vectors * np.sqrt(np.maximum(values, 0.0))
