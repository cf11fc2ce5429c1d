"""The engine for optima of high rank: Douglas-Rachford splitting between the cone and the rows.

One flat vector M carries the iteration. Its semidefinite part is X, and the dual is penalty (X - M):

    X = the nearest semidefinite matrix to M
    Y = the nearest matrix to 2 X - M + C / penalty that meets the rows
    M = M + RELAXATION (Y - X)

Y is nearly semidefinite, so a little of a strictly feasible point makes it feasible.
"""

import math
from collections import defaultdict
from functools import cached_property

import numpy as np

from mwbench.model.run import Run
from mwbench.solvers.fast.sdp.assumed_trace import SHIFT_SHARE, has_verdict
from mwbench.solvers.fast.sdp.block_bracket import BlockBracket
from mwbench.solvers.fast.sdp.blocks import Blocks
from mwbench.solvers.fast.sdp.mixture import Mixture
from mwbench.solvers.fast.sdp.row_projection import RowProjection
from mwbench.solvers.numerics.anderson import Anderson
from mwbench.solvers.numerics.positive_part import PositivePart, eigenpairs
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.numerics.stall import StallRule

RELAXATION = 1.6
ANDERSON_DEPTH, ANDERSON_BYTES = 8, 2**28
# The penalty is reviewed ever more rarely, and is left alone within this ratio of the one that is wanted.
BALANCE_GROWTH, BALANCE_INTERVAL, BALANCED = 1.3, 4, 1.5
MAX_PENALTY_CHANGE = 10.0
# Eigenvectors are found in single precision while the residual is above this share of M.
SINGLE_PRECISION_RESIDUAL = 3e-6
# From this order, blocks are decomposed one at a time.
LARGE_ORDER = 40
# From this order, only the top eigenvectors are followed, while they are at most this share of them all.
FOLLOWED_ORDER, FOLLOWED_SHARE = 100, 0.45
# The bracket is scored when the residual promises to close it, and whenever the steps have grown this much.
SCORING_GROWTH, SCORING_INTERVAL = 2.0, 100
FIRST_PROMISE = 1.0
# The rank of the first iterates says nothing.
SETTLING_STEPS = 30
STALL_STEPS, STALL_SHARE = 1000, 0.8
# In BLAS's multiply-adds: a step for each n^3 and each entry, and the Python work for each order of block.
WORK_PER_CUBE, WORK_PER_ENTRY, WORK_PER_STACK = 3, 2000, 4e6


def least_step_work(blocks: Blocks) -> float:
    entries = blocks.size + blocks.program.rows.expanded_entries / 10
    return WORK_PER_CUBE * blocks.cubes + WORK_PER_ENTRY * entries + WORK_PER_STACK * len(blocks.stacks)


class Splitting:
    def __init__(self, blocks: Blocks, rows: RowProjection, bracket: BlockBracket, run: Run) -> None:
        self._blocks, self._rows, self._bracket, self._run = blocks, rows, bracket, run
        self._costs, self._mixture = self._padded(blocks.costs), Mixture(blocks, rows, bracket)
        nothing = np.zeros(blocks.size)
        self._iterate = rows.project(np.r_[nothing, np.maximum(rows.slacks_of(nothing), 0.0)])[0]
        self._penalty = float(self._norm(self._costs) or 1.0) / float(self._norm(self._iterate) or 1.0)
        depth = min(ANDERSON_DEPTH, ANDERSON_BYTES // (16 * self._rows.size))
        self._anderson = Anderson(self._rows.size, depth)
        self._balancing = Geometric(BALANCE_GROWTH, BALANCE_INTERVAL)
        self._scoring = Geometric(SCORING_GROWTH, SCORING_INTERVAL)
        self._stall = StallRule(STALL_STEPS, STALL_SHARE)
        self.steps, self._last_step, self._shift = 0, math.inf, 0.0
        self._residual = self._least_residual = math.inf
        self._promising = FIRST_PROMISE * run.options.tol
        self._earlier_dual = np.zeros(blocks.program.rows.size)
        self._roots = [np.zeros((1, 1, 1))]
        self._followed: dict[tuple[int, int], PositivePart] = defaultdict(
            lambda: PositivePart(np.float32, FOLLOWED_SHARE)
        )

    def start_from(self, factor: np.ndarray, dual: np.ndarray | None) -> None:
        primal = self._mixture.vector(self._blocks.square(factor))
        slack = self._padded(
            0 * self._blocks.costs if dual is None else dual @ self._blocks.table - self._blocks.costs
        )
        if self._norm(primal) and self._norm(slack):
            self._penalty = float(self._norm(slack) / self._norm(primal))
        self._iterate = primal - slack / self._penalty
        self._anderson.forget()

    @property
    def rank(self) -> int:
        return max(root.shape[2] for root in self._roots)

    def solve(self, steps: float, least_rank: float = 0) -> bool:
        """Take so many steps, unless the rank settles below its limit. Says whether more could help."""
        run, last, step_seconds, is_scored = self._run, self.steps + steps, 0.0, True
        run.engine = "splitting"
        with run.team.blas():
            # Scoring the last iterate takes about as long as three steps.
            while (
                self.steps < min(last, self._last_step)
                and not run.done()
                and run.has_time_for(4 * step_seconds)
            ):
                started = run.seconds
                if not self._step():
                    return False
                step_seconds = run.seconds - started
                is_scored = self._scoring.is_due(self.steps)
                if is_scored or self._residual <= self._promising:
                    self._score(is_scored)
                if self._stall.has_stalled(self.steps, self._least_residual):
                    self._last_step = self.steps
                if (
                    self.steps >= SETTLING_STEPS
                    and self.rank < least_rank
                    and self._residual > 10 * self._promising
                ):
                    break
            if not is_scored and not run.closed and not has_verdict(run):
                self._score(True)
        return self.steps < self._last_step

    def state(self) -> tuple[np.ndarray, np.ndarray]:
        """A factor of X, and the multipliers."""
        dual = self._penalty * self._rows.multipliers(self._wanted, self._feasible, self._weights)
        return self._mixture.factor(self._roots, self._semidefinite), dual

    def _step(self) -> bool:
        if self.steps and self._balancing.is_due(self.steps):
            self._balance()
        iterate = self._iterate
        self._project_on_cone(iterate)
        self._away = self._semidefinite - iterate
        self._wanted = self._semidefinite + self._away + self._costs / self._penalty
        self._feasible, self._weights = self._rows.project(self._wanted)
        residual = self._feasible - self._semidefinite
        if self.steps < STALL_STEPS:  # Or else an iterate that runs off would pass for progress.
            self._unit = self._norm(iterate) or 1.0
        self._residual = float(np.linalg.norm(residual)) / self._unit
        if not math.isfinite(self._residual):
            return False
        self._least_residual = min(self._least_residual, self._residual) if self.steps else 1.0
        self._iterate = self._anderson.mix(iterate + RELAXATION * residual, residual)
        self.steps += 1
        self._run.iterations += 1
        return True

    def _project_on_cone(self, iterate: np.ndarray) -> None:
        self._semidefinite, self._roots = np.maximum(iterate, 0.0), []
        self._semidefinite[self._rows.free] = iterate[self._rows.free]
        views = zip(self._blocks.views(iterate), self._blocks.views(self._semidefinite), strict=True)
        for stack, (view, part) in enumerate(views):
            if view.shape[1] == 1:
                self._roots.append(np.sqrt(np.maximum(view, 0.0)))
                continue
            unit = float(np.linalg.norm(view)) or 1.0
            if view.shape[1] < LARGE_ORDER:
                values, vectors = np.linalg.eigh(view / unit)
                rank = max(int(np.count_nonzero(values > 0, axis=1).max()), 1)
                root = vectors[:, :, -rank:] * np.sqrt(np.maximum(values[:, None, -rank:], 0.0))
            else:
                roots = [self._large_root((stack, k), block / unit) for k, block in enumerate(view)]
                root = np.zeros((*view.shape[:2], max(each.shape[1] for each in roots)))
                for k, each in enumerate(roots):
                    root[k, :, : each.shape[1]] = each
            root *= math.sqrt(unit)
            np.matmul(root, root.mT, out=part)
            self._roots.append(root)

    def _large_root(self, key: tuple[int, int], block: np.ndarray) -> np.ndarray:
        is_rough = self._least_residual > SINGLE_PRECISION_RESIDUAL
        if is_rough and len(block) >= FOLLOWED_ORDER:
            return self._followed[key].factor(block, self._run)
        values, vectors = eigenpairs(block.astype(np.float32) if is_rough else block, self._run)
        rank = max(int(np.count_nonzero(values > 0)), 1)
        return vectors[-rank:].T * np.sqrt(np.maximum(values[-rank:], 0.0), dtype=float)

    def _balance(self) -> None:
        """Move the penalty towards the one at which X and X - M have the same size."""
        primal, dual = self._norm(self._semidefinite), self._norm(self._away)
        wanted = dual / primal if primal else MAX_PENALTY_CHANGE
        if not self._costs.any() or 1 / BALANCED < wanted < BALANCED:
            return
        if not dual and self.steps < SETTLING_STEPS:  # Later, it means that X is on its way along a ray.
            return
        change = min(max(wanted, 1 / MAX_PENALTY_CHANGE), MAX_PENALTY_CHANGE)
        self._penalty *= change
        self._iterate = self._semidefinite - self._away / change
        self._anderson.forget()

    def _score(self, in_any_case: bool) -> None:
        """Unless it is wanted `in_any_case`, a feasible point is formed only if it may close the bracket."""
        run, bracket = self._run, self._bracket
        factor, dual = self.state()
        trace, value = (
            float(np.vdot(factor, factor)),
            float(self._blocks.costs @ self._semidefinite[: self._blocks.size]),
        )
        size = max(abs(value), run.zero_scale)
        bound = bracket.offer_dual(dual if size else 0 * dual, trace)
        if run.point is None and not self._has_centre:
            bracket.try_infeasibility(dual - self._earlier_dual, may_assume=True)
        self._earlier_dual = dual
        shift = (
            2
            * self._penalty
            * abs(float((self._wanted - self._feasible) @ (self._feasible - self._semidefinite)))
        )
        if self._has_centre:
            least = -math.inf if in_any_case else bound - run.options.tol * size
            error = (bound - self._mixture.offer(self._wanted, least)) / (size or 1.0)
        else:
            violation = (
                bracket.offer_point(factor).violation if shift <= run.options.tol * size or not size else 0.0
            )
            error = max(violation, abs(bound - value) / (size or 1.0), shift / (size or math.inf))
        if run.eps_feasible and run.assuming is not None and not self._shift:
            # A little more for each unit of trace makes the dual feasible, if it can be.
            self._shift = SHIFT_SHARE * run.options.tol * size / (trace or 1.0)
            self._costs[np.setdiff1d(self._blocks.diagonal, np.r_[self._rows.free, self._rows.partner])] += (
                self._shift
            )
            self._last_step = self.steps if len(self._rows.free) else 2 * self.steps + SCORING_INTERVAL
        elif run.eps_feasible and not self._has_centre and run.assuming is None:
            self._last_step = self.steps
        if has_verdict(run):
            self._last_step = self.steps
        self._promising = self._residual * min(run.options.tol / max(error, 1e-300), 0.8)

    @cached_property
    def _has_centre(self) -> bool:
        return self._mixture.find_plain_centre(float(self._semidefinite[self._blocks.diagonal].mean()))

    def _norm(self, vector: np.ndarray) -> float:
        """Without the slacks, since that of a distant limit would outweigh the rest."""
        return float(np.linalg.norm(vector[: self._blocks.size]))

    def _padded(self, flat: np.ndarray) -> np.ndarray:
        return np.pad(flat, (0, self._rows.size - len(flat)))
