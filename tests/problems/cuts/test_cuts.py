"""The six cut problems, against closed forms, Clarabel, enumeration and published values."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

import mwbench
from mwbench.generators import generate
from tests.problems.cuts.cut_cases import (
    CLASSES,
    assert_brackets,
    cycle,
    enumerated,
    random_data,
    relaxed,
    solved,
)
from tests.public_data import data_file, reference

CUBE, PETERSEN = nx.hypercube_graph(3), nx.petersen_graph()
CLOSED_FORMS = [
    *[("sparsest-cut", cycle(n), {}, 2 * n / (n // 2 * (n - n // 2))) for n in (5, 6, 7, 8)],
    ("sparsest-cut", CUBE, {}, 2),
    ("sparsest-cut", PETERSEN, {}, 2),
    ("sparsest-cut", nx.complete_graph(5), {}, 5),
    ("sparsest-cut", nx.star_graph(4), {}, 5 / 4),
    ("sparsest-cut", generate("circulant", 12, reach=2), {}, 2),
    ("balanced-separator", cycle(8), {"balance": 1 / 2}, 2),
    ("balanced-separator", CUBE, {"balance": 1 / 2}, 4),
    ("balanced-separator", cycle(8), {"balance": 1 / 4}, 3 / 2),
    ("balanced-separator", CUBE, {"balance": 1 / 4}, 3),
    ("min-uncut", cycle(5), {}, 1),
    ("min-uncut", cycle(7), {}, 1),
    ("min-uncut", PETERSEN, {}, 3),
    ("min-uncut", nx.complete_graph(5), {}, 15 / 4),
    ("min-uncut", nx.complete_graph(6), {}, 6),
    ("min-2cnf-deletion", [(1, 2), (1, -2), (-1, 2), (-1, -2)], {}, 1),
    ("directed-sparsest-cut", cycle(6, directed=True), {}, 2 / 3),
    ("directed-balanced-separator", cycle(6, directed=True), {}, 8 / 9),
]


@pytest.mark.parametrize(("name", "instance", "settings", "value"), CLOSED_FORMS)
@pytest.mark.parametrize(("method", "tol"), [("fast", 1e-5), ("paper", 0.15)])
def test_closed_forms(name, instance, settings, value, method, tol):
    result = solved(CLASSES[name](instance, **settings), method=method, tol=tol)
    assert result.status == "optimal" or (method, result.status) == ("paper", "eps_feasible")
    assert result.lower >= (1 - 2 * tol) * value
    assert_brackets(result, value, slack=0)


def test_triangles_lift_the_circulant_above_its_spectral_bound():
    graph = generate("circulant", 60, reach=10)
    adjacency = graph.adjacency.toarray()
    assert np.linalg.eigvalsh(np.diag(adjacency.sum(axis=1)) - adjacency)[1] == pytest.approx(3.98, abs=0.005)
    result = solved(mwbench.SparsestCut(graph))
    assert result.status == "optimal"
    assert_brackets(result, 22 / 3, slack=0)


@pytest.mark.parametrize("name", CLASSES)
@pytest.mark.parametrize(("n", "seed"), [(3, 0), (6, 1), (9, 2), (11, 3), (12, 4)])
def test_agrees_with_clarabel_and_enumeration(name, n, seed):
    data = random_data(name, n, seed)
    result, best = solved(CLASSES[name](*data), tol=1e-4), enumerated(name, data)
    assert result.status == "optimal"
    assert_brackets(result, relaxed(name, data), slack=1e-5)
    assert result.lower <= best + 1e-12
    assert result.rounded.value == pytest.approx(best)


@pytest.mark.parametrize(
    ("name", "n", "seed"),
    [
        ("balanced-separator", 10, 2),
        ("balanced-separator", 15, 7),
        ("directed-balanced-separator", 8, 0),
        ("directed-balanced-separator", 13, 32),
    ],
)
def test_iterates_that_spiral_still_converge(name, n, seed):
    assert solved(CLASSES[name](*random_data(name, n, seed)), tol=1e-5).status == "optimal"


@pytest.mark.parametrize("name", CLASSES)
def test_the_paper_method_agrees_with_clarabel(name):
    data = random_data(name, 6, 5)
    result, value = solved(CLASSES[name](*data), method="paper", tol=0.2), relaxed(name, data)
    assert result.status in ("optimal", "eps_feasible")
    assert result.lower >= 0.7 * value
    assert_brackets(result, value, slack=1e-5)


@pytest.mark.parametrize("name", ["balanced-separator", "directed-balanced-separator"])
@pytest.mark.parametrize(("n", "balance"), [(10, 0.5), (11, 0.45), (10, 0.1)])
def test_other_balances(name, n, balance):
    data = random_data(name, n, 6)
    result = solved(CLASSES[name](*data, balance=balance), tol=1e-3)
    assert result.status == "optimal"
    assert_brackets(result, relaxed(name, data, balance), slack=1e-4)
    assert result.rounded.value == pytest.approx(enumerated(name, data, balance))


def test_an_odd_number_of_vertices_is_halved_as_nearly_as_it_can_be():
    problem = mwbench.BalancedSeparator(cycle(7), balance=0.5)
    assert "cannot be halved" in problem.notes[-1]
    assert abs(solved(problem).rounded.vector.sum()) == 1


def test_min_uncut_takes_negative_weights():
    signs = np.triu(np.random.default_rng(0).choice([-1, 1], (10, 10)))
    data = (random_data("min-uncut", 10, 7)[0] * (signs + signs.T),)
    result = solved(mwbench.MinUncut(*data), tol=1e-4)
    assert_brackets(result, relaxed("min-uncut", data), slack=1e-5)
    assert result.rounded.value == pytest.approx(enumerated("min-uncut", data))


@pytest.mark.parametrize("method", ["fast", "paper"])
@pytest.mark.parametrize(
    ("name", "instance"),
    [
        ("sparsest-cut", block_diag(cycle(9), cycle(3))),
        ("sparsest-cut", np.zeros((4, 4))),
        ("balanced-separator", block_diag(cycle(3), cycle(12), cycle(4))),
        ("min-uncut", generate("planted-bipartite", 80, noise=0)),
        ("min-uncut", np.zeros((1, 1))),
        ("min-2cnf-deletion", generate("planted-2cnf", 80, noise=0)),
        ("directed-sparsest-cut", np.eye(7, k=1)),
        ("directed-balanced-separator", np.eye(7, k=1)),
    ],
)
def test_a_solution_that_costs_nothing_closes_at_zero(name, instance, method):
    result = solved(CLASSES[name](instance), method=method, tol=1e-6)
    assert (result.status, result.upper, result.rounded.value) == ("optimal", 0, 0)
    assert -1e-10 <= result.lower <= 0


@pytest.mark.parametrize("method", ["fast", "paper"])
@pytest.mark.parametrize("name", [name for name in CLASSES if not name.startswith("min")])
def test_a_single_edge(name, method):
    result = solved(CLASSES[name](3 - 3 * np.eye(2)), method=method, tol=0.1)
    assert result.status.is_answer
    assert_brackets(result, 6 if "sparsest" in name else 3)


@pytest.mark.parametrize("name", CLASSES)
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scaling_and_relabelling_change_nothing(name, scale):
    data, order = random_data(name, 14, 8), np.random.default_rng(0).permutation(14)
    if name == "min-2cnf-deletion":
        changed = np.sign(data[0]) * (order[np.abs(data[0]) - 1] + 1), scale * data[1]
    else:
        changed = (scale * data[0][np.ix_(order, order)],)
    plain, other = solved(CLASSES[name](*data)), solved(CLASSES[name](*changed))
    assert plain.status == other.status == "optimal"
    assert max(plain.lower, other.lower / scale) <= min(plain.upper, other.upper / scale)
    assert other.rounded.value / scale == pytest.approx(plain.rounded.value)


@given(
    name=st.sampled_from(list(CLASSES)),
    n=st.integers(3, 8),
    seed=st.integers(0, 1000),
    method=st.sampled_from(["fast", "paper"]),
    iterations=st.integers(0, 25),
)
def test_the_bracket_holds_whenever_a_solve_stops(name, n, seed, method, iterations):
    data = random_data(name, n, seed)
    result = solved(CLASSES[name](*data), method=method, max_iterations=iterations, tol=0.01)
    assert_brackets(result, relaxed(name, data), slack=1e-5)
    assert result.rounded.value >= enumerated(name, data) - 1e-9


@pytest.mark.parametrize("name", CLASSES)
def test_no_time_at_all_still_gives_a_bracket_and_a_solution(name):
    result = solved(CLASSES[name](*random_data(name, 30, 0)), time_limit=0)
    assert result.status == "time_limit"
    assert result.lower < result.upper == pytest.approx(result.rounded.value, rel=0.5)


def test_a_seed_fixes_the_result():
    problem = mwbench.BalancedSeparator(generate("erdos-renyi", 40))
    first, second = (solved(problem, tol=1e-2, seed=3) for _ in range(2))
    assert (first.lower, first.upper, first.operations) == (second.lower, second.upper, second.operations)


@pytest.mark.parametrize("name", [name for name in CLASSES if not name.startswith("min")])
def test_bad_graphs_are_refused(name):
    with pytest.raises(mwbench.InputError, match=r"\(0, 1\) weighs -1"):
        CLASSES[name](-cycle(4))
    with pytest.raises(mwbench.InputError, match="at least 2 vertices"):
        CLASSES[name](np.zeros((1, 1)))


@pytest.mark.parametrize("balance", [0, 0.51, -1, float("nan"), "half"])
def test_a_bad_balance_is_refused(balance):
    with pytest.raises(mwbench.InputError, match="balance must be"):
        mwbench.BalancedSeparator(cycle(6), balance=balance)


@pytest.mark.parametrize(("name", "method"), [("directed-sparsest-cut", "fast"), ("sparsest-cut", "paper")])
def test_a_dense_solve_too_large_for_memory_is_refused_with_the_estimate(name, method):
    with pytest.raises(mwbench.InputError, match=r"needs about .* TB"):
        mwbench.solve(CLASSES[name](generate("circulant", 200_000, reach=1).adjacency), method=method)


@pytest.mark.parametrize("file", ["metis/karate.graph", "metis/dolphins.graph"])
@pytest.mark.parametrize(
    ("name", "tol"),
    [("sparsest-cut", 1e-2), ("sparsest-cut", 1e-3), ("balanced-separator", 1e-2), ("min-uncut", 1e-2)],
)
def test_published_values(file, name, tol):
    result = solved(mwbench.read(name, data_file(file)), tol=tol)
    assert result.status == "optimal"
    assert_brackets(result, reference(file, name.replace("-", "_") + "_sdp"), slack=1e-5)


@pytest.mark.parametrize("network", ["football", "jazz", "celegans_metabolic"])
def test_sparsest_cut_closes_on_real_networks(network):
    result = solved(mwbench.read("sparsest-cut", data_file(f"metis/{network}.graph")), tol=1e-2)
    assert result.status == "optimal"
    assert result.iterations <= 150


@pytest.mark.parametrize(
    ("name", "instance"), [("sparsest-cut", nx.path_graph(50)), ("balanced-separator", cycle(51))]
)
def test_long_thin_graphs_do_not_stall(name, instance):
    assert solved(CLASSES[name](instance), tol=1e-2, max_iterations=200).status == "optimal"


@pytest.mark.parametrize("formula", ["c1200-1", "c1200-3", "c2000-1", "c2600-1"])
def test_triangles_tighten_the_max2sat_bound(formula):
    file = f"max2sat/s2v120{formula}.cnf"
    result = solved(mwbench.read("min-2cnf-deletion", data_file(file)), tol=1e-2)
    plain = mwbench.solve(mwbench.read("max2sat", data_file(file)), tol=1e-4, threads=1)
    optimum = reference(file, "min_unsat_clauses")
    assert result.status == "optimal"
    assert int(formula[1:5]) - plain.lower < result.lower <= optimum <= result.rounded.value <= 1.01 * optimum
