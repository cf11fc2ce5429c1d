"""General programs against closed forms and Clarabel."""

import dataclasses
import math
import tracemalloc
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array, diags_array

import mwbench
from mwbench import SDP, InputWarning
from mwbench.generators import generate
from mwbench.model.programs.trace_bound import Cover
from tests.sdp_cases import (
    SIGNS,
    assert_answers,
    assert_valid,
    clarabel_maximum,
    cycle,
    random_program,
    solved,
    theta,
    unit,
)

seeds = st.integers(0, 10_000)


def bisection(laplacian):
    n = laplacian.shape[0]
    units = [(coo_array(([1.0], ([i], [i])), shape=(n, n)), "==", 1) for i in range(n)]
    return SDP(laplacian / 4, [*units, (SDP.low_rank(np.ones(n)), "==", 0)], sense="min")


@pytest.mark.parametrize("n", [5, 7, 8, 21])
def test_theta_of_a_cycle(engine, n):
    result = solved(SDP(*theta(n, cycle(n)), sense="max"), tol=1e-5)
    cosine = math.cos(math.pi / n)
    assert (result.status, result.engine) == ("optimal", engine)
    assert_answers(result, n * cosine / (1 + cosine) if n % 2 else n / 2, accuracy=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_agrees_with_clarabel(engine, seed):
    objective, constraints = random_program(seed)
    optimum = clarabel_maximum(objective, constraints)
    assert_answers(solved(SDP(objective, constraints, sense="max")), optimum)
    assert_answers(solved(SDP(-objective, constraints, sense="min"), tol=1e-4), -optimum)


def test_the_papers_method_agrees_with_clarabel():
    objective, constraints = random_program(3, n=5, count=3)
    result = solved(SDP(objective, constraints, sense="max"), method="paper", tol=0.05)
    assert result.status.is_answer
    assert_valid(result, optimum := clarabel_maximum(objective, constraints))
    assert result.upper <= optimum + 0.2 * abs(optimum)


def test_a_generalised_eigenvalue_needs_no_trace_bound():
    rng = np.random.default_rng(0)
    root, costs = rng.standard_normal((2, 6, 9))
    mass, costs = root @ root.T, costs @ costs.T
    least = np.linalg.eigvals(np.linalg.solve(mass, costs)).real.min()
    assert_answers(solved(SDP(costs, [(mass, "==", 1)], sense="min")), least)


def test_the_dual_follows_the_constraints_as_given():
    objective, constraints = random_program(1)
    result = solved(SDP(objective, constraints, sense="max"), tol=1e-6)
    weights = [y * SIGNS[relation] for y, (_, relation, _) in zip(result.dual, constraints, strict=True)]
    slack = sum(y * matrix for y, (matrix, _, _) in zip(weights, constraints, strict=True)) - objective
    assert np.linalg.eigvalsh(slack)[0] > -1e-4
    assert np.dot(weights, [limit for *_, limit in constraints]) == pytest.approx(result.upper, rel=1e-5)


def test_blocks_diagonal_ones_too():
    """The best of an eigenvalue problem and a linear program that share one budget."""
    costs = [np.array([[1.0, 2.0], [2.0, 1.0]]), [2.0, 5.0, 1.0]]
    constraints = [([np.eye(2), np.ones(3)], "==", 1), ({1: [0, 1, 0]}, "<=", 0.25)]
    result = solved(SDP(costs, constraints, sense="max", blocks=(2, -3)), tol=1e-5)
    assert_answers(result, 0.25 * 5 + 0.75 * 3, accuracy=1e-9)


def test_unequal_diagonal_rows_with_slacks_go_to_the_sweeps():
    n, rng = 12, np.random.default_rng(0)
    costs, sizes = rng.standard_normal((n, n)), rng.uniform(1, 5, n)
    costs += costs.T
    rows = [([-2 * unit(n, i, i), -3 * np.eye(n)[i]], "==", -2 * sizes[i]) for i in rng.permutation(n)]
    result = solved(SDP([costs, None], rows, sense="max", blocks=(n, -n)))
    assert (result.engine, result.status) == ("sweeps", "optimal")
    assert_answers(result, clarabel_maximum(costs, [(unit(n, i, i), "<=", sizes[i]) for i in range(n)]))


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_bisection_of_a_cycle_has_a_feasible_point_without_strict_feasibility(tol):
    n = 60
    ring = np.roll(np.eye(n), 1, axis=0)
    result = solved(bisection(2 * np.eye(n) - ring - ring.T), tol=tol)
    assert (result.engine, result.status) == ("multipliers", "optimal")
    assert_answers(result, n * (1 - math.cos(2 * math.pi / n)) / 2, accuracy=1e-9)


def test_sparse_semidefinite_rows_with_a_zero_limit_merge_and_remove_vectors():
    n, rng = 9, np.random.default_rng(2)
    costs = rng.standard_normal((n, n))
    costs += costs.T
    merge = unit(n, 0, 0) + unit(n, 1, 1) - 2 * unit(n, 0, 1)
    rows = [(unit(n, i, i), "==", 1) for i in range(n - 1)] + [(merge, "<=", 0), (-unit(n, 8, 8), "==", 0)]
    lift = np.eye(n)[:, 1:8]
    lift[0, 0] = 1
    optimum = clarabel_maximum(lift.T @ costs @ lift, [(unit(7, i, i), "==", 1) for i in range(7)])
    result = solved(SDP(costs, rows, sense="max"))
    assert (result.engine, result.status) == ("multipliers", "optimal")
    assert_answers(result, optimum)


def test_a_large_sparse_program_never_holds_a_square_matrix():
    n = 4000
    adjacency = generate("regular", n, degree=4).adjacency
    problem = bisection(diags_array(adjacency.sum(axis=1)) - adjacency)
    solved(bisection(np.eye(4)))  # Loads the kernels, whose memory is not the solve's.
    tracemalloc.start()
    result = mwbench.solve(problem, tol=1e-2, threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.status == "optimal"
    assert peak < 8 * n**2 / 4
    assert mwbench.verify(result, problem)


@pytest.mark.parametrize("name", ["theta", "random-sdp"])
def test_generated_programs_close_in_a_few_hundred_steps(name):
    result = solved(SDP(generate(name, 150)))
    assert (result.engine, result.status) == ("multipliers", "optimal")
    assert result.iterations < 700


def test_a_degenerate_theta_is_restored_to_feasibility():
    result = solved(SDP(generate("theta", 150, degree=2)))
    assert (result.engine, result.status) == ("multipliers", "optimal")
    assert result.factor.shape[1] < 60


def test_a_repeated_constraint_changes_nothing():
    objective, constraints = theta(9, cycle(9))
    repeats = [constraints[0], (-3 * constraints[4][0], "==", 0), (np.zeros((9, 9)), "<=", 2)]
    once, twice = (solved(SDP(objective, rows, sense="max")) for rows in (constraints, constraints + repeats))
    assert (once.lower, once.upper, once.iterations) == (twice.lower, twice.upper, twice.iterations)


@pytest.mark.parametrize(
    "extra",
    [
        [(unit(4, 0, 1), "==", 0.1), (2 * unit(4, 0, 1), "==", 0.2000001)],
        [(unit(4, 0, 1), ">=", 0.2), (unit(4, 0, 1), "<=", 0.1)],
        [(unit(4, 0, 1), "==", 0.1), (unit(4, 1, 2), "==", 0.1), (unit(4, 0, 1) + unit(4, 1, 2), "==", 0.3)],
        [(unit(4, 0, 1), "==", 1.1)],
        [(np.eye(4), "==", 5)],
        [(unit(4, 2, 2), "<=", -1)],
        [(np.zeros((4, 4)), ">=", 1)],
        [(SDP.low_rank(np.ones(4)), ">=", 17)],
        [(SDP.low_rank(np.ones(4)), "==", 0), (SDP.low_rank([1, 1, 1, 0]), ">=", 2)],
    ],
)
@pytest.mark.parametrize("engine", ["multipliers", "interior-point"], indirect=True)
def test_contradictions_are_proved(engine, extra):
    rows = [(unit(4, i, i), "==", 1) for i in range(4)]
    result = solved(SDP(unit(4, 0, 3), rows + extra, sense="max"))
    assert result.status == "infeasible"
    assert result.lower is result.upper is result.factor is None


@pytest.mark.parametrize(
    ("objective", "constraints", "optimum"),
    [
        (None, [(np.eye(3), "==", 2), (unit(3, 0, 1), ">=", 0.5)], 0.0),
        (-np.eye(3), [(np.eye(3), "<=", 2), (unit(3, 0, 1), "<=", 0.5)], 0.0),
        (np.ones((3, 3)), [(np.eye(3), "==", 0)], 0.0),
        (unit(3, 0, 1), [(np.eye(3), "==", 1), (unit(3, 0, 1), "<=", 0)], 0.0),
        ([[-2.0]], [([[4.0]], "==", 2)], -1.0),
    ],
)
def test_degenerate_programs(engine, objective, constraints, optimum):
    result = solved(SDP(objective, constraints, sense="max"))
    assert result.status.is_answer
    assert_valid(result, optimum)
    assert result.objective == pytest.approx(optimum, abs=1e-7)


def test_says_that_the_bounds_rest_on_a_given_trace_bound(engine):
    objective, constraints = np.eye(2), [(unit(2, 0, 1), "==", 1)]
    problem = SDP(objective, constraints, sense="min", trace_bound=1e4)
    with warnings.catch_warnings(action="error"):
        result = solved(problem)
    assert_answers(result, 2.0)
    assert "The bounds hold under the given trace bound, tr X <= 10000." in problem._describe(result)


def test_a_huge_trace_bound_does_not_loosen_the_tolerance(engine):
    data = np.diag([1, 4]), [(unit(2, 0, 1), "==", 1)]
    assert_answers(solved(SDP(*data, sense="min", trace_bound=1e9)), 4.0)
    # Here the allowance for rounding alone is above the tolerance, unless the dual is strictly feasible.
    result = solved(SDP(*data, sense="min", trace_bound=1e14))
    if engine == "interior-point":
        assert_answers(result, 4.0)
    else:
        assert not result.status.is_answer
    assert_valid(result, 4.0)


def test_a_factor_that_collapses_to_zero_recovers(engine):
    assert_answers(solved(SDP([[-2.0]], [([[3.0]], ">=", 1)], sense="max", trace_bound=50)), -2 / 3)


def test_warns_when_the_trace_bound_is_active():
    with pytest.warns(InputWarning, match="trace bound 7 is active"):
        result = solved(SDP(np.diag([1.0, 3.0]), sense="max", trace_bound=7))
    assert_answers(result, 21.0)


def test_a_trace_bound_that_the_constraints_imply_is_not_active():
    with warnings.catch_warnings(action="error"):
        assert_answers(solved(SDP(*theta(5, cycle(5)), sense="max", trace_bound=1)), math.sqrt(5))


def test_a_trace_bound_below_the_fixed_trace_is_infeasible():
    assert solved(SDP(*theta(5, cycle(5)), sense="max", trace_bound=0.9)).status == "infeasible"


@given(seeds, st.sampled_from([1e-9, 1e9]), st.sampled_from([1e-9, 1.0, 1e9]))
def test_scaling_and_relabelling_change_nothing(seed, cost_scale, size_scale):
    objective, constraints = random_program(seed, n=6, count=4)
    order = np.ix_(*[np.random.default_rng(seed).permutation(6)] * 2)
    changed = [(matrix[order], relation, size_scale * limit) for matrix, relation, limit in constraints[::-1]]
    result = solved(SDP(cost_scale * objective[order], changed, sense="max"))
    optimum = clarabel_maximum(objective, constraints)
    assert result.status.is_answer
    assert result.objective / (cost_scale * size_scale) == pytest.approx(optimum, rel=2e-3)
    assert result.upper / (cost_scale * size_scale) >= optimum - 1e-6 * abs(optimum)


@given(seeds, st.integers(0, 60))
def test_the_bracket_is_valid_whenever_the_solve_stops(seed, steps):
    objective, constraints = random_program(seed, n=6, count=4)
    result = solved(SDP(objective, constraints, sense="max"), max_iterations=steps)
    assert result.upper is not None
    assert result.iterations <= steps or result.engine != "multipliers"
    assert_valid(result, clarabel_maximum(objective, constraints))


def test_no_time_still_gives_a_bound():
    result = solved(SDP(*theta(5, cycle(5)), sense="max"), time_limit=0)
    assert result.status == "time_limit"
    assert result.upper >= math.sqrt(5)


def test_the_checker_does_not_take_the_inferred_trace_on_trust(monkeypatch):
    monkeypatch.setattr("mwbench.problems.sdp.implied_trace", lambda rows: Cover(np.ones(1), 1.0))
    problem = SDP(np.eye(2), [(np.diag([1, 0.1]), "<=", 1)], sense="max")
    result = mwbench.solve(problem, time_limit=0)
    assert result.upper < 10
    assert "inferred trace bound" in mwbench.verify(result, problem).reason


def test_the_same_seed_gives_the_same_result():
    first, second = (solved(SDP(generate("random-sdp", 40)), seed=5) for _ in range(2))
    assert np.array_equal(first.factor, second.factor)
    assert np.array_equal(first.dual, second.dual)


@pytest.mark.parametrize("low_rank", [False, True])
def test_the_checker_rejects_tampering(low_rank):
    objective, constraints = theta(7, cycle(7))
    vector = np.arange(7.0)
    row = SDP.low_rank(vector) if low_rank else np.outer(vector, vector)
    problem = SDP(objective, [(row, "<=", 12), *constraints], sense="max")
    result = solved(problem)
    assert result.dual[0] > 1e-3
    # This point is better, and breaks the first row alone.
    relaxed = solved(SDP(objective, constraints, sense="max"))
    forgeries = {
        "does not prove": {"dual": np.r_[0.0, result.dual[1:]]},
        "negative multiplier": {"dual": np.r_[-result.dual[0], result.dual[1:]]},
        "not a vector": {"dual": result.dual[1:]},
        "violates": {
            name: getattr(relaxed, name) for name in ("factor", "objective", "lower", "upper", "gap")
        },
        "infeasible": {"status": mwbench.Status.INFEASIBLE, "lower": None, "upper": None, "gap": None},
    }
    for reason, changes in forgeries.items():
        assert reason in mwbench.verify(dataclasses.replace(result, **changes), problem).reason
