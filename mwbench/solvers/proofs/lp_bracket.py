"""From an LP engine's approximate points and weights to an exact bracket.

Engines see the program on the unit box, with every right-hand side 1:

    min costs'z   over   packing z <= 1,  covering z >= 1,  0 <= z <= 1,      where x = caps z.

Weights list the packing rows, then the covering rows.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array, vstack

from mwbench import kernels
from mwbench.model.operator import reduce_rows
from mwbench.model.programs.positive_program import PositiveProgram
from mwbench.model.run import Point, Run
from mwbench.solvers.proofs.lp_duals import MAX_STRETCH, DualRepair, best_entries, lifted
from mwbench.solvers.proofs.near_points import offer_near_point

# A slack above minus this is zero up to rounding.
ROUNDING = 2e-13


class LpBracket:
    def __init__(self, program: PositiveProgram, run: Run) -> None:
        self._program, self._run, self._duals = program, run, DualRepair(program)
        # A packing row with no slack fixes its variables at 0, which the caps say already.
        self._open = np.flatnonzero(program.packing.rhs > 0)
        self.costs = program.costs * program.caps
        self.packing = scaled(
            program.packing.matrix[self._open], 1 / program.packing.rhs[self._open], program.caps
        )
        self.covering = scaled(program.covering.matrix, 1 / program.covering.rhs, program.caps)
        # Together the rows are rows z >= rhs.
        self.rows = vstack([-self.packing, self.covering], format="csr")
        self.rhs = np.repeat([-1.0, 1.0], [self.packing.shape[0], self.covering.shape[0]])
        self.is_mixed = bool(self.packing.shape[0] and self.covering.shape[0])
        # Only an LP without equalities can have a point that satisfies every row strictly.
        self.equalities = int(
            (program.original.row_lower == program.original.row_upper)[program.covering.origin].sum()
        )
        self._packing_by_column, self._covering_by_column = (
            csr_array(self.packing.T),
            csr_array(self.covering.T),
        )
        prices = np.abs(self.costs)[self.covering.indices] / self.covering.data
        self._cheapest = best_entries(self.covering, prices)
        self._by_column = csr_array(self.rows.T)
        self._anchor: tuple[np.ndarray, np.ndarray] | None = None

    def start(self) -> None:
        """Offer what needs no search: a row that cannot be met, or the repairs of the box's corners."""
        program, none = self._program, np.zeros(len(self.rhs))
        overfull = (program.packing.rhs < 0).astype(float)
        self._run.offer_infeasibility(self._duals.proof(overfull, np.zeros(len(program.covering.rhs))))
        short = self.covering.sum(axis=1) < 1 - ROUNDING
        if self._run.infeasibility is None and short.any():
            self.offer_refutation(np.concatenate([none[: len(self._open)], short]))
        self.offer_point(np.ones(len(self.costs)))
        self.offer_point(np.zeros(len(self.costs)))
        self.offer_dual(none)

    @property
    def least_slack(self) -> float:
        """The most that any point so far has had to spare in all its rows."""
        return 0.0 if self._anchor is None else float(self._anchor[1].min(initial=np.inf))

    def dominated(self) -> np.ndarray:
        """In a covering LP, the variables that cost more than covering their rows one by one."""
        if len(self._open) or self.costs.min() < 0:
            return np.zeros(len(self.costs), dtype=bool)
        columns, values = self._cheapest
        prices = np.where(values >= 1 - ROUNDING, self.costs[columns] / values, np.inf)
        return self.costs > (1 + ROUNDING) * (self._covering_by_column @ prices)

    def value(self, point: np.ndarray) -> float:
        """In the user's units."""
        return self._program.offset + self._program.sign * float(self.costs @ point)

    def budget(self, value: float) -> float:
        """The costs'z that has this value."""
        return self._program.sign * (value - self._program.offset)

    def offer_point(self, point: np.ndarray) -> None:
        """Offer a point of the box as it is, and its repairs."""
        run, point = self._run, np.clip(point, 0.0, 1.0)
        slacks = self._slacks(point)
        if slacks.min(initial=0.0) < -ROUNDING:
            offer_near_point(self._point(point, -slacks.min()), run)
        self._offer_towards_anchor(point, slacks)
        for repaired in self._repairs(point, slacks):
            self._offer_towards_anchor(repaired, self._slacks(repaired))

    def offer_dual(self, weights: np.ndarray) -> None:
        """Repair the weights, then raise covering ones and lower packing ones while every column holds."""
        self._run.operations += 12 * self.rows.nnz
        program, count = self._program, len(self._open)
        packing, covering = self._duals.feasible(*self._multipliers(weights))
        weights = np.concatenate(
            [(packing * program.packing.rhs)[self._open], covering * program.covering.rhs]
        )
        # A weight that rises takes from the reduced costs, so the moves are negated.
        moves = np.concatenate([weights[:count], np.full(len(covering), -np.inf)])
        self._use_slack(self.rows, moves, self.costs - self._by_column @ weights)
        self._run.offer_bound(self._duals.bound(*self._multipliers(weights - moves)))

    def offer_refutation(self, weights: np.ndarray) -> None:
        """Declare the LP infeasible if no point of the box satisfies this combination of the rows."""
        self._run.operations += self.rows.nnz
        if (
            self._run.infeasibility is None
            and np.maximum(weights @ self.rows, 0.0).sum() < weights @ self.rhs
        ):
            self._run.offer_infeasibility(self._duals.proof(*self._multipliers(weights)))

    def _multipliers(self, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        program, count = self._program, len(self._open)
        packing = np.zeros(len(program.packing.rhs))
        packing[self._open] = weights[:count] / program.packing.rhs[self._open]
        return packing, weights[count:] / program.covering.rhs

    def _slacks(self, point: np.ndarray) -> np.ndarray:
        self._run.operations += self.rows.nnz
        return self.rows @ point - self.rhs

    def _repairs(self, point: np.ndarray, slacks: np.ndarray) -> Iterator[np.ndarray]:
        """Scale each variable by what its neediest row asks for; or top up each row's cheapest variable."""
        count = len(self._open)
        self._run.operations += 2 * self.rows.nnz
        if count:
            by_column = self._packing_by_column
            loads = reduce_rows(np.maximum, by_column, 1 - slacks[by_column.indices], 1.0)
            yield np.minimum(point / np.where(loads > 0, loads, 1.0), 1.0)
        if count < len(slacks):
            by_column, cover = self._covering_by_column, 1 + slacks[count:]
            least = reduce_rows(np.minimum, by_column, cover[by_column.indices], 1.0)
            stretched = np.minimum(point / np.maximum(least, 1 / MAX_STRETCH), 1.0)
            yield np.minimum(lifted(point, 1 - cover, *self._cheapest), 1.0)
            yield np.minimum(lifted(stretched, 1 - self.covering @ stretched, *self._cheapest), 1.0)

    def _offer_towards_anchor(self, point: np.ndarray, slacks: np.ndarray) -> None:
        """Move an infeasible point towards the feasible one with most slack, until every row holds."""
        violated = slacks < -ROUNDING
        if not violated.any():
            if self._anchor is None or slacks.min(initial=np.inf) > self.least_slack:
                self._anchor = point, np.maximum(slacks, 0.0)
        elif self._anchor is None:
            return
        else:
            anchor, anchor_slacks = self._anchor
            share = (slacks[violated] / (slacks - anchor_slacks)[violated]).max()
            point, slacks = point + share * (anchor - point), slacks + share * (anchor_slacks - slacks)
        moves = (self.costs < 0) * (1 - point) - (self.costs > 0) * point
        self._use_slack(self._by_column, moves, slacks.copy())
        self._run.offer_point(self._point(point + moves, 0.0))

    def _use_slack(self, by_variable: csr_array, steps: np.ndarray, slacks: np.ndarray) -> None:
        self._run.operations += by_variable.nnz
        kernels.greedy.use_slack(*kernels.csr.arrays(by_variable), steps, slacks)

    def _point(self, point: np.ndarray, violation: float) -> Point:
        """A feasible point brings the anchor along, by which its rounding errors can be mended."""
        original, x = self._program.original, self._unscaled(point)
        evidence = {} if violation or self._anchor is None else {"anchor": self._unscaled(self._anchor[0])}
        return Point(float(original.costs @ x) + original.offset, x, violation == 0, violation, evidence)

    def _unscaled(self, point: np.ndarray) -> np.ndarray:
        original = self._program.original
        return np.clip(original.lower + self._program.caps * point, original.lower, original.upper)


def scaled(matrix: csr_array, by_row: np.ndarray, by_column: np.ndarray) -> csr_array:
    values = matrix.data * np.repeat(by_row, np.diff(matrix.indptr)) * by_column[matrix.indices]
    result = csr_array((values, matrix.indices.copy(), matrix.indptr.copy()), shape=matrix.shape)
    result.eliminate_zeros()
    return result
