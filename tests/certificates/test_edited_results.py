"""Every problem's result is edited, saved with a fresh checksum, and given to the checker."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import mwbench
from mwbench.cli.main import main
from mwbench.model.result import Rounded, Status
from mwbench.problems.registry import PROBLEMS

INSTANCES = Path(__file__).parents[1] / "samples" / "instances"


def with_rounded(result, **fields):
    return replace(result, rounded=replace(result.rounded, **fields))


def first_changed(result):
    label, value = next(iter(result.rounded.assignment.items()))
    other = value + "'" if isinstance(value, str) else np.add(value, 1).tolist()
    return with_rounded(result, assignment={**result.rounded.assignment, label: other})


def near_point_assumed(result):
    assumed = {"trace_bound": 1.0, "lower": result.objective, "upper": result.objective}
    return replace(result, status=Status.EPS_FEASIBLE, lower=None, upper=None, gap=None, assuming=assumed)


EDITS = {
    "n": lambda r: replace(r, n=r.n + 1),
    "problem": lambda r: replace(r, problem="maxqp" if r.problem == "maxcut" else "maxcut"),
    "tol of 5": lambda r: replace(r, tol=5.0),
    "tol of 0": lambda r: replace(r, tol=0.0),
    "gap": lambda r: replace(r, gap=(r.gap or 0.0) + 1e-5),
    "objective": lambda r: replace(r, objective=r.objective + 1e-5 * (1 + abs(r.objective))),
    "no objective": lambda r: replace(r, objective=None, max_violation=None),
    "large violation": lambda r: replace(r, max_violation=0.9 * r.tol),
    "negative violation": lambda r: replace(r, max_violation=-1.0),
    "no violation": lambda r: replace(r, max_violation=None),
    "risk": lambda r: replace(r, failure_probability=0.5),
    "infeasible": lambda r: replace(r, status=Status.INFEASIBLE),
    "assuming": near_point_assumed,
    "assuming a list": lambda r: replace(r, status=Status.EPS_FEASIBLE, assuming=[1]),
}
ROUNDED_EDITS = {
    "assignment": first_changed,
    "missing label": lambda r: with_rounded(r, assignment=dict(list(r.rounded.assignment.items())[1:])),
    "extra label": lambda r: with_rounded(r, assignment={**r.rounded.assignment, "stranger": 1}),
    "value": lambda r: with_rounded(r, value=r.rounded.value + 1e-5 * (1 + abs(r.rounded.value))),
    "nan bound": lambda r: with_rounded(r, bound=np.nan),
}


@pytest.fixture(scope="module", params=list(PROBLEMS))
def honest(request):
    problem = mwbench.read(request.param, INSTANCES / f"{request.param}.txt")
    return problem, mwbench.solve(problem, threads=1)


@pytest.fixture
def passes(honest, tmp_path):
    def after_saving(result):
        mwbench.save(result, tmp_path / "r.npz")
        return mwbench.verify(mwbench.load(tmp_path / "r.npz"), honest[0]).passed

    return after_saving


def test_the_honest_result_needs_no_caveat(honest, passes):
    problem, result = honest
    assert passes(result) and mwbench.verify(result, problem).caveat is None


def test_an_edited_field_fails(honest, passes):
    assert [name for name, edit in EDITS.items() if passes(edit(honest[1]))] == []


def test_an_edited_solution_fails(honest, passes):
    problem, result = honest
    if result.rounded is None:
        assert not passes(replace(result, rounded=Rounded(0.0, {}, np.zeros(1))))
        return
    assert [name for name, edit in ROUNDED_EDITS.items() if passes(edit(result))] == []
    outwards = (1e-8 if problem._maximise else -1e-8) * (1 + abs(result.rounded.bound))
    assert passes(with_rounded(result, bound=result.rounded.bound + outwards))
    assert not passes(with_rounded(result, bound=result.rounded.bound - outwards))


def test_no_damage_to_the_evidence_proves_a_false_bound(honest, passes):
    """Each claim lies beyond the other side of the honest bracket."""
    result, rng = honest[1], np.random.default_rng(0)
    bare = replace(result, status=Status.TIME_LIMIT, lower=None, upper=None, gap=None, rounded=None)
    margin = 1e-4 * (1 + abs(result.upper))
    for claim in ({"lower": result.upper + margin}, {"upper": result.lower - margin}):
        for scale in (1.0, 0.0, -1.0, 1e-170, 1e9, 1e170):
            for part in ("dual", "feasible_factor", *result.evidence):
                arrays = {"dual": result.dual, "feasible_factor": result.factor, **result.evidence}
                array = arrays[part]
                if array.dtype.kind == "f":
                    arrays[part] = (
                        np.where(rng.random(array.shape) < rng.choice([0.3, 1]), scale, 1.0) * array
                    )
                else:
                    arrays[part] = rng.permuted(array) if array.ndim else ~array
                forged = replace(bare, dual=arrays.pop("dual"), evidence=arrays, **claim)
                assert not mwbench.verify(forged, honest[0]), (claim, scale, part)


def test_a_point_that_is_far_from_feasible_cannot_claim_to_be_near():
    problem = mwbench.MaxCut(1 - np.eye(3))
    result = mwbench.solve(problem, threads=1)
    longer = {"factor": result.factor * 1.1, "objective": result.objective * 1.21}
    near = replace(result, status=Status.TIME_LIMIT, lower=None, gap=None, **longer)
    assert mwbench.verify(replace(near, max_violation=0.21), problem)
    assert "max_violation is 0" in mwbench.verify(near, problem).reason


def test_the_settings_are_checked_and_printed(tmp_path, capsys):
    path, file = tmp_path / "r.npz", INSTANCES / "balanced-separator.txt"
    problem = mwbench.read("balanced-separator", file, balance=0.25)
    result = mwbench.solve(problem, threads=1)
    mwbench.save(result, path)
    assert main(["verify", str(path), str(file)]) == 0
    assert "Settings: tol = 0.001, balance = 0.25." in capsys.readouterr().out
    assert main(["verify", str(path), str(file), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["settings"] == {"balance": 0.25}
    edited = replace(result, settings={"balance": 0.5})
    mwbench.save(edited, path)
    assert main(["verify", str(path), str(file)]) == 1
    assert "balance as 0.5" in mwbench.verify(edited, problem).reason
