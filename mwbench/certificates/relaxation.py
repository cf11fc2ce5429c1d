"""Confirms a bracket on a `Relaxation`: a feasible factor attains one side, and the dual proves the other."""

import math
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np

from mwbench.certificates.centre import Centre, Mixing, NotStrictlyFeasible, diagonal_centres
from mwbench.certificates.doubts import note_doubt
from mwbench.certificates.repairs import are_spheres, closed_form, onto_spheres
from mwbench.certificates.row_table import EPSILON, RowTable
from mwbench.certificates.spectrum import is_below
from mwbench.model.operator import Operator
from mwbench.model.result import Result, Status
from mwbench.support.errors import CheckError

if TYPE_CHECKING:
    from mwbench.model.families.base import Family
    from mwbench.model.relaxation import Relaxation

# A factor that comes without a centre may violate the constraints by this much. It is charged for that.
FEASIBILITY_TOLERANCE = 1e-9
# What the checker puts down to rounding: a share of a bound, and a share of the terms in it.
VALUE_TOLERANCE = 1e-10
CANCELLATION_TOLERANCE = 1e-13
# Where huge weights make that more than the first share of a bound, the second share of the terms must do.
MAX_FORGIVEN_SHARE, LEAST_CANCELLATION = 1e-8, 32 * EPSILON
# A repair that costs this share of a bound has not mended mere rounding.
GROSS_SHARE = 1e-7
# A solver may measure a violation on another scale, or bound it from above.
VIOLATION_RATIO, VIOLATION_FLOOR = 2.0, 1e-5
# A dual can be made as large as one likes without changing what it proves. So its terms earn these two shares
# only up to this many times the data's.
DUAL_RATIOS = (1e3, 4.0)
# The checker's own rounding: these shares of a dual's terms and of a point's, and what underflow can lose.
OWN_ROUNDING, POINT_ROUNDING = 4 * EPSILON, 2 * EPSILON
UNDERFLOW = 1e-290


class UnprovedPoint(CheckError):
    """A factor is nearly feasible and has the value claimed, but no exactly feasible point is known to."""


def check_relaxation(relaxation: "Relaxation", result: Result, max_forgiven: float = math.inf) -> None:
    if result.status == Status.INFEASIBLE:
        check_infeasible(relaxation, result)
        return
    attained, proved = (result.lower, result.upper) if relaxation.maximise else (result.upper, result.lower)
    if result.objective is not None:
        _check_returned_point(relaxation, result, result.objective)
    if attained is not None:
        check_attained(
            relaxation, result.evidence.get("feasible_factor", result.factor), attained, result.evidence
        )
    if proved is not None:
        check_proved(relaxation, result, proved, max_forgiven)


def check_attained(
    relaxation: "Relaxation", factor: np.ndarray | None, claimed: float, evidence: Mapping[str, np.ndarray]
) -> None:
    """An exactly feasible point lies near the factor, and is at least as good as `claimed`."""
    factor, centre = _valid_factor(relaxation, factor), Centre.stored_in(evidence, relaxation.n)
    if centre is None and not (violation := largest_violation(relaxation, factor)) <= FEASIBILITY_TOLERANCE:
        raise CheckError(f"the factor violates a constraint by {violation:.3g}")
    value, terms = _value(relaxation, factor)
    claim = f"the {'lower' if relaxation.maximise else 'upper'} bound is {claimed:.12g}"
    if (
        not relaxation.sign * (claimed - value)
        <= VALUE_TOLERANCE * abs(value) + CANCELLATION_TOLERANCE * terms
    ):
        raise CheckError(f"{claim}, but the factor's value is {value:.12g}")
    table = None if (argument := closed_form(relaxation)) and centre is None else RowTable.of(relaxation)
    failure: type[CheckError] = UnprovedPoint
    # Whether the data limit the terms. If not, a larger factor could buy itself any allowance.
    is_limited = math.isfinite(relaxation.trace)
    if table is None:
        values = [argument(factor)] if argument and centre is None else []
    elif are_spheres(relaxation, table) and (scaled := onto_spheres(table, factor)) is not None:
        value, terms = (value, terms) if scaled is factor else _value(relaxation, scaled)
        values = [value]
        # This repair loses nothing, so a claim that it is far from bearing out was never true of the factor.
        if relaxation.sign * (claimed - value) > GROSS_SHARE * abs(claimed):
            failure = CheckError
    else:
        values = [mixing.attained(factor) for mixing in _mixings(relaxation, table, factor, centre)]
        is_limited = False
    if not values:
        raise failure(f"{claim}, but no exactly feasible point is known to lie near the factor")
    attained = relaxation.sign * float(np.max(relaxation.sign * np.array(values)))
    excess, rounding = relaxation.sign * (claimed - attained), POINT_ROUNDING * terms
    if not excess <= (
        _forgiven(claimed, terms, terms) if is_limited else _forgiven(claimed, terms) - rounding
    ):
        is_signed = any(family.kind == "entry_sign" for family in relaxation.families)
        flaws = "negative entries" if is_signed else "violations"
        raise failure(f"{claim}, but with its {flaws} repaired the factor reaches only {attained:.12g}")
    note_doubt(point=excess + rounding)


def value_rounding(relaxation: "Relaxation", factor: np.ndarray) -> float:
    """What the checker charges a factor for the rounding of its value."""
    return POINT_ROUNDING * _terms(relaxation, factor)


def _mixings(
    relaxation: "Relaxation", table: RowTable, factor: np.ndarray, centre: Centre | None
) -> list[Mixing]:
    if centre is None:
        return list(diagonal_centres(relaxation, table, factor))
    with suppress(NotStrictlyFeasible):
        return [Mixing(relaxation, table, centre)]
    return []


def _forgiven(claimed: float, terms: float, least_terms: float = 0.0, limit: float = math.inf) -> float:
    """How far a claim may be off by rounding. Huge weights earn no more than floating point needs."""
    needed = max(MAX_FORGIVEN_SHARE * abs(claimed), LEAST_CANCELLATION * least_terms)
    return VALUE_TOLERANCE * abs(claimed) + min(CANCELLATION_TOLERANCE * terms, needed, limit)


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
    terms, least_terms = (data_terms + min(dual_terms, ratio * data_terms) for ratio in DUAL_RATIOS)
    matrix, slack = objective + weighted * -1.0, relaxation.sign * (claimed - relaxation.offset) - constant
    rounding = OWN_ROUNDING * (data_terms + dual_terms + cancelled)
    constant_terms = abs(relaxation.offset) + abs(constant)
    if relaxation.exact_trace or slack >= OWN_ROUNDING * constant_terms:
        with suppress(CheckError):  # Undecided, so far.
            if _stays_below(relaxation, matrix, slack, rounding):
                return
    forgiven = _forgiven(claimed, terms, least_terms, max_forgiven)
    # No bound is below its constant (erratum E1), and a distant limit on the trace must not excuse that.
    is_possible = relaxation.exact_trace or slack >= -_forgiven(claimed, constant_terms, constant_terms)
    if not (is_possible and _stays_below(relaxation, matrix, slack + forgiven, rounding)):
        side = "upper" if relaxation.maximise else "lower"
        raise CheckError(f"the dual does not prove the {side} bound {claimed:.12g}")
    note_doubt(dual=forgiven)


def check_infeasible(relaxation: "Relaxation", result: Result) -> None:
    weighted, constant, cancelled = _weighted_constraints(relaxation, result)
    rounding = OWN_ROUNDING * (abs(constant) + relaxation.trace * _norm(weighted) + cancelled) + UNDERFLOW
    if not _stays_below(relaxation, weighted * -1.0, -constant - rounding):
        raise CheckError("the weights do not prove that the constraints are infeasible")


def largest_violation(relaxation: "Relaxation", factor: np.ndarray) -> float:
    trace, violations = float(np.square(factor).sum()), [0.0]
    size = (relaxation.trace if math.isfinite(relaxation.trace) else trace) or 1.0
    excess = (trace - relaxation.trace) / size
    violations += [abs(excess) if relaxation.exact_trace else excess]
    violations += [_reading(family).violation(family, factor) for family in relaxation.families]
    if relaxation.null_vectors is not None:
        violations.append(float(np.linalg.norm(relaxation.null_vectors.T @ factor) / np.sqrt(size)))
    return float(np.max(violations))


def _check_returned_point(relaxation: "Relaxation", result: Result, objective: float) -> None:
    factor = _valid_factor(relaxation, result.factor)
    value, terms = _value(relaxation, factor)
    if not abs(objective - value) <= VALUE_TOLERANCE * abs(value) + CANCELLATION_TOLERANCE * terms:
        raise CheckError(f"the objective is {objective:.12g}, but the factor's value is {value:.12g}")
    check_violation(result, largest_violation(relaxation, factor))


def check_violation(result: Result, violation: float) -> None:
    """The status and `max_violation` agree with what the checker measured at the point returned."""
    if Status(result.status).is_answer and not violation <= result.tol + FEASIBILITY_TOLERANCE:
        raise CheckError(
            f"the status is {result.status}, but the point violates a constraint by {violation:.3g}"
        )
    claimed = result.max_violation or 0.0
    is_understated = not violation <= VIOLATION_RATIO * claimed + FEASIBILITY_TOLERANCE
    if is_understated or claimed > VIOLATION_RATIO * violation + VIOLATION_FLOOR:
        raise CheckError(
            f"max_violation is {claimed:.3g}, but the point violates a constraint by {violation:.3g}"
        )


def _stays_below(relaxation: "Relaxation", matrix: Operator, slack: float, rounding: float = 0.0) -> bool:
    """Whether matrix.X stays below `slack` over the positive semidefinite X that the trace allows.

    At the largest trace it must do so with `rounding` to spare.
    """
    if not math.isfinite(slack - rounding):
        return False
    if relaxation.trace == 0 or _norm(matrix) == 0:
        return slack >= rounding
    if slack < 0 and not relaxation.exact_trace:  # X = 0 is allowed: erratum E1.
        return False
    return is_below(matrix, (slack - rounding) / relaxation.trace, relaxation.null_vectors)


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
    """The objective at the factor, and the size of the terms that are rounded in it."""
    value = float(np.sum(factor * (relaxation.objective @ factor))) + relaxation.offset
    if not math.isfinite(terms := _terms(relaxation, factor)):
        raise CheckError("the factor is too large to evaluate")
    return value, terms


def _terms(relaxation: "Relaxation", factor: np.ndarray) -> float:
    squares = np.einsum("ij,ij->i", factor, factor)
    return abs(relaxation.offset) + float(relaxation.objective.absolute_row_sums() @ squares)


def _norm(operator: Operator) -> float:
    return float(operator.absolute_row_sums().max(initial=0.0))


def _reading(family: "Family") -> ModuleType:
    return import_module(f"mwbench.certificates.family_{family.kind}")
