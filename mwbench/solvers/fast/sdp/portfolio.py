"""Which of the three general engines runs, and for how long.

The multipliers suit a low rank, splitting a high one, and the central path what is small or ill-conditioned.
Little of that shows in the data. So the first two take turns, with a share of the work that the path would
need, and the path finishes what they cannot. Work is counted, in BLAS's multiply-adds, and never timed.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mwbench.model.programs.program import Program
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.sdp import interior, splitting
from mwbench.solvers.fast.sdp.assumed_trace import has_verdict
from mwbench.solvers.fast.sdp.block_bracket import BlockBracket
from mwbench.solvers.fast.sdp.blocks import Blocks
from mwbench.solvers.fast.sdp.dual_oracle import DualOracle
from mwbench.solvers.fast.sdp.factor_rank import first_rank
from mwbench.solvers.fast.sdp.mixture import Mixture
from mwbench.solvers.fast.sdp.multiplier_method import MultiplierMethod
from mwbench.solvers.fast.sdp.orthogonal_blocks import OrthogonalBlocks
from mwbench.solvers.fast.sdp.restoration import nearly_restored
from mwbench.solvers.fast.sdp.row_projection import RowProjection
from mwbench.solvers.fast.sdp.schur import WORK_PER_SECOND

# A dense engine is left out if one of its steps needs more than this.
MAX_PATH_STEP_WORK = 4e11
MAX_SPLITTING_STEP_WORK = 2e11
MAX_NEWTON_STEP_WORK = 4e11
# Before the path, of some 25 steps, the others get the work of this many.
PATH_STEPS = 5
# Under a trace bound, a program of few blocks gets at least this many steps of the multipliers.
MIN_STEPS, FEW_BLOCKS = 800, 4
# The multipliers need about this many steps for each of splitting's, which needs about TURN_STEPS.
STEPS_PER_SPLITTING_STEP, TURN_STEPS = 10, 250
# No rank up to this counts as high. The engine that the rank speaks against gets this share of a turn.
LOW_RANK, DOUBTED_SHARE = 32, 0.2
LEAST_TURN_STEPS = 50
# A mixture takes the work of this many steps of the splitting, and may cost this share of the tolerance.
MIXTURE_STEPS, MIXTURE_SHARE = 5, 0.7
# Before Newton's method, the multipliers get this many steps, or this share of a factorisation's work.
STEPS_BEFORE_NEWTON, NEWTON_SHARE = 100, 0.5
# A step of the multipliers: in Python, and for each column of the factor, for each entry and each index.
STEP_OVERHEAD, WORK_PER_ENTRY, WORK_PER_INDEX = 4e6, 40, 400


class Start(NamedTuple):
    factor: np.ndarray
    dual: np.ndarray | None


def solve_in_general(
    program: Program, violation: Callable[[np.ndarray], float], start: Start | None, run: Run
) -> None:
    """`violation` judges a factor on the program that the user gave."""
    run.engine = "multipliers"
    DualOracle(program, run).offer_cheap_bound()
    if program.trace == 0:
        run.offer_point(Point(0.0, np.zeros((program.rows.n, 1))))
    elif not run.done():
        _Portfolio(program, violation, start, run).solve()


class _Portfolio:
    def __init__(
        self, program: Program, violation: Callable[[np.ndarray], float], start: Start | None, run: Run
    ) -> None:
        self._program, self._violation, self._start, self._run = program, violation, start, run
        self._blocks = Blocks(program)
        self._bracket = BlockBracket(self._blocks, violation, run)
        self._splitting_work = splitting.least_step_work(self._blocks)
        self._multipliers: MultiplierMethod | None = None
        # The splitting, once it has found a rank low enough for the multipliers to take over its point.
        self._leader: splitting.Splitting | None = None
        rows = program.rows
        self._rank = first_rank(rows.n, rows.size, rows.size) if start is None else start.factor.shape[1]
        entries = 3 * len(rows.value) + rows.columns.size + program.objective.stored_entries
        self._column_work = WORK_PER_ENTRY * entries / 3 + WORK_PER_INDEX * rows.n
        self._turns = [self._turn_of_multipliers]
        if self._splitting_work <= MAX_SPLITTING_STEP_WORK:
            self._turns.insert(0 if self._rank > self._greatest_rank else 1, self._turn_of_splitting)
        self._spent = 0.0

    def solve(self) -> None:
        run = self._run
        self._try_newton()
        # Counting the path's work in full is itself work, which an easy program is spared.
        self._take_turns(self._before_path(self._least_path_work))
        if not self._is_over and self._least_path_work < math.inf and self._is_worth(self._least_path_work):
            path = interior.CentralPath(self._blocks, self._bracket, run)
            if path.step_work <= MAX_PATH_STEP_WORK:
                self._take_turns(self._before_path(path.step_work))
                if not self._is_over and self._is_worth(path.step_work):
                    path.solve()
        self._take_turns(math.inf)
        self._try_mixture()
        if self._multipliers is not None:
            self._multipliers.wind_down()

    def _try_newton(self) -> None:
        """The multipliers go first, since they close a well-conditioned program before one factorisation."""
        newton = OrthogonalBlocks.of(self._program, self._run)
        if newton is None or newton.work > MAX_NEWTON_STEP_WORK:
            return
        self._turn_of_multipliers(max(NEWTON_SHARE * newton.work, STEPS_BEFORE_NEWTON * self._step_work))
        if self._multipliers and not self._is_over and self._run.has_time_for(newton.work / WORK_PER_SECOND):
            newton.solve(self._multipliers.state()[0])

    def _try_mixture(self) -> None:
        """At a degenerate optimum the multipliers end with one side. Dense algebra may find the other."""
        run, multipliers, work = self._run, self._multipliers, MIXTURE_STEPS * self._splitting_work
        if multipliers is None or run.engine != "multipliers" or not run.eps_feasible or self._is_over:
            return
        if run.bound is None or work > self._spent or self._splitting_work > MAX_SPLITTING_STEP_WORK:
            return
        work += self._projection.work
        if work > self._spent or not run.has_time_for(2 * work / WORK_PER_SECOND):
            return
        mixture, factor = Mixture(self._blocks, self._projection, self._bracket), multipliers.state()[0]
        mean = float(np.vdot(factor, factor)) / len(factor)
        with run.team.blas():
            if not (mixture.find_plain_centre(mean) or mixture.search_for_centre(mean, run)):
                return
            factor = nearly_restored(self._program, factor, run)
            sign = self._program.relaxation.sign
            value = sign * self._program.objective.inner(factor)
            least = value - MIXTURE_SHARE * run.options.tol * abs(value)
            if run.done() or mixture.offer(mixture.vector(self._blocks.square(factor)), least) < least:
                return
        if run.point is not None:
            multipliers.close_on_point(self._spent / self._step_work)

    @property
    def _is_over(self) -> bool:
        return self._run.done() or has_verdict(self._run)

    def _is_worth(self, path_work: float) -> bool:
        """Given an answer already, the path is tried for a second side only if it is the cheaper way."""
        return not self._run.eps_feasible or PATH_STEPS * path_work <= self._spent

    @cached_property
    def _least_path_work(self) -> float:
        work = interior.least_step_work(self._blocks)
        if len(self._blocks.stacks) == 1 == len(self._blocks.stacks[0]):
            work += self._program.rows.size**3 / 6
        return work if work <= MAX_PATH_STEP_WORK else math.inf

    def _before_path(self, path_work: float) -> float:
        is_plain = self._program.has_trace and self._blocks.label.max() < FEW_BLOCKS
        least = MIN_STEPS * self._step_work if is_plain or self._start is not None else 0.0
        return max(PATH_STEPS * path_work, least)

    @property
    def _step_work(self) -> float:
        return STEP_OVERHEAD + self._rank * self._column_work

    @property
    def _greatest_rank(self) -> float:
        """Beyond this, splitting is likely to be the quicker."""
        return max(self._splitting_work / STEPS_PER_SPLITTING_STEP / self._column_work, LOW_RANK)

    def _take_turns(self, budget: float) -> None:
        """Until `budget` is spent in all. A turn is as long as all the earlier ones, or a first try."""
        first = TURN_STEPS * self._splitting_work
        while self._turns and not self._is_over and not self._run.eps_feasible:
            if (left := budget - self._spent) < LEAST_TURN_STEPS * min(self._step_work, self._splitting_work):
                return
            turn = self._turns.pop(0)
            is_doubted = (turn == self._turn_of_splitting) != (self._rank > self._greatest_rank)
            work = max(first, self._spent) * (DOUBTED_SHARE if is_doubted else 1.0)
            if turn(min(work, left) if self._turns else left):
                self._turns.append(turn)

    def _turn_of_multipliers(self, work: float) -> bool:
        run, greatest_rank = self._run, math.inf
        if self._multipliers is None:
            self._multipliers = MultiplierMethod(self._program, self._violation, run)
            if self._leader is not None:
                self._multipliers.start_from(*self._leader.state())
            elif self._start is not None:
                self._multipliers.start_from(*self._start)
            if self._turns and not self._spent:
                greatest_rank = self._greatest_rank
        before = run.iterations
        can_go_on = self._multipliers.solve(work / self._step_work, greatest_rank)
        if can_go_on and run.eps_feasible:
            can_go_on = self._multipliers.solve(math.inf)
        self._spent += max(run.iterations - before, 1) * self._step_work
        self._rank = self._multipliers.rank
        return can_go_on

    def _turn_of_splitting(self, work: float) -> bool:
        if (engine := self._splitting) is None:
            return False
        before = engine.steps
        can_go_on = engine.solve(
            work / self._splitting_work, LOW_RANK if self._turns and not self._spent else 0
        )
        self._rank = engine.rank
        if can_go_on and engine.steps and engine.rank <= self._greatest_rank:
            self._leader = engine
        if can_go_on and self._run.eps_feasible:
            can_go_on = engine.solve(engine.steps)
        self._spent += max(engine.steps - before, 1) * self._splitting_work
        return can_go_on

    @cached_property
    def _projection(self) -> RowProjection:
        return RowProjection(self._blocks)

    @cached_property
    def _splitting(self) -> splitting.Splitting | None:
        rows = self._projection
        if not self._run.has_time_for(rows.work / WORK_PER_SECOND):
            return None
        engine = splitting.Splitting(self._blocks, rows, self._bracket, self._run)
        if self._start is not None:
            engine.start_from(*self._start)
        return engine
