"""The discrete side of the cut problems: exact searches, roundings, repairs, summaries and pictures."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.sparse import csr_array

import mwbench
from mwbench import kernels
from mwbench.certificates.relaxation import largest_violation
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.problems.cuts.balanced_separator import share
from mwbench.problems.cuts.costless import balanced_closed_set, satisfying_assignment
from mwbench.problems.cuts.cut_rounding import arv_distances
from mwbench.solvers.proofs.triangle_bound import with_triangles
from tests.problems.cuts.cut_cases import CLASSES, cycle, enumerated, random_data, solved


@settings(max_examples=60)
@given(n=st.integers(1, 7), count=st.integers(1, 18), seed=st.integers(0, 10_000))
def test_a_satisfying_assignment_is_found_just_when_there_is_one(n, count, seed):
    rng = np.random.default_rng(seed)
    literals = rng.integers(1, n + 1, (count, 2)) * rng.choice([-1, 1], (count, 2))
    truth = satisfying_assignment(n, literals)
    if truth is None:
        assert enumerated("min-2cnf-deletion", (literals, np.ones(count))) > 0
    else:
        assert (truth[np.abs(literals) - 1] == (literals > 0)).any(axis=1).all()


@settings(max_examples=60)
@given(sizes=st.lists(st.integers(1, 9), min_size=1, max_size=5), slack=st.integers(0, 2))
def test_components_are_combined_into_a_balanced_side_whenever_they_can_be(sizes, slack):
    adjacency = csr_array(nx.to_numpy_array(nx.disjoint_union_all(map(nx.path_graph, sizes))))
    n = sum(sizes)
    least = max(n // 2 - slack, 1)
    sums = [np.dot(sizes, choice) for choice in itertools.product([0, 1], repeat=len(sizes))]
    inside = balanced_closed_set(adjacency, least)
    assert (inside is not None) == any(least <= total <= n - least for total in sums)
    if inside is not None:
        assert least <= inside.sum() <= n - least
        assert inside @ adjacency @ ~inside == 0


def test_close_pairs_are_discarded_one_for_one():
    close = np.array([[1, 0, 0], [1, 0, 0], [0, 0, 0], [1, 1, 0]], bool)
    assert kernels.cut_search.unmatched(close).tolist() == [False, True, True, False]


def test_arv_orders_one_cluster_before_the_other():
    rng = np.random.default_rng(0)
    side = rng.permutation(40) < 20
    vectors = np.c_[side, 0.01 * rng.standard_normal((40, 3))]
    distances = np.square(vectors[:, None] - vectors).sum(axis=2)
    assert len(set(side[np.argsort(arv_distances(vectors, distances, rng))[:20]])) == 1


@pytest.mark.parametrize("name", CLASSES)
@given(n=st.integers(3, 12), rank=st.integers(1, 6), seed=st.integers(0, 1000))
def test_a_repair_makes_any_factor_feasible(name, n, rank, seed):
    relaxation = CLASSES[name](*random_data(name, n, seed))._relaxation
    repaired = relaxation.repair(np.random.default_rng(seed).standard_normal((relaxation.n, rank)))
    if repaired is None:  # Vectors on one line may have no shift that balances them.
        assert name.endswith("separator") and rank == 1
    else:
        assert largest_violation(relaxation, repaired) <= 1e-10


@pytest.mark.parametrize("name", CLASSES)
def test_a_repair_hardly_moves_a_feasible_point(name):
    problem = CLASSES[name](*random_data(name, 10, 1))
    result, relaxation = solved(problem), problem._relaxation
    assert relaxation.value(relaxation.repair(result.factor)) == pytest.approx(result.upper, rel=1e-5)


@pytest.mark.parametrize("name", CLASSES)
def test_an_outside_answer_on_some_of_the_triangles_is_adopted(name):
    problem = CLASSES[name](*random_data(name, 9, 2))
    result, run = solved(problem), Run(Options(), maximise=False)
    given = with_triangles(problem._relaxation, result.evidence["triangles"])
    problem._adopt(result.factor, result.dual, run, given)
    assert (run.lower, run.upper) == pytest.approx((result.lower, result.upper), rel=1e-3)


def test_the_summary_says_when_whole_weights_prove_a_cut_optimal():
    problem = mwbench.MinUncut(nx.complete_graph(5))
    result = solved(problem)
    assert result.lower < 3.76
    assert problem._describe(result)[-1] == "No cut is better than 4: the bound proves this one optimal."
    scaled = mwbench.MinUncut(0.3 * nx.to_numpy_array(nx.complete_graph(5)))
    assert "within 6." in scaled._describe(solved(scaled))[-1]


def test_a_sparsest_cut_is_proved_optimal_only_above_the_next_possible_ratio():
    problem = mwbench.SparsestCut(cycle(8))
    result = solved(problem)
    # The value is 1, and the next one below it would be one edge between 2 and 6 vertices.
    assert "proves" in problem._describe(replace(result, lower=8 / 12 + 1e-6))[-1]
    assert "proves" not in problem._describe(replace(result, lower=8 / 12))[-1]


def test_the_cut_comes_back_by_name_and_in_the_right_direction():
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([("a", "b", 9), ("b", "a", 9), ("b", "c", 5), ("c", "a", 1)])
    problem = mwbench.DirectedSparsestCut(graph)
    result = solved(problem)
    assert result.rounded.assignment == {"a": -1, "b": -1, "c": 1}
    assert "1 of the 3 vertices ('c')" in problem._describe(result)[0]


@pytest.mark.parametrize("name", CLASSES)
def test_the_picture_marks_what_the_solution_pays_for(name):
    data = random_data(name, 12, 3)
    problem = CLASSES[name](*data[:-1], np.sign(data[-1]))
    result, axes = solved(problem), Figure().subplots()
    assert problem._draw(result, axes)
    size = (result.rounded.vector > 0).sum()
    paid = result.rounded.value * (size * (12 - size) / 12 if "sparsest" in name else 1)
    assert len(axes.lines[1].get_xdata()) == round(paid) * (1 if problem._extra_points else 2)


def test_a_balance_may_be_written_as_a_fraction():
    assert share("1/4") == share("0.25") == 0.25
    with pytest.raises(ValueError, match="zero"):
        share("1/0")
