"""The step of the method of multipliers: how stiff the penalty is, as a multiple of the objective.

A stiff penalty moves the weights far and cuts the residuals fast, but slows the minimisation over the factor
and leaves noise in the dual. So it rises while the primal errors lead, and falls while the gradient does.
"""

import math
from typing import NamedTuple

FIRST_STRENGTH = 10.0
MAX_STRENGTH = 1e12
STRENGTH_STEP = 1.4
# The primal error is held between these multiples of the gradient's.
BALANCE = (0.5, 3.0)
DRIFT_SHARE = 0.5
# The potential is not convex in V, and too weak a penalty makes the weights cycle. So the least strength
# doubles whenever the primal error climbs to SETBACK times its recent best.
FIRST_LEAST_STRENGTH = 1.0
SETBACK = 10.0
NULL_ROW_SHARE = 0.4


class Errors(NamedTuple):
    """All but the violation are relative to the objective."""

    violation: float
    objective: float  # How far the residuals may have moved it.
    drift: float  # The same, if none of them cancelled.
    gradient: float


class Strength:
    def __init__(self, tol: float) -> None:
        self.value = FIRST_STRENGTH
        self._least, self._best_primal, self._tol = FIRST_LEAST_STRENGTH, math.inf, tol

    @property
    def for_null_rows(self) -> float:
        """These few rows cost the minimisation little, so their penalty never softens."""
        return NULL_ROW_SHARE * max(self.value, FIRST_STRENGTH)

    def rebalance(self, errors: Errors, dual_error: float) -> None:
        # The worst single row is a noisy guide, and counts only once the dual is ahead of it.
        violation = errors.violation if dual_error <= errors.violation else 0.0
        primal = max(errors.objective, DRIFT_SHARE * errors.drift, violation)
        if primal > BALANCE[1] * errors.gradient:
            self.value *= STRENGTH_STEP
        elif primal < BALANCE[0] * errors.gradient:
            self.value /= STRENGTH_STEP
        if errors.drift > SETBACK * max(self._best_primal, self._tol):
            self._least, self._best_primal = 2 * self._least, math.inf
        self._best_primal = min(self._best_primal, errors.drift)
        self.value = min(max(self.value, self._least), MAX_STRENGTH)
