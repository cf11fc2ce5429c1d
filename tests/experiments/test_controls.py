"""Every claim has a control: break what it claims, and its verdict changes."""

import dataclasses
import inspect

import numpy as np
import pytest

from mwbench import experiments
from mwbench.experiments import lanczos, packing, sparsification, vaidya, width
from mwbench.model.operator import Operator
from mwbench.solvers.numerics.spectrum import Ritz
from mwbench.solvers.paper.multiplicative import multiplicative_weights
from mwbench.solvers.paper.system import Decision
from mwbench.suite import literal
from mwbench.suite.reporting.verdicts import examine
from tests.suite.support import row

CLAIMS = {
    claim.name: (name, claim) for name in experiments.names() for claim in experiments.load(name).claims
}
FIGURE_ONE = [claim for claim, (name, _) in CLAIMS.items() if name in experiments.FIGURE_ONE]


def finding(claim_name, rungs=3, **changes):
    """The verdict on seed 0 at the quick preset's easiest values, in this process and without the clock."""
    name, claim = CLAIMS[claim_name]
    own = [
        job
        for job in experiments.load(name).jobs("quick")
        if (job.sweep, job.series) == (claim.sweep, claim.series)
    ]
    rows = []
    for job in [job for job in own if job.seed == 0][:rungs]:
        timed = "time_limit" in inspect.signature(job.function).parameters
        settings = {"time_limit": 600.0, "threads": 1} if timed else {}
        measured = dict(job.function(seed=0, **settings, **job.attachments, **job.parameters, **changes))
        each = row(job.series, sweep=job.sweep, outcome=measured.pop("outcome", "ok"))
        rows.append(each | {"parameters": job.parameters, "measured": measured})
    return examine(name, claim, rows)


class Replay:
    """Solves each instance once, and afterwards hands the checker a spoilt copy of that answer."""

    def __init__(self):
        self.solve, self.answers, self.spoil = literal.solve_literally, [], None

    def __call__(self, statement, run):
        if self.spoil is None:
            answer = self.solve(statement, run)
            self.answers.append((*answer, run.operations))
            return answer
        self.answers.append(self.answers.pop(0))
        promise, counts, run.operations = self.answers[-1]
        return self.spoil(promise, counts, run)


def wrong_point(promise, counts, run):
    """Of the same trace, but with all of it on one vector."""
    factor = np.zeros_like(promise.factor)
    factor[0, 0] = np.linalg.norm(promise.factor)
    return dataclasses.replace(promise, factor=factor), counts


def wrong_proof(promise, counts, run):
    return dataclasses.replace(promise, dual=0 * promise.dual, evidence={}), counts


def n_times_the_work(promise, counts, run):
    n = len(promise.factor)
    run.operations *= n
    guesses = [
        dataclasses.replace(
            guess, step_operations=guess.step_operations._replace(used=n * guess.step_operations.used)
        )
        for guess in counts.guesses
    ]
    return promise, dataclasses.replace(counts, guesses=guesses)


@pytest.mark.parametrize("claim", FIGURE_ONE)
def test_a_bad_solver_changes_each_verdict_of_figure_one(claim, monkeypatch):
    assert finding(claim, max_iterations=1).verdict == "inconclusive"
    monkeypatch.setattr(literal, "solve_literally", replay := Replay())
    sound = finding(claim)
    assert len(sound.own.finished) == 3 and all(0 < factor.largest_share <= 1 for factor in sound.factors)
    assert sound.verdict != "exceeds", sound.reason
    replay.spoil = wrong_point
    assert "3 of 3 runs crashed or gave a wrong answer" in finding(claim).reason
    replay.spoil = n_times_the_work
    wasteful = finding(claim)
    assert wasteful.verdict == "exceeds" and "step cost" in wasteful.reason


def test_a_consistent_verdict_needs_the_proof_too(monkeypatch):
    monkeypatch.setattr(literal, "solve_literally", replay := Replay())
    assert finding("embedding-d_min").verdict == "consistent"
    replay.spoil = wrong_proof
    assert finding("embedding-d_min").verdict == "inconclusive"


def test_the_dense_branch_is_untested_where_nothing_is_sampled(monkeypatch):
    monkeypatch.setattr("mwbench.solvers.paper.eigen_oracle._samples", lambda *_: False)
    job = next(job for job in experiments.load("maxqp").jobs("quick") if job.sweep == "maxqp-n-dense")
    parameters = {**job.parameters, "n": 64}
    measured = job.function(seed=0, time_limit=600.0, threads=1, **job.attachments, **parameters)
    assert measured["idle"] and "Lemma 3" in measured["idle_reason"]


def power_method(matrix, run, *, target, **_):
    vector = np.abs(run.rng.standard_normal(matrix.n))
    while matrix.inner(vector := vector / np.linalg.norm(vector)) < target:
        vector, run.matvecs = np.maximum(vector + matrix @ vector, 1e-100), run.matvecs + 1
    return Ritz(matrix.inner(vector), vector)


def first_vector(matrix, run, **_):
    run.matvecs += 1
    return Ritz(0.0, np.full(matrix.n, matrix.n**-0.5))


def zero_sample(matrix, delta, rng):
    return Operator(matrix.n)


def whole_matrix(matrix, delta, rng):
    return matrix


def fixed_delta(matrix, delta, rng, sparsify=sparsification.sparsify):
    return sparsify(matrix, 0.01, rng)


def any_point(system, eps, **_):
    return Decision(system.oracle(np.eye(system.size)[0], eps), None, 1, 1)


def repeating(decide, times):
    """A solver that makes each oracle call `times(system)` times over."""

    def slowly(system, eps, **options):
        def oracle(weights, shortfall):
            return [system.oracle(weights, shortfall) for _ in range(round(times(system)))][-1]

        return decide(dataclasses.replace(system, oracle=oracle), eps, **options)

    return slowly


def quadratic_in_the_width(system, eps, **options):
    decision = multiplicative_weights(system, eps, **options)
    return dataclasses.replace(decision, iterations=round(decision.iterations * system.greatest.max()))


def without_the_inner_problem(system, eps, *, wide, **options):
    return multiplicative_weights(system, eps, **options)


CONTROLS = [
    ("lanczos-gamma", lanczos, "top_eigenpair", power_method, "exceeds"),
    ("lanczos-gamma", lanczos, "top_eigenpair", first_vector, "inconclusive"),
    ("sparsification-error", sparsification, "sparsify", zero_sample, "exceeds"),
    ("sparsification-error", sparsification, "sparsify", fixed_delta, "exceeds"),
    ("sparsification-size", sparsification, "sparsify", whole_matrix, "exceeds"),
    ("sparsification-size", sparsification, "sparsify", zero_sample, "inconclusive"),
    ("sparsification-n", sparsification, "sparsify", whole_matrix, "exceeds"),
    ("sparsification-n", sparsification, "sparsify", zero_sample, "inconclusive"),
    ("vaidya-m", vaidya, "vaidya", repeating(vaidya.vaidya, lambda system: system.size), "exceeds"),
    ("vaidya-m", vaidya, "vaidya", any_point, "inconclusive"),
    (
        "vaidya-rho",
        vaidya,
        "vaidya",
        repeating(vaidya.vaidya, lambda system: system.greatest.max() ** 0.2),
        "exceeds",
    ),
    (
        "width-plain",
        width,
        "multiplicative_weights",
        repeating(multiplicative_weights, lambda system: 10 * system.greatest.max()),
        "exceeds",
    ),
    ("width-hybrid", width, "hybrid", without_the_inner_problem, "inconclusive"),
    ("packing-rho", packing, "multiplicative_weights", quadratic_in_the_width, "exceeds"),
]


@pytest.mark.parametrize(("claim", "module", "name", "broken", "verdict"), CONTROLS)
def test_breaking_a_lemma_changes_its_verdict(claim, module, name, broken, verdict, monkeypatch):
    rungs = 5 if claim == "packing-rho" else 3  # Its counts are the noisiest.
    sound = finding(claim, rungs)
    assert len(sound.own.finished) == rungs and sound.verdict != verdict, sound.reason
    monkeypatch.setattr(module, name, broken)
    assert finding(claim, rungs).verdict == verdict


def test_every_claim_has_a_control():
    assert {*FIGURE_ONE, *(claim for claim, *_ in CONTROLS)} == set(CLAIMS)


def test_delta_is_well_below_the_norm_of_the_matrix_whose_error_is_judged():
    rows = finding("sparsification-error", rungs=1).own.rows
    assert all(each["measured"]["norm"] > 50 * each["parameters"]["delta"] for each in rows)
