import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.spatial.distance import pdist, squareform

import mwbench
from mwbench.baselines import SOLVERS
from mwbench.generators import generate
from mwbench.support import limits
from tests.public_data import data_file, reference

pytestmark = pytest.mark.filterwarnings("ignore:the triangle inequality")

PUBLISHED = [
    *(f"tsplib/{name}.tsp" for name in ("gr17", "gr21", "fri26", "bays29", "bayg29", "dantzig42", "gr48")),
    "metis/karate.graph",
    "metis/dolphins.graph",
]
# A graph, and the square of its distortion.
CLOSED_FORMS = {
    **{f"cube {d}": (nx.hypercube_graph(d), d) for d in (2, 3, 4)},
    **{f"cycle {n}": (nx.cycle_graph(n), (n / 2 * math.sin(math.pi / n)) ** 2) for n in (6, 8)},
    **{f"cycle {n}": (nx.cycle_graph(n), ((n - 1) * math.sin(math.pi / 2 / n)) ** 2) for n in (5, 7)},
    **{f"star {n}": (nx.star_graph(n), 2 - 2 / n) for n in (3, 5)},
    "petersen": (nx.petersen_graph(), 2),
    "paley 13": (nx.paley_graph(13).to_undirected(), 4 * (13 - 13**0.5) / (13 + 13**0.5)),
}


def solved(problem, **options):
    result = mwbench.solve(problem, threads=1, **options)
    assert mwbench.verify(result, problem).reason is None
    return result


def assert_closes_on(result, optimum, slack=1e-12):
    assert result.status == "optimal"
    assert result.lower <= optimum * (1 + slack) and optimum * (1 - slack) <= result.upper


def paths(graph):
    return nx.floyd_warshall_numpy(graph, weight=None)


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_distortions(name):
    result = solved(mwbench.read("embedding", data_file(name)))
    assert_closes_on(result, reference(name, "l2_distortion"), slack=1e-5)


@pytest.mark.parametrize("name", CLOSED_FORMS)
@pytest.mark.parametrize(("method", "tol"), [("fast", 1e-6), ("paper", 0.1)])
def test_closed_forms(name, method, tol):
    graph, alpha = CLOSED_FORMS[name]
    assert_closes_on(solved(mwbench.Embedding(graph), method=method, tol=tol), math.sqrt(alpha))


def test_the_theory_step_closes_too():
    result = solved(mwbench.Embedding(nx.cycle_graph(4)), method="paper", step="theory", tol=0.2)
    assert_closes_on(result, math.sqrt(2))
    assert result.engine == "arora-hazan-kale" and result.iterations > 0


def test_points_in_the_plane_come_back_in_the_plane():
    points = np.random.default_rng(0).random((300, 2))
    result = solved(mwbench.Embedding(points, metric="euclidean"))
    assert_closes_on(result, 1.0)
    assert result.rounded.vector.shape == (300, 2)
    np.testing.assert_allclose(pdist(result.rounded.vector), pdist(points), rtol=1e-8)


def test_coordinates_keep_their_labels_and_shrink_no_distance():
    names = list("abcdef")
    distances = 7.5 * paths(nx.cycle_graph(6))
    result = solved(mwbench.Embedding(pd.DataFrame(distances, index=names, columns=names)))
    stretches = pdist([result.rounded.assignment[name] for name in names]) / squareform(distances)
    assert stretches.min() == pytest.approx(1, rel=1e-9)
    assert stretches.max() == pytest.approx(result.rounded.value, rel=1e-9)
    assert result.rounded.value == pytest.approx(result.upper, rel=1e-8)


@pytest.mark.parametrize("family", ["expander", "tree", "l1-points", "dmin-metric"])
def test_agrees_with_clarabel(family):
    problem = mwbench.Embedding(generate(family, 18, seed=3))
    optimum = SOLVERS["clarabel"].solve(problem, tol=1e-8).objective
    assert_closes_on(solved(problem, tol=1e-5), optimum, slack=1e-6)


@pytest.mark.parametrize("method", ["fast", "paper"])
@pytest.mark.parametrize("distances", [[[0.0]], [[0, 0], [0, 0]], [[0, 3], [3, 0]], [3, 4, 5]])
def test_the_smallest_inputs(distances, method):
    assert_closes_on(solved(mwbench.Embedding(distances), method=method, tol=0.1), 1.0)


def test_repeated_points_are_merged():
    homes = [0, 1, 2, 3, 1, 1]
    problem = mwbench.Embedding(paths(nx.cycle_graph(4))[np.ix_(homes, homes)])
    result = solved(problem)
    assert_closes_on(result, math.sqrt(2))
    assert "2 repeated points merged" in problem.notes
    assert result.rounded.assignment[1] == result.rounded.assignment[4] == result.rounded.assignment[5]


def test_parallel_points_are_merged_under_the_cosine():
    points = np.array([[0.1, 0.7, 0.3], [0.3, 2.1, 0.9], [0.7, 4.9, 2.1], [1.0, 0.0, 0.2]])
    assert "2 repeated points merged" in mwbench.Embedding(points, metric="cosine").notes


@pytest.mark.parametrize("method", ["fast", "paper"])
def test_merged_points_that_disagree_about_a_third(method):
    assert_closes_on(solved(mwbench.Embedding([0, 1, 3]), method=method), 3.0)


def test_disagreement_adds_to_the_distortion_of_the_rest():
    """One diagonal of a square is known as both 2 and 2.2, and must reach the larger."""
    distances = paths(nx.cycle_graph(4))[np.ix_([0, 1, 2, 3, 0], [0, 1, 2, 3, 0])]
    distances[4, 2] = distances[2, 4] = 2.2
    assert_closes_on(solved(mwbench.Embedding(distances), tol=1e-5), math.sqrt((2.2**2 + 4) / 4))


def test_a_broken_triangle_warns_and_is_solved():
    with pytest.warns(
        mwbench.InputWarning, match=r"triangle inequality is broken: . to . is 5, but only 2 by"
    ):
        problem = mwbench.Embedding([1, 5, 1])
    assert_closes_on(solved(problem), 2.5)


def test_a_metric_does_not_warn(recwarn):
    mwbench.Embedding(pdist(np.random.default_rng(0).random((50, 1))).astype(np.float32))
    assert not recwarn


@pytest.mark.parametrize(
    ("distances", "options", "message"),
    [
        ([[0, 1], [2, 0]], {}, r"\(0, 1\)|\(1, 0\)"),
        ([1, -1, 1], {}, "negative"),
        (nx.Graph([(0, 1), (2, 3)]), {}, "connected"),
        ([0, 1, 0], {}, "0 and 2 are 1 apart, but a chain"),
        ([1e-20, 1, 1], {}, "from 0 to 1 is 1e-20, too small"),
        (np.eye(3), {"metric": "nearness"}, "metric must be one of"),
        ([1.0, 2.0], {"metric": "euclidean"}, "rows of a matrix"),
        ([[0, math.nan], [1, 1]], {"metric": "euclidean"}, "point 0"),
    ],
)
def test_bad_input_names_its_fault(distances, options, message):
    with pytest.raises(mwbench.InputError, match=message):
        mwbench.Embedding(distances, **options)


def test_too_large_is_refused_with_the_estimate(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 7e7)
    with pytest.raises(mwbench.InputError, match=r"700 points.*needs about \d+ MB"):
        mwbench.Embedding(nx.path_graph(700))


@pytest.mark.parametrize("closeness", [1e-4, 1e-8, 1e-11])
def test_any_aspect_ratio(closeness):
    """A tiny 4-cube sits at one corner of a square, and sets the distortion."""
    homes = np.append(np.zeros(16, int), [1, 2, 3])
    distances = paths(nx.cycle_graph(4))[np.ix_(homes, homes)]
    distances[:16, :16] = closeness * paths(nx.hypercube_graph(4))
    assert_closes_on(solved(mwbench.Embedding(distances)), 2.0)


def test_the_rank_grows_when_it_must():
    graph = nx.complete_bipartite_graph(20, 20)
    result = solved(mwbench.Embedding(graph))
    assert_closes_on(result, math.sqrt(4 * 19 / 20))
    assert result.rounded.vector.shape[1] >= 38


@pytest.mark.parametrize("name", ["tsplib/brg180.tsp", "tsplib/a280.tsp", "phylip/primates14_lower.dist"])
def test_awkward_public_files_close(name):
    assert solved(mwbench.read("embedding", data_file(name))).status == "optimal"


@given(st.integers(0, 10**6), st.integers(3, 12), st.sampled_from([1e-9, 1.0, 1e9]), st.integers(0, 3))
def test_brackets_overlap_under_relabelling_scaling_and_early_stops(seed, n, scale, rounds):
    rng = np.random.default_rng(seed)
    distances, order = squareform(rng.lognormal(0, 0.5, n * (n - 1) // 2)), rng.permutation(n)
    whole = solved(mwbench.Embedding(distances))
    early = solved(mwbench.Embedding(scale * distances[np.ix_(order, order)]), max_iterations=rounds)
    assert whole.status == "optimal"
    assert early.lower <= whole.upper and whole.lower <= early.upper


@pytest.mark.parametrize("method", ["fast", "paper"])
def test_no_time_still_gives_a_bracket(method):
    result = solved(mwbench.Embedding(nx.petersen_graph()), method=method, time_limit=0)
    assert result.status == "time_limit" and result.lower <= math.sqrt(2) <= result.upper


def test_the_seed_fixes_the_result_and_threads_keep_it_valid():
    problem = mwbench.Embedding(generate("expander", 200))
    first, second = (mwbench.solve(problem, threads=2, seed=4, tol=1e-2) for _ in range(2))
    assert first.status == "optimal" and mwbench.verify(first, problem)
    assert (first.lower, first.upper) == (second.lower, second.upper)


def test_work_on_an_expander_stays_small():
    result = solved(mwbench.Embedding(generate("expander", 100)))
    assert result.status == "optimal" and result.iterations <= 15


def test_summary_and_picture():
    names = ["$a", "b_{", "c", "d$"]
    problem = mwbench.Embedding(nx.cycle_graph(names))
    result, figure = solved(problem, tol=1e-8), Figure()
    assert problem._describe(result)[1].endswith("below 1.414213.")
    assert problem._draw(result, figure.subplots())
    assert [text.get_text() for text in figure.axes[0].texts] == names
    figure.draw_without_rendering()


@pytest.mark.slow
@pytest.mark.parametrize(("source", "tol"), [(None, 1e-2), ("tsplib/dsj1000.tsp", 1e-3)])
def test_a_thousand_points(source, tol):
    problem = mwbench.read("embedding", data_file(source)) if source else None
    assert solved(problem or mwbench.Embedding(generate("expander", 1000)), tol=tol).status == "optimal"
