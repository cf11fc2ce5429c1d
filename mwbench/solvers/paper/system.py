"""The paper's general feasibility problem: is there an x in a convex set P with g_j(x) >= 0 for all j?

The g_j are affine, and P is reached only through an oracle.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mwbench.support.errors import InputError

Oracle = Callable[[np.ndarray, float], Any]
Stop = Callable[[], bool]


def never() -> bool:
    return False


def weighted_sum(shares: np.ndarray, points: Sequence[Any]) -> Any:
    return sum(float(share) * point for share, point in zip(shares, points, strict=True))


@dataclass(frozen=True, eq=False)
class System:
    """Constraints g_j(x) >= 0 over a convex set P.

    Parameters
    ----------
    oracle : callable
        `oracle(w, shortfall)` takes a distribution w over the constraints. It returns an x in P with w'g(x)
        >= -shortfall, or None if no x in P has w'g(x) >= 0.
    slacks : callable
        `slacks(x)` is g(x).
    least, greatest : ndarray
        The range of each g_j on P.
    mix : callable, optional
        `mix(shares, points)` forms a convex combination. The default suits arrays.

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

    oracle: Oracle
    slacks: Callable[[Any], np.ndarray]
    least: np.ndarray
    greatest: np.ndarray
    mix: Callable[[np.ndarray, Sequence[Any]], Any] = weighted_sum

    def __post_init__(self) -> None:
        least, greatest = (np.array(side, dtype=float) for side in (self.least, self.greatest))
        if least.ndim != 1 or least.shape != greatest.shape or least.size == 0:
            raise InputError("least and greatest must be vectors with one entry for each constraint")
        if not (np.isfinite(least).all() and np.isfinite(greatest).all() and (least <= greatest).all()):
            raise InputError("least and greatest must be finite, with least <= greatest")
        object.__setattr__(self, "least", least)
        object.__setattr__(self, "greatest", greatest)

    @property
    def size(self) -> int:
        return len(self.least)


@dataclass(frozen=True, eq=False)
class Decision:
    """The answer to a feasibility problem.

    It has neither a point nor weights if the search was stopped, or if the oracle broke its promise.

    Attributes
    ----------
    point
        An x in P with every g_j(x) >= -eps, or None.
    weights : ndarray or None
        Those on which the oracle found P infeasible.
    iterations, oracle_calls : int
        Counted work.
    feasible : bool or None
        None if it is undecided.

    Examples
    --------
    >>> import numpy as np
    >>> from mwbench import framework
    >>> slacks = lambda x: np.array([x[0] - 0.3, 0.6 - x[0]])  # 0.3 <= x <= 0.6, on P = [0, 1]
    >>> oracle = lambda w, shortfall: np.array([float(w[0] > w[1])])
    >>> system = framework.System(oracle, slacks, np.array([-0.3, -0.4]), np.array([0.7, 0.6]))
    >>> framework.hybrid(system, 0.05).feasible
    True
    """

    point: Any = None
    weights: np.ndarray | None = None
    iterations: int = 0
    oracle_calls: int = 0

    @property
    def feasible(self) -> bool | None:
        if self.point is not None:
            return True
        return None if self.weights is None else False


def require_tolerance(eps: float) -> None:
    if not 0 < eps < np.inf:
        raise InputError(f"eps must be a positive number, not {eps!r}")
