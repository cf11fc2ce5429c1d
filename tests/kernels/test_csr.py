import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import random_array

from mwbench import kernels
from mwbench.solvers.numerics.krylov import banded_product, sparse_product
from mwbench.support.threads import Team


def product(matrix, operand, threads=1):
    out = np.full((matrix.shape[0], *operand.shape[1:]), np.nan)
    team = Team(threads)
    with team.working():
        sparse_product(team, *kernels.csr.arrays(matrix), operand, out)
    return out


@given(
    st.integers(1, 40), st.floats(0, 1), st.sampled_from([(), (1,), (5,), (16,), (37,)]), st.integers(0, 99)
)
def test_products_match_scipy(n, density, columns, seed):
    rng = np.random.default_rng(seed)
    matrix = random_array((n, n), density=density, rng=rng, format="csr")
    operand = rng.standard_normal((n, *columns))
    np.testing.assert_allclose(product(matrix, operand), matrix @ operand, atol=1e-12)


@pytest.mark.parametrize("columns", [(), (16,)])
def test_threads_and_prefetching_change_nothing(columns):
    rng = np.random.default_rng(0)
    matrix = random_array((150_000, 150_000), density=2e-5, rng=rng, format="csr")
    operand = rng.standard_normal((150_000, *columns))
    assert kernels.csr.is_scattered(*kernels.csr.arrays(matrix)[:2])
    threaded = product(matrix, operand, threads=2)
    np.testing.assert_array_equal(threaded, product(matrix, operand))
    np.testing.assert_allclose(threaded, matrix @ operand, atol=1e-12)


@pytest.mark.parametrize("threads", [1, 2, 3])
@pytest.mark.parametrize("n", [1, 7, 2**15, 2**15 + 1, 200_001, 33 * 2**16])
def test_bands_give_the_same_product_bit_for_bit(n, threads):
    rng = np.random.default_rng(0)
    half = random_array((n, n), density=min(3 / n, 1, 5e5 / n**2), rng=rng, format="csr")
    matrix, vector, out = (half + half.T).sorted_indices(), rng.standard_normal(n), np.full(n, np.nan)
    team = Team(threads)
    with team.working():
        banded_product(team, *kernels.csr.arrays(matrix))(vector, out)
    np.testing.assert_array_equal(out, product(matrix, vector))
    np.testing.assert_allclose(out, matrix @ vector, atol=1e-12)
