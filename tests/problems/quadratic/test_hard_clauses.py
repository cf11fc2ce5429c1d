"""Partial MaxSAT: `top` only marks the hard clauses."""

from pathlib import Path

import numpy as np
import pytest

import mwbench
from mwbench.cli.summary import as_json
from tests.problems.quadratic.quadratic_cases import all_vectors, solved
from tests.public_data import data_file

SAMPLES = Path(__file__).parents[2] / "samples" / "hard_clauses"
PROBLEMS = pytest.mark.parametrize("name", ["max2sat", "min-2cnf-deletion"])
PARTIAL = "p wcnf 4 8 100\n100 1 2 0\n100 -1 3 0\n100 -2 4 0\n100 3 4 0\n1 -3 0\n1 -4 0\n1 -1 0\n1 -2 0\n"


def read_text(name, text, folder):
    (folder / "formula.wcnf").write_text(text)
    return mwbench.read(name, folder / "formula.wcnf")


def test_the_bound_stays_below_the_total_weight(tmp_path):
    problem = read_text("max2sat", PARTIAL, tmp_path)
    result = solved(problem)
    assert result.upper > 404 and result.rounded.value == result.rounded.bound == 402
    assert solved(problem, polish=0).rounded.bound == 404
    assert problem._describe(result)[2:] == [
        "Hard clauses that it breaks: 0. The soft clauses that it breaks cost 2.",
        "No assignment that keeps the hard clauses costs less than 2.",
    ]


@PROBLEMS
@pytest.mark.parametrize("top", [1000, 10**9, 2**63 - 1])
@pytest.mark.parametrize("seed", range(3))
def test_the_least_cost_is_found_whatever_the_top(name, top, seed, tmp_path):
    rng = np.random.default_rng(seed)
    literals = rng.integers(1, 11, (60, 2)) * rng.choice([-1, 1], (60, 2))
    literals[:10, 0] = np.abs(literals[:10, 0])  # The hard clauses can all be met.
    weights = [top] * 10 + rng.integers(1, 6, 50).tolist()
    lines = [f"{weight} {a} {b} 0\n" for weight, (a, b) in zip(weights, literals, strict=True)]
    problem = read_text(name, f"p wcnf 10 60 {top}\n" + "".join(lines), tmp_path)
    broken = ((all_vectors(10)[:, np.abs(literals) - 1] > 0) != (literals > 0)).all(axis=2)
    least = (broken[:, 10:] @ weights[10:])[~broken[:, :10].any(axis=1)].min()
    result = mwbench.solve(problem, threads=1, max_iterations=50)
    rounded = as_json(result, problem, 0.0)["rounded"]
    assert (rounded["soft_cost"], rounded["broken_hard"]) == (least, 0)
    assert abs(rounded["bound"] - rounded["value"]) <= 0.2 * least
    assert mwbench.verify(result, problem)


@PROBLEMS
def test_hard_clauses_that_contradict_each_other_are_reported(name, tmp_path):
    problem = read_text(name, "h 1 0\nh -1 0\n3 1 2 0\n", tmp_path)
    assert problem._describe(solved(problem))[-2:] == [
        "Hard clauses that it breaks: 1. The soft clauses that it breaks cost 0.",
        "No assignment satisfies all the hard clauses.",
    ]


@PROBLEMS
def test_a_result_of_format_1_keeps_the_top_as_written(name):
    problem, stored = mwbench.read(name, SAMPLES / "huge_top.wcnf"), mwbench.load(SAMPLES / f"{name}.npz")
    assert stored.format_version == 1 and mwbench.verify(stored, problem)
    assert "counts as" in problem.notes[-1] and solved(problem).upper < 1e3


def test_a_published_instance_is_proved_optimal():
    file = data_file("as_published/file_rwpms_wcnf_L2_V150_C1000_H150_0.wcnf")
    problem = mwbench.read("max2sat", file)
    rounded = solved(problem, polish=300).rounded
    assert rounded.value == rounded.bound
    assert problem._rounded_details(rounded.vector) == {"soft_cost": 626, "broken_hard": 0}
