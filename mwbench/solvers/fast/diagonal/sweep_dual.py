"""Multipliers from an unfinished factor, and an estimate of the eigenvalue that they leave.

At a stationary point the lengths of the rows of CV are the multipliers. Before that, the top eigenvectors
sit on the few rows that have not settled. Raising each multiplier with the residuals around it removes them
for a small part of what a uniform shift would cost.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal.sweep_matrix import Assessment, SweepMatrix
from mwbench.solvers.fast.diagonal.unit_problem import UnitProblem

# A multiplier rises by this many times the residuals at and around its row, unless those rises would take
# more than the second share of the gap that is allowed.
RESIDUAL_WEIGHT = 0.4
MAX_RISE_SHARE = 0.8
# Later residuals belong to slow modes that span many rows, which a rise helps less.
LATE_SWEEPS, LATE_RISE_SHARE = 100, 0.2
# Columns that have died out hold only noise, which this share of the whole mass drowns.
MASS_FLOOR = 1e-6


class Dual(NamedTuple):
    multipliers: np.ndarray
    fully_raised: np.ndarray  # The multipliers for a bound that cannot close the gap anyway.
    slack: float  # The largest eigenvalue with which they close the gap.
    estimate: float  # Of their eigenvalue, from below: Rayleigh-Ritz on the factor's span.
    rise: float  # The mean rise, per unit of degree.
    residual: float  # The mean residual, likewise.


def dual_of(
    problem: UnitProblem, matrix: SweepMatrix, factor: np.ndarray, state: Assessment, run: Run
) -> Dual:
    degrees = matrix.degrees
    allowed = problem.slack(matrix, degrees * state.lengths, run)
    rises = matrix.spread(factor, state.residuals)
    mean = float(degrees @ rises / degrees.sum())
    most = allowed * (MAX_RISE_SHARE if run.iterations < LATE_SWEEPS else LATE_RISE_SHARE)
    weight = min(RESIDUAL_WEIGHT, most / mean) if most > 0 and mean > 0 else RESIDUAL_WEIGHT
    per_degree = state.lengths + weight * rises
    multipliers = degrees * per_degree
    estimate = _top_on_span(factor, state.gradients, per_degree, degrees / degrees.max(), -2 * weight * mean)
    run.operations += 2 * matrix.n * factor.shape[1] ** 2
    fully_raised = degrees * (state.lengths + RESIDUAL_WEIGHT * rises)
    return Dual(
        multipliers, fully_raised, problem.slack(matrix, multipliers, run), estimate, weight * mean, mean / 2
    )


def _top_on_span(
    factor: np.ndarray, gradients: np.ndarray, lengths: np.ndarray, masses: np.ndarray, least: float
) -> float:
    """`gradients` is used up. Columns that have died out count as having the eigenvalue `least`."""
    weighted = factor * lengths.astype(factor.dtype)[:, None]
    gradients -= weighted
    np.multiply(factor, masses.astype(factor.dtype)[:, None], out=weighted)
    form, mass = ((weighted.T @ part).astype(np.float64) for part in (gradients, factor))
    floor = MASS_FLOOR * masses.sum()
    mass.flat[:: len(mass) + 1] += floor
    form.flat[:: len(form) + 1] += floor * least
    values, _, failed = lapack.dsygv((form + form.T) / 2, mass, jobz="N")
    return 0.0 if failed else float(values[-1])
