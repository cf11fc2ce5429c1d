import numpy as np
import pytest
import scipy.linalg

from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.solvers.numerics import positive_part
from mwbench.solvers.numerics.positive_part import PositivePart

N = 80


def exact_part(matrix):
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 0)) @ vectors.T


def errors(matrices, precision=np.float64):
    tracker, run = PositivePart(precision), Run(Options(), maximise=False)
    factors = [tracker.factor(matrix, run) for matrix in matrices]
    return [np.linalg.norm(v @ v.T - exact_part(m)) for v, m in zip(factors, matrices, strict=True)], run


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_follows_a_turning_matrix_for_a_part_of_the_work(precision):
    skew = np.random.default_rng(0).standard_normal((N, N))
    turn = scipy.linalg.expm(1e-3 * (skew - skew.T))
    matrices = [np.diag(np.r_[np.linspace(1, 5, 6), -np.linspace(0.5, 2, N - 6)])]
    for _ in range(60):
        matrices.append(turn @ matrices[-1] @ turn.T)
    found, run = errors(matrices, precision)
    assert max(found) < 0.1 * np.linalg.norm(matrices[1] - matrices[0])
    assert run.operations < positive_part.EIGEN_OPERATIONS * N**3 * len(matrices) / 2


def test_an_audit_finds_an_eigenvalue_that_rose_outside_the_basis():
    values = np.r_[3.0, -np.linspace(0.5, 2, N - 1)]
    risen = np.r_[values[:-1], 1.0]
    found, _ = errors([np.diag(values)] * 4 + [np.diag(risen)] * 8)
    assert found[4] == pytest.approx(1) and found[-1] < 1e-12


@pytest.mark.parametrize("matrix", [np.zeros((N, N)), -np.eye(N), np.eye(N), np.ones((1, 1))])
def test_spectra_without_a_gap(matrix):
    assert max(errors([matrix] * 12)[0]) < 1e-12
