"""From the iterates of a dense engine to what they prove."""

import math
from collections.abc import Callable

import numpy as np

from mwbench.model.run import Bound, Point, Run
from mwbench.solvers.fast.sdp.assumed_trace import (
    assumed_trace,
    drop_weaker_assumption,
    dual_value,
    farthest_trace,
    offer_assumed,
    offer_assumed_infeasibility,
    offer_improving_ray,
    ray_value,
)
from mwbench.solvers.fast.sdp.blocks import Blocks
from mwbench.solvers.fast.sdp.restoration import FEASIBLE
from mwbench.solvers.numerics.spectrum import EPSILON

# The margin for rounding is this many times the checker's.
MARGIN = 4.0


class BlockBracket:
    """`violation` judges a factor on the program that the user gave."""

    def __init__(self, blocks: Blocks, violation: Callable[[np.ndarray], float], run: Run) -> None:
        self._blocks, self._program, self._violation, self._run = blocks, blocks.program, violation, run
        self._sign = self._program.relaxation.sign

    def offer_point(self, factor: np.ndarray, *, may_be_feasible: bool = True) -> Point:
        """As a side of the bracket if it is feasible, and as the near point in any case."""
        run, value, violation = self._run, self._program.objective.inner(factor), self._violation(factor)
        near = Point(value, factor, False, violation)
        if self._sign * value > ray_value(self._program) and violation <= FEASIBLE and run.bound is None:
            offer_improving_ray(factor, run)
            return near
        if not run.eps_feasible or violation <= run.options.tol:
            run.offer_point(near)
        if may_be_feasible and violation <= FEASIBLE:
            run.offer_point(Point(value, factor, True, violation))
        return near

    def offer_dual(self, dual: np.ndarray, trace: float) -> float:
        """Returns the bound on s C.X, proved or assumed. `trace` is that of the engine's point."""
        program, blocks, run = self._program, self._blocks, self._run
        if not np.isfinite(dual).all():
            return math.inf
        dual = self._signed(dual)
        slack = dual @ blocks.table - blocks.costs
        run.oracle_calls += 1
        if program.has_trace:
            value = dual_value(program, dual, -blocks.least_eigenvalue(slack), program.trace)
        elif self._is_semidefinite(slack, dual, np.abs(blocks.costs)):
            value = dual_value(program, dual, 0.0, 0.0)
        else:
            trace = assumed_trace(program, trace)
            value = dual_value(program, dual, -blocks.least_eigenvalue(slack), trace)
            offer_assumed(program, dual, value, trace, run)
            return value
        run.offer_bound(Bound(self._sign * value, dual))
        drop_weaker_assumption(run)
        return value

    def try_infeasibility(self, weights: np.ndarray, *, may_assume: bool) -> bool:
        """Whether the weights prove it; or, with `may_assume`, prove it for every trace within reason."""
        program, blocks = self._program, self._blocks
        weights = self._signed(weights)
        if not (np.isfinite(weights).all() and dual_value(program, weights, 0.0, 0.0) < 0):
            return False
        total = weights @ blocks.table
        if program.has_trace:
            value = dual_value(program, weights, max(-blocks.least_eigenvalue(total), 0.0), program.trace)
        elif self._is_semidefinite(total, weights, 0.0):
            value = dual_value(program, weights, 0.0, 0.0)
        else:
            trace = farthest_trace(program)
            if (
                may_assume
                and dual_value(program, weights, max(-blocks.least_eigenvalue(total), 0.0), trace) < 0
            ):
                offer_assumed_infeasibility(weights, trace, self._run)
                return True
            return False
        if value < 0:
            self._run.offer_infeasibility(Bound(value, weights))
        return value < 0

    def _signed(self, dual: np.ndarray) -> np.ndarray:
        return np.where(self._program.rows.equality, dual, np.maximum(dual, 0.0))

    def _is_semidefinite(self, matrix: np.ndarray, dual: np.ndarray, cost_sizes: np.ndarray | float) -> bool:
        """Whether it has a factor with room for the rounding of its terms. Indices without terms are zero."""
        blocks, table = self._blocks, self._blocks.table
        terms = np.abs(dual) @ abs(table) + cost_sizes
        errors = terms * ((np.bincount(table.indices).max(initial=0) + 4) * EPSILON)
        lowered = matrix.copy()
        for view, error in zip(blocks.views(lowered), blocks.views(errors), strict=True):
            order, diagonal = view.shape[1], np.einsum("bii->bi", view)
            diagonal[~error.any(axis=2)] = 1.0
            if not diagonal.min() > math.sqrt(np.finfo(float).tiny):
                return False
            roots = np.sqrt(diagonal)
            margins = (
                roots * (error @ (1 / roots)[:, :, None])[:, :, 0] + order * (order + 2) * EPSILON * diagonal
            )
            diagonal -= MARGIN * margins
        return blocks.roots(lowered) is not None
