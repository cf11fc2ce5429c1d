"""Brackets stay true when the data share the solver's seed, or lie at the ends of floating point."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import diags_array

import mwbench
from mwbench.certificates.spectrum import DENSE_ORDER, is_below
from mwbench.model.operator import Operator
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.solvers.numerics.spectrum import eigenvalue_bound, top_eigenpair


def new_run(seed=0):
    return Run(Options(seed=seed, threads=1), maximise=True)


def built_from_draws(seed):
    """Its top eigenvector, of eigenvalue 2, is orthogonal to the first 29 vectors that the seed gives."""
    columns = np.linalg.qr(np.random.default_rng(seed).standard_normal((30, 2000)).T)[0]
    return columns, np.r_[np.linspace(0.1, 1, 29), 2.0]


@pytest.mark.parametrize("seed", [0, 1, 42])
def test_a_proof_does_not_replay_the_draws_that_made_the_matrix(seed):
    columns, scales = built_from_draws(seed)
    bound = eigenvalue_bound(Operator(2000, columns=columns, scales=scales), new_run(seed), 1.5)
    assert bound.randomised and bound.value >= 2


def test_the_papers_method_brackets_a_matrix_made_from_its_own_seed():
    objective = mwbench.SDP.low_rank(*built_from_draws(0))
    problem = mwbench.SDP(objective, [(np.ones(2000), "==", 1)], sense="max")
    result = mwbench.solve(problem, method="paper", tol=0.1, threads=1, max_iterations=500)
    assert result.upper >= 2 and (result.lower is None or result.lower <= 2)


@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e170])
def test_eigenvalues_survive_any_scale(scale):
    operator = Operator(2000, sparse=diags_array(np.r_[np.linspace(-1, 1, 1999), 2] * scale).tocsr())
    assert top_eigenpair(operator, new_run()).value / scale == pytest.approx(2)
    for target in (None, 1.5 * scale, 2.01 * scale):
        assert 2 <= eigenvalue_bound(operator, new_run(), target).value / scale <= 2.1


@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e170])
def test_the_checkers_lanczos_survives_any_scale(scale):
    n = DENSE_ORDER + 1
    operator = Operator(n, columns=np.full((n, 1), n**-0.5), scales=np.array([2 * scale]))
    assert is_below(operator, 2.01 * scale) and not is_below(operator, 1.99 * scale)


@pytest.mark.parametrize(("method", "tol"), [("fast", 1e-3), ("paper", 0.1)])
@pytest.mark.parametrize("weight", [1e-300, 1e-170, 1e99])
def test_max_cut_keeps_its_bracket_at_any_weight(method, tol, weight):
    graph = nx.to_scipy_sparse_array(nx.cycle_graph(120), dtype=float)
    problem = mwbench.MaxCut(graph * weight)
    result = mwbench.solve(problem, method=method, tol=tol, threads=1)
    assert result.status == "optimal" and result.lower <= 120 * weight <= result.upper
    assert mwbench.verify(result, problem)
    false = replace(result, lower=None, upper=119.9 * weight, gap=None, rounded=None, status="time_limit")
    assert "does not prove" in mwbench.verify(false, problem).reason
