"""The flow engine, and the checker's reading of its evidence."""

import subprocess
import sys
import tracemalloc
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial import Delaunay

import mwbench
from mwbench.certificates.flows import check_flow_bound
from mwbench.generators import generate
from mwbench.problems.cuts import graph_cut
from mwbench.solvers.fast.cuts import flows
from mwbench.support.errors import CheckError
from tests.problems.cuts.cut_cases import CLASSES, enumerated, random_data, relaxed, solved
from tests.public_data import data_file

NAMES = ["sparsest-cut", "balanced-separator"]


@pytest.fixture
def flows_only(monkeypatch):
    monkeypatch.setattr(graph_cut, "LARGEST_DENSE_ONLY", 0)
    monkeypatch.setattr(graph_cut, "LARGEST_HANDED_OVER", 0)


def grid(rows, columns):
    return nx.to_scipy_sparse_array(nx.grid_2d_graph(rows, columns), dtype=float)


def spectral_bound(problem):
    adjacency, n, least = problem._adjacency.toarray(), problem.n, problem._separator_side
    second = np.linalg.eigvalsh(np.diag(adjacency.sum(axis=1)) - adjacency)[1]
    return second * (1 if least is None else least * (n - least) / n)


@pytest.mark.parametrize(
    ("graph", "value"),
    [
        (nx.path_graph(300), 4 / 300),
        (nx.cycle_graph(300), 8 / 300),
        (nx.hypercube_graph(8), 2.0),
        (nx.star_graph(250), 251 / 250),
        (nx.barbell_graph(110, 0), 4 / 220),
        (nx.grid_2d_graph(12, 40), 4 / 40),
    ],
    ids=["path", "cycle", "hypercube", "star", "barbell", "grid"],
)
def test_closed_forms_of_the_sparsest_cut(graph, value):
    result = solved(mwbench.SparsestCut(graph), tol=1e-2)
    assert (result.engine, result.status) == ("flows", "optimal")
    assert result.lower <= value == pytest.approx(result.rounded.value)


@pytest.mark.parametrize(
    ("graph", "value"),
    [(nx.cycle_graph(300), 2), (nx.hypercube_graph(8), 128), (nx.grid_2d_graph(12, 40), 12)],
    ids=["cycle", "hypercube", "grid"],
)
def test_closed_forms_of_the_bisection(graph, value):
    result = solved(mwbench.BalancedSeparator(graph, balance=0.5), tol=2e-2)
    assert (result.engine, result.status) == ("flows", "optimal")
    assert result.lower <= value == result.rounded.value


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("name", NAMES)
def test_the_bound_is_one_on_the_relaxation(name, seed, flows_only):
    data = random_data(name, 10, seed)
    result, optimum = solved(CLASSES[name](*data)), relaxed(name, data)
    assert result.engine == "flows"
    assert 0.8 * optimum <= result.lower <= optimum * (1 + 1e-6)
    assert result.rounded.value == pytest.approx(enumerated(name, data))


@pytest.mark.parametrize("name", NAMES)
def test_agrees_with_the_dense_engine(name, request):
    problem = CLASSES[name](nx.connected_watts_strogatz_graph(70, 4, 0.1, seed=1))
    dense = solved(problem, tol=1e-2)
    request.getfixturevalue("flows_only")
    sparse = solved(problem, tol=1e-2)
    assert (dense.engine, sparse.engine) == ("triangle-splitting", "flows")
    assert 0.9 * dense.lower <= sparse.lower <= dense.upper
    assert sparse.rounded.value <= dense.rounded.value * (1 + 1e-12)


def test_the_dense_engine_takes_over_what_the_flows_leave_open(monkeypatch):
    monkeypatch.setattr(graph_cut, "LARGEST_DENSE_ONLY", 0)
    result = solved(mwbench.BalancedSeparator(nx.random_regular_graph(3, 40, seed=0)), tol=1e-2)
    assert (result.engine, result.status) == ("triangle-splitting", "optimal")


@pytest.mark.parametrize("iterations", [1, 3, 9])
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("graph", [nx.random_regular_graph(8, 300, seed=0), nx.path_graph(900)], ids=len)
def test_an_early_stop_has_the_spectral_bound(name, graph, iterations):
    problem = CLASSES[name](graph)
    result = solved(problem, max_iterations=iterations)
    assert result.lower >= spectral_bound(problem) * (1 - result.tol)


@pytest.mark.parametrize("name", NAMES)
def test_a_stall_ends_by_itself_and_says_so(name, flows_only):
    result = solved(CLASSES[name](nx.random_regular_graph(5, 120, seed=0)), tol=1e-6)
    assert result.status == "iteration_limit"
    assert "stalled" in result.stop_reason
    assert result.iterations <= 150


@pytest.mark.parametrize("name", NAMES)
def test_currents_carry_the_large_cells_of_a_solid_mesh(name, monkeypatch):
    points = np.random.default_rng(0).standard_normal((6000, 3))
    starts, neighbours = Delaunay(points).vertex_neighbor_vertices
    inner = np.linalg.norm(points, axis=1) < 2
    problem = CLASSES[name](csr_array((np.ones(len(neighbours)), neighbours, starts))[inner][:, inner])
    monkeypatch.setattr(flows, "_cell_counts", lambda _: [8, 12])
    spread = solved(problem, max_iterations=2, polish=0)
    monkeypatch.setattr(flows, "SPREAD_EDGES", np.inf)
    along_paths = solved(problem, max_iterations=2, polish=0)
    loads = [np.abs(result.evidence["flows"]).sum(axis=0).max() for result in (spread, along_paths)]
    assert spread.lower > along_paths.lower
    assert loads[0] < loads[1] / 2


@pytest.mark.parametrize("name", NAMES)
def test_no_time_at_all_still_gives_a_cut(name):
    result = solved(CLASSES[name](grid(20, 30)), time_limit=1e-9)
    assert result.status == "time_limit"
    assert result.iterations == 0
    assert result.lower == 0 < result.rounded.value


@pytest.mark.parametrize("scale", [1e-150, 1e99])
@pytest.mark.parametrize("name", NAMES)
def test_the_unit_of_weight_changes_nothing(name, scale):
    plain, scaled = (solved(CLASSES[name](grid(9, 30) * unit), max_iterations=20) for unit in (1, scale))
    assert scaled.lower / scale == pytest.approx(plain.lower, rel=1e-2)
    assert scaled.rounded.value / scale == pytest.approx(plain.rounded.value)


def test_huge_weights_away_from_the_cut_do_no_harm():
    graph = nx.path_graph(300)
    nx.set_edge_attributes(graph, {(vertex, vertex + 1): 1e9 for vertex in range(0, 300, 2)}, "weight")
    result = solved(mwbench.SparsestCut(graph), tol=1e-2)
    assert (result.engine, result.status) == ("flows", "optimal")
    assert result.rounded.value == pytest.approx(4 / 300)


def test_small_components_only_ease_a_separator(flows_only):
    graph = nx.disjoint_union(nx.cycle_graph(280), nx.empty_graph(20))
    result = solved(mwbench.BalancedSeparator(graph), max_iterations=30)
    assert 1 < result.lower <= result.rounded.value == 2


def test_a_seed_fixes_the_result():
    first, second = (solved(mwbench.BalancedSeparator(grid(9, 30)), max_iterations=16) for _ in range(2))
    assert (first.lower, first.operations) == (second.lower, second.operations)
    assert np.array_equal(first.evidence["flows"], second.evidence["flows"])


def test_memory_is_far_below_that_of_one_dense_matrix():
    solved(mwbench.SparsestCut(grid(9, 30)), max_iterations=2)
    problem = mwbench.SparsestCut(generate("planted-cut", 10_000, degree=12))
    tracemalloc.start()
    try:
        result = solved(problem, max_iterations=2, polish=0)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert result.lower > 0
    assert peak < 1000 * problem._adjacency.nnz < 2 * problem.n**2


@pytest.mark.parametrize(("network", "cut"), [("data", 0.03005), ("power", 0.00759), ("uk", 0.00616)])
def test_real_graphs_close(network, cut):
    result = solved(mwbench.read("sparsest-cut", data_file(f"metis/{network}.graph")), tol=2e-2)
    assert result.status == "optimal"
    assert result.rounded.value <= cut


@pytest.fixture(scope="module", params=NAMES)
def proved(request):
    """A result whose evidence has cells, with parts in them."""
    problem = CLASSES[request.param](grid(16, 90))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flows, "_cell_counts", lambda _: [8, 12])
        result = solved(problem, max_iterations=24)
    assert result.evidence["flow_parts"].any()
    assert result.lower > 3 * spectral_bound(problem)
    return problem, result


def check(problem, result):
    check_flow_bound(problem._adjacency, problem._separator_side, result)


def first_set_to(value):
    def edit(array):
        edited = array.astype(np.result_type(array, np.min_scalar_type(value)))
        edited.flat[0] = value
        return edited

    return edit


EDITS = {
    "no flow": ("flows", np.zeros_like),
    "half the flow": ("flows", lambda flows: flows / 2),
    "twice the flow": ("flows", lambda flows: flows * 2),
    "reversed flow": ("flows", np.negative),
    "other edges": ("flows", lambda flows: np.roll(flows, 1, axis=1)),
    "other commodities": ("flows", lambda flows: np.r_[flows[1::-1], flows[2:]]),
    "a missing commodity": ("flows", lambda flows: flows[1:]),
    "a local flow between cells": ("flows", lambda flows: np.r_[flows[:-1], flows[-1:] + 1e-30]),
    "a flow that is no number": ("flows", first_set_to(np.nan)),
    "an infinite flow": ("flows", first_set_to(np.inf)),
    "other cells": ("flow_cells", lambda cells: cells[::-1]),
    "an empty cell": ("flow_cells", lambda cells: cells + 1),
    "a negative cell": ("flow_cells", first_set_to(-1)),
    "fractional parts": ("flow_parts", lambda parts: parts / 2),
    "other parts": ("flow_parts", lambda parts: parts[::-1]),
    "a negative supply": ("flow_supplies", first_set_to(-1.0)),
    "no rate": ("flow_scales", lambda scales: scales * [0, 1]),
    "twice the rate": ("flow_scales", lambda scales: scales * [2, 1]),
    "a negative rate": ("flow_scales", np.negative),
    "a lower cap on the weights": ("flow_scales", lambda scales: scales * [1, 0.5]),
}


@pytest.mark.parametrize("edit", EDITS)
def test_edited_evidence_is_refused(proved, edit):
    (problem, result), (name, change) = proved, EDITS[edit]
    edited = replace(result, evidence={**result.evidence, name: change(result.evidence[name])})
    with pytest.raises(CheckError):
        check(problem, edited)
    assert not mwbench.verify(edited, problem)


@pytest.mark.parametrize("name", ["flows", "flow_cells", "flow_parts", "flow_supplies", "flow_scales"])
def test_missing_evidence_is_refused(proved, name):
    problem, result = proved
    evidence = {key: array for key, array in result.evidence.items() if key != name}
    assert not mwbench.verify(replace(result, evidence=evidence), problem)


def test_the_evidence_proves_no_more_than_it_should(proved):
    problem, result = proved
    check(problem, replace(result, lower=0.99 * result.lower))
    for edited in (replace(result, lower=1.05 * result.lower), replace(result, dual=4 * result.dual)):
        with pytest.raises(CheckError, match="do not prove"):
            check(problem, edited)


def test_the_evidence_fails_on_a_graph_with_a_lighter_cut(proved):
    problem, result = proved
    inside, edges = result.rounded.vector > 0, problem._adjacency.tocoo()
    edges.data = np.where(
        inside[edges.row] == inside[edges.col], 1, 0.99 * result.lower / result.rounded.value
    )
    with pytest.raises(CheckError, match="do not prove"):
        check_flow_bound(csr_array(edges), problem._separator_side, result)


def test_a_stored_result_verifies_without_numba(proved, tmp_path):
    problem, result = proved
    mwbench.save(result, tmp_path / "cut.npz")
    np.save(tmp_path / "graph.npy", problem._adjacency.toarray().astype(np.int8))
    script = (
        "import sys; sys.modules['numba'] = sys.modules['pymetis'] = None; import mwbench, numpy;"
        f"problem = mwbench.{type(problem).__name__}(numpy.load(sys.argv[2]));"
        "assert mwbench.verify(mwbench.load(sys.argv[1]), problem)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "cut.npz", tmp_path / "graph.npy"], check=True)
