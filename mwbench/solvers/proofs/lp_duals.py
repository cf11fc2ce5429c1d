"""From approximate multipliers of a `PositiveProgram` to a feasible dual of the LP as it was given.

A column whose covering rows outweigh its cost and its packing rows is put right by whatever gives its
cap: its upper limit is charged, its tightest packing row is raised, or its covering rows are scaled down.
None of these loses more than the cap times the excess.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.operator import reduce_rows
from mwbench.model.programs.positive_program import PositiveProgram
from mwbench.model.run import Bound

# Repairs overshoot by this share, and values are loosened by it, so that rounding cannot undo them.
MARGIN = 2e-14
# A proof of infeasibility must stand clear of rounding by this share of its terms.
PROOF_MARGIN = 1e-12
# Scaling makes up a shortfall of at most this factor; beyond it, adding is cheaper.
MAX_STRETCH = 2.0


class _Repair(NamedTuple):
    packing: np.ndarray
    covering: np.ndarray
    value: float  # What the multipliers prove.
    terms: float  # The sum of the absolute terms in that value.


class DualRepair:
    def __init__(self, program: PositiveProgram) -> None:
        self._program = program
        self._by_covering = program.covering_caps == program.caps
        self._by_packing = (program.packing_caps == program.caps) & ~self._by_covering
        self._tightest = best_entries(program.packing.by_column, program.packing.reach)

    def feasible(self, packing: np.ndarray, covering: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The better of the multipliers' repairs."""
        starts = [packing, self._stretched(packing, covering)] if packing.any() else [packing]
        repairs = [self._repaired(self._program.costs, start, covering) for start in starts]
        best = max(repairs, key=lambda repair: repair.value)
        return best.packing, best.covering

    def bound(self, packing: np.ndarray, covering: np.ndarray) -> Bound:
        program = self._program
        repair = self._repaired(program.costs, packing, covering)
        value = repair.value - MARGIN * (repair.terms + program.offset_terms)
        return Bound(program.offset + program.sign * value, self._by_original_row(repair))

    def proof(self, packing: np.ndarray, covering: np.ndarray) -> Bound | None:
        """The multipliers as a proof of infeasibility, or None if they are not one."""
        repair = self._repaired(np.zeros(len(self._program.costs)), packing, covering)
        holds = repair.value > PROOF_MARGIN * repair.terms
        return Bound(-repair.value, self._by_original_row(repair)) if holds else None

    def _by_original_row(self, repair: _Repair) -> np.ndarray:
        program = self._program
        dual = np.zeros(program.original.rows.shape[0])
        dual[program.covering.origin] += program.covering.orientation * repair.covering
        dual[program.packing.origin] -= program.packing.orientation * repair.packing
        return dual

    def _stretched(self, packing: np.ndarray, covering: np.ndarray) -> np.ndarray:
        """Each packing multiplier scaled by what its neediest column asks for."""
        program = self._program
        held = program.packing.by_column @ packing
        needed = program.covering.by_column @ covering - program.costs
        ratios = np.where(
            self._by_packing, needed / np.maximum(held, np.abs(needed) / MAX_STRETCH + 1e-300), 1.0
        )
        matrix = program.packing.matrix
        return packing * np.maximum(reduce_rows(np.maximum, matrix, ratios[matrix.indices], 0.0), 0.0)

    def _repaired(self, costs: np.ndarray, packing: np.ndarray, covering: np.ndarray) -> _Repair:
        program = self._program
        packs, covers = program.packing, program.covering
        load = (1 + MARGIN) * (covers.by_column @ covering)
        excess = load - costs + MARGIN * np.abs(costs) - packs.by_column @ packing
        packing = lifted(packing, excess * self._by_packing, *self._tightest)
        held = packs.by_column @ packing
        over = self._by_covering & (load > costs + held)
        if over.any():
            ratios = np.divide(costs + held, load, out=np.ones(len(load)), where=over)
            covering = covering * reduce_rows(np.minimum, covers.matrix, ratios[covers.matrix.indices], 1.0)
        load = covers.by_column @ covering
        charged = np.where(costs + held < load, program.caps, 0.0)
        value = covers.rhs @ covering - packs.rhs @ packing + charged @ (costs + held - load)
        sizes = charged @ (np.abs(costs) + held + load) + np.abs(program.original.lower) @ (held + load)
        terms = covers.rhs @ covering + np.abs(packs.rhs) @ packing + sizes
        return _Repair(packing, covering, float(value), float(terms))


def best_entries(matrix: csr_array, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The column and the value of each row's entry with the least key. An empty row has column -1."""
    counts = np.diff(matrix.indptr)
    least = np.repeat(reduce_rows(np.minimum, matrix, keys, 0.0), counts)
    entries = reduce_rows(np.maximum, matrix, np.where(keys == least, np.arange(len(keys)), -1), -1.0)
    chosen = entries.astype(np.int64)
    return np.append(matrix.indices, -1)[chosen], np.append(matrix.data, 1.0)[chosen]


def lifted(point: np.ndarray, shortfalls: np.ndarray, columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The point with every row's shortfall made up by the entry that `best_entries` chose for it."""
    short = np.flatnonzero((shortfalls > 0) & (columns >= 0))
    lift = np.zeros(len(point))
    np.maximum.at(lift, columns[short], shortfalls[short] / values[short])
    return point + lift
