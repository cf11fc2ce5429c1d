"""Huge penalties among ordinary weights, and graphs that are nearly trees."""

import networkx as nx
import numpy as np
import pytest

import mwbench
from tests.problems.quadratic.quadratic_cases import assert_contains, solved
from tests.public_data import data_file


def with_heavy_edge(graph, weight):
    adjacency = nx.to_numpy_array(graph)
    adjacency[0, 1] = adjacency[1, 0] = weight
    return adjacency


@pytest.mark.parametrize("weight", [1e6, 1e9])
@pytest.mark.parametrize(("cls", "value"), [(mwbench.MinUncut, 3), (mwbench.DirectedSparsestCut, 2)])
def test_a_heavy_edge_leaves_the_tolerance_relative_to_the_optimum(cls, value, weight):
    result = solved(cls(with_heavy_edge(nx.petersen_graph(), weight)), max_iterations=1000)
    assert_contains(result, value)
    assert result.upper - result.lower <= 1e-3 * result.upper


def test_a_weight_beyond_the_precision_does_not_make_the_optimum_count_as_zero():
    problem = mwbench.MinUncut(with_heavy_edge(nx.petersen_graph(), 1e12))
    result = mwbench.solve(problem, max_iterations=0, threads=1)
    assert result.status == "iteration_limit"
    assert_contains(result, 3)
    assert mwbench.verify(result, problem)


def test_a_zero_optimum_closes_beside_a_heavy_edge():
    path = with_heavy_edge(nx.path_graph(50), 1e12)
    result = solved(mwbench.MinUncut(path), tol=1e-8)
    assert result.lower == result.upper == 0
    assert_contains(solved(mwbench.MaxCut(-path)), 0)


def test_a_bound_one_above_a_huge_cut_does_not_prove_it_optimal():
    # With an odd weight and no search for cycles, nothing rules out cutting the whole triangle.
    graph = with_heavy_edge(nx.disjoint_union(nx.path_graph(2), nx.complete_graph(3)), 2e12 + 1)
    problem = mwbench.MaxCut(graph)
    result = mwbench.solve(problem, method="paper", max_iterations=0, threads=1, polish=0)
    assert result.rounded.bound == result.rounded.value + 1
    assert not any("optimal" in line for line in problem._describe(result))


def test_a_penalty_qubo_closes():
    cities = 8
    one, ones = np.eye(cities), np.ones((cities, cities))
    tour = np.kron(np.random.default_rng(0).random((cities, cities)), np.roll(one, 1, axis=0))
    penalty = np.kron(one, ones) + np.kron(ones, one) - 4 * np.eye(cities**2)
    assert solved(mwbench.QUBO((tour + tour.T) / 2 + 3 * penalty)).iterations < 5000


def test_a_qubo_on_a_power_grid_closes_in_few_sweeps():
    assert solved(mwbench.read("qubo", data_file("metis/power.graph"))).iterations < 1000


def test_a_long_odd_ring_is_cut_in_all_edges_but_one():
    assert solved(mwbench.MaxCut(nx.cycle_graph(5001))).rounded.value == 5000


def test_a_tree_with_a_few_more_edges_loses_no_more_than_those():
    graph = nx.random_labeled_tree(5000, seed=1)
    graph.add_edges_from(np.random.default_rng(0).integers(5000, size=(10, 2)).tolist())
    assert solved(mwbench.MaxCut(graph)).rounded.value >= 4999


def test_a_heavy_cost_in_an_sdp_does_not_make_the_optimum_count_as_zero():
    costs = np.random.default_rng(1).standard_normal((30, 30))
    costs += costs.T
    value = np.linalg.eigvalsh(costs[1:, 1:])[0]
    costs[0, 0] = 1e12
    corner = np.zeros((30, 30))
    corner[0, 1] = corner[1, 0] = 1
    problem = mwbench.SDP(costs, [(np.eye(30), "==", 1), (corner, "==", 0)], sense="min")
    result = mwbench.solve(problem, max_iterations=1000, threads=1)
    assert mwbench.verify(result, problem)
    assert_contains(result, value)
    assert result.gap >= (result.upper - result.lower) / 20


@pytest.mark.parametrize("cls", [mwbench.BalancedSeparator, mwbench.DirectedBalancedSeparator])
@pytest.mark.parametrize(("sizes", "cut"), [((6, 6, 6), 9), ((7, 4, 4, 3), 2), ((5, 5, 5), 6)])
def test_components_that_cannot_be_halved_still_relax_to_zero(cls, sizes, cut):
    result = solved(cls(nx.disjoint_union_all([nx.complete_graph(size) for size in sizes]), balance=0.5))
    assert result.lower == result.upper == 0
    assert result.rounded.value == cut
