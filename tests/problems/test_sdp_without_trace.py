"""Programs whose constraints bound no trace, and warm starts."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mwbench
from mwbench import SDP
from mwbench.generators import generate
from tests.sdp_cases import assert_answers, assert_valid, clarabel_maximum, solved, unit


def completion():
    """min X_00 + 4 X_11 with X_01 = 1. The optimum is 4, and the dual has an interior."""
    return SDP(np.diag([1.0, 4.0]), [(unit(2, 0, 1), "==", 1)], sense="min")


def largest_eigenvalue(matrix):
    """min t with X = t I - matrix, where t is free: the difference of the last two entries."""
    n = len(matrix)
    rows = [
        ([unit(n, i, j), [-1.0 * (i == j), 1.0 * (i == j)]], "==", -matrix[i, j])
        for i in range(n)
        for j in range(i + 1)
    ]
    return SDP([None, [1.0, -1.0]], rows, sense="min", blocks=(n, -2))


def strictly_feasible_pair(seed, n=6, count=5):
    rng = np.random.default_rng(seed)
    primal, dual = (root @ root.T for root in rng.standard_normal((2, n, 2 * n)))
    matrices = [matrix + matrix.T for matrix in rng.standard_normal((count, n, n))]
    matrices = [matrix - np.trace(matrix) / n * np.eye(n) for matrix in matrices]
    rows = [(matrix, rng.choice(["==", "<="]), np.vdot(matrix, primal)) for matrix in matrices]
    return np.tensordot(rng.random(count), matrices, 1) - dual, rows


def test_a_feasible_dual_needs_no_trace(engine):
    result = solved(completion())
    assert (result.status, result.assuming) == ("optimal", None)
    assert_answers(result, 4.0, accuracy=1e-12)
    assert "The dual is feasible, so its proof needs none." in completion()._describe(result)


@given(st.integers(0, 10_000), st.sampled_from([1e-6, 1.0, 1e6]))
def test_agrees_with_clarabel_to_six_digits(seed, scale):
    objective, rows = strictly_feasible_pair(seed)
    result = solved(SDP(objective, [(a, sign, scale * b) for a, sign, b in rows], sense="max"), tol=1e-6)
    assert result.status.is_answer and result.upper is not None
    assert result.upper / scale == pytest.approx(clarabel_maximum(objective, rows), rel=3e-6, abs=1e-6)


@pytest.mark.parametrize("shift", [-10.0, 10.0])
def test_a_free_variable(engine, shift):
    matrix = np.array([[2.0, 1, 0], [1, 0, 3], [0, 3, -1]]) + shift * np.eye(3)
    assert_answers(solved(largest_eigenvalue(matrix)), np.linalg.eigvalsh(matrix)[-1])


def test_a_bound_that_needs_a_guess_stays_out_of_the_bracket():
    """The direction (1, 1) costs nothing, so every dual matrix is singular."""
    costs = np.array([[1.0, -1.0], [-1.0, 1.0]])
    problem = SDP(0.3 * costs, [(0.7 * costs, ">=", 1)], sense="min")
    result = solved(problem)
    assert (result.status, result.lower) == ("eps_feasible", None)
    assert result.assuming["lower"] <= 3 / 7 <= 1.001 * result.assuming["lower"]
    assert f"Assuming that an optimal X has tr X <= {result.assuming['trace_bound']:g}" in " ".join(
        problem._describe(result)
    )
    assert "only where tr X" in mwbench.verify(result, problem).caveat
    for reason, changes in {
        "does not prove": {"lower": 1.0002 * 3 / 7},
        "does not meet": {"trace_bound": 1e-3},
        "finite": {"trace_bound": np.inf},
    }.items():
        forged = dataclasses.replace(result, assuming={**result.assuming, **changes})
        assert reason in mwbench.verify(forged, problem).reason


def test_the_checker_rejects_a_dual_that_is_barely_infeasible():
    problem = completion()
    result = solved(problem)
    forged = dataclasses.replace(result, dual=np.sign(result.dual) * (4 + 1e-13))
    assert "for every trace" in mwbench.verify(forged, problem).reason


def test_an_unbounded_program(engine):
    problem = SDP(unit(2, 0, 0), [(unit(2, 0, 0) - unit(2, 1, 1), "==", 1)], sense="max")
    result = solved(problem)
    assert not result.status.is_answer and result.upper is result.assuming is None
    assert "probably unbounded" in result.stop_reason
    assert np.square(result.evidence["improving_ray"]).sum(axis=1) == pytest.approx([0.5, 0.5], abs=1e-3)


def test_an_infeasible_program_is_proved_so():
    rows = [(unit(3, 0, 0) + unit(3, 1, 1), "<=", 1), (unit(3, 0, 1), ">=", 1)]
    assert solved(SDP(-np.eye(3), rows, sense="max")).status == "infeasible"


def test_contradictory_rows_on_a_free_variable_are_recognised():
    result = solved(SDP([[1, -1]], [([[3, -3]], ">=", 2), ([[7, -7]], "<=", 1)], sense="min", blocks=(-2,)))
    assert result.status == "infeasible" or "assumed_infeasibility" in result.evidence


@pytest.mark.parametrize("steps", [0, 1, 3, 6])
def test_a_stopped_solve_is_valid(engine, steps):
    assert_valid(solved(completion(), max_iterations=steps), 4.0)


def test_the_papers_method_guesses_the_trace():
    result = solved(completion(), method="paper", tol=0.1)
    assert result.status.is_answer
    assert_valid(result, 4.0)
    assert result.objective == pytest.approx(4.0, rel=0.25)


def test_a_long_chain_of_small_blocks_takes_a_few_sparse_steps():
    """min the sum of X_00 + X_11 over the blocks, with X_01 = 1, and each X_11 equal to the next X_00."""
    count = 800
    rows = [({k: unit(2, 0, 1)}, "==", 1) for k in range(count)]
    rows += [({k: unit(2, 1, 1), k + 1: -unit(2, 0, 0)}, "==", 0) for k in range(count - 1)]
    result = solved(SDP([np.eye(2)] * count, rows, sense="min", blocks=[2] * count))
    assert (result.engine, result.status) == ("interior-point", "optimal")
    assert_answers(result, 2 * count, accuracy=1e-12)


@pytest.mark.parametrize("engine", ["multipliers", "splitting"], indirect=True)
@pytest.mark.parametrize("change", [0.0, 1e-3])
def test_a_warm_start_saves_steps(engine, change):
    instance = generate("random-sdp", 60)
    start = solved(SDP(instance))
    noise = change * np.random.default_rng(0).standard_normal(len(instance.value)) * (instance.matrix == 0)
    changed = SDP(dataclasses.replace(instance, value=instance.value * (1 + noise)))
    cold, warm = solved(changed), solved(changed, start=start)
    assert warm.status.is_answer
    assert warm.objective == pytest.approx(cold.objective, rel=2e-3)
    assert warm.iterations < 0.6 * cold.iterations


def test_a_start_from_other_constraints_does_no_harm():
    start = solved(SDP(np.eye(2), [(np.eye(2), "==", 50), (unit(2, 0, 1), "==", 0)], sense="min"))
    assert_answers(solved(completion(), start=start), 4.0)
