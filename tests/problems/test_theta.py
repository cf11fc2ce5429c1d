"""The Lovász number against closed forms, and its independent sets against enumeration."""

import dataclasses
import math

import networkx as nx
import numpy as np
import pytest

import mwbench
from mwbench.problems.theta import Theta
from tests.sdp_cases import assert_answers, clarabel_maximum, solved, theta


@pytest.mark.parametrize(
    ("graph", "number", "largest"),
    [
        (nx.cycle_graph(5), math.sqrt(5), 2),
        (nx.petersen_graph(), 4, 4),
        (nx.complete_graph(6), 1, 1),
        (nx.empty_graph(7), 7, 7),
        (nx.empty_graph(1), 1, 1),
        (nx.complete_bipartite_graph(3, 8), 8, 8),
        (nx.paley_graph(13).to_undirected(), math.sqrt(13), 3),
    ],
)
def test_closed_forms(graph, number, largest):
    result = solved(Theta(graph))
    assert result.status == "optimal"
    assert_answers(result, number, accuracy=1e-9)
    assert (result.rounded.value, result.rounded.bound) == (largest, math.floor(number))


@pytest.mark.parametrize(("seed", "density"), list(enumerate([0.1, 0.3, 0.5, 0.8])))
def test_random_graphs(seed, density):
    graph = nx.gnp_random_graph(24, density, seed=seed)
    result = solved(Theta(graph))
    assert result.status == "optimal"
    assert_answers(result, clarabel_maximum(*theta(24, graph.edges)))
    assert result.rounded.value == max(map(len, nx.find_cliques(nx.complement(graph))))


def test_a_dense_graph_goes_to_the_splitting():
    result = solved(Theta(nx.gnp_random_graph(150, 0.5, seed=0)))
    assert (result.engine, result.status) == ("splitting", "optimal")
    assert result.iterations < 120


def test_weights_are_ignored():
    ring = nx.to_numpy_array(nx.cycle_graph(5))
    assert Theta(-3 * ring)._fingerprint == Theta(ring)._fingerprint


def test_the_papers_method():
    result = solved(Theta(nx.cycle_graph(5)), method="paper", tol=0.1)
    assert result.status.is_answer
    assert result.lower <= math.sqrt(5) <= result.upper <= 1.3 * math.sqrt(5)


def test_the_checker_rejects_a_set_with_an_edge_and_a_low_bound():
    problem = Theta(nx.cycle_graph(5))
    result = solved(problem)
    vector = np.array([1, 1, 0, 0, 0])
    forgeries = {
        "not independent": {"vector": vector, "assignment": problem._assignment(vector)},
        "rounded bound": {"bound": 1.0},
    }
    for reason, changes in forgeries.items():
        forged = dataclasses.replace(result, rounded=dataclasses.replace(result.rounded, **changes))
        assert reason in mwbench.verify(forged, problem).reason
