"""The weights of Theorem 1, behind an interface so that they need not be stored one by one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np


class Observation(NamedTuple):
    """The slacks g at one point, as the current distribution w sees them."""

    mean: float  # w'g
    second_moment: float  # The sum of w_j g_j^2, or any number above it.
    width: float  # The largest |g_j|.


class Weights(ABC):
    """A weight for each of `size` constraints. All start at 1."""

    size: int
    # The paper's l and rho: each slack lies in [-l, rho] or in [-rho, l].
    widths: tuple[float, float]
    # The logarithm of the sum of the weights.
    log_total: float
    # The least over j of the sum over updates of step g_j. Over the sum of the steps, it is the least
    # slack of the average point.
    least_total: float
    # Kept by `reweigh`: the sum of the steps, and the largest |g_j| at any point so far.
    mass = widest_seen = 0.0

    @abstractmethod
    def observe(self, point: Any) -> Observation:
        """Look at the slacks of the oracle's point, leaving the weights as they are."""

    @abstractmethod
    def update(self, step: float) -> None:
        """Multiply w_j by exp(-step g_j), or by 1 - step g_j, at the point last observed."""


class ExplicitWeights(Weights):
    """One stored weight per constraint. `linear` picks the paper's factor 1 - step g_j."""

    def __init__(
        self, slacks: Callable[[Any], np.ndarray], least: np.ndarray, greatest: np.ndarray, *, linear: bool
    ) -> None:
        self.size = len(least)
        near, far = row_widths(least, greatest)
        self.widths = (float(near.max(initial=0.0)), float(far.max(initial=0.0)))
        self.distribution = np.full(self.size, 1 / max(self.size, 1))
        self.log_total = float(np.log(self.size)) if self.size else -np.inf
        self.least_total = 0.0
        self._slacks = slacks
        self._linear = linear
        self._observed = np.zeros(self.size)
        self._totals = np.zeros(self.size)
        self._logarithms = np.zeros(self.size)

    def observe(self, point: Any) -> Observation:
        slacks = self._observed = self._slacks(point)
        weighted = self.distribution * slacks
        return Observation(weighted.sum(), weighted @ slacks, np.abs(slacks).max(initial=0.0))

    def update(self, step: float) -> None:
        if self.size == 0:
            return
        change = step * self._observed
        self._totals += change
        self._logarithms += np.log1p(-change) if self._linear else -change
        self.least_total = self._totals.min()
        largest = self._logarithms.max()
        weights = np.exp(self._logarithms - largest)
        total = weights.sum()
        self.distribution = weights / total
        self.log_total = largest + np.log(total)


class JointWeights(Weights):
    """Several groups of constraints as one. `shares` is each group's part of the total weight."""

    def __init__(self, groups: Sequence[Weights]) -> None:
        self._groups = groups
        self.size = sum(group.size for group in groups)
        self.widths = (max(group.widths[0] for group in groups), max(group.widths[1] for group in groups))
        self._gather()

    def observe(self, point: Any) -> Observation:
        means, second_moments, widths = np.array([group.observe(point) for group in self._groups]).T
        return Observation(self.shares @ means, self.shares @ second_moments, widths.max())

    def update(self, step: float) -> None:
        for group in self._groups:
            group.update(step)
        self._gather()

    def _gather(self) -> None:
        logarithms = np.array([group.log_total for group in self._groups])
        self.log_total = np.logaddexp.reduce(logarithms)
        self.shares = np.exp(logarithms - self.log_total) if self.size else np.zeros(len(logarithms))
        self.least_total = min(group.least_total for group in self._groups)


def row_widths(least: np.ndarray, greatest: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's l and rho: how far its slack reaches on the shorter side of zero, and on the longer."""
    below, above = np.maximum(-least, 0.0), np.maximum(greatest, 0.0)
    return np.minimum(below, above), np.maximum(below, above)
