"""The families of sparse and low-rank rows, the structure found in them, and the trace they imply."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mwbench import SDP
from mwbench.certificates import family_low_rank_rows, family_sparse_rows
from mwbench.model.families.low_rank_rows import LowRankRows
from mwbench.model.families.sparse_rows import SparseRows
from mwbench.model.programs.low_rank import compact_operator, with_low_rank_rows
from mwbench.model.programs.rows import Rows
from mwbench.model.programs.trace_bound import implied_trace
from tests.sdp_cases import clarabel_maximum, random_program, unit

N = 6
seeds = st.integers(0, 10_000)


def sparse_family(rng):
    upper = np.triu(rng.standard_normal((4, N, N)) * (rng.random((4, N, N)) < 0.3))
    places = np.nonzero(upper)
    family = SparseRows(N, *places, upper[places], np.array([0, 1.0, -2, 0.5]), equality=True)
    return family, upper + np.triu(upper, 1).transpose(0, 2, 1), family_sparse_rows


def low_rank_family(rng):
    columns, scales, owner = (
        rng.standard_normal((N, 7)),
        rng.standard_normal(7),
        np.array([3, 0, 1, 1, 2, 3, 3]),
    )
    matrices = np.array([(columns * scales * (owner == j)) @ columns.T for j in range(4)])
    return (
        LowRankRows(N, columns, scales, owner, np.array([0, 1.0, -2, 0.5]), False),
        matrices,
        family_low_rank_rows,
    )


def table(*constraints):
    return SDP(None, constraints, sense="max")._data.rows


@given(seeds, st.sampled_from([sparse_family, low_rank_family]))
def test_a_family_and_its_checker_match_the_dense_matrices(seed, make):
    rng = np.random.default_rng(seed)
    family, matrices, checker = make(rng)
    factor, weights = rng.standard_normal((N, 3)), rng.standard_normal(4)
    assert family.slacks(factor) == pytest.approx(family.limits - np.tensordot(matrices, factor @ factor.T))
    for operator, constant in (family.weighted(weights), checker.weighted(family, weights, {})):
        assert operator.to_dense() == pytest.approx(np.tensordot(weights, matrices, 1))
        assert constant == pytest.approx(weights @ family.limits)
    assert family.explicit_rows()[0].toarray() == pytest.approx(np.triu(matrices).reshape(4, -1))
    assert family.norms() == pytest.approx(np.linalg.norm(matrices, axis=(1, 2)))
    least, greatest = family.slack_range(2.0)
    extremes = np.c_[np.linalg.eigvalsh(matrices), np.zeros(4)]
    slacks = family.limits[:, None] - 2.0 * extremes
    assert (least <= slacks.min(axis=1) + 1e-12).all()
    assert (greatest >= slacks.max(axis=1) - 1e-12).all()


@given(seeds)
def test_the_engine_and_the_checker_measure_the_same_violation_whatever_the_rows_scale(seed):
    rng = np.random.default_rng(seed)
    rows = with_low_rank_rows(table(*random_program(seed, n=10)[1], (unit(10, 0, 1), "==", 0)))
    factor = rng.standard_normal((10, 2))
    checkers = {"sparse_rows": family_sparse_rows, "low_rank_rows": family_low_rank_rows}
    for scaled in (rows, rows.scaled(10 ** rng.uniform(-9, 9, rows.size))):
        checked = max(checkers[family.kind].violation(family, factor) for family in scaled.families()[0])
        assert checked == pytest.approx(rows.violation(factor))


def listed(matrix):
    places = np.nonzero(np.triu(matrix))
    return *places, matrix[places]


def low_rank_matrices():
    first, second = np.random.default_rng(0).standard_normal((2, 30))
    halves = np.arange(30) < 15
    return {
        1: np.outer(first, first),
        2: np.outer(halves, ~halves) * 1.0 + np.outer(~halves, halves),
        3: np.outer(first, second) + np.outer(second, first) - 0.1,
    }


@pytest.mark.parametrize("rank", [1, 2, 3])
def test_low_rank_is_found_in_listed_entries(rank):
    matrix = low_rank_matrices()[rank]
    rows = with_low_rank_rows(table((matrix, "==", 1)))
    assert (len(rows.value), len(rows.scales)) == (0, rank)
    assert rows.weighted(np.ones(1)).to_dense() == pytest.approx(matrix, abs=1e-13)
    assert rows.expanded().weighted(np.ones(1)).to_dense() == pytest.approx(matrix, abs=1e-13)


def test_a_nearly_low_rank_matrix_is_kept_as_it_is():
    matrix = np.round(low_rank_matrices()[1], 10)
    assert not with_low_rank_rows(table((matrix, "==", 1))).is_thin.any()
    assert compact_operator(30, *listed(matrix)).columns is None


def test_a_mostly_constant_objective_is_a_constant_plus_a_sparse_matrix():
    matrix = np.full((30, 30), 0.5) + np.diag(np.arange(30))
    operator = compact_operator(30, *listed(matrix))
    assert operator.stored_entries < 5 * 30
    assert operator.to_dense() == pytest.approx(matrix)


@pytest.mark.parametrize(
    ("constraints", "trace"),
    [
        ([(np.diag([2, 4]), "<=", 6)], 3),
        ([(-np.eye(2), ">=", -5)], 5),
        ([(unit(2, 0, 0), "==", 1), (unit(2, 1, 1), "==", 2), (np.eye(2), "<=", 9)], 3),
        ([([[1, 1], [1, 0]], "==", 3), ([[0, -1], [-1, 1]], "==", 4)], 7),
        ([([[2, 1], [1, 2]], "<=", 3)], 3),
        ([(SDP.low_rank([1, 1]), "==", 2), (SDP.low_rank([1, -1]), "<=", 4)], 3),
        ([(np.eye(2), ">=", 1)], None),
        ([(unit(2, 0, 0), "==", 1)], None),
        ([(np.diag([1, -1]), "==", 0)], None),
        ([(np.ones((2, 2)), "==", 1)], None),
        ([([[1, 1], [1, 0]], "==", 3), ([[0, -1], [-1, 1]], ">=", 4)], None),
    ],
)
def test_implied_traces(constraints, trace):
    cover = implied_trace(table(*constraints))
    assert (cover and cover.trace) == (trace and pytest.approx(trace))


@given(seeds)
def test_an_implied_trace_is_proved_by_its_weights_slacks_included(seed):
    objective, constraints = random_program(seed, n=10)
    problem = SDP(objective, constraints, sense="max")
    for rows in (problem._data.rows, SDP(problem._as_sdpa())._data.rows):
        rows = with_low_rank_rows(rows)
        cover = implied_trace(rows)
        assert (cover.weights[~rows.equality] >= 0).all()
        assert np.linalg.eigvalsh(rows.weighted(cover.weights).to_dense())[0] >= 1 - 1e-6
        assert cover.trace >= cover.weights @ rows.limits
        assert cover.trace >= clarabel_maximum(np.eye(10), constraints) * (1 - 1e-6)


def test_no_rows_imply_no_trace():
    assert implied_trace(Rows.empty(3, np.zeros(0))) is None
