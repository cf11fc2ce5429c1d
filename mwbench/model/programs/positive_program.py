"""A packing, covering or mixed LP in normal form.

    min costs'x   over   P x <= b,  C x >= d,  0 <= x <= upper,

with P, C >= 0 and d > 0, and costs all of one sign. Here x is measured from the original's lower limits.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, diags_array

from mwbench.model.instances import LinearProgram
from mwbench.model.operator import reduce_rows
from mwbench.support.errors import InputError

# A right-hand side that the shift to the lower limits leaves below this share of its terms is zero.
CANCELLATION = 1e-14
REFUSAL = "not a packing, covering or mixed LP"


@dataclass(frozen=True, eq=False)
class Side:
    """The rows of P, or of C. Row i is `orientation[i]` times the original's row `origin[i]`."""

    matrix: csr_array
    rhs: np.ndarray
    origin: np.ndarray
    orientation: np.ndarray

    @cached_property
    def by_column(self) -> csr_array:
        return csr_array(self.matrix.T)

    @cached_property
    def reach(self) -> np.ndarray:
        """For each entry of `by_column`, the value at which that variable alone meets that row's limit."""
        return np.maximum(self.rhs, 0.0)[self.by_column.indices] / self.by_column.data


@dataclass(frozen=True, eq=False)
class PositiveProgram:
    original: LinearProgram
    costs: np.ndarray
    upper: np.ndarray
    packing: Side
    covering: Side

    @property
    def sign(self) -> float:
        """The original's objective is offset + sign costs'x."""
        return -1.0 if self.original.maximise else 1.0

    @property
    def offset(self) -> float:
        return self.original.offset + float(self.original.costs @ self.original.lower)

    @property
    def offset_terms(self) -> float:
        """The sum of the offset's absolute terms, which may cancel."""
        return abs(self.original.offset) + float(np.abs(self.original.costs) @ np.abs(self.original.lower))

    @cached_property
    def packing_caps(self) -> np.ndarray:
        """No feasible x exceeds these."""
        return reduce_rows(np.minimum, self.packing.by_column, self.packing.reach, np.inf)

    @cached_property
    def covering_caps(self) -> np.ndarray:
        """Beyond these, a variable that gains nothing has met all its covering rows."""
        caps = reduce_rows(np.maximum, self.covering.by_column, self.covering.reach, 0.0)
        return np.where(self.costs < 0, np.inf, caps)

    @cached_property
    def caps(self) -> np.ndarray:
        """Some optimum lies in the box from 0 to these."""
        return np.minimum(self.upper, np.minimum(self.packing_caps, self.covering_caps))


def positive_program(original: LinearProgram) -> PositiveProgram:
    """The normal form, or an InputError that says why there is none."""
    _require_one_sign(original)
    negated = reduce_rows(np.minimum, original.rows, original.rows.data, 0.0) < 0
    orientation = np.where(negated, -1.0, 1.0)
    matrix = csr_array(diags_array(orientation) @ original.rows)
    shift, terms = matrix @ original.lower, matrix @ np.abs(original.lower)

    def side(limits: np.ndarray, floor: float) -> Side:
        rhs = np.where(np.abs(limits - shift) <= CANCELLATION * terms, 0.0, limits - shift)
        origin = np.flatnonzero(np.isfinite(rhs) & (rhs > floor))
        return Side(matrix[origin], rhs[origin], origin, orientation[origin])

    program = PositiveProgram(
        original,
        -original.costs if original.maximise else original.costs,
        original.upper - original.lower,
        side(np.where(negated, -original.row_lower, original.row_upper), -np.inf),
        side(np.where(negated, -original.row_upper, original.row_lower), 0.0),
    )
    if not np.isfinite(program.caps).all():
        name = original.labels[int(np.argmax(program.caps))]
        raise InputError(f"the LP has no optimum: variable {name!r} improves the objective without limit")
    return program


def _require_one_sign(program: LinearProgram) -> None:
    rows, costs, labels = program.rows, program.costs, program.labels
    if np.isinf(program.lower).any():
        raise InputError(f"{REFUSAL}: variable {labels[int(np.argmin(program.lower))]!r} has no lower limit")
    if costs.min() < 0 < costs.max():
        low, high = labels[int(costs.argmin())], labels[int(costs.argmax())]
        raise InputError(f"{REFUSAL}: the cost of variable {high!r} is positive and that of {low!r} negative")
    mixed = reduce_rows(np.minimum, rows, rows.data, 0.0) < 0
    mixed &= reduce_rows(np.maximum, rows, rows.data, 0.0) > 0
    mixed &= np.isfinite(program.row_lower) | np.isfinite(program.row_upper)
    if mixed.any():
        name = program.row_labels[int(mixed.argmax())]
        raise InputError(f"{REFUSAL}: row {name!r} has both positive and negative coefficients")
