import math
from unittest import mock

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import diags_array, random_array

from mwbench.model.operator import Operator
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.solvers.numerics import krylov
from mwbench.solvers.numerics.cholesky import CholeskyTest
from mwbench.solvers.numerics.spectrum import eigenvalue_bound, lanczos_bound, top_eigenpair


def new_run(seed=0, **options):
    return Run(Options(seed=seed, **options), maximise=True)


def mixed_operator(n, seed):
    rng = np.random.default_rng(seed)
    sparse = random_array((n, n), density=min(1, 4 / n), rng=rng, format="csr")
    return Operator(
        n,
        sparse=(sparse + sparse.T).tocsr(),
        diagonal=rng.standard_normal(n),
        columns=rng.standard_normal((n, 2)) / math.sqrt(n),
        scales=np.array([1.0, -2.0]),
    )


def top(operator):
    return np.linalg.eigvalsh(operator.to_dense())[-1]


def barely_separated(n=3000):
    """One eigenvalue at 1, just above a crowd that fills [0, 0.999]."""
    return Operator(n, diagonal=np.append(np.linspace(0, 0.999, n - 1), 1.0))


@given(st.integers(1, 250), st.integers(0, 999))
def test_estimate_and_bounds_surround_the_dense_eigenvalue(n, seed):
    operator, run = mixed_operator(n, seed), new_run(seed)
    exact = top(operator)
    value, vector = top_eigenpair(operator, run, tol=1e-9)
    assert value == pytest.approx(exact, abs=1e-7)
    assert vector @ (operator @ vector) == pytest.approx(exact, abs=1e-7)
    assert exact <= eigenvalue_bound(operator, run).value <= exact + 1e-9
    assert exact <= eigenvalue_bound(operator, run, exact + 1e-4).value <= exact + 1.001e-4
    assert exact <= eigenvalue_bound(operator, run, exact - 1e-7).value


def test_ritz_value_fails_where_the_bound_holds():
    operator = barely_separated()
    for seed in range(20):
        run = new_run(seed)
        false_target = top_eigenpair(operator, run, max_steps=30).value + 1e-4
        assert false_target < 1
        assert lanczos_bound(operator, run, false_target, 1.0, 1e-13).value >= 1
        assert lanczos_bound(operator, run, 1.001, 1.0, 1e-13).value == pytest.approx(1.001)


def test_lemma_2_failure_rate():
    """Kuczynski and Wozniakowski's margin, for k steps and a failure probability p."""
    n, steps, risk, trials = 400, 12, 0.05, 400
    margin = (math.log(1.648 * math.sqrt(n) / risk) / (2 * steps - 1)) ** 2
    rotation = np.linalg.qr(np.random.default_rng(0).standard_normal((n, n)))[0]
    matrix = (rotation * np.append(np.linspace(0, 1 - 1.05 * margin, n - 1), 1.0)) @ rotation.T
    operator, run = Operator(n, dense=(matrix + matrix.T) / 2), new_run()
    values = np.array([top_eigenpair(operator, run, max_steps=steps).value for _ in range(trials)])
    assert values.max() <= top(operator) + 1e-12
    assert 0 < np.mean(values <= (1 - margin) * top(operator)) <= risk


def test_bound_fails_as_rarely_as_it_says():
    """With a false target and a large risk, failures happen, and stay within the risk."""
    operator, run, risk = barely_separated(500), new_run(), 0.2
    bounds = np.array([lanczos_bound(operator, run, 0.9999, 1.0, 0.0, risk).value for _ in range(600)])
    assert 0 < np.mean(bounds < 1) <= risk


def test_risks_sum_to_at_most_one_in_a_million():
    run = new_run()
    assert sum(run.take_risk() for _ in range(10_000)) <= 1e-6


@pytest.mark.parametrize("spectrum", [[2.0], [0.0], [-1.0, 3.0], [1.0, 1.0, -5.0, 2.0]])
def test_breakdown_on_few_distinct_eigenvalues(spectrum):
    operator, run = Operator(2000, diagonal=np.resize(spectrum, 2000)), new_run()
    assert top_eigenpair(operator, run).value == pytest.approx(max(spectrum), abs=1e-12)
    assert max(spectrum) <= eigenvalue_bound(operator, run).value <= max(spectrum) + 1e-4
    assert max(spectrum) <= eigenvalue_bound(operator, run, max(spectrum) - 0.5).value


def test_warm_start_and_early_exit_save_work():
    operator = mixed_operator(2000, 1)
    cold, warm, early = new_run(), new_run(), new_run()
    value, vector = top_eigenpair(operator, cold, tol=1e-10)
    assert top_eigenpair(operator, warm, vector, tol=1e-8).value == pytest.approx(value)
    assert value - 1 <= top_eigenpair(operator, early, target=value - 1).value <= value
    assert max(warm.matvecs, early.matvecs) < cold.matvecs / 2


def test_second_pass_gives_the_vector_that_a_stored_basis_gives(monkeypatch):
    operator = mixed_operator(1000, 2)
    stored = top_eigenpair(operator, new_run()).vector
    monkeypatch.setattr(krylov, "MAX_BASIS_BYTES", 8 * 1000 * 20)
    np.testing.assert_allclose(top_eigenpair(operator, new_run()).vector, stored, atol=1e-10)


def test_large_operators_take_the_threaded_path_to_the_same_value(monkeypatch):
    operator = mixed_operator(300, 3) + Operator(300, dense=np.ones((300, 300)) / 300)
    monkeypatch.setattr(krylov, "LARGE_OPERATOR", 0)
    assert top_eigenpair(operator, new_run(threads=2)).value == pytest.approx(top(operator))


def test_a_run_that_switches_to_bands_finds_the_same_value(monkeypatch):
    operator, switches = mixed_operator(1000, 3), mock.Mock(wraps=krylov.banded_product)
    monkeypatch.setattr(krylov, "LEAST_BANDED_ORDER", 0)
    monkeypatch.setattr(krylov, "banded_product", switches)
    assert top_eigenpair(operator, new_run(threads=2)).value == pytest.approx(top(operator))
    switches.assert_called_once()


@pytest.mark.parametrize("n", [20, 300])
def test_null_vectors_are_left_out(n):
    operator, run = mixed_operator(n, 4), new_run()
    null = np.linalg.eigh(operator.to_dense())[1][:, -1:] + 0.01
    null /= np.linalg.norm(null)
    rest = scipy.linalg.null_space(null.T)
    exact = np.linalg.eigvalsh(rest.T @ operator.to_dense() @ rest)[-1]
    value, vector = top_eigenpair(operator, run, null_vectors=null)
    assert value == pytest.approx(exact) and abs(vector @ null[:, 0]) < 1e-12
    assert exact <= eigenvalue_bound(operator, run, exact + 1e-3, null_vectors=null).value <= exact + 1.01e-3


def test_banded_cholesky_decides_a_shuffled_path():
    n = 5000
    order = np.random.default_rng(0).permutation(n)
    path = diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1]).tocsr()[order][:, order]
    test = CholeskyTest.if_cheaper(Operator(n, sparse=path, diagonal=np.ones(n)), lanczos_steps=1e4)
    exact = 1 + 2 * math.cos(math.pi / (n + 1))
    assert test.bandwidth <= 2
    assert test.proves(exact + 1e-10, new_run())
    assert not test.proves(exact - 1e-10, new_run())
