import dataclasses
import math
import time

import numpy as np
import pytest

import mwbench
from mwbench import experiments, suite
from mwbench.baselines import SOLVERS
from mwbench.generators import family, generate, registry
from mwbench.problems.registry import PROBLEMS, problem_class
from mwbench.suite.reporting.report import analyse
from mwbench.suite.scoring import measure_solve
from mwbench.suite.solving import WARM_UP_INSTANCES, build_problem
from tests.suite.support import rows_in

PENTAGON_VALUE = 2.5 * (1 + math.cos(math.pi / 5))
SETTINGS = {"tol": 1e-3, "threads": 1, "time_limit": 60.0, "seed": 0}


def pentagon():
    return mwbench.MaxCut(np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0))


def closed_form(problem, **_):
    angles = 4 * np.pi * np.arange(5) / 5
    return np.column_stack([np.cos(angles), np.sin(angles)]), np.full(5, PENTAGON_VALUE / 5)


def no_effort(problem, **_):
    return np.eye(5), np.zeros(5)


def forged(problem, *, tol, **_):
    result = mwbench.solve(problem, tol=tol, threads=1)
    return dataclasses.replace(result, lower=result.lower * 0.9, upper=result.upper * 0.9)


def overconfident(problem, *, tol, **_):
    return closed_form(problem) if tol < 1e-4 else no_effort(problem)


@pytest.mark.parametrize(
    ("name", "custom", "outcome", "confirmed"),
    [
        ("fast", None, "ok", True),
        ("clarabel", None, "ok", True),
        ("mine", closed_form, "ok", True),
        ("mine", overconfident, "ok", False),
        ("mine", no_effort, "wrong_answer", False),
        ("mine", forged, "wrong_answer", False),
    ],
)
def test_the_checker_and_not_the_solver_decides_the_outcome(name, custom, outcome, confirmed):
    measured = measure_solve(pentagon(), name, custom, **SETTINGS)
    assert (measured["outcome"], measured["claimed"], measured["confirmed"]) == (outcome, True, confirmed)
    if outcome == "ok":
        assert measured["lower"] - 1e-9 <= PENTAGON_VALUE <= measured["upper"] + 1e-9
        assert measured["gap"] <= 1e-3


def test_our_own_answers_are_checked_too(monkeypatch):
    result = forged(pentagon(), tol=1e-3)
    monkeypatch.setattr(mwbench.api, "run_engine", lambda *_, **__: result)
    assert measure_solve(pentagon(), "fast", None, **SETTINGS)["outcome"] == "wrong_answer"


def test_a_soft_time_out_keeps_its_bracket():
    problem = mwbench.MaxCut(generate("regular", 40))
    measured = measure_solve(problem, "paper-theory", None, **{**SETTINGS, "time_limit": 0.0})
    assert measured["outcome"] == "time_limit" and measured["lower"] < measured["upper"]


@pytest.mark.parametrize(
    ("method", "outcome"), [("available", "missing_solver"), ("supports", "unsupported")]
)
def test_a_solver_that_cannot_run_is_an_outcome(monkeypatch, method, outcome):
    monkeypatch.setattr(SOLVERS["clarabel"], method, lambda *_: False)
    assert measure_solve(pentagon(), "clarabel", None, **SETTINGS)["outcome"] == outcome


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_problem_has_a_tiny_instance_to_warm_up_on(name):
    assert 0 < build_problem(name, generate(*WARM_UP_INSTANCES[problem_class(name)._reads])).n < 200


def test_a_users_solvers_generator_and_experiment(tmp_path, monkeypatch):
    monkeypatch.setattr(registry, "_FAMILIES", registry.families())

    @family("ring")
    def ring(n, *, seed, weight):
        return weight * (np.roll(np.eye(n), 1, axis=0) + np.roll(np.eye(n), -1, axis=0))

    def through_the_api(problem, **settings):
        return mwbench.solve(problem, **settings)

    def hangs(problem, **_):
        time.sleep(0 if problem.n > 5 else 600)

    def jobs(preset):
        solver, fixed = suite.Solver("mine", through_the_api), {"eps": 1e-3, "weight": 3}
        own = suite.solver_sweep("n", solver, "maxcut", "ring", {"n": [4, 8, 16]}, fixed=fixed, preset=preset)
        solver = suite.Solver("hangs", hangs)
        options = {"fixed": fixed, "preset": preset, "time_limit": 0.01}
        return own + suite.solver_sweep("n", solver, "maxcut", "ring", {"n": [4, 8]}, **options)[::2]

    claim = suite.Claim("rings", "The cut is linear", sweep="n", x="n", y="upper", exponent=1, series="mine")
    suite.run(suite.Experiment("rings", "Even rings", jobs, (claim,)), tmp_path)
    rows = rows_in(tmp_path)
    assert [row["measured"]["upper"] for row in rows[:6:2]] == pytest.approx([12, 24, 48], rel=2e-3)
    assert [row["outcome"] for row in rows[6:]] == ["time_limit", "skipped"]
    assert analyse(tmp_path).findings[0].verdict == "consistent"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"solvers": ["nobody"]}, "unknown solver"),
        ({"solvers": ["fast", "fast"]}, "only once"),
        ({"solvers": [suite.Solver("fast", no_effort)]}, "built-in"),
        ({"solvers": ["paper-literal"]}, "does not aim at a gap"),
        ({"tol": 0}, "tol"),
        ({"time_limit": math.nan}, "time limit"),
        ({"threads": 0}, "threads"),
    ],
)
def test_a_bad_comparison_is_refused_before_anything_is_written(tmp_path, options, words):
    with pytest.raises(mwbench.InputError, match=words):
        suite.compare({"pentagon": pentagon()}, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", experiments.names())
@pytest.mark.parametrize(("preset", "sizes", "seeds"), [("quick", 3, 2), ("full", 5, 3)])
def test_every_claim_has_enough_sizes_and_seeds(name, preset, sizes, seeds):
    experiment = experiments.load(name)
    jobs = experiment.jobs(preset)
    assert experiment.name == name and jobs
    for claim in experiment.claims:
        own = [job for job in jobs if (job.sweep, job.series) == (claim.sweep, claim.series)]
        assert len({repr(job.parameters) for job in own}) >= sizes
        assert len({job.seed for job in own}) >= seeds


def test_every_row_of_figure_one_is_tested_in_n_and_in_eps():
    for name in experiments.FIGURE_ONE:
        assert {"n", "eps"} <= {claim.x for claim in experiments.load(name).claims}


@pytest.mark.parametrize("solver", ["paper", "paper-literal"])
@pytest.mark.parametrize(
    ("limit", "outcome"),
    [({}, "ok"), ({"max_iterations": 1}, "stopped_short"), ({"time_limit": 0.0}, "time_limit")],
)
def test_a_run_of_the_papers_method_is_ok_only_at_its_accuracy(solver, limit, outcome):
    problem = build_problem("maxqp", generate("sparse-signed", 24))
    assert measure_solve(problem, solver, None, **{**SETTINGS, "tol": 0.1, **limit})["outcome"] == outcome
