import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mwbench
from mwbench.generators import generate
from mwbench.problems.quadratic.sign_rounding import charikar_wirth, hyperplane
from tests.problems.quadratic.quadratic_cases import (
    all_vectors,
    assert_contains,
    clarabel_value,
    signed_matrix,
    solved,
)


@given(st.integers(1, 10), st.integers(0, 9999), st.sampled_from([0, -3, -12]))
def test_against_clarabel_and_enumeration(n, seed, shift):
    matrix = signed_matrix(n, seed) + shift * np.eye(n)
    result = solved(mwbench.MaxQP(matrix), tol=1e-5)
    assert_contains(result, clarabel_value(matrix, equality=False), 1e-6)
    signs = all_vectors(n)
    assert result.rounded.value == ((signs @ matrix) * signs).sum(axis=1).max()


@pytest.mark.parametrize("sparsify", ["auto", "on", "off"])
@pytest.mark.parametrize("step", ["adaptive", "theory"])
def test_paper_method_against_clarabel(step, sparsify):
    matrix = signed_matrix(8, 1)
    result = solved(mwbench.MaxQP(matrix), method="paper", tol=0.1, step=step, sparsify=sparsify)
    assert_contains(result, clarabel_value(matrix, equality=False), 1e-6)


@pytest.mark.parametrize(("method", "tol"), [("fast", 1e-6), ("paper", 0.05)])
@pytest.mark.parametrize(
    ("matrix", "value"),
    [(-np.eye(4), 0), (np.eye(5) - 1, 5), (np.diag([2.0, -1, 0]), 2), ([[1, 2], [2, -8]], 1.5)],
)
def test_closed_forms(matrix, value, method, tol):
    assert_contains(solved(mwbench.MaxQP(matrix), method=method, tol=tol), value)


@pytest.mark.parametrize("family", ["sparse-signed", "dense-signed"])
def test_generated_matrices(family):
    result = solved(mwbench.MaxQP(generate(family, 400)), tol=1e-4)
    assert 0.7 * result.upper <= result.rounded.value <= result.upper


def test_projections_have_their_textbook_correlations():
    rng, angle, draws = np.random.default_rng(0), 1.0, 20_000
    factor = np.array([[1, 0], [np.cos(angle), np.sin(angle)]])
    assert np.mean([hyperplane(factor, rng).prod() for _ in range(draws)]) == pytest.approx(
        1 - 2 * angle / np.pi, abs=0.02
    )
    assert np.mean([charikar_wirth(factor, 2.5, rng).prod() for _ in range(draws)]) == pytest.approx(
        np.cos(angle) / 2.5**2, abs=0.02
    )
