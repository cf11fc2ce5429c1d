"""A semidefinite program made of constraint families.

    optimise C.X + offset   over   X >= 0,  tr X <= R,  and every family's constraints.

With s = +1 to maximise and -1 to minimise, any multipliers y (y_j >= 0 on inequalities) prove

    s (optimum - offset) <= b'y + R max(0, lambda_max(s C - sum_j y_j A_j)).

With `exact_trace` the max with 0 is dropped (erratum E1). With s C left out, a negative right-hand side
proves that the program is infeasible.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mwbench.model.families.base import Family
from mwbench.model.operator import Operator

# From the factor of a nearly feasible X to that of an exactly feasible one, or None if there is no way.
Repair = Callable[[np.ndarray], np.ndarray | None]


@dataclass(frozen=True, eq=False, kw_only=True)
class Relaxation:
    objective: Operator
    families: tuple[Family, ...]
    trace: float
    maximise: bool
    offset: float = 0.0
    exact_trace: bool = False
    # Whether tr X <= R is no constraint of its own, so that a point need only meet the families'.
    trace_is_implied: bool = False
    # Orthonormal columns Z with XZ = 0 required. Eigenvalues are then taken off their span (erratum E2).
    null_vectors: np.ndarray | None = None
    # Orders of the diagonal blocks outside which all the data vanish; negative for a diagonal block.
    block_sizes: tuple[int, ...] | None = None
    repair: Repair | None = None

    @property
    def n(self) -> int:
        return self.objective.n

    @property
    def sign(self) -> float:
        return 1.0 if self.maximise else -1.0

    def value(self, factor: np.ndarray) -> float:
        return self.objective.inner(factor) + self.offset

    def split(self, multipliers: np.ndarray) -> list[np.ndarray]:
        """Cut a vector with one entry per constraint into one part per family."""
        return np.split(multipliers, np.cumsum([family.size for family in self.families])[:-1])

    def weighted(self, multipliers: np.ndarray) -> tuple[Operator, float]:
        """The sums of y_j A_j and of y_j b_j over all families."""
        operator, constant = Operator(self.n), 0.0
        for family, weights in zip(self.families, self.split(multipliers), strict=False):
            part, rhs = family.weighted(weights)
            operator, constant = operator + part, constant + rhs
        return operator, constant


class UnsupportedRelaxation(TypeError):
    """An engine was given a relaxation with constraints that it would ignore."""

    def __init__(self, engine: str, needs: str) -> None:
        super().__init__(f"{engine} solves only relaxations with {needs}")
