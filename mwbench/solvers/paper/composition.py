"""Corollary 1 and Theorem 7: multiplicative weights on the narrow rows, cutting planes on the wide ones.

The wide rows move into the convex set (Step V). The outer oracle must then satisfy them together with
the current combination of the narrow rows: an inner problem with few constraints, which Theorem 2 solves
in a time that is logarithmic in their width.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Protocol

import numpy as np

from mwbench.model.options import Step
from mwbench.solvers.paper.cutting import Cut, CuttingAnswer, ask_once, bisect, cut_planes, halve, slack_table
from mwbench.solvers.paper.mixtures import best_mixture
from mwbench.solvers.paper.multiplicative import Average, RunningAverage, reweigh
from mwbench.solvers.paper.system import Decision, Stop, System, never
from mwbench.solvers.paper.weights import ExplicitWeights, JointWeights, Weights, row_widths
from mwbench.support.errors import InputError

MAX_WIDE_ROWS = 16
# Rows count as wide when taking them out divides Theorem 1's l rho by at least this.
WIDE_RATIO = 4.0
# The inner problem carries over this many recent points per row, beside those of its last mixture.
KEPT_POINTS_PER_ROW = 2
# Between solves, the inner weights move by this factor (two rows), or this share of the way to the last
# mixture's prices (more rows). The nearer the inner optimum, the longer the steps of the outer problem.
LEAN = 1.05
PRICE_SHARE = 0.3
MIN_WEIGHT = 1e-18


class Split(Protocol):
    """A system whose narrow rows have `weights`. Inner weights list the wide rows, then the combination."""

    weights: Weights
    wide_count: int

    def combine(self) -> None:
        """Form the combination of the narrow rows at their current weights."""

    def oracle(self, inner_weights: np.ndarray, shortfall: float) -> Any: ...

    def inner_slacks(self, point: Any) -> np.ndarray: ...

    def combined_slacks(self, points: Sequence[Any]) -> np.ndarray:
        """The last of the inner slacks, for each of several of the oracle's points."""

    def mix(self, shares: np.ndarray, points: Sequence[Any]) -> Any: ...


def hybrid(
    system: System,
    eps: float,
    *,
    wide: Sequence[int] | None = None,
    step: Step = "adaptive",
    stop: Stop = never,
) -> Decision:
    """Theorem 7: multiplicative weights on the narrow constraints, and cutting planes on the wide ones.

    Parameters
    ----------
    system : System
        The constraints and the oracle.
    eps : float
        How far a constraint may be violated.
    wide : sequence of int, optional
        The constraints for the inner problem. By default their widths decide.
    step : {"adaptive", "theory"}
        The step size: adapted as it goes, or the worst-case one of the proof.
    stop : callable, optional
        Called without arguments at each step. True ends the search early.

    Returns
    -------
    Decision
        A point, or weights that refute the system.

    Examples
    --------
    >>> import numpy as np
    >>> from mwbench import framework
    >>> slacks = lambda x: np.array([x[0] - 0.3, 0.6 - x[0]])  # 0.3 <= x <= 0.6, on P = [0, 1]
    >>> oracle = lambda w, shortfall: np.array([float(w[0] > w[1])])
    >>> system = framework.System(oracle, slacks, np.array([-0.3, -0.4]), np.array([0.7, 0.6]))
    >>> bool(0.25 <= framework.hybrid(system, 0.05).point[0] <= 0.65)
    True
    """
    split = _SplitSystem(system, wide_mask(system.least, system.greatest, wide), linear=step == "theory")
    decision = compose(split, RunningAverage(system.mix), eps, step, stop)
    if decision.weights is None:
        return decision
    proof = split.spread(decision.weights)
    return replace(decision, weights=proof / proof.sum())


def compose(
    split: Split,
    average: Average,
    eps: float,
    step: Step,
    stop: Stop,
    show: Callable[[Any], None] | None = None,
    *,
    warm: bool = True,
) -> Decision:
    """Theorem 1, with Theorem 2 as its oracle. A refutation holds inner weights.

    The narrow weights move little in one iteration, so if `warm`, each inner solve starts from the last.
    """
    inner = _InnerProblem(split, eps / 2, stop, warm)
    return reweigh(inner.solve, split.weights, average, eps, step, stop, show)


def wide_mask(least: np.ndarray, greatest: np.ndarray, chosen: Sequence[int] | None = None) -> np.ndarray:
    """The chosen rows; or else the few, if any, whose widths stand well above all the others."""
    mask = np.zeros(len(least), dtype=bool)
    if chosen is not None:
        rows = np.asarray(chosen)
        if rows.size and not (rows.dtype.kind in "iu" and rows.min() >= 0 and rows.max() < len(mask)):
            raise InputError(f"wide must list constraints by their index, from 0 to {len(mask) - 1}")
        mask[rows.astype(int)] = True
        return mask
    near, far = row_widths(least, greatest)
    costs = far * np.maximum(near, np.minimum(far, 1.0))
    order = np.argsort(-costs, kind="stable")[: MAX_WIDE_ROWS + 1]
    drops = np.flatnonzero(costs[order[:-1]] > WIDE_RATIO * costs[order[1:]])
    if drops.size:
        mask[order[: drops[-1] + 1]] = True
    return mask


class Flattened:
    """A `Split` with multiplicative weights on its wide rows too: Theorem 1 alone, for the ablation."""

    wide_count = 0

    def __init__(
        self, split: Split, slacks: Callable[[Any], np.ndarray], ranges: np.ndarray, *, linear: bool
    ) -> None:
        self._split, self.mix = split, split.mix
        self._wide = ExplicitWeights(slacks, ranges[0], ranges[1], linear=linear)
        self._joint = JointWeights([self._wide, split.weights])
        self.weights: Weights = self._joint

    def combine(self) -> None:
        self._split.combine()
        wide_share, narrow_share = self._joint.shares
        self._inner_weights = np.append(wide_share * self._wide.distribution, narrow_share) + MIN_WEIGHT

    def oracle(self, inner_weights: np.ndarray, shortfall: float) -> Any:
        return self._split.oracle(self._inner_weights, shortfall)

    def inner_slacks(self, point: Any) -> np.ndarray:
        return self.combined_slacks([point])

    def combined_slacks(self, points: Sequence[Any]) -> np.ndarray:
        return np.array([self._inner_weights @ self._split.inner_slacks(point) for point in points])


class _InnerProblem:
    def __init__(self, split: Split, eps: float, stop: Stop, warm: bool) -> None:
        self._split, self._eps, self._stop, self._warm = split, eps, stop, warm
        self._size = split.wide_count + 1
        self._weights = np.full(self._size, 1 / self._size)
        self._kept: list[Cut] = []

    def solve(self) -> Decision:
        self._split.combine()
        if self._size == 1:
            outcome = ask_once(self._query, self._weights, self._eps)
        elif self._size == 2:
            outcome = self._bisect() if self._warm else halve(self._query, self._eps, self._stop)
        elif self._warm:
            outcome = self._cut_planes()
        else:
            outcome = cut_planes(self._query, self._size, self._eps, self._stop)
        return outcome.decision(self._split.mix)

    def _query(self, weights: np.ndarray) -> Cut | None:
        point = self._split.oracle(weights, self._eps / 2)
        return None if point is None else Cut(point, self._split.inner_slacks(point))

    def _bisect(self) -> CuttingAnswer:
        """Where one point served, the wide row's slack says which way to lean next time."""
        outcome = bisect(self._query, self._weights, self._eps, self._stop)
        self._weights = outcome.weights.copy()
        if len(outcome.cuts) == 1 and self._weights[0] > MIN_WEIGHT:
            self._weights[0] *= LEAN if outcome.cuts[0].slacks[0] < 0 else 1 / LEAN
        return outcome

    def _cut_planes(self) -> CuttingAnswer:
        """Mix the points kept with one new one. Only if that fails, run Vaidya's method from its start."""
        outcome = ask_once(self._query, self._weights, self._eps)
        if outcome.refuted:
            return outcome
        cuts = [*self._kept_cuts(), *outcome.cuts]
        shares, prices = best_mixture(slack_table(cuts), self._eps)
        if shares is None:
            outcome = cut_planes(self._query, self._size, self._eps, self._stop, cuts)
            outcome = outcome._replace(calls=outcome.calls + 1)
            if outcome.shares is None:
                return outcome
            cuts, self._weights = list(outcome.cuts), outcome.weights
            best, prices = best_mixture(slack_table(cuts), self._eps)
            shares = outcome.shares if best is None else best
        if prices.any():
            self._weights = self._weights + PRICE_SHARE * (prices / prices.sum() - self._weights) + MIN_WEIGHT
        keep = shares > 0
        keep[-KEPT_POINTS_PER_ROW * self._size :] = True
        self._kept = [cuts[index] for index in np.flatnonzero(keep)]
        return outcome._replace(cuts=cuts, shares=shares)

    def _kept_cuts(self) -> list[Cut]:
        if self._kept:
            combined = self._split.combined_slacks([cut.point for cut in self._kept])
            for cut, slack in zip(self._kept, combined, strict=True):
                cut.slacks[-1] = slack
        return self._kept


class _SplitSystem:
    def __init__(self, system: System, wide: np.ndarray, *, linear: bool) -> None:
        self._system, self._wide, self._narrow = system, np.flatnonzero(wide), np.flatnonzero(~wide)
        least, greatest = system.least[self._narrow], system.greatest[self._narrow]
        self._outer = ExplicitWeights(self._narrow_slacks, least, greatest, linear=linear)
        self.weights: Weights = self._outer
        self.wide_count = len(self._wide)

    def combine(self) -> None:
        """The distribution is the combination."""

    def spread(self, inner_weights: np.ndarray) -> np.ndarray:
        weights = np.empty(self._system.size)
        weights[self._wide] = inner_weights[:-1]
        weights[self._narrow] = inner_weights[-1] * self._outer.distribution
        return weights

    def oracle(self, inner_weights: np.ndarray, shortfall: float) -> Any:
        weights = self.spread(inner_weights)
        return self._system.oracle(weights / weights.sum(), shortfall)

    def inner_slacks(self, point: Any) -> np.ndarray:
        slacks = self._system.slacks(point)
        return np.append(slacks[self._wide], self._outer.distribution @ slacks[self._narrow])

    def combined_slacks(self, points: Sequence[Any]) -> np.ndarray:
        return np.array([self._outer.distribution @ self._narrow_slacks(point) for point in points])

    def mix(self, shares: np.ndarray, points: Sequence[Any]) -> Any:
        return self._system.mix(shares, points)

    def _narrow_slacks(self, point: Any) -> np.ndarray:
        return self._system.slacks(point)[self._narrow]
