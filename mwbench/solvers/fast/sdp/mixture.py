"""A feasible point from a nearly feasible one: project it onto the rows, and mix in a centre.

The projection leaves X slightly indefinite. The centre is strictly feasible, and a share of it of about that
lack over its least eigenvalue makes up for it. Vectors are those of `RowProjection`.
"""

import math
from dataclasses import replace

import numpy as np

from mwbench.model.run import Run
from mwbench.solvers.fast.sdp.block_bracket import BlockBracket
from mwbench.solvers.fast.sdp.blocks import Blocks
from mwbench.solvers.fast.sdp.restoration import nearly_restored
from mwbench.solvers.fast.sdp.row_projection import RowProjection

# A centre's least eigenvalue is at least this share of its mean.
CENTRE_DEPTH = 1e-4
# That of a mixture is at least this share of its norm, so that it has a Cholesky factor.
LEAST_DEPTH = 1e-13
# The search for a centre WW' + d I: d as a share of X's mean diagonal entry, and the width of W.
LIFT_SHARE, CENTRE_RANK = 1e-2, 32


class Mixture:
    def __init__(self, blocks: Blocks, rows: RowProjection, bracket: BlockBracket) -> None:
        self._blocks, self._rows, self._bracket = blocks, rows, bracket
        self._identity = np.r_[blocks.identity(), np.ones(rows.size - blocks.size)]
        self._centre, self._depth = self._identity, 0.0

    def find_plain_centre(self, mean: float) -> bool:
        """Whether a multiple of I projects to one. `mean` is that of X's diagonal."""
        return any(self._accept(multiple * mean * self._identity, mean) for multiple in (1.0, 10.0, 0.1))

    def search_for_centre(self, mean: float, run: Run) -> bool:
        """From a random W, where the rows' gradients are as independent as they can be."""
        program, n, lift = self._blocks.program, self._blocks.n, LIFT_SHARE * mean
        lifts = lift * (self._blocks.table @ self._identity[: self._blocks.size])
        room = lift * program.rows.norms * ~program.rows.equality
        rows = replace(program.rows, limits=program.rows.limits - lifts - room)
        start = run.rng.standard_normal((n, CENTRE_RANK)) * math.sqrt(mean / CENTRE_RANK)
        factor = nearly_restored(replace(program, rows=rows), start, run)
        flat = self._blocks.square(factor) + lift * self._identity[: self._blocks.size]
        return not run.done() and self._accept(self.vector(flat), mean)

    def offer(self, vector: np.ndarray, least: float = -math.inf) -> float:
        """The value of the mixture, which is offered if it is worth `least`."""
        blocks, point = self._blocks, self._rows.project(vector, precisely=True)[0]
        size = float(np.linalg.norm(point[: blocks.size]))
        lack = max(-self._least_eigenvalue(point), 0.0) + LEAST_DEPTH * size
        point += lack / (lack + self._depth) * (self._centre - point)
        value = float(blocks.costs @ point[: blocks.size])
        if value >= least and (roots := blocks.roots(self._within_cone(point)[: blocks.size])):
            self._bracket.offer_point(self.factor(roots, point))
        return value

    def vector(self, flat: np.ndarray) -> np.ndarray:
        """These blocks with their slacks, and with each free pair held as its difference."""
        vector = np.r_[flat, np.maximum(self._rows.slacks_of(flat), 0.0)]
        vector[self._rows.free] -= vector[self._rows.partner]
        vector[self._rows.partner] = 0.0
        return vector

    def factor(self, roots: list[np.ndarray], vector: np.ndarray) -> np.ndarray:
        return self._blocks.factor(roots, (self._rows.free, self._rows.partner), vector[self._rows.free])

    def _accept(self, vector: np.ndarray, mean: float) -> bool:
        if not np.isfinite(vector).all():
            return False
        self._centre = self._rows.project(vector, precisely=True)[0]
        self._depth = self._least_eigenvalue(self._centre)
        return self._depth > CENTRE_DEPTH * mean > 0

    def _least_eigenvalue(self, vector: np.ndarray) -> float:
        vector = self._within_cone(vector)
        least = self._blocks.least_eigenvalue(vector[: self._blocks.size])
        return min(least, float(vector[self._blocks.size :].min(initial=math.inf)))

    def _within_cone(self, vector: np.ndarray) -> np.ndarray:
        """The free variables get a value that no test of definiteness minds."""
        vector = vector.copy()
        vector[self._rows.free] = vector[self._rows.partner] = np.abs(vector).max()
        return vector
