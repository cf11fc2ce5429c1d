"""Small inputs that once got a false bracket or stalled, and claims that the checker once let through."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mwbench
from mwbench.api import run_engine
from mwbench.model.options import Options
from mwbench.model.result import Rounded, relative_gap
from mwbench.model.run import Point
from mwbench.problems.proved_points import proving_points
from tests.certificates.test_exact_optima import claiming, contains

FAULTS = Path(__file__).parents[1] / "samples" / "faults"
METHODS = pytest.mark.parametrize("options", [{}, {"method": "paper", "tol": 0.1}], ids=["fast", "paper"])
TRIANGLE = 1 - np.eye(3)


def read(name):
    return mwbench.read("lp" if name.endswith(".mps") else "sdp", FAULTS / name)


def released(name):
    """What mwbench 0.1.0 answered."""
    return mwbench.load(FAULTS / f"{name}_format_1.npz")


def with_point(result, factor, evidence=None, **bounds):
    """The factor is evidence for the bound, and no point is returned."""
    evidence = {**result.evidence, **(evidence or {}), "feasible_factor": factor}
    return replace(
        claiming(result, **bounds), factor=None, objective=None, max_violation=None, evidence=evidence
    )


@METHODS
@pytest.mark.parametrize(("name", "optimum"), [("tied_correlation", 0.5), ("inverted", 0), ("chain", 0)])
def test_a_program_with_no_interior_point(name, optimum, options):
    problem = read(f"{name}.dat-s")
    result = mwbench.solve(problem, threads=1, **options)
    assert result.upper is not None and contains(result, optimum)
    assert result.lower is not None or result.status != "optimal"
    assert mwbench.verify(result, problem)


def test_a_chain_of_roots_does_not_turn_a_violation_into_a_bound():
    def chain(last):
        return np.r_[last * (1e-5 / last) ** 0.5 ** np.arange(6), last]

    last = 1.0
    for _ in range(100):
        last /= np.linalg.norm(chain(last))
    problem, factor = read("chain.dat-s"), chain(last)[:, None]
    value = factor[5, 0] * factor[6, 0]
    assert value > 0.389
    result = mwbench.solve(problem, threads=1, max_iterations=1)
    for centre in ({}, {"centre_diagonal": np.full(7, 1e-12), "centre_factor": factor}):
        assert not mwbench.verify(with_point(result, factor, centre, lower=0.99 * value), problem)

    def trusting(run):
        run.offer_point(Point(value, factor))

    def proving(run):
        with proving_points(problem._relaxation, run):
            trusting(run)

    trusted, proved = (run_engine(problem, engine, Options()) for engine in (trusting, proving))
    assert not contains(trusted, 0) and not mwbench.verify(trusted, problem)
    assert contains(proved, 0) and mwbench.verify(proved, problem)


@pytest.mark.parametrize("name", ["limit_1e16", "limit_1e20"])
def test_a_limit_that_is_as_good_as_none(name):
    problem = read(f"{name}.mps")
    with pytest.raises(mwbench.InputError, match=r"lower limit -1e.* of variable 'x'"):
        mwbench.solve(problem)
    assert "violates row 'r'" in mwbench.verify(released(name), problem).reason


@pytest.mark.parametrize("limit", [1e6, 1e10, 1e14])
def test_a_distant_limit_does_not_widen_zero_or_the_row(limit, tmp_path):
    (tmp_path / "x.mps").write_text((FAULTS / "limit_1e16.mps").read_text().replace("1e16", str(limit)))
    problem = mwbench.read("lp", tmp_path / "x.mps")
    result = mwbench.solve(problem, threads=1)
    assert contains(result, 1) and result.factor[0] >= 1 and mwbench.verify(result, problem)
    assert (result.status == "optimal") == (result.upper - result.lower <= 1e-3)


def test_an_lp_point_gains_nothing_from_terms_that_cancel(tmp_path):
    columns, limits = " x obj 1 r 1\n y obj 1 r 1", " LO b x -1e14\n LO b y -1e14"
    text = f"NAME\nROWS\n N obj\n G r\nCOLUMNS\n{columns}\nRHS\n rhs r 1\nBOUNDS\n{limits}\nENDATA\n"
    (tmp_path / "x.mps").write_text(text)
    problem = mwbench.read("lp", tmp_path / "x.mps")
    result, far = mwbench.solve(problem, threads=1, max_iterations=1), np.array([1e13 + 1, -1e13])
    assert mwbench.verify(with_point(result, far, upper=1.1), problem)
    assert not mwbench.verify(with_point(result, far, upper=0.5), problem)


def test_three_steps_of_the_papers_method_on_a_digraph_verify():
    problem = mwbench.read("directed-sparsest-cut", FAULTS / "arcs.txt")
    result = mwbench.solve(problem, method="paper", max_iterations=3, threads=1)
    assert result.stop_reason == "The iteration limit was reached." and mwbench.verify(result, problem)


@pytest.mark.parametrize("version", [1, 2])
def test_a_stretched_factor_gains_nothing_from_huge_weights(version):
    problem = mwbench.QUBO(np.diag([-1, 1e9, 1e9]))
    result = replace(mwbench.solve(problem, threads=1), format_version=version)
    stretched = result.factor * (1 + 4.9e-10)
    assert (value := problem._relaxation.value(stretched)) < -1.48
    assert mwbench.verify(with_point(result, result.factor, upper=result.upper), problem)
    assert "repaired" in mwbench.verify(with_point(result, stretched, upper=value), problem).reason


@pytest.mark.parametrize("count", [2, 30])
@pytest.mark.parametrize("weight", [1e9, 1e12, 1e15, 1e20])
def test_huge_weights_do_not_make_minus_one_count_as_zero(weight, count):
    result = mwbench.solve(mwbench.QUBO(np.diag([-1, *[weight] * count])), threads=1)
    assert contains(result, -1) and (result.status == "optimal") == (weight == 1e9)
    assert result.status == "optimal" or "stalled" in result.stop_reason


@pytest.mark.parametrize("lengths", [(1e9, 1e9, 1e9), (1e200, 1e200, 1e200), (2.7e-162, 1e3, 1e3)], ids=str)
def test_a_centre_does_not_admit_a_factor_of_any_size(lengths):
    """Huge rows would swell the allowance for rounding, and the square of a tiny one has no digits left."""
    problem = mwbench.MaxCut(TRIANGLE)
    result, centre = mwbench.solve(problem, tol=1e-6, threads=1), {"centre_diagonal": np.ones(3)}
    assert mwbench.verify(with_point(result, result.factor, centre, lower=2.249), problem)
    factor = np.array([[1, 0], [-0.5, 0.75**0.5], [-0.5, -(0.75**0.5)]]) * np.array(lengths)[:, None]
    assert not mwbench.verify(with_point(result, factor, centre, lower=2.26), problem)


@pytest.mark.parametrize(
    "row", [np.diag([0, 0, 1]), [[1, -1, 0], [-1, 1, 0], [0, 0, 1]]], ids=["sphere", "mixed"]
)
def test_a_free_direction_does_not_buy_an_allowance(row):
    problem = mwbench.SDP([[-1, 1, 0], [1, -1, 0], [0, 0, 1]], [(np.array(row), "==", 1)], sense="max")
    result, far = mwbench.solve(problem, threads=1), np.array([[1e8], [1e8], [1.0]])
    assert contains(result, 1) and mwbench.verify(result, problem)
    assert not mwbench.verify(with_point(result, far, lower=2.0), problem)


def test_a_distant_trace_bound_does_not_excuse_a_false_dual_bound():
    rows = [([1, 0], ">=", 1), ([0, 1], ">=", 1)]
    problem = mwbench.SDP([1, 1], rows, sense="min", trace_bound=1e16)
    result = replace(mwbench.solve(problem, threads=1, max_iterations=1), dual=np.full(2, 0.999))
    assert "only to within" not in mwbench.verify(claiming(result, lower=1.99), problem).caveat
    assert "does not prove" in mwbench.verify(claiming(result, lower=2.1), problem).reason


def test_a_forgiven_digit_does_not_move_a_rounded_bound_by_a_whole_step():
    problem = mwbench.QUBO(np.eye(2))
    result = claiming(mwbench.solve(problem, threads=1), lower=2e-15)
    for bound, holds in ((0.0, True), (1.0, False)):
        both = Rounded(2.0, {0: 1, 1: 1}, np.ones(2, np.int8), bound)
        assert mwbench.verify(replace(result, rounded=both), problem).passed == holds


def test_a_false_result_of_format_1_is_never_simply_confirmed():
    assert "exceeds" in mwbench.verify(released("inverted"), read("inverted.dat-s")).reason
    tied, problem = released("tied_correlation"), read("tied_correlation.dat-s")
    assert tied.lower > 0.5 and "may be false" in mwbench.verify(tied, problem).caveat
    assert not mwbench.verify(replace(tied, format_version=2), problem)
    penalties = mwbench.QUBO(np.diag([-1, 1e15, 1e15]))
    assert "notion of zero" in mwbench.verify(released("penalties"), penalties).caveat


def test_a_true_result_of_format_1_verifies_with_a_caveat_on_its_point():
    tied = released("tied_correlation")
    true = replace(tied, lower=0.4999, gap=relative_gap(0.4999, tied.upper, 0.0))
    verdict = mwbench.verify(true, read("tied_correlation.dat-s"))
    assert verdict and "the point's side is not proved" in verdict.caveat


@pytest.mark.parametrize(("name", "optimum"), [("seven_variables", 6.25432e-5), ("equalities", 2.196007)])
def test_a_small_lp_closes(name, optimum):
    problem = read(f"{name}.mps")
    result = mwbench.solve(problem, threads=1)
    assert result.status == "optimal" and mwbench.verify(result, problem)
    assert result.lower <= optimum * (1 + 1e-6) and result.upper >= optimum * (1 - 1e-6)
    assert result.objective == pytest.approx(optimum, rel=1e-3) == result.lower


def test_a_pruned_list_of_haplotypes_is_a_caveat_in_python():
    problem = mwbench.Haplotypes([[0, 1, 1], [1, 1, 0], [2, 0, 1]])
    result = mwbench.solve(problem, threads=1)
    pruned = replace(result, evidence={**result.evidence, "pruned": np.array(True)})
    assert mwbench.verify(result, problem).caveat is None
    assert (
        f"pruned to {len(result.evidence['candidates'])} haplotypes" in mwbench.verify(pruned, problem).caveat
    )
