"""A general semidefinite program: optimise C.X over X >= 0 with tr X <= R, under a table of rows."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mwbench.model.operator import Operator
from mwbench.model.programs.rows import Rows
from mwbench.model.programs.trace_bound import Cover
from mwbench.model.relaxation import Relaxation


@dataclass(frozen=True, eq=False, kw_only=True)
class Program:
    objective: Operator
    rows: Rows
    maximise: bool
    trace: float  # Infinite if no bound is known.
    # The proof that the rows imply the trace bound; None if it is a constraint of its own, or infinite.
    cover: Cover | None
    block_sizes: tuple[int, ...] | None = None

    @property
    def has_trace(self) -> bool:
        return math.isfinite(self.trace)

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(
            objective=self.objective,
            families=self._grouped[0],
            trace=self.trace,
            trace_is_implied=self.cover is not None or not self.has_trace,
            maximise=self.maximise,
            block_sizes=self.block_sizes,
        )

    @cached_property
    def rows_with_trace(self) -> Rows:
        """The rows, and last the trace bound if they do not imply it."""
        if self.cover is not None or not self.has_trace:
            return self.rows
        return Rows.stack(self.rows.n, [self.rows, Rows.trace_at_most(self.rows.n, self.trace)])

    @cached_property
    def needed_trace(self) -> float:
        """No feasible X has a smaller trace."""
        rows = self.rows
        return min(float(rows.reaches[rows.equality | (rows.limits < 0)].max(initial=0.0)), self.trace)

    def by_family(self, multipliers: np.ndarray) -> np.ndarray:
        """From one multiplier per row to the order of the relaxation's families."""
        return multipliers[self._grouped[1]]

    def by_row(self, multipliers: np.ndarray) -> np.ndarray:
        return multipliers[np.argsort(self._grouped[1])]

    def violation(self, factor: np.ndarray) -> float:
        excess = (
            (float(np.vdot(factor, factor)) - self.trace) / (self.trace or 1.0) if self.has_trace else 0.0
        )
        return max(self.rows.violation(factor), excess)

    @cached_property
    def _grouped(self) -> tuple[tuple, np.ndarray]:
        return self.rows.families()
