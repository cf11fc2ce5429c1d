import collections
import dataclasses
import gzip
import itertools
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy.optimize import minimize

import mwbench
from mwbench.generators import generate
from mwbench.problems.genetics import haplotype_candidates
from tests.public_data import data_file


def solved(problem, **options):
    result = mwbench.solve(problem, threads=1, **options)
    assert (verdict := mwbench.verify(result, problem)), verdict.reason
    return result


def distance(first, second):
    return sum(abs(first.get(name, 0) - second.get(name, 0)) for name in {*first, *second})


def explanations(calls):
    """Every haplotype's name, and each individual's matrix B over all of them."""
    alleles = np.array(list(itertools.product((0, 1), repeat=calls.shape[1])))
    sums = alleles[:, None] + alleles
    matrices = np.array([((sums == row) | (row < 0)).all(axis=2) for row in calls], dtype=float)
    return ["".join(map(str, row)) for row in alleles], matrices


def phased_frequencies(path):
    with gzip.open(path, "rt") as file:
        sites = [line.rstrip().split("\t")[9:] for line in file if not line.startswith("#")]
    names = ["".join(call[at] for call in calls) for calls in zip(*sites, strict=True) for at in (0, 2)]
    return {name: count / len(names) for name, count in collections.Counter(names).items()}


def test_apoe_matches_the_phased_counts():
    path = data_file("haplo/1000g_apoe.vcf.gz")
    result = solved(mwbench.read("haplotypes", path))
    assert result.status.is_answer and not result.evidence["pruned"] and result.upper - result.lower < 10
    assert distance(result.rounded.assignment, phased_frequencies(path)) < 0.01


@pytest.mark.slow
def test_fifteen_common_sites_need_no_pruning_and_beat_the_phased_counts():
    path = data_file("haplo/1000g_chr21.vcf.gz")
    problem = mwbench.read("haplotypes", path)
    result = solved(problem)
    assert result.status == "eps_feasible" and not result.evidence["pruned"]
    phased = np.array([[*map(int, name), share] for name, share in phased_frequencies(path).items()])
    assert problem._rounded_value(phased) < result.lower


def test_a_simulated_population_is_recovered():
    population = generate("population", 3000, sites=5, noise=0.002, missing=0.05)
    result = solved(mwbench.Haplotypes(population))
    assert result.status.is_answer and distance(result.rounded.assignment, population.frequencies) < 0.08
    assert (population.calls < 0).mean() == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize("method", ["fast", "paper"])
@pytest.mark.parametrize(
    ("calls", "best", "relaxed"),
    [
        ([[0, 2]] * 3, 0, 0),
        ([[0], [1], [1], [2]], 6 * math.log(0.5), 6 * math.log(0.5)),
        # A semidefinite X cannot make heterozygotes likelier than 1/2, but it can leave them out.
        ([[1]] * 4, 4 * math.log(0.5), 4 * math.log(0.5)),
        ([[0], [2]], 4 * math.log(0.5), 2 * math.log(0.5)),
    ],
)
def test_closed_forms(calls, best, relaxed, method):
    tol = 1e-5 if method == "fast" else 0.05
    result = solved(mwbench.Haplotypes(calls), method=method, tol=tol)
    assert result.lower == pytest.approx(best, abs=1e-8) and result.upper >= relaxed
    assert result.status == ("optimal" if best == relaxed else "eps_feasible")
    assert result.upper == pytest.approx(relaxed, rel=1.1 * tol, abs=1e-9)


def test_the_bound_is_the_relaxations_optimum():
    """Up to order 4 every feasible X is V V' with V >= 0, so a general optimiser can find the optimum."""
    calls = generate("population", 40, sites=2, haplotypes=4, missing=0.1, seed=2).calls
    matrices = explanations(calls)[1]

    def loss(roots):
        factor = roots.reshape(4, 4) ** 2
        return -np.log(
            np.einsum("ghk,hc,kc->g", matrices, factor, factor) / np.square(factor.sum(axis=0)).sum()
        ).sum()

    optimum = -minimize(loss, np.random.default_rng(0).random(16)).fun
    fast, paper = (
        solved(mwbench.Haplotypes(calls), **options)
        for options in ({"tol": 1e-5}, {"method": "paper", "tol": 0.02, "max_iterations": 300})
    )
    assert fast.lower < optimum - 0.1 and optimum <= fast.upper <= optimum + 1e-3
    assert paper.lower == pytest.approx(fast.lower) and optimum <= paper.upper


@given(st.integers(1, 30), st.integers(1, 4), st.integers(0, 99), st.sampled_from([0, 5, None]))
def test_against_all_pairs_relabelled_and_stopped_early(individuals, sites, seed, iterations):
    calls = generate("population", individuals, sites=sites, noise=0.05, missing=0.15, seed=seed).calls
    calls[0, 0] = 1
    result = solved(mwbench.Haplotypes(calls), max_iterations=iterations)
    names, matrices = explanations(calls)
    frequencies = np.array([result.rounded.assignment.get(name, 0) for name in names])
    assert np.log(matrices @ frequencies @ frequencies).sum() == pytest.approx(result.lower, abs=1e-8)
    mirrored = solved(mwbench.Haplotypes(np.where(calls < 0, -1, 2 - calls)[::-1, ::-1]))
    assert mirrored.status.is_answer and mirrored.lower <= result.upper and result.lower <= mirrored.upper


def test_pruning_is_announced_and_cannot_be_hidden(monkeypatch):
    problem = mwbench.Haplotypes(generate("population", 200, sites=10, missing=0.02))
    whole = solved(problem, max_iterations=0)
    monkeypatch.setattr(haplotype_candidates, "MAX_EXPLANATIONS", 1000)
    with pytest.warns(mwbench.InputWarning, match="pruned"):
        result = solved(problem)
    assert len(result.evidence["candidates"]) < len(whole.evidence["candidates"])
    assert result.lower == pytest.approx(whole.lower) and "pruned" in " ".join(problem._describe(result))
    assert "pruned" in problem._caveat(result) and problem._caveat(whole) is None
    hidden = dataclasses.replace(result, evidence={**result.evidence, "pruned": np.array(False)})
    assert "leave out" in mwbench.verify(hidden, problem).reason


def test_the_checker_rejects_tampering(tmp_path):
    problem = mwbench.Haplotypes(generate("population", 60, sites=4))
    mwbench.save(solved(problem), tmp_path / "result.npz")
    result = mwbench.load(tmp_path / "result.npz")
    evidence = result.evidence
    assert result.status == "eps_feasible" and mwbench.verify(result, problem)
    for changes, reason in (
        ({"dual": result.dual * np.linspace(1, 1.1, len(result.dual))}, "does not prove"),
        ({"dual": -result.dual}, "positive weights"),
        ({"evidence": {**evidence, "dual_factor": 0 * evidence["dual_factor"]}}, "does not prove"),
        ({"evidence": {**evidence, "feasible_factor": evidence["feasible_factor"][::-1]}}, "lower bound"),
        ({"evidence": {**evidence, "feasible_factor": 2 * evidence["feasible_factor"]}}, "distribution"),
        ({"evidence": {**evidence, "candidates": 0 * evidence["candidates"]}}, "distinct"),
        ({"factor": result.factor[::-1]}, "objective|unexplained"),
    ):
        verdict = mwbench.verify(dataclasses.replace(result, **changes), problem)
        assert any(word in verdict.reason for word in reason.split("|"))


def test_every_way_to_write_a_missing_call():
    tables = (
        [[0, -1], [1, 2], [-1, -1]],
        pd.DataFrame({"rs1": [0, 1], "rs2": [np.nan, 2]}),
        np.ma.masked_equal([[0, 9], [1, 2]], 9),
    )
    assert len({mwbench.Haplotypes(table)._fingerprint for table in tables}) == 1


@pytest.mark.parametrize(
    ("calls", "cause"),
    [
        (np.zeros((2, 41)), "41 sites.*at most 40.*--region"),
        ([[0, 3]], "individual 1 has the call 3 at site 1"),
        ([[0.5]], "call 0.5"),
        ([[-1, np.nan]], "every call is missing"),
        ([0, 1], "a row per individual"),
    ],
)
def test_bad_input(calls, cause):
    with pytest.raises(mwbench.InputError, match=cause):
        mwbench.Haplotypes(calls)


def test_summary_and_figure():
    problem, axes = mwbench.Haplotypes([[0, 1], [0, 2]]), Figure().subplots()
    result = solved(problem, time_limit=0)
    assert "01 (0.75), 00 (0.25)" in problem._describe(result)[0] and problem._draw(result, axes)
    assert [bar.get_width() for bar in axes.patches] == pytest.approx([0.75, 0.25])


def test_neither_infeasibility_nor_underflow_passes_the_checker():
    problem = mwbench.Haplotypes([[0], [1], [2]])
    result = solved(problem)
    assert (
        "feasible"
        in mwbench.verify(dataclasses.replace(result, status=mwbench.Status.INFEASIBLE), problem).reason
    )
    evidence = {**result.evidence, "dual_factor": np.zeros((2, 1))}
    claim = {"status": mwbench.Status.TIME_LIMIT, "lower": None, "gap": None, "upper": result.lower - 1}
    forged = dataclasses.replace(result, dual=np.full(3, 5e-324), evidence=evidence, **claim)
    assert not mwbench.verify(forged, problem)
