"""Confirms that a result's gap, status and rounded value follow from its other contents."""

import json
import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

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
    caveat : str or None
        A condition under which alone the bracket holds, such as a trace bound that the user gave.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem)
    >>> mwbench.verify(result, mwbench.MaxCut([[0, 1], [1, 0]])).reason
    'the result belongs to another instance'
    """

    passed: bool
    reason: str | None
    caveat: str | None = None

    def __bool__(self) -> bool:
        return self.passed


def check_summary(
    result: Result, maximise: bool, zero_scale: float, rounded_value: Callable[[np.ndarray], float]
) -> None:
    for name in ("lower", "upper", "gap", "objective", "max_violation"):
        number = getattr(result, name)
        if number is not None and not math.isfinite(number):
            raise CheckError(f"{name} is {number}")
    if result.objective is not None and (result.max_violation is None or result.max_violation < 0):
        raise CheckError(f"max_violation is {result.max_violation}")
    if Status(result.status).is_answer and (result.max_violation or 0.0) > result.tol * (
        1 + RELATIVE_TOLERANCE
    ):
        raise CheckError(f"the status is {result.status}, but max_violation is {result.max_violation:.3g}")
    _check_gap(result, zero_scale)
    if result.status == Status.EPS_FEASIBLE:
        side = "upper" if maximise else "lower"
        _check_near_bound(result, [getattr(result, side), (result.assuming or {}).get(side)], zero_scale)
    if result.rounded is not None:
        vector = result.rounded.vector
        # A sum in a narrower type could round an invalid solution into a valid one.
        value = rounded_value(vector.astype(np.float64, copy=False) if vector.dtype.kind == "f" else vector)
        if not _agree(value, result.rounded.value, zero_scale):
            raise CheckError(
                f"the rounded value is {result.rounded.value:.12g}, but the solution's is {value:.12g}"
            )


def check_parts(result: Result) -> None:
    """The result holds nothing that its status lets the other checks pass over."""
    if result.status == Status.INFEASIBLE and any(
        part is not None for part in (result.lower, result.upper, result.factor, result.rounded)
    ):
        raise CheckError("the status is infeasible, but the result has a bound or a point")
    if result.status == Status.OPTIMAL and (result.objective is None or "feasible_factor" in result.evidence):
        raise CheckError(
            "the status is optimal, but the point returned is not the one that attains the bound"
        )


def check_assignment(given: Mapping[Hashable, Any], expected: Mapping[Hashable, Any]) -> None:
    """The solution by label is the one whose value was checked. Either may have been through a file."""
    if given == expected:
        return
    stored, wanted = (
        {_as_stored(label): _as_stored(value) for label, value in side.items()} for side in (given, expected)
    )
    for label in [*wanted, *stored]:
        if stored.get(label) != wanted.get(label):
            raise CheckError(f"the assignment differs from the rounded solution at {label}")


def _as_stored(item: Any) -> str:
    return json.dumps(item, default=lambda part: part.tolist() if hasattr(part, "tolist") else str(part))


def _check_gap(result: Result, zero_scale: float) -> None:
    lower, upper = result.lower, result.upper
    is_inverted = lower is not None and upper is not None and lower > upper
    # Format 1 let rounding carry one bound past the other.
    if is_inverted and (result.format_version > 1 or not _agree(lower or 0.0, upper or 0.0, zero_scale)):
        raise CheckError(f"the lower bound {lower:.12g} exceeds the upper bound {upper:.12g}")
    gap = relative_gap(lower, upper, zero_scale)
    if (gap is None) != (result.gap is None) or not _agree(gap or 0.0, result.gap or 0.0, 1e-6):
        raise CheckError(f"the gap is given as {result.gap}, but the bounds make it {gap}")
    if result.status == Status.OPTIMAL and (gap is None or gap > result.tol * (1 + RELATIVE_TOLERANCE)):
        raise CheckError(f"the status is optimal, but the gap is {gap}, above {result.tol:g}")


def _check_near_bound(result: Result, bounds: list[float | None], zero_scale: float) -> None:
    """The bounds are the proved one, and the one that assumes a trace."""
    known, value = [bound for bound in bounds if bound is not None], result.objective
    if not known or value is None:
        raise CheckError("the status is eps_feasible, but the point or the dual bound is missing")
    distance = min(relative_gap(min(bound, value), max(bound, value), zero_scale) or 0.0 for bound in known)
    if not distance <= result.tol * (1 + RELATIVE_TOLERANCE):
        raise CheckError(f"the status is eps_feasible, but the objective is {distance:.3g} from the bound")


def _agree(first: float, second: float, scale: float) -> bool:
    return math.isclose(first, second, rel_tol=RELATIVE_TOLERANCE, abs_tol=1e2 * RELATIVE_TOLERANCE * scale)
