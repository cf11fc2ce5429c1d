import dataclasses
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.sparse import csr_array

import mwbench
from mwbench.baselines.clarabel import Clarabel
from mwbench.certificates import family_entry_sign
from mwbench.generators import generate
from mwbench.model.families.entry_sign import EntrySign
from tests.public_data import data_file, reference

CLOSED_FORMS = {
    "edge": ([[0, 1], [1, 0]], 1 / 2, 1 / 2),
    "five-cycle": (nx.cycle_graph(5), 1 - 1 / math.sqrt(5), 1 / 2),
    "petersen": (nx.petersen_graph(), 3 / 5, 1 / 2),
    "petersen-complement": (nx.complement(nx.petersen_graph()), 3 / 4, 3 / 4),
    "complete": (nx.complete_graph(7), 6 / 7, 6 / 7),
    "diagonal": ([[1, 2], [2, 3]], 3, 3),
    "single": ([[2.5]], 2.5, 2.5),
    "zero": (np.zeros((3, 3)), 0, 0),
}


def solved(problem, **options):
    result = mwbench.solve(problem, threads=1, **options)
    assert (verdict := mwbench.verify(result, problem)), verdict.reason
    return result


def random_matrix(n, seed, density=1.0):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.random((n, n)) if density == 1 else rng.random((n, n)) < density, 1) * 1.0
    return upper + upper.T


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name, tol):
    matrix, relaxed, best = CLOSED_FORMS[name]
    result = solved(mwbench.HaploFreq(matrix), tol=tol)
    assert result.status == "optimal" and result.lower <= relaxed <= result.upper
    assert result.rounded.value == pytest.approx(best, abs=1e-9)


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_the_papers_method_brackets_the_closed_forms(name):
    matrix, relaxed, _ = CLOSED_FORMS[name]
    result = solved(mwbench.HaploFreq(matrix), method="paper", tol=0.1)
    assert result.status.is_answer and result.lower <= relaxed <= result.upper


def test_the_papers_method_lowers_eps_until_the_bracket_closes():
    """At eps = tol, an eps-feasible point overshoots the optimum (erratum E3)."""
    problem = mwbench.HaploFreq(random_matrix(20, 0, density=0.5))
    paper, fast = solved(problem, method="paper", tol=0.1), solved(problem)
    assert paper.status == "optimal" and paper.max_violation == 0
    assert paper.lower <= fast.upper and fast.lower <= paper.upper


@pytest.mark.parametrize("name", ["karate", "dolphins", "football"])
def test_published_values(name):
    path = f"metis/{name}.graph"
    result = solved(mwbench.read("haplofreq", data_file(path)))
    value = reference(path, "haplofreq_sdp_of_adjacency")
    assert result.status == "optimal" and result.lower - 1e-6 <= value <= result.upper + 1e-6


@pytest.mark.parametrize("seed", [1, 2])
def test_agrees_with_clarabel_where_the_relaxation_is_not_tight(seed):
    weights = 1 + 0.1 * random_matrix(17, seed)
    problem = mwbench.HaploFreq(nx.to_numpy_array(nx.Graph(nx.paley_graph(17))) * weights)
    ours, theirs = solved(problem, tol=1e-4), Clarabel().solve(problem, tol=1e-8)
    assert ours.status == "optimal" and ours.rounded.value < ours.lower
    assert ours.lower - 1e-7 <= theirs.objective <= ours.upper + 1e-7
    assert mwbench.verify(theirs.result, problem) and theirs.result.gap < 1e-5


@given(st.integers(2, 20), st.integers(0, 99), st.sampled_from([1e-9, 1e9]), st.integers(0, 80))
def test_scaled_relabelled_and_stopped_early(n, seed, scale, iterations):
    matrix, order = (
        random_matrix(n, seed, density=(0.5, 1.0)[seed % 2]),
        np.random.default_rng(seed).permutation(n),
    )
    whole = solved(mwbench.HaploFreq(matrix))
    other = mwbench.HaploFreq(scale * matrix[np.ix_(order, order)])
    assert whole.status == solved(other).status == "optimal"
    stopped = solved(other, max_iterations=iterations)
    assert stopped.lower <= scale * whole.upper and scale * whole.lower <= stopped.upper


def test_no_time_still_gives_a_bracket_and_a_seed_repeats():
    problem = mwbench.HaploFreq(random_matrix(30, 0, density=0.5))
    first, second, hurried = solved(problem), solved(problem), solved(problem, time_limit=0)
    assert (first.lower, first.upper, first.operations) == (second.lower, second.upper, second.operations)
    assert hurried.status == "time_limit" and hurried.lower <= first.upper <= hurried.upper


def test_a_tight_relaxation_needs_no_eigendecomposition():
    matrix = random_matrix(100, 0)
    matrix[:8, :8] = 1 - np.eye(8)
    result = solved(mwbench.HaploFreq(matrix))
    assert result.rounded.value == pytest.approx(7 / 8)
    assert (result.status, result.engine, result.oracle_calls) == ("optimal", "dual-factor", 0)


def test_splitting_stays_within_its_count_of_eigendecompositions():
    result = solved(mwbench.HaploFreq(random_matrix(100, 0, density=0.5)))
    assert (result.status, result.engine) == ("optimal", "splitting") and result.oracle_calls <= 70


@pytest.mark.slow
@pytest.mark.parametrize("graph", [False, True])
def test_a_thousand_rows(graph):
    matrix = random_matrix(1000, 0, density=0.5) if graph else generate("haplofreq-matrix", 1000)
    assert solved(mwbench.HaploFreq(matrix), tol=1e-2).status == "optimal"


def test_the_checker_rejects_tampering():
    problem = mwbench.HaploFreq(nx.cycle_graph(5))
    result = solved(problem, tol=1e-5)
    flipped = result.factor * np.array([-1, 1, 1, 1, 1])[:, None]
    flipped /= np.linalg.norm(flipped.sum(axis=0))
    for changes in (
        {"dual": result.dual * 0.999},
        {"factor": result.factor * 1.001},
        {"factor": flipped, "objective": None},
        {"rounded": dataclasses.replace(result.rounded, vector=result.rounded.vector * 2, value=2.0)},
    ):
        assert not mwbench.verify(dataclasses.replace(result, **changes), problem), changes


def test_many_tiny_negative_entries_are_no_rounding_error():
    result = solved(mwbench.HaploFreq(np.ones((400, 400))))
    vector = np.full((400, 1), -1e-10)
    vector[:2] = 0.5 + 199e-10
    verdict = mwbench.verify(
        dataclasses.replace(result, factor=vector), mwbench.HaploFreq(np.ones((400, 400)))
    )
    assert "negative entries" in verdict.reason


def test_the_family_its_rows_and_its_checker_agree():
    rng, family = np.random.default_rng(0), EntrySign(6)
    factor, weights = rng.standard_normal((6, 3)), rng.random(15)
    matrix, slacks = factor @ factor.T, family.slacks(factor)
    assert slacks == pytest.approx(matrix[np.triu_indices(6, 1)])
    assert family.explicit_rows()[0] @ (2 * matrix).ravel() == pytest.approx(-slacks)
    assert family.weighted(weights)[0].inner(factor) == pytest.approx(-weights @ slacks)
    assert family_entry_sign.weighted(family, weights, {})[0].inner(factor) == pytest.approx(
        -weights @ slacks
    )
    assert family_entry_sign.violation(family, factor) == pytest.approx(-slacks.min())
    assert np.abs(slacks).max() <= family.slack_range(matrix.trace())[1]


def test_bad_input():
    with pytest.raises(mwbench.InputError, match=r"entry \(0, 1\) is -2"):
        mwbench.HaploFreq([[0, -2], [-2, 1]])
    with pytest.raises(mwbench.InputError, match=r"needs about .* of memory"):
        mwbench.HaploFreq(csr_array((10**6, 10**6)))


def test_labels_reach_the_summary_and_the_figure():
    problem, axes = mwbench.HaploFreq(nx.Graph([("$a", "b$"), ("b$", "c")])), Figure().subplots()
    result = solved(problem)
    assert "b$ (0.5)" in problem._describe(result)[0] and problem._draw(result, axes)
    assert "b$" in [label.get_text() for label in axes.get_yticklabels()]


def test_negative_entries_are_counted_without_an_upper_bound_too():
    problem = mwbench.HaploFreq(np.ones((400, 400)))
    vector = np.full((400, 1), -1e-10)
    vector[:2] = 0.5 + 199e-10
    claim = {"status": mwbench.Status.TIME_LIMIT, "upper": None, "gap": None, "factor": vector}
    assert "negative entries" in mwbench.verify(dataclasses.replace(solved(problem), **claim), problem).reason


def test_frequencies_in_half_precision_must_still_sum_to_one():
    problem = mwbench.HaploFreq(1 - np.eye(2))
    result, vector = solved(problem), np.array([0.5, 0.5 + 2**-11], np.float16)
    rounded = dataclasses.replace(result.rounded, vector=vector, value=0.5 + 2**-11)
    assert result.rounded.value == pytest.approx(0.5)
    assert "sum to 1" in mwbench.verify(dataclasses.replace(result, rounded=rounded), problem).reason
