"""Confirms a bracket on a linear program as it was given, by weak duality.

To minimise c'x over l <= x <= u and a <= A x <= b, any multipliers y prove the lower bound

    sum_i (a_i y_i if y_i > 0 else b_i y_i) + sum_j (l_j r_j if r_j > 0 else u_j r_j),     r = c - A'y.

To maximise, c is negated. With c left out, a positive sum proves that no x is feasible.
"""

import numpy as np

from mwbench.certificates.relaxation import (
    CANCELLATION_TOLERANCE,
    FEASIBILITY_TOLERANCE,
    OWN_ROUNDING,
    VALUE_TOLERANCE,
)
from mwbench.model.instances import LinearProgram
from mwbench.model.result import Result, Status
from mwbench.support.errors import CheckError

# A point is computed from its lower limits, so a row may be off by this share of its terms at those limits.
SHIFT_TOLERANCE = 1e-12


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
    if result.objective is not None:
        allowed = result.tol if result.status == Status.EPS_FEASIBLE else np.inf
        value, rounding = _primal_value(program, result.factor, allowed)
        if not abs(value - result.objective) <= rounding:
            raise CheckError(f"the objective is {result.objective:.12g}, but the point's is {value:.12g}")
    if attained is not None:
        value, rounding = _primal_value(program, result.evidence.get("feasible_factor", result.factor), 0.0)
        if not sign * (value - attained) <= rounding:
            raise CheckError(f"a bound is {attained:.12g}, but the feasible point's value is {value:.12g}")
    if proved is not None:
        value = _dual_value(program, sign * program.costs, result.dual)
        rounding = VALUE_TOLERANCE * abs(proved) + CANCELLATION_TOLERANCE * abs(program.offset)
        if not sign * (proved - program.offset) - value <= rounding:
            raise CheckError(f"the dual does not prove the bound {proved:.12g}")


def _primal_value(program: LinearProgram, point: np.ndarray | None, allowed: float) -> tuple[float, float]:
    """The objective and its rounding, at a point that violates no row by more than the `allowed` share."""
    x = _vector(point, len(program.costs), "point")
    if (x < program.lower).any() or (x > program.upper).any():
        raise CheckError("a variable lies outside its limits")
    values, start = program.rows @ x, program.rows @ program.lower
    rounding = abs(program.rows) @ (
        CANCELLATION_TOLERANCE * np.abs(x) + SHIFT_TOLERANCE * np.abs(program.lower)
    )
    terms = float(np.abs(program.costs) @ np.abs(x)) + abs(program.offset)
    if not (np.isfinite(terms) and np.isfinite(values).all() and np.isfinite(rounding).all()):
        raise CheckError("the point is too large to evaluate")
    for direction, limits in ((1.0, program.row_upper), (-1.0, program.row_lower)):
        rows = np.flatnonzero(direction * (values - limits) > rounding)
        excess, rhs = np.abs(values - limits)[rows], np.maximum(np.abs(limits - start)[rows], 1e-300)
        # A distant lower limit must not make a real violation look like rounding.
        forgiven = rounding[rows] + FEASIBILITY_TOLERANCE * np.minimum(rhs, np.abs(limits[rows]))
        shares = np.where((excess - forgiven) / rhs > allowed, excess / rhs, 0.0)
        if shares.any():
            name = program.row_labels[int(rows[shares.argmax()])]
            raise CheckError(f"the point violates row {name!r} by a share of {shares.max():.3g}")
    value = float(program.costs @ x) + program.offset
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
