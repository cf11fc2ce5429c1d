"""MIN UNCUT and MIN 2CNF DELETION by frustrated cycles, without the dense engine."""

import tracemalloc
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import mwbench
from mwbench.generators import generate
from mwbench.problems.cuts import signed_triangles
from tests.problems.cuts.cut_cases import CLASSES, random_data, solved
from tests.public_data import data_file


@pytest.fixture
def sparse_only(monkeypatch):
    monkeypatch.setattr(signed_triangles, "SPARSE_FROM", 0)
    monkeypatch.setattr(signed_triangles, "DENSE_UP_TO", 0)


@pytest.mark.parametrize("name", ["min-uncut", "min-2cnf-deletion"])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_on_the_dense_engine_s_relaxation_and_near_its_optimum(name, seed, request):
    problem = CLASSES[name](*random_data(name, 16, seed))
    dense = solved(problem)
    request.getfixturevalue("sparse_only")
    sparse = mwbench.solve(problem, threads=1)
    assert sparse.engine == "frustrated-cycles" and mwbench.verify(sparse, problem)
    assert 0.95 * dense.lower <= sparse.lower <= dense.upper


def test_vectors_prove_what_cycles_alone_cannot(sparse_only):
    """The triangles of K9 pack to 12. The relaxation's optimum is 15.75, and the best cut leaves 16."""
    problem = mwbench.MinUncut(nx.complete_graph(9))
    result = mwbench.solve(problem, threads=1)
    assert 15.7 <= result.lower <= 15.75 and result.rounded.bound == result.rounded.value == 16
    assert result.status == "iteration_limit" and "stalled" in result.stop_reason
    assert mwbench.verify(result, problem)


def test_a_torus_closes_without_a_dense_step():
    result = solved(mwbench.read("min-uncut", data_file("gset/G11.txt")), tol=1e-2)
    assert result.engine == "frustrated-cycles" and result.iterations < 20
    assert result.lower <= 34 - 564 <= result.upper


@pytest.mark.parametrize("iterations", [0, 3])
@pytest.mark.parametrize(
    ("cls", "family"), [(mwbench.MinUncut, "torus"), (mwbench.Min2CnfDeletion, "random-2cnf")]
)
def test_memory_grows_with_the_edges_in_the_solve_and_the_check(cls, family, iterations):
    n = 6400
    mwbench.solve(cls(generate(family, 400)), max_iterations=30, threads=1)  # Loads the kernels.
    problem = cls(generate(family, n))
    tracemalloc.start()
    try:
        result = mwbench.solve(problem, max_iterations=iterations, threads=1, polish=0)
        assert mwbench.verify(result, problem)
        assert tracemalloc.get_traced_memory()[1] < 2 * n**2
    finally:
        tracemalloc.stop()


def test_the_checker_refuses_more_than_the_cycles_prove():
    problem = mwbench.MinUncut(generate("torus", 900))
    result = mwbench.solve(problem, max_iterations=2, threads=1)
    assert mwbench.verify(result, problem)
    halved = np.r_[result.dual[:900], result.dual[900:] / 2]
    assert "does not prove" in mwbench.verify(replace(result, dual=halved), problem).reason
