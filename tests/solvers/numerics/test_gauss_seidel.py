import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import diags_array, random_array
from scipy.sparse.linalg import eigsh

from mwbench.generators import generate
from mwbench.model.operator import Operator
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.solvers.numerics import gauss_seidel
from mwbench.solvers.numerics.spectrum import lanczos_bound


def new_run(threads=1):
    return Run(Options(threads=threads), maximise=True)


def proves(operator, target, run, risk=1e-7):
    return gauss_seidel.proves_below(operator, target, risk, run.rng, run)


@given(st.integers(2, 200), st.sampled_from([1, 4, 40]), st.integers(0, 999))
def test_it_decides_either_side_of_the_dense_eigenvalue(n, degree, seed):
    rng = np.random.default_rng(seed)
    half = random_array((n, n), density=min(1, degree / n), rng=rng, data_sampler=rng.standard_normal)
    operator = Operator(n, sparse=(half + half.T).tocsr(), diagonal=rng.standard_normal(n))
    exact = np.linalg.eigvalsh(operator.to_dense())[-1]
    assert proves(operator, exact + 1e-7, new_run())
    assert not proves(operator, exact - 1e-7, new_run()) and not proves(operator, exact - 1, new_run())


def test_several_bands_decide_in_half_the_plain_steps():
    matrix = generate("sparse-signed", 70_000, degree=6).values
    operator, ours, plain = Operator(70_000, sparse=matrix), new_run(), new_run()
    (exact,) = eigsh(matrix, k=1, which="LA", tol=1e-6, v0=np.ones(70_000), return_eigenvectors=False)
    assert proves(operator, 1.001 * exact, ours) and not proves(operator, 0.999 * exact, new_run())
    assert lanczos_bound(operator, plain, 1.001 * exact, 100.0, 0.0, 1e-7).value == 1.001 * exact
    assert ours.matvecs < 0.6 * plain.matvecs


@pytest.mark.parametrize("threads", [1, 2])
def test_it_is_wrong_as_rarely_as_it_says(threads, monkeypatch):
    """Disjoint edges, of which one lies just above the target. A large risk makes errors common."""
    monkeypatch.setattr(gauss_seidel, "LARGE_OPERATOR", 0)
    weights = np.append(np.linspace(0, 0.99, 249), 1.0).repeat(2)[:-1] * (1 - np.arange(499) % 2)
    operator, run = (
        Operator(500, sparse=diags_array([weights] * 2, offsets=[-1, 1]).tocsr()),
        new_run(threads),
    )
    with run.team.working():
        assert 0 < np.mean([proves(operator, 0.99999, run, risk=0.1) for _ in range(600)]) <= 0.1
