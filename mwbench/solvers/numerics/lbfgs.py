"""Minimise a smooth function of a float64 array by L-BFGS.

    found = minimise(lambda x: (float(np.vdot(x, x)), 2 * x), start, max_steps=50)
    found.point, found.value, found.gradient

A step costs two kernel calls besides the function, so small problems are not lost in overhead.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mwbench import kernels

DEFAULT_MEMORY = 8
SUFFICIENT_DECREASE = 1e-4
SUFFICIENT_CURVATURE = 0.9
MAX_TRIALS = 25
EXPANSION = 4.0
# With nothing remembered, the first trial moves the point by this share of its norm.
FIRST_MOVE = 0.1

# From a point to its value and a new array holding its gradient. The value may be inf or NaN: too far.
Function = Callable[[np.ndarray], tuple[float, np.ndarray]]
# Given the point, value and gradient after a step: whether to stop there.
Stop = Callable[[np.ndarray, float, np.ndarray], bool]


class Minimum(NamedTuple):
    point: np.ndarray
    value: float
    gradient: np.ndarray
    steps: int
    evaluations: int
    stalled: bool  # No step lowered the value. Only then may the last evaluation be at another point.


class Memory:
    """The last few steps and gradient changes. Pass one to several calls to keep the curvature learnt."""

    def __init__(self, size: int, pairs: int = DEFAULT_MEMORY) -> None:
        self.size, self.pairs, self.count = size, pairs, 0
        # One spare slot, so that a pair that is turned down overwrites nothing.
        self._steps, self._changes = np.empty((2, pairs + 1, size))
        self._curvatures, self._weights = np.empty((2, pairs + 1))
        self._newest = 0
        self._gain = 0.0
        self._scaling = np.ones(size)
        self._kernels = kernels.quasi_newton

    @property
    def is_scaled(self) -> bool:
        """Whether a direction has about the right length."""
        return self._gain > 0

    def precondition(self, scaling: np.ndarray | float, shape: tuple[int, ...]) -> None:
        self._scaling.reshape(shape)[...] = scaling

    def forget(self) -> None:
        self.count, self._gain = 0, 0.0

    def direction(self, gradient: np.ndarray) -> tuple[np.ndarray, float]:
        """The quasi-Newton direction, and the slope along it."""
        direction = np.empty(self.size)
        slope = self._kernels.two_loop(
            gradient.ravel(),
            self._scaling,
            self._gain or 1.0,
            self._steps,
            self._changes,
            self._curvatures,
            self._newest,
            self.count,
            self._weights,
            direction,
        )
        return direction.reshape(gradient.shape), slope

    def remember(self, direction: np.ndarray, length: float, new: np.ndarray, old: np.ndarray) -> None:
        """Learn from a step of `length * direction` that took the gradient from `old` to `new`."""
        slot = (self._newest + 1) % (self.pairs + 1)
        curvature, size = self._kernels.store_pair(
            direction.ravel(),
            length,
            new.ravel(),
            old.ravel(),
            self._scaling,
            self._steps[slot],
            self._changes[slot],
        )
        if curvature > 0 and 0 < size < math.inf:
            self._curvatures[slot], self._gain = curvature, curvature / size
            self._newest, self.count = slot, min(self.count + 1, self.pairs)


def minimise(
    function: Function,
    start: np.ndarray,
    *,
    max_steps: int,
    memory: Memory | int = DEFAULT_MEMORY,
    preconditioner: np.ndarray | None = None,
    stop: Stop | None = None,
) -> Minimum:
    """Descend from `start`, which is left unchanged.

    `preconditioner` is positive, broadcasts to the point's shape, and is proportional to the inverse of
    the Hessian's diagonal.
    """
    point = np.ascontiguousarray(start, dtype=np.float64)
    pairs = memory if isinstance(memory, Memory) else Memory(point.size, memory)
    if preconditioner is not None:
        pairs.precondition(preconditioner, point.shape)
    value, gradient = function(point)
    steps, evaluations = 0, 1
    while steps < max_steps:
        direction, slope = pairs.direction(gradient)
        found = None
        if -math.inf < slope < 0:
            length = 1.0 if pairs.is_scaled else _first_length(point, direction)
            found, trials = _line_search(function, point, value, direction, slope, length)
            evaluations += trials
        if found is None:
            if not pairs.is_scaled:
                return Minimum(point, value, gradient, steps, evaluations, stalled=True)
            pairs.forget()
            continue
        length, point, value, new_gradient = found
        pairs.remember(direction, length, new_gradient, gradient)
        gradient = new_gradient
        steps += 1
        if stop is not None and stop(point, value, gradient):
            break
    return Minimum(point, value, gradient, steps, evaluations, stalled=False)


def _first_length(point: np.ndarray, direction: np.ndarray) -> float:
    return FIRST_MOVE * float((np.linalg.norm(point) or 1.0) / np.linalg.norm(direction))


def _line_search(
    function: Function, point: np.ndarray, value: float, direction: np.ndarray, slope: float, length: float
) -> tuple[tuple[float, np.ndarray, float, np.ndarray] | None, int]:
    """A step that lowers the value enough, lengthened while the slope stays steep; and the trials made."""
    shortened = False
    for trial in range(1, MAX_TRIALS + 1):
        moved = point + direction if length == 1.0 else point + length * direction
        new_value, gradient = function(moved)
        if new_value < value and new_value <= value + SUFFICIENT_DECREASE * length * slope:
            last = shortened or trial == MAX_TRIALS
            if last or np.vdot(gradient, direction) >= SUFFICIENT_CURVATURE * slope:
                return (float(length), moved, new_value, gradient), trial
            length *= EXPANSION
        else:
            # The minimum of the parabola through what is known, kept within a tenth and a half.
            excess = new_value - value - length * slope
            share = -0.5 * length * slope / excess if 0 < excess < math.inf else 0.0
            length *= min(max(share, 0.1), 0.5)
            shortened = True
    return None, MAX_TRIALS
