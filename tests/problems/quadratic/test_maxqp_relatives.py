import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mwbench
from mwbench.problems.quadratic.base import unit_rows
from mwbench.problems.quadratic.cutnorm import KRIVINE, krivine_vectors
from tests.problems.quadratic.quadratic_cases import (
    all_vectors,
    assert_contains,
    clarabel_value,
    signed_matrix,
    solved,
)
from tests.public_data import data_file, reference

SEEDS = st.integers(0, 9999)
QUBOS = """be100.1 be150.8.1 be200.3.1 be250.1 bqp100-1 bqp250-1 bqp250-2 bqp50-1 bqp50-2 bqp500-1
    gka1a gka1b gka1c gka1d gka2b"""
FORMULAS = """MANN_a9.clq.wcnf.xz brock200_4.clq.wcnf.xz frb10-6-1.wcnf frb10-6-2.wcnf frb10-6-3.wcnf
    frb10-6-4.wcnf frb15-9-1.wcnf frb20-11-1.wcnf s2v120c1200-1.cnf s2v120c1200-3.cnf s2v120c2000-1.cnf
    s2v120c2600-1.cnf s2v140c1200-1.cnf s2v140c1600-1.cnf s2v180c1200-1.cnf s2v200c1200-1.cnf"""


def partitions(n):
    labellings = [[0]]
    for _ in range(n - 1):
        labellings = [[*labels, k] for labels in labellings for k in range(max(labels) + 2)]
    return np.array(labellings)


@given(st.integers(1, 9), SEEDS)
def test_qubo(n, seed):
    matrix, points = signed_matrix(n, seed), all_vectors(n, (0, 1))
    result = solved(mwbench.QUBO(matrix), tol=1e-5)
    assert result.lower <= result.rounded.value == ((points @ matrix) * points).sum(axis=1).min()
    to_binary = np.hstack([np.ones((n, 1)), np.eye(n)]) / 2
    assert_contains(result, -clarabel_value(-to_binary.T @ matrix @ to_binary, equality=True), 1e-6)


@given(st.lists(st.lists(st.integers(-5, 5).filter(bool), min_size=1, max_size=2), min_size=1, max_size=25))
def test_max2sat(clauses):
    weights = np.arange(1, len(clauses) + 1)

    def satisfied(truth):
        pairs = zip(clauses, weights, strict=True)
        return sum(w for clause, w in pairs if any((truth[abs(x) - 1] > 0) == (x > 0) for x in clause))

    problem = mwbench.Max2Sat(clauses, weights)
    result = solved(problem, tol=1e-5)
    best = max(map(satisfied, all_vectors(problem.n, (0, 1))))
    assert satisfied(list(result.rounded.assignment.values())) == result.rounded.value == best
    assert 0.878 * result.lower <= best <= result.upper


def test_max2sat_closed_form():
    """One clause relaxes to 9/8, with its two literals 60 degrees to either side of true."""
    assert_contains(solved(mwbench.Max2Sat([(1, -2)]), tol=1e-6), 9 / 8)


@given(st.integers(1, 5), st.integers(1, 6), SEEDS)
def test_cutnorm(height, width, seed):
    matrix = np.random.default_rng(seed).integers(-5, 6, (height, width))
    result = solved(mwbench.CutNorm(matrix), tol=1e-5)
    best = np.abs(all_vectors(height, (0, 1)) @ matrix @ all_vectors(width, (0, 1)).T).max()
    chosen = result.rounded.assignment
    assert abs(matrix[chosen["rows"]][:, chosen["columns"]].sum()) == result.rounded.value == best
    assert result.lower / 1.783 <= best <= result.upper


def test_krivine_vectors_straighten_the_arcsine():
    factor = unit_rows(np.random.default_rng(0).standard_normal((9, 4)))
    vectors = krivine_vectors(factor, 4)
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), 1)
    np.testing.assert_allclose(np.arcsin(vectors[:4] @ vectors[4:].T), KRIVINE * factor[:4] @ factor[4:].T)


@given(st.integers(2, 7), SEEDS)
def test_correlation_clustering(n, seed):
    weights = signed_matrix(n, seed)
    np.fill_diagonal(weights, 0)
    result = solved(mwbench.CorrelationClustering(weights), tol=1e-5)
    labellings = partitions(n)
    best = (np.where(labellings[:, :, None] == labellings[:, None], 1, -1) * weights).sum(
        axis=(1, 2)
    ).max() / 2
    assert best / 3 <= result.rounded.value <= best <= result.upper
    assert_contains(result, clarabel_value(weights, equality=True) - weights.sum() / 2, 1e-6)


def test_clustering_finds_more_than_two_clusters():
    planted = np.repeat(np.arange(5), 6)
    weights = np.where(planted[:, None] == planted, 1.0, -1.0) - np.eye(30)
    result = solved(mwbench.CorrelationClustering(weights))
    assert result.rounded.value == 30 * 29 / 2 <= result.upper
    assert len(set(result.rounded.assignment.values())) == 5


@pytest.mark.parametrize(
    "problem",
    [
        mwbench.QUBO(signed_matrix(8, 2)),
        mwbench.CutNorm(signed_matrix(6, 3)[:4]),
        mwbench.CorrelationClustering(np.triu(signed_matrix(8, 4), 1) + np.tril(signed_matrix(8, 4), -1)),
        mwbench.Max2Sat([(1, 2), (-1, 2), (1, -2), (-1, -2), (3,), (-3, 1)]),
    ],
    ids=lambda problem: problem._name,
)
def test_paper_method_agrees_with_fast(problem):
    assert_contains(solved(problem, method="paper", tol=0.1), solved(problem, tol=1e-8).objective, 1e-6)


@pytest.mark.parametrize("name", QUBOS.split())
def test_biq_mac(name):
    file = f"biqmac/{name}.sparse"
    result = solved(mwbench.read("qubo", data_file(file)))
    optimum = reference(file, "qubo_min_opt") or reference(file, "qubo_min_best_known")
    assert result.lower <= optimum <= result.rounded.value <= 0.99 * optimum


@pytest.mark.parametrize("name", FORMULAS.split())
def test_public_formulas(name):
    file = f"max2sat/{name}"
    problem = mwbench.read("max2sat", data_file(file))
    result = solved(problem)
    unsatisfied = [reference(file, key) for key in ("min_unsat_clauses", "min_unsat_weight", "solution_cost")]
    optimum = reference(file, "max_sat_weight") or problem._formula.weights.sum() - next(
        filter(None, unsatisfied)
    )
    assert 0.99 * optimum <= result.rounded.value <= optimum <= result.upper


@pytest.mark.parametrize("name", ["MaxCut", "MaxQP", "QUBO", "CutNorm", "CorrelationClustering", "Max2Sat"])
@given(st.integers(2, 9), SEEDS, st.sampled_from([1e-9, 1, 1e9]), st.sampled_from([0, 2, 20, None]))
def test_relabelled_scaled_and_stopped_early(name, n, seed, scale, sweeps):
    matrix = signed_matrix(n, seed) + np.eye(n)

    def build(order, scale):
        if name != "Max2Sat":
            return getattr(mwbench, name)(scale * matrix[order][:, order])
        rows, columns = np.triu_indices(n)
        entries = matrix[rows, columns]
        clauses = np.column_stack([-1 - order[rows], np.where(entries < 0, -1, 1) * (1 + order[columns])])
        return mwbench.Max2Sat(clauses, scale * np.abs(entries))

    exact = solved(build(np.arange(n), 1), tol=1e-7)
    problem = build(np.random.default_rng(seed).permutation(n), scale)
    result = mwbench.solve(problem, max_iterations=sweeps)
    assert result.lower / scale <= exact.upper and exact.lower <= result.upper / scale
    assert sweeps is not None or result.status == "optimal"
    assert mwbench.verify(result, problem).reason is None
