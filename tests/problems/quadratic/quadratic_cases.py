"""Shared by the tests of MAXQP and its relatives."""

import itertools

import clarabel
import numpy as np
from scipy.sparse import csc_array, eye_array, vstack

import mwbench


def solved(problem, **options):
    """A result that closed its gap and passed the checker."""
    result = mwbench.solve(problem, **{"threads": 1, **options})
    assert result.status == "optimal"
    assert result.gap <= options.get("tol", 1e-3)
    assert result.failure_probability <= 1e-6
    assert mwbench.verify(result, problem).reason is None
    return result


def signed_matrix(n, seed, density=0.6):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.integers(-5, 6, (n, n)) * (rng.random((n, n)) < density))
    return (upper + np.triu(upper, 1).T).astype(float)


def all_vectors(n, values=(-1, 1)):
    return np.array(list(itertools.product(values, repeat=n)), dtype=float)


def clarabel_value(matrix, equality):
    """max C.X with X_ii = 1 or X_ii <= 1, through its dual: min sum y with Diag(y) - C >= 0."""
    n = len(matrix)
    columns, rows = np.tril_indices(n)
    constraints = csc_array((-np.ones(n), (np.flatnonzero(rows == columns), np.arange(n))))
    rhs = -matrix[rows, columns] * np.where(rows == columns, 1, np.sqrt(2))
    cones = [clarabel.PSDTriangleConeT(n)]
    if not equality:
        constraints, rhs = vstack([constraints, -eye_array(n)]).tocsc(), np.append(rhs, np.zeros(n))
        cones.append(clarabel.NonnegativeConeT(n))
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    return (
        clarabel.DefaultSolver(csc_array((n, n)), np.ones(n), constraints, rhs, cones, settings)
        .solve()
        .obj_val
    )


def assert_contains(result, value, slack=0.0):
    assert result.lower - slack <= value <= result.upper + slack
