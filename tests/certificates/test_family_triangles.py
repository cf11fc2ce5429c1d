"""The checker sees every triple, and rejects a triangle certificate that was altered."""

from dataclasses import replace

import numpy as np
import pytest

import mwbench
from mwbench.certificates import family_triangles
from mwbench.certificates.relaxation import check_relaxation
from mwbench.model.families.triangles import Triangles
from mwbench.model.result import relative_gap
from mwbench.support.errors import CheckError
from tests.problems.cuts.cut_cases import CLASSES, cycle, random_data, solved


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_the_worst_triple_is_found_across_blocks(signed, seed, monkeypatch):
    monkeypatch.setattr(family_triangles, "BLOCK_SIZE", 40)
    factor = np.random.default_rng(seed).standard_normal((13, 5))
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    factor[3] = factor[8]
    family = Triangles(13, signed)
    assert family_triangles.violation(family, factor) == pytest.approx(-family.slacks(factor).min())


def altered(result, problem, **changes):
    result = replace(result, **changes)
    return replace(result, gap=relative_gap(result.lower, result.upper, problem._zero_scale))


@pytest.mark.parametrize("name", CLASSES)
def test_an_altered_result_is_rejected(name, tmp_path):
    problem = CLASSES[name](*random_data(name, 12, 4))
    mwbench.save(solved(problem, tol=1e-2), tmp_path / "result.npz")
    result = mwbench.load(tmp_path / "result.npz")
    assert mwbench.verify(result, problem)
    rows = result.evidence["triangles"]
    for changes, reason in [
        ({"lower": (result.lower + result.upper) / 2}, "does not prove"),
        ({"upper": (result.lower + result.upper) / 2}, "upper bound"),
        ({"dual": np.r_[result.dual[: -len(rows)], np.zeros(len(rows))]}, "does not prove"),
        ({"dual": np.r_[result.dual[:-1], -1e-3]}, "negative multiplier"),
        ({"evidence": {"triangles": rows[::-1]}}, "does not prove"),
        ({"evidence": {"triangles": rows + 13}}, "does not have"),
        ({"evidence": {"triangles": rows.astype(float)}}, "whole numbers"),
        ({"evidence": {}}, "multipliers"),
        ({"rounded": replace(result.rounded, value=0.9 * result.rounded.value)}, "rounded value"),
    ]:
        assert reason in mwbench.verify(altered(result, problem, **changes), problem).reason


def test_signed_rows_prove_nothing_about_an_unsigned_family():
    problem = mwbench.SparsestCut(cycle(8))
    result = solved(problem)
    check = mwbench.verify(replace(result, evidence={"triangles": ~result.evidence["triangles"]}), problem)
    assert "does not have" in check.reason


def test_the_spectral_solution_is_not_accepted_as_a_feasible_point():
    problem, angles = mwbench.SparsestCut(cycle(8)), np.arange(8) * np.pi / 4
    factor, value = np.c_[np.cos(angles), np.sin(angles)] / np.sqrt(8), 2 - np.sqrt(2)
    result = altered(solved(problem), problem, factor=factor, objective=value, lower=value, upper=value)
    assert "violates a constraint" in mwbench.verify(result, problem).reason


def test_an_unbalanced_cut_is_not_accepted():
    problem = mwbench.BalancedSeparator(cycle(9))
    result = solved(problem)
    lopsided = replace(result.rounded, vector=np.where(np.arange(9) < 2, 1, -1))
    assert "fewer than 3" in mwbench.verify(replace(result, rounded=lopsided), problem).reason


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_unequal_lengths_violate_only_the_rows_that_the_family_has(signed, seed, monkeypatch):
    monkeypatch.setattr(family_triangles, "BLOCK_SIZE", 20)
    rng = np.random.default_rng(seed)
    factor, family = rng.standard_normal((7, 3)) * rng.uniform(0.5, 2, (7, 1)), Triangles(7, signed)
    worst = -family.slacks(factor).min() / np.square(factor).sum(axis=1).mean()
    assert family_triangles.violation(family, factor) == pytest.approx(worst)


def test_an_eps_feasible_claim_is_judged_by_the_true_violation():
    problem, tol = mwbench.MinUncut(cycle(3)), 0.01
    result = solved(problem)
    relaxation, signs = problem._relaxation, result.rounded.vector[:, None]

    def claim(stretches):
        factor = signs * np.array(stretches)[:, None]
        changes = {"factor": factor, "objective": relaxation.value(factor), "upper": None}
        changes["max_violation"] = 0.008
        return replace(result, status=mwbench.Status.EPS_FEASIBLE, tol=tol, gap=None, **changes)

    # Every row holds within tol. With another apex, or one point taken twice, the violation would be more.
    for sign in (1, -1):
        check_relaxation(relaxation, claim(sign * np.array([1.004, 0.996, 0.996])))
    with pytest.raises(CheckError, match="eps_feasible, but the point violates"):
        check_relaxation(relaxation, claim([0.996, 1.004, 1.004]))
