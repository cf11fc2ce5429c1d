"""The literal runs keep their theorems' promises, and the checker refuses every way of breaking one."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mwbench
from mwbench.certificates.promise import _weighted_triangles, check_promise
from mwbench.generators import generate
from mwbench.model.families.triangles import Triangles
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.problems.figure_one import statement_of
from mwbench.problems.registry import problem_class
from mwbench.solvers.numerics.spectrum import top_eigenpair
from mwbench.solvers.paper import eigen_oracle
from mwbench.solvers.paper.literal import solve_literally
from mwbench.suite.literal import measure_literal
from mwbench.support.errors import CheckError

FACTORS = ("guesses", "iterations", "oracle_calls", "lanczos_steps", "step_cost")
# A family, its size and eps, at which a guess is refuted and the main loop is busy.
ROWS = {
    "maxqp": ("sparse-signed", 24, 0.2),
    "haplofreq": ("haplofreq-matrix", 10, 0.004),
    "scp": ("rotamers", 15, 0.25),
    "embedding": ("dmin-metric", 12, 0.2),
    "sparsest-cut": ("whiskers", 14, 0.1),
    "min-uncut": ("regular", 20, 0.2),
    "balanced-separator": ("whiskers", 12, 0.3),
}
EVERY_ROW = pytest.mark.parametrize("name", ROWS)


def built(name, family=None, n=None, **parameters):
    return problem_class(name)(generate(family or ROWS[name][0], n or ROWS[name][1], **parameters))


def measured(problem, eps, **options):
    return measure_literal(problem, Options(method="paper", tol=eps, **options))


@cache
def promised(name):
    problem, eps = built(name), ROWS[name][2]
    statement = statement_of(problem)
    run = Run(Options(method="paper", tol=eps), maximise=problem._maximise)
    return statement, solve_literally(statement, run)[0], eps


@EVERY_ROW
def test_every_row_keeps_its_promise_within_each_bound(name):
    problem = built(name)
    row = measured(problem, ROWS[name][2])
    assert (row["promise_kept"], row["message"], row["finished"], row["idle"]) == (True, "", True, False)
    assert row["refuted_guesses"] > 0
    assert all(0 < row[f"{factor}_share"] <= 1 for factor in FACTORS)
    assert json.loads(json.dumps(row, allow_nan=False)) == row
    fast = mwbench.solve(problem, threads=1, polish=0)
    power = 2 if name == "embedding" else 1
    assert row["refuted"] >= fast.lower if problem._maximise else row["refuted"] <= fast.upper**power


@EVERY_ROW
@pytest.mark.parametrize("limit", [0, 1, 3])
def test_a_run_cut_short_fails(name, limit):
    row = measured(built(name), ROWS[name][2], max_iterations=limit)
    assert row["total_iterations"] == limit
    assert not row["finished"] and not row["promise_kept"]


def test_a_run_out_of_time_fails():
    row = measured(built("maxqp"), 0.2, time_limit=0)
    assert not row["finished"] and not row["promise_kept"]


@EVERY_ROW
def test_a_wrong_point_fails(name):
    statement, promise, eps = promised(name)
    check_promise(statement, promise, eps)
    gathered = np.zeros((len(promise.factor), 1))
    gathered[:2, 0] = np.array([1, -1]) * np.sqrt(statement.at(promise.reached).trace / 2)
    for factor in (None, 0 * promise.factor, 10 * promise.factor, gathered, promise.factor[1:]):
        with pytest.raises(CheckError):
            check_promise(statement, replace(promise, factor=factor), eps)


@EVERY_ROW
def test_a_wrong_proof_fails(name):
    statement, promise, eps = promised(name)
    for dual in (0 * promise.dual, np.append(promise.dual[1:], np.nan)):
        with pytest.raises(CheckError, match="dual"):
            check_promise(statement, replace(promise, dual=dual, evidence={}), eps)


@EVERY_ROW
def test_neither_side_passes_at_a_guess_beyond_it(name):
    statement, promise, eps = promised(name)
    # A quarter of the last guess on, in either direction, at the least.
    stride = (
        np.sign(promise.refuted - promise.reached) * max(2 * eps, 0.25) * statement.scale(promise.reached)
    )
    with pytest.raises(CheckError, match="point"):
        further = promise.refuted + stride
        check_promise(statement, replace(promise, reached=further, refuted=further), eps)
    with pytest.raises(CheckError, match="does not refute"):
        nearer = promise.reached - 2 * stride
        check_promise(statement, replace(promise, refuted=nearer), 100.0)
    with pytest.raises(CheckError, match="more than eps apart"):
        check_promise(statement, replace(promise, refuted=promise.refuted + 4 * stride), eps)


def test_an_oracle_that_gives_up_early_is_caught(monkeypatch):
    def hasty(matrix, run, **settings):
        return top_eigenpair(matrix, run, **settings | {"max_steps": 2})

    monkeypatch.setattr(eigen_oracle, "top_eigenpair", hasty)
    row = measured(built("min-uncut"), 0.25)
    assert row["finished"] and "does not refute" in row["message"]


@pytest.mark.parametrize("signed", [False, True])
def test_the_checker_weighs_the_triangles_as_the_list_of_rows_does(signed):
    factor, family = np.random.default_rng(0).standard_normal((6, 3)), Triangles(6, signed)
    evidence = {"exponents": factor @ factor.T, "log_scale": np.array(-1.0)}
    listed = family.weighted(np.exp(-1 - family.slacks(factor)))[0].to_dense()
    np.testing.assert_allclose(_weighted_triangles(6, signed, evidence).to_dense(), listed)


def test_the_theory_step_keeps_the_promise_with_more_iterations():
    theory, adaptive = (measured(built("maxqp", n=10), 0.3, step=step) for step in ("theory", "adaptive"))
    assert theory["promise_kept"] and adaptive["promise_kept"]
    assert 5 * adaptive["iterations"] < theory["iterations"] <= theory["iterations_bound"]


@pytest.mark.parametrize(
    ("name", "family"), [("haplofreq", "haplofreq-matrix"), ("sparsest-cut", "expander")]
)
def test_an_additive_eps_leaves_the_loop_idle_on_large_typical_instances(name, family):
    """Errata E3 and E5."""
    row = measured(built(name, family, 96), 0.1)
    assert row["promise_kept"] and row["idle"] and row["idle_reason"]


@pytest.mark.parametrize(
    ("name", "family", "eps"),
    [
        ("maxqp", "hub-signed", 0.3),
        ("haplofreq", "rival-cliques", 0.02),
        ("scp", "hub-rotamers", 0.4),
        ("embedding", "tight-square", 0.2),
        ("sparsest-cut", "whiskers", 0.1),
        ("min-uncut", "whiskers", 0.4),
    ],
)
def test_the_hard_families_come_near_their_widths(name, family, eps):
    row = measured(built(name, family, 64), eps)
    assert row["promise_kept"] and not row["idle"]
    assert 0.4 < row["width_share"] <= 1 + 1e-9


def test_a_typical_family_stays_far_from_its_width():
    assert measured(built("maxqp", n=256), 0.3)["width_share"] < 0.2


def test_lemma_3_fires_on_dense_maxqp_and_cheapens_a_step():
    problem = built("maxqp", "dense-planted", 256)
    sampled, whole = (measured(problem, 0.4, sparsify=mode) for mode in ("auto", "off"))
    assert sampled["promise_kept"] and sampled["sampled_share"] > 0.9 and whole["sampled_share"] == 0
    assert sampled["step_cost"] < 0.6 * whole["step_cost"]
    assert sampled["step_cost_share"] <= 1


def test_a_step_on_side_chains_costs_the_number_of_energies():
    few, many = (measured(built("scp", n=200, contacts=count), 0.2, max_iterations=5) for count in (2, 16))
    assert few["step_cost"] < 200**2 / 5
    assert many["step_cost"] - few["step_cost"] == pytest.approx(many["N"] - few["N"], rel=0.2)


def test_other_problems_are_refused():
    with pytest.raises(mwbench.InputError, match="not a row of Figure 1"):
        measured(mwbench.CutNorm(np.eye(3)), 0.1)
