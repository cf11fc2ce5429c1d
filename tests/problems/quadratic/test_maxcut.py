import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import block_array, csr_array
from scipy.spatial import Delaunay

import mwbench
from mwbench.generators import generate
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal import sweep_rank
from mwbench.solvers.fast.diagonal.sweep_matrix import SweepMatrix
from tests.problems.quadratic.quadratic_cases import (
    all_vectors,
    assert_contains,
    clarabel_value,
    signed_matrix,
    solved,
)
from tests.public_data import data_file, reference, reference_rounding

METHODS = pytest.mark.parametrize(("method", "tol"), [("fast", 1e-6), ("paper", 0.05)])
CLOSED_FORMS = {
    **{f"C{n}": (nx.cycle_graph(n), n / 2 * (1 + math.cos(math.pi / n))) for n in (3, 5, 7)},
    **{f"K{n}": (nx.complete_graph(n), n**2 / 4) for n in (5, 6)},
    "Petersen": (nx.petersen_graph(), 12.5),
    "one edge": (nx.path_graph(2), 1),
    "one vertex": (nx.empty_graph(1), 0),
    "no edges": (nx.empty_graph(5), 0),
    "components": (nx.disjoint_union_all([nx.complete_graph(3), nx.empty_graph(2), nx.path_graph(3)]), 4.25),
}
GSET = [f"G{k}" for k in (1, 6, 11, 14, 22, 32, 35, 43, 48, 51, 55, 58, 60, 67, 70, 81)]
BIQ_MAC = """g05_100.0 g05_60.0 g05_60.1 g05_80.0 ising2.5-100_5555 ising3.0-200_5555 pm1d_100.0 pm1d_80.0
    pm1s_100.0 pm1s_80.0 pw01_100.0 pw09_100.0 t2g10_5555 t2g20_5555 t3g7_5555
    w01_100.0 w05_100.0 w09_100.0"""


def signed_graph(n, seed):
    matrix = signed_matrix(n, seed)
    return matrix - np.diag(matrix.diagonal())


@METHODS
@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name, method, tol):
    graph, value = CLOSED_FORMS[name]
    assert_contains(solved(mwbench.MaxCut(graph), method=method, tol=tol), value)


@METHODS
@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_scaled_weights(scale, method, tol):
    adjacency = nx.to_numpy_array(nx.petersen_graph()) * scale
    result = solved(mwbench.MaxCut(adjacency), method=method, tol=tol)
    assert_contains(result, 12.5 * scale)
    assert result.rounded.value == pytest.approx(12 * scale)


@METHODS
def test_ring_of_50000(method, tol):
    result = solved(mwbench.MaxCut(nx.cycle_graph(50_000)), method=method, tol=tol)
    assert_contains(result, 50_000)
    assert result.rounded.value == 50_000


def test_long_odd_ring():
    n = 20_001
    assert_contains(solved(mwbench.MaxCut(nx.cycle_graph(n))), n / 2 * (1 + math.cos(math.pi / n)))


@pytest.mark.parametrize("n", [6, 400])
def test_an_optimum_of_zero_closes(n):
    """One light edge that wants cutting, against a heavy graph that does not."""
    adjacency = -nx.to_numpy_array(nx.random_regular_graph(4, n, seed=0))
    i, j = np.argwhere(np.triu(adjacency == 0, 1))[0]
    adjacency[i, j] = adjacency[j, i] = 0.1
    result = solved(mwbench.MaxCut(adjacency))
    assert_contains(result, 0)
    assert result.rounded.value == 0


@given(st.integers(2, 10), st.integers(0, 9999))
def test_signed_graphs_against_clarabel_and_enumeration(n, seed):
    adjacency = signed_graph(n, seed)
    laplacian = np.diag(adjacency.sum(axis=1)) - adjacency
    result = solved(mwbench.MaxCut(adjacency), tol=1e-5)
    assert_contains(result, clarabel_value(laplacian / 4, equality=True), 1e-6)
    signs = all_vectors(n)
    assert result.rounded.value == ((signs @ laplacian) * signs).sum(axis=1).max() / 4


@pytest.mark.parametrize("seed", range(3))
def test_paper_method_with_negative_degrees(seed):
    adjacency = signed_graph(9, seed)
    assert adjacency.sum(axis=1).min() < 0
    result = solved(mwbench.MaxCut(adjacency), method="paper", tol=0.1)
    assert_contains(result, clarabel_value((np.diag(adjacency.sum(axis=1)) - adjacency) / 4, True), 1e-6)


@METHODS
def test_same_seed_same_result(method, tol):
    problem = mwbench.MaxCut(generate("erdos-renyi", 40, seed=1))
    first, again, other = (mwbench.solve(problem, method=method, tol=tol, seed=seed) for seed in (3, 3, 4))
    assert (first.lower, first.upper, first.matvecs) == (again.lower, again.upper, again.matvecs)
    np.testing.assert_array_equal(first.factor, again.factor)
    np.testing.assert_array_equal(first.rounded.vector, again.rounded.vector)
    assert not np.array_equal(first.factor, other.factor)


def test_threaded_sweeps_match_one_thread():
    problem = mwbench.MaxCut(generate("erdos-renyi", 60_000, degree=8))
    one, two = (solved(problem, tol=2e-2, threads=threads) for threads in (1, 2))
    np.testing.assert_array_equal(one.factor, two.factor)


@pytest.mark.parametrize("expands", [False, True])
def test_rank_grows_when_the_first_is_too_small(monkeypatch, expands):
    monkeypatch.setattr(sweep_rank, "first_factor", lambda n, run: sweep_rank.random_factor(n, 16, run))
    monkeypatch.setattr(SweepMatrix, "expands", expands)
    result = solved(mwbench.MaxCut(generate("erdos-renyi", 6000, degree=8)), tol=1e-4)
    assert result.factor.shape[1] > 16


def test_a_large_expander_finds_its_rank_in_one_step():
    result = solved(mwbench.MaxCut(generate("erdos-renyi", 40_000, degree=8)), tol=1e-3)
    # One proof fails at the first rank, one bound is along the way, and the next proof closes.
    assert result.factor.shape[1] > 32 and result.oracle_calls == 3 and result.iterations < 150


@pytest.mark.parametrize(("family", "expands"), [("regular", True), ("power-law", True), ("torus", False)])
@pytest.mark.parametrize("with_hub", [False, True])
def test_expanders_are_told_from_lattices(family, expands, with_hub):
    graph = generate(family, 2500).adjacency
    if with_hub:
        graph = csr_array(block_array([[graph, np.ones((2500, 1))], [np.ones((1, 2500)), None]]))
    run = Run(Options(threads=1), maximise=True)
    assert SweepMatrix(graph, np.zeros(graph.shape[0]), run).expands == expands


def test_tightest_tolerance_switches_to_double_precision():
    assert solved(mwbench.MaxCut(generate("erdos-renyi", 200)), tol=1e-9).iterations < 5000


@pytest.mark.parametrize("name", GSET)
def test_gset(name):
    file = f"gset/{name}.txt"
    problem = mwbench.read("maxcut", data_file(file))
    best_cut = reference(file, "best_known_cut")
    for tol in [1e-3, 1e-4] + [1e-6] * (name in ("G1", "G11", "G14")):
        result = solved(problem, tol=tol)
        if (value := reference(file, "maxcut_sdp")) is not None:
            assert_contains(result, value, reference_rounding(file, "maxcut_sdp"))
        assert best_cut <= result.upper
        assert result.rounded.value >= best_cut * (0.985 if (problem._adjacency.data == 1).all() else 0.975)


@pytest.mark.parametrize("name", ["G1", "G14"])
def test_paper_method_closes_on_gset(name):
    file = f"gset/{name}.txt"
    result = solved(mwbench.read("maxcut", data_file(file)), method="paper", tol=0.1)
    assert result.engine == "arora-hazan-kale"
    assert_contains(result, reference(file, "maxcut_sdp"))


@pytest.mark.parametrize("name", BIQ_MAC.split())
def test_biq_mac(name):
    result = solved(mwbench.read("maxcut", data_file(f"biqmac/{name}")))
    optimum = reference(f"biqmac/{name}", "maxcut_opt")
    assert 0.99 * optimum <= result.rounded.value <= optimum <= result.upper


def test_momentum_closes_a_mesh_of_triangles():
    """With over-relaxation alone, this takes several times the sweeps."""
    points = np.random.default_rng(0).random((3000, 2))
    corners = Delaunay(points).simplices
    problem = mwbench.MaxCut(nx.Graph(np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]]).tolist()))
    result = mwbench.solve(problem, tol=1e-6, polish=0)
    assert result.status == "optimal" and result.iterations < 1500 and mwbench.verify(result, problem)


def test_the_bound_improves_along_a_long_solve():
    result = mwbench.solve(mwbench.MaxCut(generate("torus", 10_000)), tol=1e-9, max_iterations=1500, polish=0)
    on_the_way = [moment for moment in result.history if 0 < moment.iterations < 1400]
    assert len({moment.upper for moment in on_the_way}) > 2
    assert on_the_way[-1].upper < 1.02 * result.lower and result.gap < 1e-4


@pytest.mark.parametrize("change", [0.0, 0.01])
def test_a_warm_start_saves_sweeps(change):
    graph = generate("erdos-renyi", 2000).adjacency
    earlier = mwbench.solve(mwbench.MaxCut(graph), tol=1e-4, polish=0)
    scales = 1 + change * np.random.default_rng(0).random(2000)
    problem = mwbench.MaxCut(graph * scales * scales[:, None])
    cold, warm = (mwbench.solve(problem, tol=1e-4, polish=0, start=start) for start in (None, earlier))
    assert warm.status == "optimal" and mwbench.verify(warm, problem)
    assert warm.iterations < cold.iterations / 2


def test_a_start_that_does_not_fit_is_named():
    problem = mwbench.MaxCut(nx.cycle_graph(5))
    with pytest.raises(mwbench.InputError, match="size 7"):
        mwbench.solve(problem, start=mwbench.solve(mwbench.MaxCut(nx.cycle_graph(7))))
    with pytest.warns(mwbench.InputWarning, match="does not fit"):
        assert mwbench.solve(problem, start=mwbench.solve(mwbench.QUBO(-np.eye(5)))).status == "optimal"
