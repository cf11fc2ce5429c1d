"""The six error measures of the seventh DIMACS challenge, on the program that the solver was given.

Z is taken as sum_j y_j A_j - C, so the third measure is zero and the fourth holds all dual infeasibility.
"""

import numpy as np
from scipy.linalg import eigvalsh

from mwbench.baselines.cone import ConicForm
from mwbench.baselines.program import ExplicitProgram

# Beyond this order, the two dense eigenvalue problems would outlast the solvers that get so far.
MAX_ORDER = 2000


def dimacs_errors(program: ExplicitProgram, entries: np.ndarray, duals: np.ndarray) -> tuple[float, ...]:
    """For X's vector and every multiplier."""
    cone, inequality = program.cone, ~program.equality
    objective = program.objective.toarray()[0]
    slack_matrix = duals @ program.rows - objective
    slacks = program.rhs - program.weighted(program.rows) @ entries
    weighted_entries = entries * cone.multiplicity(np.arange(cone.size))
    primal, dual = objective @ weighted_entries, program.rhs @ duals
    rhs_size, cost_size = 1 + np.abs(program.rhs).max(), 1 + np.abs(objective).max()
    value_size = 1 + abs(primal) + abs(dual)
    errors = (
        np.linalg.norm(np.where(inequality, np.minimum(slacks, 0), slacks)) / rhs_size,
        _negative_part(cone, entries) / rhs_size,
        0.0,
        max(_negative_part(cone, slack_matrix), -duals[inequality].min(initial=0.0)) / cost_size,
        (dual - primal) / value_size,
        (slack_matrix @ weighted_entries + duals[inequality] @ np.maximum(slacks[inequality], 0))
        / value_size,
    )
    return tuple(map(float, errors))


def _negative_part(cone: ConicForm, vector: np.ndarray) -> float:
    least = [eigvalsh(matrix, subset_by_index=(0, 0))[0] for matrix in cone.matrices(vector)]
    return max(0.0, -min([vector[: cone.scalars].min(initial=0.0), *least]))
