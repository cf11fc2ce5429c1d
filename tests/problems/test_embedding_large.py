"""Trees, and metrics so large that a subset gives the bound."""

import networkx as nx

import mwbench
from mwbench.generators import generate
from mwbench.problems import embedding
from mwbench.solvers.fast.embedding import distortion


def test_a_binary_tree_closes_in_few_rounds():
    problem = mwbench.Embedding(nx.balanced_tree(2, 7))
    result = mwbench.solve(problem, tol=1e-2)
    assert result.status == "optimal" and result.iterations <= 10 and mwbench.verify(result, problem)


def test_a_subset_proves_a_bound_on_the_whole(monkeypatch):
    problem = mwbench.Embedding(generate("tree", 120))
    optimum = mwbench.solve(problem, tol=1e-2).upper
    monkeypatch.setattr(distortion, "LEAST_FOR_SUBSETS", 100)
    prove = distortion._DistortionSolver._prove
    monkeypatch.setattr(
        distortion._DistortionSolver, "_prove", lambda it: None if it._pairs.n > 100 else prove(it)
    )
    result = mwbench.solve(problem, tol=1e-2, max_iterations=40)
    assert 1.2 < result.lower <= optimum and mwbench.verify(result, problem).reason is None


def test_with_no_time_for_an_eigenproblem_the_points_are_still_spread_out(monkeypatch):
    monkeypatch.setattr(distortion, "EIGENPROBLEM_SPEED", 1e-9)
    monkeypatch.setattr(embedding, "TURNING_SPEED", 1e-9)
    problem = mwbench.Embedding(generate("expander", 300))
    result = mwbench.solve(problem, time_limit=1e6)
    assert result.status == "time_limit" and result.rounded.value < 10 and mwbench.verify(result, problem)
    assert result.rounded.vector is result.factor
