"""Theorem 2: an eps-feasible point for m constraints of width rho in O(m log(rho/eps)) oracle calls.

The search runs over the weights. An oracle point x with w'g(x) >= -eps/2 shows that a proof of
infeasibility, if there is one, lies where w'g(x) is smaller: that is a cut. Once the cuts leave no room
for a proof, some mixture of their points is eps-feasible.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mwbench.solvers.paper.mixtures import feasible_mixture
from mwbench.solvers.paper.system import Decision, Stop, System, never, require_tolerance
from mwbench.solvers.paper.volumetric import Polytope

# Far above what is ever needed. It ends the search when an oracle breaks its promise.
MAX_CALLS_PER_ROW_AND_BIT = 10
# Bisection first steps away from its start by this much in log(w_0 / w_1), and doubles the step.
FIRST_STRIDE = 0.125
MAX_LOG_ODDS = 70.0
MAX_BISECTIONS = 100


class Cut(NamedTuple):
    point: Any
    slacks: np.ndarray


class CuttingAnswer(NamedTuple):
    """A mixture of `cuts`; or none, and then `weights` are a proof if `refuted`."""

    weights: np.ndarray  # The last that the oracle was asked about.
    calls: int
    cuts: Sequence[Cut] = ()
    shares: np.ndarray | None = None
    refuted: bool = False

    def decision(self, mix: Callable[[np.ndarray, Sequence[Any]], Any]) -> Decision:
        if self.shares is None:
            return Decision(None, self.weights if self.refuted else None, self.calls, self.calls)
        used = np.flatnonzero(self.shares).tolist()
        point = mix(self.shares[used], [self.cuts[index].point for index in used])
        return Decision(point, None, self.calls, self.calls)


# The oracle with shortfall eps/2, and the slacks of its point.
Query = Callable[[np.ndarray], Cut | None]


def vaidya(system: System, eps: float, *, stop: Stop = never) -> Decision:
    """Theorem 2: decide a system of few constraints by Vaidya's volumetric cutting planes.

    Parameters
    ----------
    system : System
        The constraints and the oracle.
    eps : float
        How far a constraint may be violated.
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
    >>> bool(0.25 <= framework.vaidya(system, 0.05).point[0] <= 0.65)
    True
    """
    require_tolerance(eps)

    def query(weights: np.ndarray) -> Cut | None:
        point = system.oracle(weights, eps / 2)
        return None if point is None else Cut(point, system.slacks(point))

    if system.size == 1:
        return ask_once(query, np.ones(1), eps).decision(system.mix)
    return cut_planes(query, system.size, eps, stop).decision(system.mix)


def cut_planes(query: Query, size: int, eps: float, stop: Stop, known: Sequence[Cut] = ()) -> CuttingAnswer:
    """Vaidya's loop. Points that are `known` already may join the mixture."""
    polytope, cuts = Polytope(size), list(known)
    calls, width = 0, eps
    while calls < MAX_CALLS_PER_ROW_AND_BIT * size * math.log2(4 * width / eps) and not stop():
        weights = polytope.centre
        cut, calls = query(weights), calls + 1
        if cut is None:
            return CuttingAnswer(weights, calls, refuted=True)
        cuts.append(cut)
        shares = feasible_mixture(slack_table(cuts), eps)
        if shares is not None:
            return CuttingAnswer(weights, calls, cuts, shares)
        width = max(width, np.abs(cut.slacks).max())
        if not polytope.cut(cut.slacks):
            break
    return CuttingAnswer(polytope.centre, calls)


def slack_table(cuts: Sequence[Cut]) -> np.ndarray:
    return np.array([cut.slacks for cut in cuts]).T


def ask_once(query: Query, weights: np.ndarray, eps: float) -> CuttingAnswer:
    """One oracle call, which settles a single constraint."""
    cut = query(weights)
    if cut is None:
        return CuttingAnswer(weights, 1, refuted=True)
    return CuttingAnswer(weights, 1, [cut], np.ones(1) if cut.slacks.min() >= -eps else None)


def call_bound(size: int, width: float, eps: float) -> float:
    """Theorem 2's m log(rho / eps). It is proven for `halve`; for Vaidya's method the constant is nominal."""
    return 1.0 if size == 1 else size * math.log2(4 * max(width, eps) / eps)


def halve(query: Query, eps: float, stop: Stop) -> CuttingAnswer:
    """Theorem 2 for two constraints: move weight to the smaller slack, and mix the points on either side."""
    ends = [0.0, 1.0]

    def middle(weights: np.ndarray, worse: int) -> np.ndarray:
        ends[worse] = weights[0]
        return np.array([sum(ends) / 2, 1 - sum(ends) / 2])

    return _straddle(query, np.full(2, 0.5), middle, eps, stop)


def bisect(query: Query, start: np.ndarray, eps: float, stop: Stop) -> CuttingAnswer:
    """As `halve`, from weights that are nearly right: stride away from them, and then halve the log odds."""
    ends: dict[int, float] = {}
    stride = FIRST_STRIDE / 2

    def onward(weights: np.ndarray, worse: int) -> np.ndarray:
        nonlocal stride
        ends[worse], stride = math.log(weights[0] / weights[1]), 2 * stride
        odds = sum(ends.values()) / 2 if len(ends) == 2 else ends[worse] + (-stride if worse else stride)
        odds = min(max(odds, -MAX_LOG_ODDS), MAX_LOG_ODDS)
        return np.array([1 / (1 + math.exp(-odds)), 1 / (1 + math.exp(odds))])

    return _straddle(query, start / start.sum(), onward, eps, stop)


def _straddle(
    query: Query, weights: np.ndarray, move: Callable[[np.ndarray, int], np.ndarray], eps: float, stop: Stop
) -> CuttingAnswer:
    """Ask at the weights that `move` picks, until one point or a mixture of two meets both constraints."""
    sides: dict[int, Cut] = {}  # By the row that is the worse off there.
    for calls in range(1, MAX_BISECTIONS + 1):
        cut = query(weights)
        if cut is None:
            return CuttingAnswer(weights, calls, refuted=True)
        worse = int(cut.slacks.argmin())
        if cut.slacks[worse] >= -eps:
            return CuttingAnswer(weights, calls, [cut], np.ones(1))
        sides[worse] = cut
        if len(sides) == 2:
            first, second = sides[0], sides[1]
            shares = np.array([second.slacks[0] - second.slacks[1], first.slacks[1] - first.slacks[0]])
            shares /= shares.sum()
            if (shares[0] * first.slacks + shares[1] * second.slacks).min() >= -eps:
                return CuttingAnswer(weights, calls, [first, second], shares)
        if stop():
            break
        weights = move(weights, worse)
    return CuttingAnswer(weights, calls)
