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

    `oracle(w, shortfall)` takes a distribution w over the constraints. It returns an x in P with
    w'g(x) >= -shortfall, or None if no x in P has w'g(x) >= 0. `slacks(x)` is g(x), which lies between
    `least` and `greatest` on P. `mix(shares, points)` forms a convex combination; the default suits arrays.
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
    """A `point` with every g_j >= -eps, or the `weights` on which the oracle found P infeasible.

    Both are None if the search was stopped, or if the oracle broke its promise.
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
