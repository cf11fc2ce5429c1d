"""The mathematics of the checker, on results whose checksum would be in order."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import diags_array

import mwbench
from mwbench.certificates import spectrum
from mwbench.generators import generate
from mwbench.model.operator import Operator
from mwbench.model.options import Options
from mwbench.model.result import relative_gap
from mwbench.model.run import Run
from mwbench.solvers.proofs.bounds import dual_bound


def with_bounds(result, lower=0.0, upper=0.0):
    lower, upper = result.lower + lower, result.upper + upper
    return replace(result, lower=lower, upper=upper, gap=relative_gap(lower, upper, 0.0))


def shifted(vector, amount):
    """Moves weight between two entries, so that the sum stays."""
    return vector + amount * np.append([1, -1], np.zeros(len(vector) - 2))


def flipped(result):
    vector = result.rounded.vector.copy()
    vector[: len(vector) // 2] *= -1
    return replace(result, rounded=replace(result.rounded, vector=vector))


FORGERIES = {
    "upper": (lambda r: with_bounds(r, upper=r.lower - r.upper), "does not prove"),
    "lower": (lambda r: with_bounds(r, lower=1e-6 * r.lower), "factor's value"),
    "crossed": (lambda r: with_bounds(r, lower=r.lower), "exceeds"),
    "nan bound": (lambda r: replace(r, upper=float("nan")), "upper is nan"),
    "gap": (lambda r: replace(r, gap=r.gap / 2), "gap"),
    "tol": (lambda r: replace(r, tol=r.gap / 2), "status is optimal"),
    "objective": (lambda r: replace(r, objective=r.objective + 1), "objective"),
    "dual halved": (lambda r: replace(r, dual=r.dual / 2), "does not prove"),
    "dual shifted": (lambda r: replace(r, dual=shifted(r.dual, 2.0)), "does not prove"),
    "dual short": (lambda r: replace(r, dual=r.dual[1:]), "finite multipliers"),
    "dual nan": (lambda r: replace(r, dual=shifted(r.dual, np.nan)), "finite multipliers"),
    "no dual": (lambda r: replace(r, dual=None), "finite multipliers"),
    "factor": (lambda r: replace(r, factor=r.factor * 1.01, objective=r.objective * 1.01**2), "violates"),
    "no factor": (lambda r: replace(r, factor=None), "not a finite matrix"),
    "infeasible": (lambda r: replace(r, status=mwbench.Status.INFEASIBLE), "infeasible"),
    "rounded value": (lambda r: replace(r, rounded=replace(r.rounded, value=r.rounded.value + 1)), "rounded"),
    "rounded signs": (flipped, "rounded"),
    "rounded not signs": (
        lambda r: replace(r, rounded=replace(r.rounded, vector=2 * r.rounded.vector)),
        "each",
    ),
}


@pytest.fixture(scope="module", params=[("erdos-renyi", 60), ("torus", 3600), ("erdos-renyi", 9000)], ids=str)
def honest(request):
    """The sizes reach the checker's dense, banded and Lanczos tests."""
    problem = mwbench.MaxCut(generate(*request.param))
    result = mwbench.solve(problem, threads=1)
    assert mwbench.verify(result, problem)
    return problem, result


@pytest.mark.parametrize("name", FORGERIES)
def test_forgeries_fail(honest, name):
    problem, result = honest
    forge, reason = FORGERIES[name]
    verdict = mwbench.verify(forge(result), problem)
    assert not verdict and reason in verdict.reason


def test_another_instance_fails(honest):
    problem, result = honest
    other = problem._adjacency.copy()
    other.data *= 1 + 1e-12
    assert "another instance" in mwbench.verify(result, mwbench.MaxCut(other)).reason
    assert "another instance" in mwbench.verify(result, mwbench.MaxQP(problem._adjacency)).reason


def test_an_inequality_needs_a_nonnegative_multiplier():
    """Without the sign rule, y = -1 would "prove" that max -X_11 is at most -1."""
    problem = mwbench.MaxQP([[-1.0]])
    result = mwbench.solve(problem)
    forged = replace(result, lower=None, upper=-1.0, gap=None, dual=-np.ones(1), status="time_limit")
    assert "negative multiplier" in mwbench.verify(forged, problem).reason


@pytest.mark.parametrize("path", ["dense", "band", "lanczos", "lanczos off a null vector"])
def test_each_eigenvalue_test_sees_a_barely_separated_top(path, monkeypatch):
    n = 600
    monkeypatch.setattr(spectrum, "DENSE_ORDER", n if path == "dense" else 0)
    monkeypatch.setattr(spectrum, "MAX_BAND_WORK", np.inf if path == "band" else 0)
    operator = Operator(n, sparse=diags_array([np.ones(n - 1)] * 2, offsets=[-1, 1]).tocsr())
    values, vectors = np.linalg.eigh(operator.to_dense())
    null, top = (vectors[:, -1:], values[-2]) if "null" in path else (None, values[-1])
    assert spectrum.is_below(operator, top + 1e-7, null)
    assert not spectrum.is_below(operator, top - 1e-7, null)


@pytest.mark.parametrize("n", [3, 6, 7])
def test_rounding_proves_no_infeasibility(n):
    problem = mwbench.MaxCut(1 - np.eye(n))
    result = replace(mwbench.solve(problem, threads=1), status=mwbench.Status.INFEASIBLE)
    for multiplier in (5e-324, *np.linspace(0.1, 2, 20)):
        assert not mwbench.verify(replace(result, dual=np.full(n, -multiplier)), problem)


def test_rows_that_cancel_prove_nothing():
    problem = mwbench.SDP([1], [([1], "==", 0.3), ([3], "==", 0.9), ([7], "==", 2.1)], sense="max")
    result = mwbench.solve(problem, threads=1)
    assert mwbench.verify(result, problem) and result.upper == pytest.approx(0.3, rel=1e-3)
    too_low = replace(result, status=mwbench.Status.ITERATION_LIMIT, lower=None, upper=0.0, gap=None)
    for size in np.geomspace(1, 1e18, 200):
        dual = size * np.array([3.0, -1.0, 0.0])
        assert not mwbench.verify(replace(too_low, dual=dual), problem)
        assert dual_bound(problem._relaxation, dual, Run(Options(), maximise=True)).value >= 0.3
