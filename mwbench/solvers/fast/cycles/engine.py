"""The sparse engine for unit vectors with signed triangle inequalities.

A frustrated cycle's inequality is a sum of triangle inequalities, so weighted cycles are a dual solution.
They are first packed alone, which is all that a lattice needs. If the gap stays open, they go on together
with unit vectors. The feasible points are discrete solutions, so the gap closes only where the relaxation is
tight.
"""

import math
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.cycles import Cycles
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.fast.cycles.packing import CyclePacking
from mwbench.solvers.fast.cycles.pool import CyclePool
from mwbench.solvers.fast.cycles.vectors import CycleVectors
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.numerics.stall import StallRule
from mwbench.solvers.proofs.cycle_bound import CycleDual

ENGINE = "frustrated-cycles"
# A stage has stalled if doubling its rounds, from this many on, leaves this share of the gap.
FIRST_STALL_TEST, STALLED_SHARE = 8, 0.9
# The last stage is more patient where no other engine follows.
FINAL_STALLED_SHARE = 0.98
# A proof is due each time the rounds grow by this factor.
PACKING_PROOF_GROWTH, VECTOR_PROOF_GROWTH = 1.3, 2.0
# Under a time limit, the first rounding gets this share of the time, and this share is kept for the last
# proof.
FIRST_ROUNDING_SHARE, LAST_PROOF_SHARE = 0.25, 0.15
SETTLING_SWEEPS = 60
# The eigenvalue may loosen a bound by this share of the gap.
EIGENVALUE_SHARE = 0.005


class Solutions(Protocol):
    """Discrete solutions. Each method offers the run its best one, and returns its signs."""

    def round(self, factor: np.ndarray) -> np.ndarray: ...

    def follow(self, leanings: csr_array) -> np.ndarray: ...

    def deepen(self) -> np.ndarray: ...


def solve_cycles(
    relaxation: Relaxation, gains: csr_array, standing: Cycles, solutions: Solutions, run: Run, is_final: bool
) -> None:
    """`gains` is what the `standing` cycles leave of the negated objective, off its diagonal."""
    run.engine = ENGINE
    pool = CyclePool(gains, run)
    with run.holding_back((1 - FIRST_ROUNDING_SHARE) * run.seconds_left):
        vectors = CycleVectors(pool, run)
        pool.follow(solutions.round(vectors.factor))
    stages = _Stages(relaxation, standing, solutions, run)
    rival = vectors.estimated_packing(vectors.factor)
    if stages.pack(CyclePacking(pool, run), rival) < rival:
        pool.clear()
    if not run.done():
        stages.combine(vectors, FINAL_STALLED_SHARE if is_final else STALLED_SHARE)


class _Stages:
    def __init__(self, relaxation: Relaxation, standing: Cycles, solutions: Solutions, run: Run) -> None:
        self._relaxation, self._standing, self._solutions, self._run = relaxation, standing, solutions, run
        # A packing proves this, plus 4 times its weight.
        self._floor = self._dual(Cycles.none()).dominant_bound()
        run.offer_bound(self._floor)

    def _dual(self, cycles: Cycles) -> CycleDual:
        return CycleDual(self._relaxation, Cycles.joined([self._standing, cycles]))

    def _gap_given(self, packed: float) -> float:
        assert self._run.upper is not None
        return self._run.upper - self._floor.value - 4 * packed

    def pack(self, packing: CyclePacking, rival: float) -> float:
        """Go on while the packing gains, and may outdo one of the weight `rival`. Returns its weight."""
        run, rounds, proved = self._run, 0, 0.0
        proofs, stall = Geometric(PACKING_PROOF_GROWTH), StallRule(2 * FIRST_STALL_TEST, STALLED_SHARE)
        is_last = run.done() or rival >= packing.pool.capacities.sum() / 3
        while not is_last:
            packing.improve()
            run.iterations, rounds = run.iterations + 1, rounds + 1
            is_due = proofs.is_due(rounds)
            if packing.total > rival and not run.out_of_time():
                packing.pool.follow(self._solutions.follow(packing.leanings()))
                if is_due and rounds >= FIRST_STALL_TEST:
                    self._solutions.deepen()
            is_last = packing.is_finished or not packing.may_reach(rival) or run.done()
            is_last = is_last or stall.has_stalled(rounds, self._gap_given(packing.total))
            closes = self._floor.value + 4 * packing.total >= run.closing_bound()
            if packing.total > proved and (is_due or is_last or closes):
                run.offer_bound(self._dual(packing.cycles).dominant_bound())
                proved, is_last = packing.total, is_last or run.closed
        return packing.total

    def combine(self, vectors: CycleVectors, stalled_share: float) -> None:
        run, rounds = self._run, 0
        proofs, stall = Geometric(VECTOR_PROOF_GROWTH, least=1), StallRule(FIRST_STALL_TEST, stalled_share)
        reserve, is_last = LAST_PROOF_SHARE * run.seconds_left, False
        self._prove(vectors)
        while not (is_last or run.done()):
            with run.holding_back(reserve):
                vectors.advance()
                run.iterations, rounds = run.iterations + 1, rounds + 1
                is_last = run.done()
            if proofs.is_due(rounds) or is_last:
                started = run.seconds
                gap = self._prove(vectors)
                reserve = max(reserve, 1.5 * (run.seconds - started))
                is_last = is_last or stall.has_stalled(rounds, gap)
                if rounds >= FIRST_STALL_TEST and not (is_last or run.done()):
                    vectors.pool.follow(self._solutions.deepen())

    def _prove(self, vectors: CycleVectors) -> float:
        """Offer the vectors' bound if it may be the best so far. Returns an estimate of its gap."""
        run = self._run
        with run.holding_back(run.seconds_left / 2):
            factor = vectors.settled(SETTLING_SWEEPS)
        gap = self._gap_given(vectors.estimated_packing(factor))
        assert run.upper is not None and run.lower is not None
        if gap < run.upper - run.lower and not run.interrupted:
            closing = max(run.upper - run.closing_bound(), math.ulp(run.upper))
            loss = max(EIGENVALUE_SHARE * gap, 0.1 * closing)
            run.offer_bound(self._dual(vectors.cycles()).spectral_bound(factor, vectors.degrees, loss, run))
        return gap
