"""Confirms a bracket on a `Relaxation`: a feasible factor attains one side, and the dual proves the other."""

import math
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from mwbench.certificates.spectrum import is_below
from mwbench.model.operator import Operator
from mwbench.model.result import Result, Status
from mwbench.support.errors import CheckError

if TYPE_CHECKING:
    from mwbench.model.families.base import Family
    from mwbench.model.relaxation import Relaxation

# What the checker puts down to rounding: a violation, a share of a bound, and a share of the terms in it.
FEASIBILITY_TOLERANCE = 1e-9
VALUE_TOLERANCE = 1e-10
CANCELLATION_TOLERANCE = 1e-13
# A dual can be made as large as one likes without changing what it proves. So its terms earn that tolerance
# only up to this many times the data's.
MAX_DUAL_RATIO = 1e3
# The checker's own rounding counts against a proof: this share of its terms, and what underflow can lose.
OWN_ROUNDING = 4 * float(np.finfo(float).eps)
UNDERFLOW = 1e-290


def check_relaxation(relaxation: "Relaxation", result: Result, max_forgiven: float = math.inf) -> None:
    if result.status == Status.INFEASIBLE:
        check_infeasible(relaxation, result)
        return
    attained, proved = (result.lower, result.upper) if relaxation.maximise else (result.upper, result.lower)
    if result.objective is not None:
        _check_returned_point(relaxation, result, result.objective)
    if attained is not None:
        check_attained(relaxation, result.evidence.get("feasible_factor", result.factor), attained)
    if proved is not None:
        check_proved(relaxation, result, proved, max_forgiven)


def check_attained(relaxation: "Relaxation", factor: np.ndarray | None, claimed: float) -> None:
    """The factor is feasible, and at least as good as `claimed`."""
    factor = _valid_factor(relaxation, factor)
    violation = largest_violation(relaxation, factor)
    if not violation <= FEASIBILITY_TOLERANCE:
        raise CheckError(f"the factor violates a constraint by {violation:.3g}")
    value, rounding = _value(relaxation, factor)
    if not relaxation.sign * (claimed - value) <= rounding:
        side = "lower" if relaxation.maximise else "upper"
        raise CheckError(f"the {side} bound is {claimed:.12g}, but the factor's value is {value:.12g}")


def check_proved(
    relaxation: "Relaxation", result: Result, claimed: float, max_forgiven: float = math.inf
) -> None:
    """The result's dual proves that no feasible point is better than `claimed`.

    At most `max_forgiven` is put down to cancellation.
    """
    weighted, constant, cancelled = _weighted_constraints(relaxation, result)
    objective = relaxation.objective * relaxation.sign
    data_terms = abs(relaxation.offset) + relaxation.trace * _norm(objective)
    dual_terms = abs(constant) + relaxation.trace * _norm(weighted)
    forgiven = CANCELLATION_TOLERANCE * (data_terms + min(dual_terms, MAX_DUAL_RATIO * data_terms))
    rounding = VALUE_TOLERANCE * abs(claimed) + min(forgiven, max_forgiven)
    rounding -= OWN_ROUNDING * (data_terms + dual_terms + cancelled)
    slack = relaxation.sign * (claimed - relaxation.offset) - constant + rounding
    if not _stays_below(relaxation, objective + weighted * -1.0, slack):
        side = "upper" if relaxation.maximise else "lower"
        raise CheckError(f"the dual does not prove the {side} bound {claimed:.12g}")


def check_infeasible(relaxation: "Relaxation", result: Result) -> None:
    weighted, constant, cancelled = _weighted_constraints(relaxation, result)
    rounding = OWN_ROUNDING * (abs(constant) + relaxation.trace * _norm(weighted) + cancelled) + UNDERFLOW
    if not _stays_below(relaxation, weighted * -1.0, -constant - rounding):
        raise CheckError("the weights do not prove that the constraints are infeasible")


def largest_violation(relaxation: "Relaxation", factor: np.ndarray) -> float:
    size = relaxation.trace or 1.0
    excess = (float(np.square(factor).sum()) - relaxation.trace) / size
    violations = [0.0, abs(excess) if relaxation.exact_trace else excess]
    violations += [_reading(family).violation(family, factor) for family in relaxation.families]
    if relaxation.null_vectors is not None:
        violations.append(float(np.linalg.norm(relaxation.null_vectors.T @ factor) / np.sqrt(size)))
    return float(np.max(violations))


def _check_returned_point(relaxation: "Relaxation", result: Result, objective: float) -> None:
    factor = _valid_factor(relaxation, result.factor)
    value, rounding = _value(relaxation, factor)
    if not abs(objective - value) <= rounding:
        raise CheckError(f"the objective is {objective:.12g}, but the factor's value is {value:.12g}")
    if result.status == Status.EPS_FEASIBLE:
        violation = largest_violation(relaxation, factor)
        if not violation <= result.tol + FEASIBILITY_TOLERANCE:
            raise CheckError(f"the status is eps_feasible, but a constraint is violated by {violation:.3g}")


def _stays_below(relaxation: "Relaxation", matrix: Operator, slack: float) -> bool:
    """Whether matrix.X stays below `slack` over the positive semidefinite X that the trace allows."""
    if not math.isfinite(slack):
        return False
    if relaxation.trace == 0 or _norm(matrix) == 0:
        return slack >= 0
    if slack < 0 and not relaxation.exact_trace:  # X = 0 is allowed: erratum E1.
        return False
    return is_below(matrix, slack / relaxation.trace, relaxation.null_vectors)


def _weighted_constraints(relaxation: "Relaxation", result: Result) -> tuple[Operator, float, float]:
    """The sums of y_j A_j and of y_j b_j, and the size of the terms that may have cancelled in them."""
    counts = [_reading(family).multiplier_count(family, result.evidence) for family in relaxation.families]
    dual = result.dual
    if dual is None or dual.shape != (sum(counts),) or not np.isfinite(dual).all():
        raise CheckError(f"the dual is not a vector of {sum(counts)} finite multipliers")
    operator, constant, cancelled, dual = (
        Operator(relaxation.n),
        0.0,
        0.0,
        dual.astype(np.float64, copy=False),
    )
    for family, multipliers in zip(relaxation.families, np.split(dual, np.cumsum(counts)[:-1]), strict=False):
        if not family.equality and (multipliers < 0).any():
            raise CheckError("an inequality has a negative multiplier")
        part, rhs = _reading(family).weighted(family, multipliers, result.evidence)
        operator, constant = operator + part, constant + rhs
        if cancelling_terms := getattr(_reading(family), "cancelling_terms", None):
            cancelled += cancelling_terms(family, multipliers, relaxation.trace)
    return operator, constant, cancelled


def _valid_factor(relaxation: "Relaxation", factor: np.ndarray | None) -> np.ndarray:
    if factor is None or factor.ndim != 2 or len(factor) != relaxation.n or not np.isfinite(factor).all():
        raise CheckError(f"the factor is not a finite matrix of {relaxation.n} rows")
    return factor.astype(np.float64, copy=False)


def _value(relaxation: "Relaxation", factor: np.ndarray) -> tuple[float, float]:
    """The objective at the factor, and how far rounding may move it."""
    value = float(np.sum(factor * (relaxation.objective @ factor))) + relaxation.offset
    terms = abs(relaxation.offset) + relaxation.objective.absolute_row_sums() @ np.square(factor).sum(axis=1)
    return value, VALUE_TOLERANCE * abs(value) + CANCELLATION_TOLERANCE * float(terms)


def _norm(operator: Operator) -> float:
    return float(operator.absolute_row_sums().max(initial=0.0))


def _reading(family: "Family") -> ModuleType:
    return import_module(f"mwbench.certificates.family_{family.kind}")
