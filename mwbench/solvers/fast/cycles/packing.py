"""A fractional packing of frustrated cycles. A solution violates an edge of each, so it loses their total.

    max sum of y_C   with   sum of y_C over the cycles through e <= |a_e|,   y >= 0.

The method of multipliers solves this LP. Its multipliers are lengths of the edges, which grow with their
overload. Shortest paths supply the cycles that are shorter than 1, and coordinate ascent moves their amounts.
"""

import math

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.cycles import Cycles
from mwbench.model.run import Run
from mwbench.solvers.fast.cycles.pool import CyclePool

# An edge with twice its capacity grows this much longer at each update.
PENALTY = 0.5
# Between two searches the lengths are updated this often. In that range, the sweeps get as long as the
# search.
LEAST_UPDATES, MOST_UPDATES = 3, 40
# When the searches find little, any gain must come from the updates, so there are at least this many.
QUIET_UPDATES = 20
# The searches go further once fewer than FEW_FOUND of them find a cycle, or when they have had their rounds
# at one reach and the last gained less than SLOW_GAIN of the packing.
SLOW_GAIN, FEW_FOUND, ROUNDS_AT_A_REACH = 2e-3, 0.1, 5
# With the widest searches, the packing is finished once the recent rounds gain less than this share of it.
RECENT_ROUNDS, IDLE_GAIN = 8, 1e-6
# So many rounds are too few to judge by.
FIRST_ROUNDS = 3
# The rest of the rounds are expected to gain at most this many times what the last two did.
HOPE = 6.0
# Lighter edges than this would overflow their step.
LEAST_CAPACITY = 1e-200


class CyclePacking:
    """`cycles` is the best packing so far, and `total` its weight."""

    def __init__(self, pool: CyclePool, run: Run) -> None:
        self.pool, self._run = pool, run
        self._steps = PENALTY / np.maximum(self.pool.capacities, LEAST_CAPACITY)
        self._pressures = np.full(len(self._steps), -PENALTY)
        self.cycles, self._totals = Cycles.none(), [0.0]
        self._rounds_at_reach, self._is_widest = 0, False

    @property
    def total(self) -> float:
        return self._totals[-1]

    @property
    def is_finished(self) -> bool:
        is_settled = self._is_widest and self._rounds_at_reach >= RECENT_ROUNDS
        return is_settled and self.gain(RECENT_ROUNDS) <= IDLE_GAIN * self.total

    def gain(self, rounds: int) -> float:
        """What the last few rounds added."""
        return self.total - self._totals[max(len(self._totals) - 1 - rounds, 0)]

    def may_reach(self, total: float) -> bool:
        """A guess, from the last rounds' gains."""
        return len(self._totals) <= FIRST_ROUNDS or self.total + HOPE * self.gain(2) >= total

    def leanings(self) -> csr_array:
        """For each edge, the product of its ends' signs that the lengths suggest, times their confidence."""
        pool = self.pool
        values = np.where(pool.negative, -1.0, 1.0) * (0.5 - self._pressures)
        return csr_array((values, (pool.tails, pool.heads)), shape=(pool.n, pool.n))

    def improve(self, until: float = math.inf) -> None:
        """One round: search for cycles, `until` the pool has done this much work; rebalance and fit them."""
        pool, before = self.pool, self.pool.work
        found = pool.extend(self._pressures, self._steps, -PENALTY, until)
        updates = (pool.work - before) / (pool.size + 1)
        self._rebalance(
            int(np.clip(updates, LEAST_UPDATES if found >= FEW_FOUND else QUIET_UPDATES, MOST_UPDATES))
        )
        amounts = kernels.cycles.fitted(*pool.arrays, pool.capacities)
        if amounts.sum() > self.total:
            self.cycles = pool.cycles(amounts)
        self._totals.append(max(self.total, float(amounts.sum())))
        self._rounds_at_reach += 1
        is_slow = self._rounds_at_reach >= ROUNDS_AT_A_REACH and self.gain(1) <= SLOW_GAIN * self.total
        if (found < FEW_FOUND or is_slow) and not self._is_widest:
            self._rounds_at_reach, self._is_widest = 0, not pool.widen()

    def _rebalance(self, updates: int) -> None:
        pool = self.pool
        for _ in range(updates):
            kernels.cycles.sweep(*pool.arrays, self._pressures, self._steps)
            self._pressures = np.maximum(self._pressures, 0.0) + self._steps * pool.loads() - PENALTY
            pool.work += pool.size // 2 + len(self._steps) // 8
            if self._run.out_of_time():
                return
