"""Run by `make check-bounds`, which has Numba check every index."""

import os
from pathlib import Path

import numpy as np
import pytest

import mwbench
from mwbench import kernels
from mwbench.problems.registry import PROBLEMS

INSTANCES = Path(__file__).parent / "samples" / "instances"
pytestmark = pytest.mark.skipif(os.environ.get("NUMBA_BOUNDSCHECK") != "1", reason="for `make check-bounds`")


@pytest.mark.parametrize("name", PROBLEMS)
def test_no_kernel_leaves_its_arrays(name):
    problem = mwbench.read(name, INSTANCES / f"{name}.txt")
    for options in ({}, {"method": "paper", "tol": 0.2, "max_iterations": 50}):
        assert mwbench.verify(mwbench.solve(problem, **options), problem).reason is None


def test_a_stray_index_is_caught():
    starts, rows, ones = np.array([0, 1], np.int32), np.array([5], np.int32), np.ones(1)
    with pytest.raises(IndexError):
        kernels.greedy.use_slack(starts, rows, ones, ones.copy(), ones.copy())
