"""No peer is handicapped by its adapter, and none is credited with more than it showed."""

import math
import sys

import networkx as nx
import numpy as np
import pytest

import mwbench
from mwbench.baselines import SOLVERS, blas, cvxopt
from mwbench.baselines.own import OwnSolver
from mwbench.generators import generate
from tests.baselines.test_answers import CASES, GENERAL, installed, problem_of

PETERSEN_CUT = 12.5


def fake_lorads(folder, monkeypatch, value):
    """A program that prints `value`, an expression in its tolerance `tol`, as LoRADS would."""
    program = folder / "lorads"
    program.write_text(
        f"#!{sys.executable} -S\nimport sys\n"
        "tol = float(sys.argv[sys.argv.index('--phase2Tol') + 1])\n"
        f"print('Primal Objective: :', -({value}) / 0.75)\n"  # The objective is scaled by its largest entry.
        "print('Official terminate criteria')\n"
    )
    program.chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    return mwbench.MaxCut(nx.petersen_graph())


@pytest.mark.parametrize("name", GENERAL)
def test_numpy_numbers_are_the_same_settings(name):
    problem = mwbench.MaxCut(generate("regular", 30))
    plain = installed(name).solve(problem, tol=1e-2, threads=1, seed=0)
    boxed = SOLVERS[name].solve(problem, tol=np.float64(1e-2), threads=np.int64(1), seed=np.int64(0))
    assert (boxed.claimed, boxed.iterations, boxed.objective) == (True, plain.iterations, plain.objective)
    assert type(boxed.solver_tol) is float


@pytest.mark.parametrize("name", GENERAL)
def test_a_large_optimum_is_not_taken_for_infeasibility(name):
    problem = mwbench.MaxCut(generate("torus", 144))
    answer = installed(name).solve(problem, tol=0.01, tighten=True)
    assert answer.claimed and answer.result.status == "optimal"


def test_cvxopt_would_take_it_for_that_on_its_first_run(monkeypatch):
    monkeypatch.setattr(cvxopt, "DEFAULT_FEASTOL", 1.0)
    assert "infeasible" in installed("cvxopt").solve(mwbench.MaxCut(generate("torus", 144)), tol=0.01).note


@pytest.mark.parametrize(("value", "error"), [(12.5, 0.0), (12.0, 0.04), (25.0, 0.5)])
def test_a_value_alone_is_measured_against_our_bracket(tmp_path, monkeypatch, value, error):
    answer = SOLVERS["lorads"].solve(fake_lorads(tmp_path, monkeypatch, value), tol=1e-3)
    assert answer.result is None and answer.objective == pytest.approx(value)
    assert answer.reference.lower <= PETERSEN_CUT + 1e-9 and answer.reference.upper >= PETERSEN_CUT
    assert answer.reference.gap == pytest.approx(error, abs=2e-4)


def test_a_value_that_is_a_little_off_gets_a_tighter_run(tmp_path, monkeypatch):
    problem = fake_lorads(tmp_path, monkeypatch, "12.5 * (1 + 4 * tol)")
    answer = SOLVERS["lorads"].solve(problem, tol=1e-3, tighten=True)
    assert answer.solver_tol < 1e-3 and answer.reference.gap <= 1e-3


@pytest.mark.parametrize("case", CASES)
def test_a_factor_without_a_dual_is_scored_on_every_problem(case):
    problem, optimum = problem_of(case), CASES[case][1]
    factor = SOLVERS["clarabel"].solve_relaxation(problem._relaxation, tight_request()).factor
    answer = OwnSolver("mine", lambda *_, **__: factor).solve(problem, tol=1e-2)
    bracket, slack = answer.reference or answer.result, 1e-6 * abs(optimum)
    assert mwbench.verify(answer.result, problem)
    assert bracket.gap <= 1e-2 and bracket.lower - slack <= optimum <= bracket.upper + slack


def tight_request():
    settings = {"tol": 1e-7, "solver_tol": 1e-7, "threads": 1, "seed": 0}
    return mwbench.baselines.Request(deadline=math.inf, memory_limit=1e9, **settings)


def test_a_poor_factor_gains_nothing_from_our_bracket():
    answer = OwnSolver("mine", lambda *_, **__: np.eye(10)).solve(
        mwbench.MaxCut(nx.petersen_graph()), tol=1e-3
    )
    assert answer.reference.lower == pytest.approx(7.5) and answer.reference.gap == pytest.approx(
        0.4, abs=1e-3
    )


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (None, "5 rows, not NoneType"),
        (np.ones((3, 5)), r"5 rows, not an array of shape \(3, 5\)"),
        ((np.eye(5), np.ones(4)), "5 constraints"),
        (np.full((5, 2), np.nan), "not finite"),
    ],
)
def test_a_malformed_answer_is_explained(returned, words):
    with pytest.raises((TypeError, ValueError), match=words):
        OwnSolver("mine", lambda *_, **__: returned).solve(problem_of("maxcut"), tol=1e-3)


def test_a_bundled_blas_is_reported_with_the_threads_that_it_has(monkeypatch):
    pools = [
        {"filepath": f"/{name}", "user_api": "blas", "internal_api": "openblas", "num_threads": threads}
        for name, threads in (("libbundled.so", 1), ("libshared.so", 4))
    ]
    shipped = {"bundles": {"libbundled.so"}, "shares": set(), "scipy": {"libshared.so"}}
    monkeypatch.setattr(blas, "threadpool_info", lambda: pools)
    monkeypatch.setattr(blas, "_libraries", shipped.get)
    assert [blas.of_package(name, 1).threads for name in ("bundles", "shares")] == [1, 4]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' wheels use the system's BLAS")
@pytest.mark.parametrize("name", ["sdpa", "cvxopt", "scs"])
def test_the_wheels_of_these_peers_run_on_one_thread(name):
    assert installed(name).solve(problem_of("maxcut"), tol=1e-2, threads=2).blas.threads == 1
