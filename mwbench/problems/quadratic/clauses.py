"""The unsatisfied weight of a 2-CNF formula as a quadratic form, with x_0 standing for "true".

A clause with literals s x_i and t x_j fails by (1 - s x_0 x_i - t x_0 x_j + s t x_i x_j) / 4. With i = j the
same formula covers unit clauses and tautologies.
"""

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.instances import Formula


def unsatisfied_form(formula: Formula) -> tuple[csr_array, float]:
    """C, with a zero diagonal, and the offset, such that x'Cx + offset is the unsatisfied weight."""
    (first, second), (s, t) = np.abs(formula.literals).T, np.sign(formula.literals).T
    weights, truth, same = formula.weights, np.zeros_like(first), first == second
    rows, columns = np.concatenate([truth, truth, first]), np.concatenate([first, second, second])
    values = np.concatenate([-s * weights, -t * weights, s * t * weights * ~same]) / 8
    half = csr_array((values, (rows, columns)), shape=(formula.variables + 1, formula.variables + 1))
    return csr_array(half + half.T), float(weights @ (1 + s * t * same)) / 4


def satisfied(formula: Formula, truth: np.ndarray) -> np.ndarray:
    """Which clauses the assignment of 0s and 1s satisfies."""
    return ((truth[np.abs(formula.literals) - 1] > 0) == (formula.literals > 0)).any(axis=1)
