"""Confirms that a result's gap, status and rounded value follow from its other contents."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mwbench.model.result import Result, Status, relative_gap
from mwbench.support.errors import CheckError

RELATIVE_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Verification:
    """The checker's answer. It is true if the result passed.

    Attributes
    ----------
    passed : bool
        Whether every claim holds.
    reason : str or None
        What failed.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem)
    >>> mwbench.verify(result, mwbench.MaxCut([[0, 1], [1, 0]])).reason
    'the result belongs to another instance'
    """

    passed: bool
    reason: str | None

    def __bool__(self) -> bool:
        return self.passed


def check_summary(
    result: Result, maximise: bool, zero_scale: float, rounded_value: Callable[[np.ndarray], float]
) -> None:
    for name in ("lower", "upper", "gap", "objective"):
        number = getattr(result, name)
        if number is not None and not math.isfinite(number):
            raise CheckError(f"{name} is {number}")
    _check_gap(result, zero_scale)
    if result.status == Status.EPS_FEASIBLE:
        _check_near_bound(result, result.upper if maximise else result.lower, zero_scale)
    if result.rounded is not None:
        vector = result.rounded.vector
        # A sum in a narrower type could round an invalid solution into a valid one.
        value = rounded_value(vector.astype(np.float64, copy=False) if vector.dtype.kind == "f" else vector)
        if not _agree(value, result.rounded.value, zero_scale):
            raise CheckError(
                f"the rounded value is {result.rounded.value:.12g}, but the solution's is {value:.12g}"
            )


def _check_gap(result: Result, zero_scale: float) -> None:
    lower, upper = result.lower, result.upper
    if lower is not None and upper is not None and lower > upper and not _agree(lower, upper, zero_scale):
        raise CheckError(f"the lower bound {lower:.12g} exceeds the upper bound {upper:.12g}")
    gap = relative_gap(lower, upper, zero_scale)
    if (gap is None) != (result.gap is None) or not _agree(gap or 0.0, result.gap or 0.0, 1e-6):
        raise CheckError(f"the gap is given as {result.gap}, but the bounds make it {gap}")
    if result.status == Status.OPTIMAL and (gap is None or gap > result.tol * (1 + RELATIVE_TOLERANCE)):
        raise CheckError(f"the status is optimal, but the gap is {gap}, above {result.tol:g}")


def _check_near_bound(result: Result, bound: float | None, zero_scale: float) -> None:
    if bound is None or result.objective is None:
        raise CheckError("the status is eps_feasible, but the point or the dual bound is missing")
    distance = relative_gap(min(bound, result.objective), max(bound, result.objective), zero_scale) or 0.0
    if distance > result.tol * (1 + RELATIVE_TOLERANCE):
        raise CheckError(f"the status is eps_feasible, but the objective is {distance:.3g} from the bound")


def _agree(first: float, second: float, scale: float) -> bool:
    return math.isclose(first, second, rel_tol=RELATIVE_TOLERANCE, abs_tol=1e2 * RELATIVE_TOLERANCE * scale)
