"""What the problems over signs share after the relaxation: the searches, and the bound on the solution.

That bound is the best of the relaxation's, the trivial one, and a packing of frustrated cycles. Whole weights
then move it inwards to the next possible value.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from mwbench.certificates.cycles import listed_cycles
from mwbench.model.cycles import Cycles
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.quadratic.sign_form import SignForm
from mwbench.problems.quadratic.sign_rounding import round_signs
from mwbench.problems.quadratic.sign_search import SignSearch
from mwbench.problems.verdict import proves_optimal, sharpened, verdict
from mwbench.problems.weighted import WeightedProblem
from mwbench.solvers.fast.cycles.packing import CyclePacking
from mwbench.solvers.fast.cycles.pool import CyclePool

# Without a polish, the cycles get this many arcs, or this many for each entry if that is less. They are not
# tried beyond this many entries.
PACKING_WORK, PACKING_WORK_PER_ENTRY, PACKING_MAX_ENTRIES = 4_000_000, 1000, 500_000
# The relaxation of clustering is so weak that cycles are worth this many times as much work there.
CLUSTER_WORK_FACTOR = 5
# If the solve has used up the time limit, the rounding still gets this share of it, and this many seconds.
GRACE_SHARE, GRACE_SECONDS = 0.04, 0.2
# The cycles' share of a polish while they are narrowing the gap, and while they are not.
BUSY_SHARE, IDLE_SHARE = 0.5, 0.05
# They count as narrowing it if this many rounds have closed this share.
RECENT_ROUNDS, NARROWING_SHARE = 8, 0.005
# One turn of the search takes at most this share of a polish.
TURN_SHARE = 0.125
# Setting up the cycles takes about this long for each entry, and cannot be interrupted.
SETUP_SECONDS_PER_ENTRY = 3e-7


class Search(Protocol):
    best: np.ndarray

    def follow(self, leanings: csr_array) -> None: ...

    def deepen(self, seconds: float) -> None: ...


class SignProblem(WeightedProblem):
    @cached_property
    def _sign_form(self) -> SignForm:
        return SignForm.of(self._relaxation)

    @property
    def _packed_form(self) -> SignForm:
        """The form in which cycles are packed. With the `_standing_cycles`, they bound `_sign_form` alike."""
        return self._sign_form

    def _standing_cycles(self) -> Cycles:
        return Cycles.none()

    @cached_property
    def _guides(self) -> Sequence[csr_array]:
        """Gains that are easier to search than the problem's own."""
        return ()

    def _starts(self, factor: np.ndarray, run: Run) -> Iterable[np.ndarray]:
        """Signs from the problem's own rounding, beside the random projections."""
        return ()

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        """The problem's own solution for these signs."""
        return signs

    def _encode(self, vector: np.ndarray) -> np.ndarray:
        """Signs for a solution. Where the form has one more, it comes first and stands for 1."""
        extra = np.ones(self._sign_form.gains.shape[0] - len(vector))
        return np.concatenate([extra, np.where(vector > 0, 1.0, -1.0)])

    def _trivial_bound(self) -> float:
        """What the weights prove at a glance."""
        return self._sign_form.bound(None)

    def _rounded_signs(self, factor: np.ndarray, run: Run, effort: float) -> np.ndarray:
        starts = self._starts(factor, run)
        return round_signs(self._sign_form.gains, factor, run, starts, effort, self._guides if effort else ())

    def _offer_signs(self, signs: np.ndarray, run: Run) -> None:
        vector = self._decode(signs.astype(np.int8), run)
        run.offer_rounded(self._rounded_value(vector), vector)

    def _round(self, factor: np.ndarray, run: Run) -> None:
        if self._is_proved(run):
            return
        if (limit := run.options.time_limit) is not None:
            run.extend_time(max(run.seconds_left, GRACE_SHARE * limit, GRACE_SECONDS))
        effort = 0.0 if run.options.polish == 0 else 1.0
        self._offer_signs(self._rounded_signs(factor, run, effort), run)
        if effort and not (run.out_of_time() or self._is_proved(run)):
            self._pack_briefly(run)

    def _resumed_search(self, run: Run) -> Search:
        assert run.rounded is not None
        search = SignSearch(self._sign_form.gains, run, self._guides)
        search.consider(self._encode(run.rounded[1]))
        return search

    def _offer_best(self, search: Search, run: Run) -> None:
        self._offer_signs(search.best, run)

    def _new_packing(self, run: Run) -> CyclePacking | None:
        form = self._packed_form
        if run.interrupted or SETUP_SECONDS_PER_ENTRY * form.gains.nnz > run.seconds_left:
            return None
        return CyclePacking(CyclePool(form.gains, run, form.clusters), run)

    def _pack_briefly(self, run: Run) -> None:
        form = self._packed_form
        needed = form.packing_for(self._relaxed_bound(run))
        if form.gains.nnz > PACKING_MAX_ENTRIES or needed >= form.most_packed:
            return
        if (packing := self._new_packing(run)) is None:
            return
        search, work = self._resumed_search(run), min(PACKING_WORK, PACKING_WORK_PER_ENTRY * form.gains.nnz)
        work *= CLUSTER_WORK_FACTOR if form.clusters else 1
        packing.pool.follow(search.best)
        while packing.pool.work < work and packing.may_reach(needed) and not packing.is_finished:
            packing.improve(until=work)
            if run.out_of_time() or self._is_proved(run, packing):
                break
        if self._keep_cycles(packing, run) and not self._is_proved(run, packing):
            search.follow(packing.leanings())
            self._offer_best(search, run)

    def _polish(self, run: Run) -> None:
        """The search and the cycles take turns. Each helps the other: see `follow` in both."""
        assert run.rounded is not None
        value = run.rounded[0]
        if run.interrupted or proves_optimal(
            value, self._best_bound(run, run.extra_evidence, value), self._maximise
        ):
            return
        search, packing = self._resumed_search(run), self._new_packing(run)
        started, turn, packing_seconds = run.seconds, TURN_SHARE * run.seconds_left, 0.0
        while not (run.out_of_time() or self._is_proved(run, packing)):
            now = run.seconds
            if packing and packing_seconds <= self._packing_share(packing, run) * (now - started):
                packing.pool.follow(search.best)
                packing.improve()
                if not run.out_of_time():
                    search.follow(packing.leanings())
                packing_seconds += run.seconds - now
            else:
                search.deepen(min(turn, run.seconds_left))
            self._offer_best(search, run)
        if packing:
            self._keep_cycles(packing, run)

    def _packing_share(self, packing: CyclePacking, run: Run) -> float:
        assert run.rounded is not None
        form = self._packed_form
        needed = form.packing_for(self._relaxed_bound(run))
        if packing.is_finished or needed >= form.most_packed:
            return -1.0
        gap = form.packing_for(run.rounded[0]) - packing.total
        is_narrowing = not packing.total or packing.gain(RECENT_ROUNDS) >= NARROWING_SHARE * gap
        return BUSY_SHARE if is_narrowing and packing.may_reach(needed) else IDLE_SHARE

    def _keep_cycles(self, packing: CyclePacking, run: Run) -> bool:
        """Make the cycles evidence, if they prove more than the relaxation, and than any earlier cycles."""
        if packing.total <= max(self._packed_form.packing_for(self._relaxed_bound(run)), 0.0):
            return False
        cycles = Cycles.joined([self._standing_cycles(), packing.cycles])
        earlier = self._listed_cycles(run.extra_evidence)
        if earlier is None or cycles.weights.sum() > earlier.weights.sum():
            run.extra_evidence |= cycles.evidence()
        return True

    def _listed_cycles(self, evidence: Mapping[str, np.ndarray]) -> Cycles | None:
        return listed_cycles(evidence, self._sign_form.gains.shape[0], self._sign_form.clusters)

    def _relaxed_bound(self, holder: Run | Result) -> float:
        """The better of the relaxation's bound and the trivial one."""
        return self._best_of(self._trivial_bound(), holder.upper if self._maximise else holder.lower)

    def _best_of(self, *bounds: float | None) -> float:
        return (min if self._maximise else max)(bound for bound in bounds if bound is not None)

    def _is_proved(self, run: Run, packing: CyclePacking | None = None) -> bool:
        if run.rounded is None:
            return False
        value = run.rounded[0]
        packed = None if packing is None else self._packed_form.bound_given(packing.total)
        bound = self._best_of(self._relaxed_bound(run), packed)
        return proves_optimal(
            value, sharpened(bound, value, self._sign_form.step, self._maximise), self._maximise
        )

    def _best_bound(self, holder: Run | Result, evidence: Mapping[str, np.ndarray], value: float) -> float:
        form = self._sign_form
        bound = self._best_of(self._relaxed_bound(holder), form.bound(self._listed_cycles(evidence)))
        return sharpened(bound, value, form.step, self._maximise)

    def _rounded_bound(self, result: Result) -> float | None:
        assert result.rounded is not None
        return self._best_bound(result, result.evidence, self._rounded_value(result.rounded.vector))

    def _verdict(self, result: Result, solution: str) -> str:
        """What the bound says about every `solution`, and about the one found."""
        assert result.rounded is not None
        bound = self._rounded_bound(result) if result.rounded.bound is None else result.rounded.bound
        return verdict(solution, result.rounded.value, bound, self._maximise)
