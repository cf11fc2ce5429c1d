"""A row of the paper's Figure 1 on one instance: what its theorem is about, and what it promises."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from mwbench.model.relaxation import Relaxation


@dataclass(frozen=True, eq=False, kw_only=True)
class Statement:
    """The feasibility problems of Step II, and the bounds of Step I that the guesses lie between."""

    # The constraints at a guess. Most rows have the same at every guess, which then bounds the objective.
    at: Callable[[float], Relaxation]
    has_objective: bool = True
    attainable: float
    unattainable: float
    # Multipliers that prove `unattainable`. They leave out any triangles.
    dual: np.ndarray
    # The constraints that join the objective in the inner SDP, counted through all the families.
    wide: tuple[int, ...] = ()
    # An error in the objective is relative to the guess, but to no less than `floor`; or else to `unit`.
    floor: float = 0.0
    unit: float | None = None
    # A triangle is within eps if (v_i - v_j).(v_i - v_k) >= -eps times this.
    triangle_unit: float = 1.0
    # The theorem's bounds on the oracle's matrix C: its entries N, their absolute sum S at a guess, and the
    # depth of its spectrum where the theorem has a better bound on that than the widths give.
    entries: int
    absolute_sum: Callable[[float], float] = lambda guess: math.inf
    depth: float = math.inf
    # Properties of the instance that the theorem's running time depends on.
    parameters: Callable[[float], Mapping[str, float]] = lambda reached: {}

    def scale(self, guess: float) -> float:
        """What eps is a share of, in the objective."""
        return self.unit or max(abs(guess), self.floor) or 1.0


@dataclass(frozen=True, eq=False)
class Promise:
    """An eps-feasible X = factor factor' at the guess `reached`, and multipliers that refute `refuted`.

    With the evidence `exponents` Y and `log_scale` s, a triangle's multiplier is exp(s + its violation at Y).
    """

    reached: float
    factor: np.ndarray | None
    refuted: float
    dual: np.ndarray
    evidence: Mapping[str, np.ndarray] = field(default_factory=dict)
