"""QUBO: min y'Qy over y in {0, 1}^n, or the energy of spins y in {-1, 1}^n.

With y_i = (1 + x_0 x_i)/2, or y_i = x_0 x_i for spins, it is a quadratic form in n + 1 signs.
"""

from collections.abc import Hashable
from typing import Any, Literal

import numpy as np
from scipy.sparse import diags_array

from mwbench.inputs.qubo import as_qubo, from_terms
from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.model.tidy import tidied
from mwbench.problems.base import Flag
from mwbench.problems.quadratic.base import QuadraticProblem, bordered, checked_choices
from mwbench.support.errors import InputError


class QUBO(QuadraticProblem):
    """min y'Qy over y in {0, 1}^n, or the least energy of an Ising model.

    Parameters
    ----------
    matrix : array, sparse matrix, dict, dimod model, DataFrame or NetworkX graph
        The square matrix Q, whose diagonal holds the linear terms, or its terms, as in {(i, j): value}.
    maximise : bool
        Seek the greatest value.
    couplings : {"once", "twice"}, optional
        Whether a listed term (i, j, v) adds v y_i y_j, as in dimod, or sets both Q_ij and Q_ji, as in Biq
        Mac. A dict counts once. A list of triplets or an undirected graph counts twice, with a warning.
    vartype : {"binary", "spin"}, optional
        With "spin" each y_i is -1 or 1, and the diagonal holds the fields. A dimod model says this itself.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the values.

    Examples
    --------
    >>> problem = mwbench.QUBO([[-1, 2], [2, -3]])
    >>> mwbench.solve(problem).rounded.value
    -3.0
    >>> problem = mwbench.QUBO({("a", "a"): 1, ("b", "b"): 2, ("a", "b"): -4}, maximise=True)
    >>> dict(mwbench.solve(problem).rounded.assignment)
    {'a': 0, 'b': 1}
    """

    _name = "qubo"
    _reads = "qubo"
    _flags = (Flag("maximise", bool, "seek the greatest value, as for MQLib's and OR-Library's files"),)
    _maximise = False

    def __init__(
        self,
        matrix: Any,
        *,
        maximise: bool = False,
        couplings: Literal["once", "twice"] | None = None,
        vartype: Literal["binary", "spin"] | None = None,
        weight: Hashable | None = "weight",
    ) -> None:
        if not isinstance(maximise, bool | np.bool_):
            raise InputError(f"maximise must be True or False, not {maximise!r}")
        model = as_qubo(matrix, couplings, vartype, weight)
        self._matrix, self.labels, self.notes = model.values, model.labels, model.notes
        self._spin, self._offset, self._maximise = model.spin, model.offset, bool(maximise)
        self.n = len(self.labels)

    @classmethod
    def from_ising(cls, h: Any, J: Any, *, maximise: bool = False) -> "QUBO":
        """The energy sum h_i s_i + sum J_ij s_i s_j of spins s in {-1, 1}^n, as dimod defines it.

        Parameters
        ----------
        h : dict or sequence of float
            The field on each spin.
        J : dict
            The couplings, as in {(i, j): value}. Each counts once.
        maximise : bool
            Seek the greatest energy.

        Returns
        -------
        QUBO
            Its rounded solution gives each spin -1 or 1.

        Examples
        --------
        >>> problem = mwbench.QUBO.from_ising({"a": 1}, {("a", "b"): 2})
        >>> mwbench.solve(problem).rounded.value
        -3.0
        """
        return cls(from_terms(h, J, spin=True), maximise=maximise)

    def _settings(self) -> dict[str, Any]:
        return {"maximise": True} if self._maximise else {}

    def _identity(self) -> tuple[Any, ...]:
        variant = (self._maximise, self._spin, self._offset)
        return (self._matrix, variant) if any(variant) else (self._matrix,)

    def _form(self) -> tuple[Operator, float]:
        if self._spin:
            fields = self._matrix.diagonal()
            couplings = tidied((self._matrix - diags_array(fields)).tocsr())
            return Operator(self.n + 1, sparse=bordered(couplings, fields / 2)), self._offset
        row_sums = self._matrix @ np.ones(self.n)
        offset = float(row_sums.sum()) / 4 + self._offset
        return Operator(self.n + 1, sparse=bordered(self._matrix, row_sums) / 4), offset

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        return np.where(signs[1:] == signs[0], 1, -1 if self._spin else 0).astype(np.int8)

    def _rounded_value(self, vector: np.ndarray) -> float:
        chosen = checked_choices(vector, self.n, (-1 if self._spin else 0, 1))
        if not self._spin:
            return float(chosen @ (self._matrix @ chosen)) + self._offset
        fields = self._matrix.diagonal()
        couplings = self._matrix - diags_array(fields)
        return float(chosen @ (couplings @ chosen + fields)) + self._offset

    def _trivial_bound(self) -> float:
        if self._spin:
            return super()._trivial_bound()
        helpful = (np.maximum if self._maximise else np.minimum)(self._matrix.data, 0.0)
        return self._best_of(super()._trivial_bound(), float(helpful.sum()) + self._offset)

    def _describe(self, result: Result) -> list[str]:
        if result.rounded is None:
            return []
        value, ones = f"{result.rounded.value:.10g}", int((result.rounded.vector > 0).sum())
        if self._spin:
            found = f"The spins have energy {value}, with {ones:,} of {self.n:,} up."
        else:
            objective = "y'Qy + offset" if self._offset else "y'Qy"
            found = f"The solution has {objective} = {value}, with {ones:,} ones in {self.n:,}."
        return [found, self._verdict(result, "solution")]
