"""Theorem 8: mixed packing and covering, A x <= b and C x >= d over P, in time linear in the width.

A, C and P are such that A x >= 0 and C x >= 0. Divided by its right-hand side, a packing row has its
slack in [1 - rho, 1] and a covering row in [-1, rho - 1]. So l = 1, and Theorem 1 takes
O(rho ln(m) / eps^2) iterations, where the symmetric range [-rho, rho] would take rho times as many.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from mwbench.model.options import Step
from mwbench.solvers.paper.multiplicative import multiplicative_weights
from mwbench.solvers.paper.system import Decision, Stop, System, never
from mwbench.support.errors import InputError


def packing_covering(
    minimise: Callable[[np.ndarray], np.ndarray],
    packing: Any,
    covering: Any,
    width: float,
    eps: float,
    *,
    step: Step = "adaptive",
    stop: Stop = never,
) -> Decision:
    """Theorem 8: find an x in P with packing x <= 1 + eps and covering x >= 1 - eps.

    Parameters
    ----------
    minimise : callable
        `minimise(costs)` returns an x in P of least costs'x.
    packing, covering : array or sparse matrix
        The rows.
    width : float
        No row exceeds it on P.
    eps : float
        How far a row may be violated.
    step : {"adaptive", "theory"}
        The step size: adapted as it goes, or the worst-case one of the proof.
    stop : callable, optional
        Called without arguments at each step. True ends the search early.

    Returns
    -------
    Decision
        A refutation lists the weights of the packing rows, then of the covering rows.

    Examples
    --------
    >>> import numpy as np
    >>> from mwbench import framework
    >>> in_box = lambda costs: (costs < 0).astype(float)
    >>> framework.packing_covering(in_box, np.array([[1.0, 1.0]]), np.array([[2.0, 0.0]]), 2.0, 0.1).feasible
    True
    """
    system = packing_covering_system(minimise, packing, covering, width)
    return multiplicative_weights(system, eps, step=step, stop=stop)


def packing_covering_system(
    minimise: Callable[[np.ndarray], np.ndarray], packing: Any, covering: Any, width: float
) -> System:
    if packing.ndim != 2 or covering.ndim != 2 or packing.shape[1] != covering.shape[1]:
        raise InputError("packing and covering must be matrices with the same number of columns")
    count = packing.shape[0]
    packs = np.arange(count + covering.shape[0]) < count
    by_packed, by_covered = packing.T, covering.T

    def oracle(weights: np.ndarray, _: float) -> np.ndarray | None:
        costs = by_packed @ weights[:count] - by_covered @ weights[count:]
        point = minimise(costs)
        return point if costs @ point <= weights[:count].sum() - weights[count:].sum() + 1e-12 else None

    def slacks(point: np.ndarray) -> np.ndarray:
        return np.concatenate([1 - packing @ point, covering @ point - 1])

    return System(oracle, slacks, np.where(packs, 1.0 - width, -1.0), np.where(packs, 1.0, width - 1.0))
