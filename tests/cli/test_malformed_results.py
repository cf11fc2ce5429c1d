"""A result file with a correct checksum but the wrong shapes or types fails cleanly."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import mwbench
from mwbench.certificates.result_file import _checksum, _encode
from mwbench.cli.main import main

SAMPLES = Path(__file__).parents[1] / "samples"
STORED = sorted(SAMPLES.glob("result_format_*/*.npz"))
DISTORTIONS = (
    lambda array: array.astype(str),
    lambda array: array * 1j,
    lambda array: np.zeros((2, 3, 4)),
    lambda array: np.zeros(0),
    lambda array: np.array(math.nan),
    lambda array: np.full(array.shape, math.nan),
)


def stored(path):
    with np.load(path) as archive:
        return {name: archive[name] for name in archive.files if name != "checksum"}


def verified(problem, arrays, folder):
    np.savez(folder / "r.npz", **arrays, checksum=_encode(_checksum(arrays)))
    return main(["verify", str(folder / "r.npz"), str(SAMPLES / "instances" / f"{problem}.txt")]) == 0


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_distorted_arrays_fail(path, tmp_path):
    arrays, problem = stored(path), path.name.partition(".")[0]
    assert verified(problem, arrays, tmp_path)
    for name in sorted(arrays.keys() & {"factor", "dual", "rounded", "rounded_value", "lower", "upper"}):
        for number, distort in enumerate(DISTORTIONS):
            assert not verified(problem, arrays | {name: distort(arrays[name])}, tmp_path), (name, number)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *((name, value) for name in ("problem", "tol", "gap", "settings", "n") for value in ([1], "x")),
        *((name, math.nan) for name in ("tol", "failure_probability", "gap", "objective")),
        ("failure_probability", None),
        ("settings", {"path": "x"}),
        ("settings", {"balance": [1]}),
        ("settings", {"format": {}}),
    ],
)
def test_distorted_summaries_fail(name, value, tmp_path):
    arrays = stored(SAMPLES / "result_format_1" / "balanced-separator.npz")
    summary = json.loads(arrays["summary"].tobytes()) | {name: value}
    assert not verified("balanced-separator", arrays | {"summary": _encode(summary)}, tmp_path)


def test_verify_and_solve_name_an_argument_of_the_wrong_type():
    problem = mwbench.MaxCut([[0, 1], [1, 0]])
    with pytest.raises(mwbench.InputError, match="not str and MaxCut"):
        mwbench.verify("r.npz", problem)
    with pytest.raises(mwbench.InputError, match="progress must be a function"):
        mwbench.solve(problem, progress=True)
