"""A conic program as one of our SDPs, in whichever of two forms has fewer rows.

    minimise c'x   with   A x = b   and   h - G x = T X,  X positive semidefinite.

In the natural form X is the unknown, and a variable that has a slot to itself is read off that slot. So a
semidefinite variable costs no rows. In the dual form x holds the multipliers, which suits a matrix
inequality. A free unknown is the difference of two diagonal entries.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

from mwbench.cvxpy import cones
from mwbench.model.instances import BlockSdp
from mwbench.problems.sdp import SDP

# An inequality is a row of the natural form, but a cheap one.
INEQUALITY_SHARE = 0.25
# Free unknowns often leave no exact dual. A form without them is worth this many times the rows.
FREE_PENALTY = 2.5


class Solution(NamedTuple):
    x: np.ndarray
    equality_duals: np.ndarray
    cone_duals: np.ndarray  # For CVXPY's rows, not for the slots.


class ConicProgram:
    """From CVXPY's b - A x in the cones, which come in the order of the arguments."""

    def __init__(
        self,
        costs: np.ndarray,
        matrix: csr_array,
        limits: np.ndarray,
        zeros: int,
        nonnegatives: int,
        second_orders: list[int],
        semidefinites: list[int],
    ) -> None:
        self.c, self.A, self.b, self.inequalities = costs, matrix[:zeros], limits[:zeros], nonnegatives
        parts = [cones.nonnegative(nonnegatives), *map(cones.second_order, second_orders)]
        start = zeros + nonnegatives + sum(second_orders)
        for order in semidefinites:
            rows = slice(start, start := start + order**2)
            parts.append(
                cones.semidefinite(order, hstack([matrix[rows], csr_array(limits[rows, None])], "csr"))
            )
        self.cone = cones.product(parts)
        self.G, self.h = self.cone.slots @ matrix[zeros:], self.cone.slots @ limits[zeros:]
        self.G.eliminate_zeros()

    def best_form(self) -> "NaturalForm | DualForm":
        alone = np.flatnonzero(np.diff(self.G.indptr) == 1)[::-1]  # Semidefinite slots are preferred.
        variables, first = np.unique(self.G.indices[self.G.indptr[alone]], return_index=True)
        pivots = alone[first]
        linking = np.ones(len(self.h))
        linking[: self.inequalities], linking[pivots] = INEQUALITY_SHARE, 0.0
        free = len(self.c) - len(variables)
        natural = (linking.sum() + free) * (FREE_PENALTY if free else 1)
        dual = len(self.c) * (FREE_PENALTY if len(self.b) else 1)
        is_natural = natural < dual or not len(self.h) + len(self.b)
        return NaturalForm(self, pivots, variables) if is_natural else DualForm(self)

    def sdp(self, table: csr_array, limits: np.ndarray, free: int, maximise: bool) -> SDP:
        """Row 0 of the table is the objective. Its columns are X's entries, and then the free unknowns."""
        cone, entries = self.cone, len(self.cone.row)
        order = sum(map(abs, cone.block_sizes))
        pairs = order + np.arange(2 * free)
        row, column = np.r_[cone.row, pairs], np.r_[cone.column, pairs]
        listed = (hstack([table, -table[:, entries:]]) if free else table).tocoo()
        row, column = row[listed.col], column[listed.col]
        sizes = (*cone.block_sizes, -2 * free) if free else cone.block_sizes
        instance = BlockSdp(sizes, limits, listed.row, row, column, listed.data / (2 - (row == column)))
        return SDP(instance, sense="max" if maximise else "min")

    def unknowns(self, factor: np.ndarray, free: int) -> np.ndarray:
        """X's entries, and then the free unknowns."""
        cone, start, squares = self.cone, 0, np.einsum("ij,ij->i", factor, factor)
        entries = squares[cone.row]
        ends = np.cumsum(np.abs(cone.block_sizes))
        firsts = np.searchsorted(np.searchsorted(ends, cone.row, side="right"), np.arange(len(ends) + 1))
        for block, size in enumerate(cone.block_sizes):
            if size > 1:
                own, part = factor[start : start + size], slice(firsts[block], firsts[block + 1])
                entries[part] = (own @ own.T)[cone.row[part] - start, cone.column[part] - start]
            start += abs(size)
        return np.r_[entries, squares[start : start + free] - squares[start + free :]]


class NaturalForm:
    is_dual = False

    def __init__(self, program: ConicProgram, pivots: np.ndarray, variables: np.ndarray) -> None:
        self._program, self._pivots, self._variables = program, pivots, variables
        count, image = len(program.c), program.cone.image
        self._pivot_values = program.G.data[program.G.indptr[pivots]]
        self._others = np.setdiff1d(np.arange(len(program.h)), pivots, assume_unique=True)
        free = np.setdiff1d(np.arange(count), variables, assume_unique=True)
        self._free = len(free)
        # x = origin + substitution @ unknowns.
        reading = csr_array((1 / self._pivot_values, (variables, pivots)), shape=(count, len(program.h)))
        self._origin = reading @ program.h
        self._substitution = hstack([-reading @ image, eye_array(count, format="csc")[:, free]], "csr")
        self._rows = vstack([program.A, program.G[self._others]], "csr")
        table = vstack([csr_array(program.c[None, :]), self._rows], "csr") @ self._substitution
        slacks = vstack([csr_array((1 + len(program.b), image.shape[1])), image[self._others]], "csr")
        slacks.resize(table.shape)
        limits = np.r_[program.b, program.h[self._others]] - self._rows @ self._origin
        self.problem = program.sdp(table + slacks, limits, self._free, maximise=False)

    def solution(self, factor: np.ndarray, multipliers: np.ndarray) -> Solution:
        program, zeros = self._program, len(self._program.b)
        duals = np.empty(len(program.h))
        duals[self._others] = multipliers[zeros:]
        duals[self._pivots] = -(program.c + multipliers @ self._rows)[self._variables] / self._pivot_values
        x = self._origin + self._substitution @ program.unknowns(factor, self._free)
        return Solution(x, multipliers[:zeros], duals @ program.cone.slots)


class DualForm:
    is_dual = True

    def __init__(self, program: ConicProgram) -> None:
        self._program, self._duals = program, diags_array(program.cone.weights) @ program.cone.image
        on_slots = vstack([csr_array(-program.h[None, :]), program.G.T])
        on_equalities = vstack([csr_array(-program.b[None, :]), program.A.T])
        table = hstack([on_slots @ self._duals, on_equalities], "csr")
        self.problem = program.sdp(table, -program.c, len(program.b), maximise=True)

    def solution(self, factor: np.ndarray, multipliers: np.ndarray) -> Solution:
        program = self._program
        entries, free = np.split(program.unknowns(factor, len(program.b)), [len(program.cone.row)])
        return Solution(-multipliers, free, (self._duals @ entries) @ program.cone.slots)
