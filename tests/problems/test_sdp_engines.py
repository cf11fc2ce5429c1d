"""The routes that the general engines take on programs of particular shapes."""

import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array
from scipy.stats import special_ortho_group

from mwbench import SDP
from mwbench.model.operator import Operator
from mwbench.model.options import Options
from mwbench.model.programs.rows import Rows
from mwbench.model.run import Run
from mwbench.solvers.fast.sdp import multiplier_method, portfolio, row_map, row_projection, splitting
from mwbench.solvers.fast.sdp.assumed_trace import offer_assumed
from tests.certificates.exact_cases import loose_trace
from tests.sdp_cases import assert_answers, solved, unit


def rotations(count, noise, *, order=3, first_entry=1.0, reach=(1, 7)):
    """Synchronise rotations along a chain with a few short cuts, whose weights are very unequal."""
    rng, n = np.random.default_rng(0), count * order
    truth, laplacian = special_ortho_group.rvs(order, count, random_state=rng), np.zeros((n, n))
    for i, j in [(i, i + step) for step in reach for i in range(0, count - step, step)]:
        left, _, right = np.linalg.svd(truth[i] @ truth[j].T + noise * rng.standard_normal((order, order)))
        places = np.r_[i * order : (i + 1) * order, j * order : (j + 1) * order]
        edge = np.hstack([np.eye(order), -left @ right])
        laplacian[np.ix_(places, places)] += 10 ** rng.uniform(-2, 2) * edge.T @ edge
    rows = [
        (
            coo_array(([1.0, 1.0], ([p, q], [q, p])), shape=(n, n)),
            "==",
            2.0 * (p == q) * (first_entry if not q else 1),
        )
        for p in range(n)
        for q in range(p, (p // order + 1) * order)
    ]
    return SDP(csr_array((laplacian + laplacian.T) / 2), rows, sense="min")


@pytest.mark.parametrize("order", [2, 3])
def test_a_long_chain_of_rotations_takes_a_few_newton_steps(order):
    result = solved(rotations(200, 1e-2, order=order))
    assert (result.engine, result.status) == ("newton", "optimal")
    assert result.iterations < 2 * portfolio.STEPS_BEFORE_NEWTON


def test_rotations_that_are_pure_noise_close_too():
    assert solved(rotations(30, 100.0, reach=(1, 2, 3, 5))).status == "optimal"


def test_blocks_that_are_not_the_identity_are_left_to_the_other_engines():
    result = solved(rotations(20, 1e-2, first_entry=2.0))
    assert result.status.is_answer and result.engine != "newton"


def test_whole_products_agree_with_the_definition():
    rng, n, count = np.random.default_rng(0), row_map.LEAST_WHOLE_ORDER, 50
    row, column = np.triu_indices(n)
    owner, value = rng.integers(count, size=len(row)), rng.standard_normal(len(row))
    rows = Rows.sparse(n, [owner, row, column, value], np.zeros(count), True)
    costs, factor, weights = rng.standard_normal((n, n)), rng.standard_normal((n, 5)), rng.random(count)
    mapped = row_map.RowMap(rows, Operator(n, sparse=csr_array(costs + costs.T)))
    total = rows.weighted(weights).to_dense() - costs - costs.T
    assert mapped.values(factor) == pytest.approx(-rows.slacks(factor))
    assert mapped.gradient(factor, weights, 1.0) == pytest.approx(2 * total @ factor)
    assert mapped.diagonal(weights, 1.0) == pytest.approx(total.diagonal())


def chain(n):
    """max the sum of X_i,i+1 with X_00 = 1 and equal diagonal entries. The optimum is n - 1, at rank 1."""
    rows = [(unit(n, i, i) - unit(n, 0, 0), "==", 0) for i in range(1, n)]
    return SDP(sum(unit(n, i, i + 1) for i in range(n - 1)), [(unit(n, 0, 0), "==", 1), *rows], sense="max")


@pytest.mark.parametrize("engine", ["splitting"], indirect=True)
def test_rows_too_costly_to_factorise_are_met_by_conjugate_gradients(engine, monkeypatch):
    monkeypatch.setattr(row_projection, "MAX_FACTOR_WORK", 0)
    monkeypatch.setattr(row_projection, "dense_solver", None)
    monkeypatch.setattr(row_projection, "sparse_solver", None)
    assert_answers(solved(chain(12)), 11.0)


@pytest.mark.parametrize("engine", ["splitting"], indirect=True)
def test_following_the_top_eigenvectors_saves_work(engine, monkeypatch):
    rng, n = np.random.default_rng(0), splitting.FOLLOWED_ORDER
    costs = rng.standard_normal((n, n))
    problem = SDP(
        costs + costs.T, [(unit(n, 0, 1), "==", 0), *((row, "==", 1) for row in np.eye(n))], sense="max"
    )
    followed = solved(problem)
    monkeypatch.setattr(splitting, "FOLLOWED_ORDER", n + 1)
    whole = solved(problem)
    assert followed.status == whole.status == "optimal"
    assert followed.operations < 0.8 * whole.operations


@pytest.mark.parametrize("engine", ["interior-point"], indirect=True)
def test_the_path_on_a_large_sparse_block(engine):
    result = solved(chain(200))
    assert (result.engine, result.status) == ("interior-point", "optimal")
    assert_answers(result, 199.0)


@pytest.mark.parametrize("engine", ["multipliers"], indirect=True)
@pytest.mark.parametrize("may_mix", [True, False])
def test_a_mixture_gives_the_side_that_restoration_cannot(engine, may_mix, monkeypatch):
    """The Lovász number of an even cycle, on vectors of signs. No multiple of I projects into the cone."""
    monkeypatch.setattr(multiplier_method, "restore", lambda *_: None)
    monkeypatch.setattr(portfolio, "MAX_SPLITTING_STEP_WORK", 1e9 * may_mix)
    monkeypatch.setattr(portfolio._Portfolio, "_turn_of_splitting", lambda *_: False)
    n = 40
    units = np.eye(n + 1)
    sums = [units[i] + units[(i + 1) % n] + units[n] for i in range(n)]
    rows = [(row, "==", 1) for row in units] + [(np.outer(row, row), "==", 1) for row in sums]
    result = solved(SDP(sum(unit(n + 1, i, i) + unit(n + 1, i, n) for i in range(n)) / 2, rows, sense="max"))
    assert result.status == ("optimal" if may_mix else "eps_feasible")
    assert_answers(result, n / 2)


def test_rows_that_cannot_reach_the_diagonal_leave_the_inferred_trace_alone():
    n = 250
    rows = [(unit(n, 0, 0), "==", 1), *((unit(n, i, i) - unit(n, 0, 0), "==", 0) for i in range(1, n))]
    rows += [(unit(n, 0, i) - unit(n, 1, i + 1), "==", 0) for i in range(2, 9)]
    assert SDP(None, rows, sense="max")._relaxation.trace == pytest.approx(n)


@pytest.mark.parametrize("seed", [2, 3])
def test_a_strictly_feasible_dual_does_not_mind_a_distant_trace_bound(seed):
    problem, optimum = loose_trace(seed)
    result = solved(problem)
    assert result.status == "optimal" and result.lower <= optimum <= result.upper


def test_an_assumed_bound_gives_way_only_to_one_that_says_something_new():
    program, run = chain(3)._program, Run(Options(), maximise=True)
    for value, trace, kept in [(5.0, 90.0, 5.0), (8.0, 70.0, 5.0), (4.0, 70.0, 4.0), (6.0, 200.0, 6.0)]:
        offer_assumed(program, np.zeros(3), value, trace, run)
        assert run.assuming["upper"] == kept
