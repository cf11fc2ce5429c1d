"""Confirms a bracket on a linear program as it was given, by weak duality.

To minimise c'x over l <= x <= u and a <= A x <= b, any multipliers y prove the lower bound

    sum_i (a_i y_i if y_i > 0 else b_i y_i) + sum_j (l_j r_j if r_j > 0 else u_j r_j),     r = c - A'y.

To maximise, c is negated. With c left out, a positive sum proves that no x is feasible.
"""

import math
from collections.abc import Iterator

import numpy as np

from mwbench.certificates.lp_exact import exactly_feasible
from mwbench.certificates.lp_point import EPSILON, LpRows
from mwbench.certificates.relaxation import (
    CANCELLATION_TOLERANCE,
    FEASIBILITY_TOLERANCE,
    MAX_FORGIVEN_SHARE,
    OWN_ROUNDING,
    VALUE_TOLERANCE,
    UnprovedPoint,
    check_violation,
)
from mwbench.model.instances import LinearProgram
from mwbench.model.result import Result, Status
from mwbench.support.errors import CheckError


@np.errstate(over="ignore", invalid="ignore")  # Whatever overflows is rejected.
def check_lp(program: LinearProgram, result: Result) -> None:
    if result.status == Status.INFEASIBLE:
        weights = _vector(result.dual, program.rows.shape[0], "dual")
        # Any multiple of a proof is one too, and this one keeps clear of underflow.
        weights = np.ldexp(weights, -np.frexp(np.abs(weights).max(initial=0.0))[1])
        if not _dual_value(program, np.zeros(len(program.costs)), weights) > 0:
            raise CheckError("the weights do not prove that the constraints are infeasible")
        return
    sign = -1.0 if program.maximise else 1.0
    attained, proved = (result.lower, result.upper) if program.maximise else (result.upper, result.lower)
    rows = LpRows(program)
    if result.objective is not None:
        _check_returned_point(program, rows, result, result.objective)
    if attained is not None:
        _check_attained(program, rows, result, attained)
    if proved is not None:
        value = _dual_value(program, sign * program.costs, result.dual)
        if not sign * (proved - program.offset) - value <= _forgiven(proved, abs(program.offset)):
            raise CheckError(f"the dual does not prove the bound {proved:.12g}")


def _check_returned_point(program: LinearProgram, rows: LpRows, result: Result, objective: float) -> None:
    x = _point(program, result.factor)
    allowed = result.tol if Status(result.status).is_answer else np.inf
    check_violation(result, _violation(program, rows, result, x, allowed))
    value, rounding = _value(program, x)
    if not abs(value - objective) <= rounding:
        raise CheckError(f"the objective is {objective:.12g}, but the point's is {value:.12g}")


def _check_attained(program: LinearProgram, rows: LpRows, result: Result, claimed: float) -> None:
    sign = -1.0 if program.maximise else 1.0
    x = _point(program, result.evidence.get("feasible_factor", result.factor))
    _violation(program, rows, result, x, 0.0)
    value, rounding = _value(program, x)
    if not sign * (value - claimed) <= rounding:
        raise CheckError(f"a bound is {claimed:.12g}, but the feasible point's value is {value:.12g}")
    for exact in _feasible_points(program, rows, x):
        products = program.costs * exact
        terms = float(np.abs(products).sum())
        excess = sign * math.fsum([*products.tolist(), program.offset, -claimed]) + EPSILON * terms
        if excess <= _forgiven(claimed, terms):
            return
    raise UnprovedPoint(f"a bound is {claimed:.12g}, but no exactly feasible point is known to reach it")


def _feasible_points(program: LinearProgram, rows: LpRows, x: np.ndarray) -> Iterator[np.ndarray]:
    """Each is exactly feasible, or the nearest floats to such a point."""
    yield from rows.all_feasible_beside(x)
    if (moved := exactly_feasible(program, x)) is not None:
        yield moved


def _forgiven(claimed: float, terms: float) -> float:
    """Terms that cancel, as distant limits allow, earn no more than a share of the bound."""
    return VALUE_TOLERANCE * abs(claimed) + min(
        CANCELLATION_TOLERANCE * terms, MAX_FORGIVEN_SHARE * abs(claimed)
    )


def _violation(program: LinearProgram, rows: LpRows, result: Result, x: np.ndarray, allowed: float) -> float:
    """Format 1 measured every row from the variables' lower limits. Distant ones may hide up to `tol`."""
    shares = rows.violations(x)
    if result.format_version == 1:
        hidden = shares <= max(allowed, result.tol)
        shares = np.where(hidden, rows.violations(x, from_lower_limits=True), shares)
    if not shares.max(initial=0.0) <= allowed + FEASIBILITY_TOLERANCE:
        name = program.row_labels[int(shares.argmax())]
        raise CheckError(f"the point violates row {name!r} by a share of {shares.max():.3g}")
    return float(shares.max(initial=0.0))


def _point(program: LinearProgram, point: np.ndarray | None) -> np.ndarray:
    x = _vector(point, len(program.costs), "point")
    if (x < program.lower).any() or (x > program.upper).any():
        raise CheckError("a variable lies outside its limits")
    if not np.isfinite(np.abs(program.costs) @ np.abs(x) + (abs(program.rows) @ np.abs(x)).sum()):
        raise CheckError("the point is too large to evaluate")
    return x


def _value(program: LinearProgram, x: np.ndarray) -> tuple[float, float]:
    """The objective, and how far rounding may move it."""
    value = float(program.costs @ x) + program.offset
    terms = float(np.abs(program.costs) @ np.abs(x)) + abs(program.offset)
    return value, VALUE_TOLERANCE * abs(value) + CANCELLATION_TOLERANCE * terms


def _dual_value(program: LinearProgram, costs: np.ndarray, dual: np.ndarray | None) -> float:
    """What the multipliers prove. Rounding counts against them, or a huge dual could prove anything."""
    y = _vector(dual, program.rows.shape[0], "dual")
    reduced = costs - program.rows.T @ y
    sizes = np.abs(costs) + abs(program.rows).T @ np.abs(y)
    # A reduced cost that is negative by rounding alone must not meet an infinite limit.
    at_upper = reduced < -CANCELLATION_TOLERANCE * sizes
    used = np.flatnonzero(y)
    row_terms = y[used] * np.where(y > 0, program.row_lower, program.row_upper)[used]
    limits = np.where(at_upper, program.upper, program.lower)
    if not (np.isfinite(row_terms).all() and np.isfinite(limits).all()):
        raise CheckError("the dual is infeasible: it rests on an infinite limit")
    rounding = OWN_ROUNDING * (np.abs(row_terms).sum() + sizes @ np.abs(limits))
    doubtful = np.flatnonzero(~at_upper & (reduced < OWN_ROUNDING * sizes))
    rounding += (OWN_ROUNDING * sizes - reduced)[doubtful] @ _reach(program, doubtful)
    value = float(row_terms.sum() + reduced @ limits - rounding)
    if not (np.isfinite(value) and np.isfinite(sizes).all()):
        raise CheckError("the dual is too large to evaluate")
    return value


def _reach(program: LinearProgram, variables: np.ndarray) -> np.ndarray:
    """How far each may usefully rise: rows have one sign, so beyond this it breaks or meets all its own."""
    sides = np.array([program.row_lower, program.row_upper])
    spans = np.where(np.isfinite(sides), np.abs(sides - program.rows @ program.lower), 0.0).max(axis=0)
    entries, reach = program.rows[:, variables].tocoo(), np.zeros(len(variables))
    np.maximum.at(reach, entries.col, spans[entries.row] / np.abs(entries.data))
    return np.minimum(reach, (program.upper - program.lower)[variables])


def _vector(vector: np.ndarray | None, length: int, name: str) -> np.ndarray:
    if vector is None or vector.shape != (length,) or not np.isfinite(vector).all():
        raise CheckError(f"the {name} is not a vector of {length} finite numbers")
    return vector.astype(np.float64, copy=False)
