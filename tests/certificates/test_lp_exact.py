import dataclasses
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import mwbench
from mwbench.certificates.lp_exact import _solved, exactly_feasible


def equalities(costs, rows, limits):
    return mwbench.LP(costs, packing=rows, limits=limits, covering=rows, demands=limits)


@given(st.integers(1, 8), st.integers(0, 999))
def test_the_elimination_is_exact(size, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.permutation(np.triu(rng.standard_normal((size, size))) * 10.0 ** rng.integers(-9, 9, size))
    right = [Fraction(int(top), 21) for top in rng.integers(-9, 9, size)]
    solution = _solved(matrix, right)
    assert [
        sum(Fraction(entry) * value for entry, value in zip(row, solution, strict=True)) for row in matrix
    ] == right


@pytest.mark.parametrize("seed", range(4))
def test_transport_closes_although_its_equalities_are_dependent(seed):
    rng = np.random.default_rng(seed)
    rows = np.vstack([np.kron(np.eye(4), np.ones(5)), np.kron(np.ones(4), np.eye(5))])
    costs, limits = rng.random(20), rows @ rng.integers(1, 5, 20)
    result = mwbench.solve(problem := equalities(costs, rows, limits))
    optimum = linprog(costs, A_eq=rows, b_eq=limits).fun
    assert result.status == "optimal" and mwbench.verify(result, problem)
    assert result.lower <= optimum * (1 + 1e-12) and optimum <= result.upper * (1 + 1e-12)


def test_equalities_that_disagree_in_the_last_digit_get_no_point():
    rows = np.array([[3.0, 0.0], [0.0, 3.0], [3.0, 3.0]])
    true, false = (equalities([1, 1], rows, [1.0, 1.0, last]) for last in (2.0, np.nextafter(2.0, 3.0)))
    assert exactly_feasible(true._original, np.full(2, 0.33333)).tolist() == [1 / 3, 1 / 3]
    assert exactly_feasible(false._original, np.full(2, 1 / 3)) is None
    result = mwbench.solve(true)
    assert result.status == "optimal" and mwbench.solve(false).upper is None
    borrowed = mwbench.verify(dataclasses.replace(result, fingerprint=false._fingerprint), false)
    assert "no exactly feasible point" in borrowed.reason
