"""The user's matrices, or a hand-made instance, as a validated `LinearProgram`."""

from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from mwbench.inputs.arrays import canonical_csr, real_array, require_finite
from mwbench.model.instances import Instance, Labels, LinearProgram
from mwbench.support.errors import InputError


def program_from_matrices(
    costs: Any, packing: Any, limits: Any, covering: Any, demands: Any, upper: Any, maximise: bool | None
) -> LinearProgram:
    if isinstance(costs, Instance):
        raise InputError(f"this problem takes a linear program, not an instance of {type(costs).__name__}")
    vector = real_array(costs, "costs")
    if vector.ndim != 1:
        raise InputError(f"costs must be a vector, not an array of shape {vector.shape}")
    n = len(vector)
    packed, ceilings = _rows(packing, "packing", limits, "limits", n)
    covered, floors = _rows(covering, "covering", demands, "demands", n)
    return LinearProgram(
        costs=vector,
        rows=vstack([packed, covered], format="csr"),
        row_lower=np.concatenate([np.full(len(ceilings), -np.inf), floors]),
        row_upper=np.concatenate([ceilings, np.full(len(floors), np.inf)]),
        lower=np.zeros(n),
        upper=_vector(np.inf if upper is None else upper, "upper", n),
        maximise=covering is None if maximise is None else bool(maximise),
        row_labels=[f"packing {row}" for row in range(len(ceilings))]
        + [f"covering {row}" for row in range(len(floors))],
        labels=list(costs.index) if hasattr(costs, "iloc") else range(n),
    )


def checked_program(program: LinearProgram) -> LinearProgram:
    rows = canonical_csr(program.rows, "the constraint matrix")
    height, n = rows.shape
    if n == 0:
        raise InputError("the LP has no variables")
    if (len(program.row_labels), len(program.labels)) != rows.shape:
        raise InputError(f"the LP needs {height:,} row labels and {n:,} variable labels")
    costs = _vector(program.costs, "costs", n)
    require_finite(costs, lambda column: f"the cost of variable {program.labels[column]!r}")
    require_finite(np.array([program.offset], dtype=float), lambda _: "the objective's constant")
    return LinearProgram(
        costs,
        rows,
        *_interval(program.row_lower, program.row_upper, "row", program.row_labels),
        *_interval(program.lower, program.upper, "variable", program.labels),
        bool(program.maximise),
        program.row_labels,
        program.labels,
        float(program.offset),
        notes=program.notes,
    )


def _rows(matrix: Any, name: str, rhs: Any, rhs_name: str, n: int) -> tuple[csr_array, np.ndarray]:
    if matrix is None:
        if rhs is not None:
            raise InputError(f"{rhs_name} is given without the {name} matrix")
        return csr_array((0, n)), np.empty(0)
    rows = canonical_csr(matrix, f"the {name} matrix")
    if rows.shape[1] != n:
        raise InputError(f"the {name} matrix has {rows.shape[1]:,} columns, but there are {n:,} costs")
    return rows, _vector(1.0 if rhs is None else rhs, rhs_name, rows.shape[0])


def _vector(values: Any, name: str, length: int) -> np.ndarray:
    vector = np.full(length, float(values)) if isinstance(values, Real) else real_array(values, name)
    if vector.shape != (length,):
        raise InputError(f"{name} must be one number or a vector of {length:,}, not of shape {vector.shape}")
    return vector


def _interval(lower: Any, upper: Any, noun: str, labels: Labels) -> tuple[np.ndarray, np.ndarray]:
    low, high = (_vector(side, f"the {noun}s' limits", len(labels)) for side in (lower, upper))
    require_finite(np.where(low == -np.inf, 0.0, low), lambda at: f"the lower limit of {noun} {labels[at]!r}")
    require_finite(
        np.where(high == np.inf, 0.0, high), lambda at: f"the upper limit of {noun} {labels[at]!r}"
    )
    if (low > high).any():
        at = int(np.argmax(low > high))
        raise InputError(
            f"{noun} {labels[at]!r} has the lower limit {low[at]:g} above its upper, {high[at]:g}"
        )
    return low, high
