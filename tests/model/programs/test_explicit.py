"""A relaxation that is written out is the same relaxation."""

from pathlib import Path

import numpy as np
import pytest

import mwbench
from mwbench.baselines import SOLVERS
from mwbench.problems.registry import PROBLEMS

INSTANCES = Path(__file__).parents[2] / "samples" / "instances"
WITHOUT = ("lp", "haplotypes")
RELAXED = [name for name in PROBLEMS if name not in WITHOUT]


def sample(name):
    return mwbench.read(name, INSTANCES / f"{name}.txt")


@pytest.mark.parametrize("name", RELAXED)
def test_an_independent_solver_finds_our_optimum_in_the_sdpa_file(name, tmp_path):
    problem = sample(name)
    ours = mwbench.solve(problem, polish=0)
    mwbench.write_sdpa(problem, tmp_path / "p.dat-s")
    answer = SOLVERS["clarabel"].solve(mwbench.read("sdp", tmp_path / "p.dat-s", trace_bound=1e5), tol=1e-6)
    value = answer.objective if problem._maximise else -answer.objective
    value = value**0.5 if name == "embedding" else value
    assert value == pytest.approx(ours.objective, rel=2e-3)


@pytest.mark.parametrize("name", ["maxqp", "qubo", "haplofreq", "sparsest-cut", "min-uncut"])
def test_the_matrices_describe_our_point(name):
    problem = sample(name)
    result, relaxation = mwbench.solve(problem), problem.relaxation()
    matrix = result.factor @ result.factor.T
    assert (relaxation.objective * matrix).sum() + relaxation.offset == pytest.approx(result.objective)
    slacks = relaxation.limits - relaxation.constraints @ matrix.ravel()
    assert slacks.min() > -1e-8 and np.abs(slacks[relaxation.equality]).max(initial=0) < 1e-8
    assert np.trace(matrix) <= relaxation.trace + 1e-8


@pytest.mark.parametrize("name", WITHOUT)
def test_a_problem_without_one_says_so(name, tmp_path):
    with pytest.raises(mwbench.InputError, match="no semidefinite relaxation"):
        mwbench.write_sdpa(sample(name), tmp_path / "p.dat-s")
