"""The energies of side-chain positioning, and the reductions that the solver and the checker both replay."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.programs.doubly_nonnegative import Groups, one_of_each
from mwbench.model.relaxation import Relaxation
from mwbench.model.tidy import tidied

# The ceiling lies this many times higher than it must, so that it seldom changes the relaxation's optimum.
CEILING_FACTOR = 10.0
# However high the ceiling, the checker puts at most this share of the energies down to rounding.
FORGIVEN_SHARE = 1e-7


@dataclass(frozen=True, eq=False)
class EnergyTable:
    """A choice is an array with the index of one rotamer for each residue."""

    residues: Groups
    self_energies: np.ndarray
    pair_energies: csr_array
    constant: float

    def energy(self, choice: np.ndarray) -> float:
        halves = self.pair_energies.data[self.entries_among(choice)] / 2
        return math.fsum([self.constant, *self.self_energies[choice].tolist(), *halves.tolist()])

    def entries_among(self, rotamers: np.ndarray) -> np.ndarray:
        """Where the pair energies of these rising rotamers are stored. SciPy's indexing is much slower."""
        pairs, among = self.pair_energies, np.zeros(len(self.self_energies), dtype=bool)
        among[rotamers] = True
        ends = pairs.indptr[rotamers + 1]
        lengths = ends - pairs.indptr[rotamers]
        entries = np.arange(lengths.sum()) + np.repeat(ends - np.cumsum(lengths), lengths)
        return entries[among[pairs.indices[entries]]]

    @cached_property
    def minima(self) -> np.ndarray:
        """The least self energy of each residue, and the least pair energy of each two that interact."""
        pairs, residues = self.pair_energies, self.residues
        first, second = np.repeat(residues.owner, np.diff(pairs.indptr)), residues.owner[pairs.indices]
        above = first < second
        keys = first[above] * residues.count + second[above]
        order = np.argsort(keys, kind="stable")
        begins = np.flatnonzero(np.diff(keys[order], prepend=-1))
        least = np.minimum.reduceat(pairs.data[above][order], begins)
        left, right = np.divmod(keys[order[begins]], residues.count)
        has_zero = np.diff(begins, append=len(keys)) < residues.sizes[left] * residues.sizes[right]
        own = np.minimum.reduceat(self.self_energies, residues.starts[:-1])
        return np.concatenate([own, np.where(has_zero, np.minimum(least, 0.0), least)])

    @cached_property
    def size(self) -> float:
        """A scale for the energies that clashes do not inflate."""
        sizes = np.abs(np.concatenate([self.self_energies, self.pair_energies.data]))
        return float(np.abs(self.minima).sum() + (sizes[sizes > 0].min() if sizes.any() else 0.0))

    @cached_property
    def floor(self) -> float:
        """Neither a choice nor a feasible X has a lower energy."""
        return math.fsum([self.constant, *self.minima.tolist()])

    def max_forgiven(self, bound: float) -> float:
        return FORGIVEN_SHARE * (self.size + abs(bound))

    def ceiling(self, reference: np.ndarray, factor: float = CEILING_FACTOR) -> float:
        """A choice that includes an energy this high is worse than `reference`, whatever else it includes."""
        return self.size + factor * max(self.energy(reference) - self.floor, 0.0)

    def capped(self, ceiling: float) -> "EnergyTable":
        pairs = self.pair_energies
        lowered = csr_array((np.minimum(pairs.data, ceiling), pairs.indices, pairs.indptr), shape=pairs.shape)
        return replace(self, self_energies=np.minimum(self.self_energies, ceiling), pair_energies=lowered)

    def relaxation(self) -> Relaxation:
        objective = self.pair_energies.toarray() / 2
        np.fill_diagonal(objective, self.self_energies)
        return one_of_each(objective, self.residues, self.constant)


class Reduction:
    """The table of the rotamers that are `alive`, without the residues that have only one of them left."""

    def __init__(self, whole: EnergyTable, alive: np.ndarray) -> None:
        self.whole = whole
        counts = whole.residues.sums(alive.astype(np.int64))
        self.open = counts > 1
        # A relaxation needs at least one row.
        self.open[0] |= not self.open.any()
        self.kept = np.flatnonzero(alive & self.open[whole.residues.owner])
        self.settled = np.flatnonzero(alive & ~self.open[whole.residues.owner])
        pairs, entries, order = whole.pair_energies, whole.entries_among(self.kept), len(self.kept)
        field = pairs @ (alive & ~self.open[whole.residues.owner]).astype(float)
        begins = np.searchsorted(entries, np.append(pairs.indptr[self.kept], pairs.nnz))
        layout = np.searchsorted(self.kept, pairs.indices[entries]), begins
        self.table = EnergyTable(
            Groups(np.append(0, np.cumsum(counts[self.open]))),
            (whole.self_energies + field)[self.kept],
            tidied(csr_array((pairs.data[entries], *layout), shape=(order, order))),
            whole.energy(self.settled),
        )

    def whole_choice(self, choice: np.ndarray) -> np.ndarray:
        return np.sort(np.concatenate([self.kept[choice], self.settled]))

    def whole_factor(self, factor: np.ndarray) -> np.ndarray:
        """A settled rotamer gets the vector that every residue sums to, and an eliminated one gets zero."""
        whole = np.zeros((len(self.whole.self_energies), factor.shape[1]))
        whole[self.kept] = factor
        whole[self.settled] = factor.sum(axis=0) / self.table.residues.count
        return whole
