"""Nesterov's momentum on top of plain sweeps, for the slow modes of long solves.

Over-relaxation acts as momentum only on a graph of two colours. On a mesh of triangles it falls far behind.
"""

import numpy as np

from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal import sweep_rank
from mwbench.solvers.fast.diagonal.sweep_matrix import SweepMatrix

SWEEPS_PER_STEP = 2
STEPS_PER_CHECK = 12
FIRST_AGE = 5
# The value may dip by this share through rounding alone.
NOISE = {np.dtype(np.float32): 2e-10, np.dtype(np.float64): 1e-15}


class Momentum:
    """Two sweeps forwards make the faster step. If that proves unstable, the second goes backwards."""

    def __init__(self, matrix: SweepMatrix, run: Run) -> None:
        self._matrix, self._run = matrix, run
        self._previous = np.empty((0, 0))
        self._age, self._value, self._symmetric = FIRST_AGE, -np.inf, False

    def advance(self, factor: np.ndarray, sweeps: int) -> None:
        matrix, run = self._matrix, self._run
        if (self._previous.shape, self._previous.dtype) != (factor.shape, factor.dtype):
            self._previous, self._age, self._value = sweep_rank.aligned_copy(factor), FIRST_AGE, -np.inf
        for _ in range(-(-sweeps // SWEEPS_PER_STEP)):
            if run.done():
                return
            self._age += 1
            matrix.extrapolate(factor, self._previous, (self._age - 1) / (self._age + 2))
            matrix.sweep(factor, 1.0)
            run.iterations += 1
            if run.done():
                return
            if self._symmetric:
                matrix.sweep_backwards(factor)
            else:
                matrix.sweep(factor, 1.0)
            run.iterations += 1
            if self._age % STEPS_PER_CHECK == 0:
                self._restart_if_worse(factor)

    def _restart_if_worse(self, factor: np.ndarray) -> None:
        before, self._value = self._value, self._matrix.assess(factor).value
        if self._value < before - NOISE[factor.dtype] * abs(before):
            self._age, self._symmetric = FIRST_AGE, True
            self._previous[:] = factor
