"""The engine for few rows, for many small blocks, and for ill-conditioned programs: follow the central path.

    max C.X,  A(X) + s = b,  X >= 0,  s >= 0;
    min b'y,  Z = A*(y) - C >= 0,  y >= 0 where there is an s.

Steps are Mehrotra's predictor and corrector, in the HKM direction, on the flat vectors of `Blocks`. They need
no bound on the trace. A pair of scalars that stands for a free variable is held as their difference.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack
from scipy.sparse import csr_array, diags_array

from mwbench.model.run import Run
from mwbench.solvers.fast.sdp.assumed_trace import has_verdict, offer_improving_ray
from mwbench.solvers.fast.sdp.block_bracket import BlockBracket
from mwbench.solvers.fast.sdp.blocks import Blocks
from mwbench.solvers.fast.sdp.restoration import FEASIBLE
from mwbench.solvers.fast.sdp.schur import SPARSE_COST, WORK_PER_SECOND, Schur, Solve

MAX_STEPS = 150
# Steps stop this far along the way to the boundary, or further when the predictor went well.
BOUNDARY_SHARE = 0.9
BACKTRACKS = (1.0, 0.8, 0.5, 0.1)
START_SIZE = 100.0
# A free variable moves as if it lay this many times its own size from a boundary.
FREE_REACH = 10.0
REFINEMENTS = 2
# Iterates are scored once their errors are below this, or below a few tol.
WORTH_SCORING = 1e-3
# A point that has not become feasible by the time the gap is this share of tol never will.
PATIENT_SHARE = 1e-2
# The path has stalled when this many steps have cut none of its errors by a tenth.
PATIENCE = 10
# Iterates this many times the data's size are rays, which tell of an infeasible or an unbounded program.
RAY_SIZE, STALLED_RAY_SIZE = 1e9, 1e6
# From this order, a block's products are LAPACK's own, and Lanczos steps find its step length.
LARGE_ORDER, LANCZOS_STEPS = 120, 25
# In BLAS's multiply-adds: a step for each n^3 and each entry, and the Python work for each order of block.
WORK_PER_CUBE, WORK_PER_ENTRY, WORK_PER_STACK = 16, 3000, 2e7


class _Iterate(NamedTuple):
    """A point of the path, or a direction from one."""

    primal: np.ndarray
    slacks: np.ndarray
    dual: np.ndarray
    weights: np.ndarray


class _Errors(NamedTuple):
    """The first two are relative to the data, and the others are in the objective's units."""

    primal: float
    dual: float
    gap: float
    shift: float  # How far the primal residuals may have moved the objective.


def least_step_work(blocks: Blocks) -> float:
    """Without the Schur matrix, whose work takes longer to count."""
    entries = blocks.size + blocks.program.rows.expanded_entries
    return WORK_PER_CUBE * blocks.cubes + WORK_PER_ENTRY * entries + WORK_PER_STACK * len(blocks.stacks)


class CentralPath:
    """The iterates, for rows and an objective of norm 1, and right-hand sides of at most 1."""

    def __init__(self, blocks: Blocks, bracket: BlockBracket, run: Run) -> None:
        self._blocks, self._bracket, self._run, program = blocks, bracket, run, blocks.program
        rows = program.rows_with_trace
        table = blocks.table if rows is program.rows else blocks.tabulate(rows)
        self._free, self._partner = blocks.free_pairs(table)
        self._in_cone = np.ones(blocks.size)
        self._in_cone[self._free] = self._in_cone[self._partner] = 0.0
        kept = np.ones(blocks.size)
        kept[self._partner] = 0.0
        self._row_scales = 1 / np.where(rows.norms > 0, rows.norms, 1.0)
        self._table = csr_array(diags_array(self._row_scales) @ table @ diags_array(kept))
        self._across = csr_array(self._table.T)
        limits, costs = self._row_scales * rows.limits, blocks.costs * kept
        self._size = float(np.abs(limits).max(initial=0.0)) or (program.trace if program.has_trace else 1.0)
        self._cost_size = float(np.linalg.norm(costs)) or 1.0
        self._costs, self._limits = costs / self._cost_size, limits / self._size
        self._loose = np.flatnonzero(~rows.equality)
        self._degree = max(blocks.n - 2 * len(self._free) + len(self._loose), 1)
        self._schur = Schur(blocks, self._table)
        self.step_work = least_step_work(blocks) + self._schur.work

    def solve(self) -> None:
        """Improve on whatever the run holds."""
        run, tol, unit = self._run, self._run.options.tol, self._size * self._cost_size
        run.engine = "interior-point"
        start = START_SIZE * self._blocks.identity() * self._in_cone
        weights = np.zeros(len(self._limits))
        weights[self._loose] = START_SIZE
        self._move(_Iterate(start, weights[self._loose], start, weights))
        best, best_step, is_scored = np.full(3, math.inf), 0, True
        step_seconds = self.step_work / WORK_PER_SECOND
        for step in range(MAX_STEPS):
            started = run.seconds
            if run.done() or not run.has_time_for(step_seconds) or step > best_step + PATIENCE:
                break
            with run.team.blas(), np.errstate(all="ignore"):
                if not self._advance():
                    break
            run.iterations += 1
            run.operations += int(self.step_work)
            errors = self._errors()
            if (np.array(errors[:3]) < 0.9 * best).any():
                best, best_step = np.minimum(best, errors[:3]), step
            size = max(unit * abs(float(self._costs @ self._at.primal)), run.zero_scale) or unit
            if is_scored := max(errors.primal, errors.gap / size) <= max(WORTH_SCORING, 3 * tol):
                self._score(errors, size)
            if has_verdict(run) or self._has_found_ray(is_last=False):
                return
            if run.eps_feasible and errors.gap <= PATIENT_SHARE * tol * size:
                return
            step_seconds = run.seconds - started
        if (
            not is_scored
            and not run.eps_feasible
            and not run.closed
            and not self._has_found_ray(is_last=True)
        ):
            self._score(self._errors(), 0.0)

    def _score(self, errors: _Errors, size: float) -> None:
        factor = self._factor()
        # Without strict feasibility, even a residual that passes for rounding can be worth something.
        if errors.shift <= self._run.options.tol * size or not size:
            self._bracket.offer_point(factor, may_be_feasible=errors.shift <= FEASIBLE * size)
        self._bracket.offer_dual(self._multipliers(), float(np.vdot(factor, factor)))

    def _has_found_ray(self, is_last: bool) -> bool:
        at, program = self._at, self._blocks.program
        gain, cost = float(self._costs @ at.primal), float(self._limits @ at.weights)
        may_assume = is_last or -cost > RAY_SIZE**2
        is_falling = -cost > abs(gain) and (-cost > START_SIZE or is_last)
        if is_falling and self._bracket.try_infeasibility(self._multipliers(), may_assume=may_assume):
            return True
        reach = float(np.linalg.norm(self._table @ at.primal + self._spread(at.slacks)))
        least_gain = (STALLED_RAY_SIZE if is_last else RAY_SIZE) * max(reach, 1.0)
        if not program.has_trace and self._run.bound is None and gain > least_gain:
            offer_improving_ray(self._factor(), self._run)
            return True
        return False

    def _factor(self) -> np.ndarray:
        pairs, free = (self._free, self._partner), self._at.primal[self._free]
        return math.sqrt(self._size) * self._blocks.factor(self._primal_roots, pairs, free)

    def _multipliers(self) -> np.ndarray:
        return (self._cost_size * self._row_scales * self._at.weights)[: self._blocks.program.rows.size]

    def _spread(self, slacks: np.ndarray) -> np.ndarray:
        return np.bincount(self._loose, slacks, len(self._limits)).astype(float)

    def _residuals(self) -> tuple[np.ndarray, np.ndarray]:
        at = self._at
        primal = self._limits - self._table @ at.primal - self._spread(at.slacks)
        return primal, self._across @ at.weights - self._costs - at.dual

    def _errors(self) -> _Errors:
        (primal, dual), unit = self._residuals(), self._size * self._cost_size
        gap = self._gap(self._at) + abs(float(dual @ self._at.primal))
        shift = 2 * abs(float(self._at.weights @ primal))
        return _Errors(float(np.linalg.norm(primal)), float(np.linalg.norm(dual)), unit * gap, unit * shift)

    def _gap(self, at: _Iterate) -> float:
        return max(float(at.primal @ at.dual + at.slacks @ at.weights[self._loose]), 0.0)

    def _move(self, to: _Iterate) -> bool:
        """Unless rounding has put it outside the cones. A free scalar's root is 1."""
        inside = [np.where(self._in_cone > 0, flat, 1.0) for flat in (to.primal, to.dual)]
        if (primal := self._blocks.roots(inside[0])) is None or (
            dual := self._blocks.roots(inside[1])
        ) is None:
            return False
        self._at, self._primal_roots, self._dual_roots = to, primal, dual
        return True

    def _advance(self) -> bool:
        """Take one step, unless time is up or rounding has closed the way."""
        at, loose, free = self._at, self._loose, self._free
        self._whiteners = [
            [_inverted(root) for root in roots] for roots in (self._primal_roots, self._dual_roots)
        ]
        self._inverse = (
            np.concatenate([(part.mT @ part).ravel() for part in self._whiteners[1]]) * self._in_cone
        )
        gap = self._gap(at)
        # The step's primal part is X dZ Z^-1. For a free variable, that is a proximal term with this weight.
        self._scaling = at.primal.copy()
        sizes = np.square(at.primal[free]) + (np.square(at.primal[free]).mean() if len(free) else 0.0) + 1.0
        self._scaling[free], self._inverse[free] = FREE_REACH**2 * sizes, self._degree / (gap or 1e-9)
        diagonal = self._spread(at.slacks / at.weights[loose])
        if (solve := self._schur.solver(self._scaling, self._inverse, diagonal, self._run)) is None:
            return False
        residual, mismatch = self._residuals()
        pull = -at.primal * self._in_cone - self._scaled(self._scaling, mismatch)
        guess = self._direction(solve, residual, mismatch, pull, -at.slacks, 0)
        lengths = self._lengths(guess, 1.0)
        centring = min(self._gap(_along(at, guess, *lengths)) / (gap or 1.0), 1.0)
        level = centring ** max(1.0, 3 * min(lengths) ** 2) * gap / self._degree
        pull += (level * self._inverse - self._scaled(guess.primal, guess.dual)) * self._in_cone
        slack_pull = (level - guess.slacks * guess.weights[loose]) / at.weights[loose] - at.slacks
        step = self._direction(solve, residual, mismatch, pull, slack_pull, REFINEMENTS)
        primal, dual = self._lengths(step, BOUNDARY_SHARE + 0.09 * min(lengths))
        return any(self._move(_along(at, step, share * primal, share * dual)) for share in BACKTRACKS)

    def _scaled(self, left: np.ndarray, middle: np.ndarray) -> np.ndarray:
        """The symmetric part of left middle Z^-1."""
        parts = zip(*map(self._blocks.views, (left, middle, self._inverse)), strict=True)
        products = (_product(*part) for part in parts)
        return np.concatenate([(product + product.mT).ravel() for product in products]) / 2

    def _direction(
        self,
        solve: Solve,
        residual: np.ndarray,
        mismatch: np.ndarray,
        primal: np.ndarray,
        slacks: np.ndarray,
        refinements: int,
    ) -> _Iterate:
        """Newton's step, from what its primal part would be if the weights stood still."""
        ratios, weights = self._at.slacks / self._at.weights[self._loose], np.zeros(len(residual))
        excess = self._table @ primal + self._spread(slacks) - residual
        enough = 1e-14 + 1e-3 * float(np.linalg.norm(residual))
        for round_ in range(refinements + 1):
            change = solve(excess)
            moved = primal - self._scaled(self._scaling, self._across @ change)
            moved_slacks = slacks - ratios * change[self._loose]
            left = self._table @ moved + self._spread(moved_slacks) - residual
            if round_ and not np.linalg.norm(left) < np.linalg.norm(excess):
                break
            primal, slacks, weights, excess = moved, moved_slacks, weights + change, left
            if np.linalg.norm(excess) <= enough:
                break
        return _Iterate(primal, slacks, (self._across @ weights + mismatch) * self._in_cone, weights)

    def _lengths(self, step: _Iterate, share: float) -> tuple[float, float]:
        at, loose = self._at, self._loose
        primal = self._steepest_fall(self._whiteners[0], step.primal, step.slacks / at.slacks)
        dual = self._steepest_fall(self._whiteners[1], step.dual, step.weights[loose] / at.weights[loose])
        return share / max(primal, share), share / max(dual, share)

    def _steepest_fall(self, whiteners: list[np.ndarray], change: np.ndarray, ratios: np.ndarray) -> float:
        """The inverse of the step length that reaches the boundary."""
        if not np.isfinite(change).all():
            return math.inf
        least = float(ratios.min(initial=0.0))
        for whitener, view in zip(whiteners, self._blocks.views(change * self._in_cone), strict=True):
            if view.shape[1] >= LARGE_ORDER:
                least = min(least, *map(self._least_by_lanczos, whitener, view))
            elif np.isfinite(whitened := whitener @ view @ whitener.mT).all():
                least = min(least, float(np.linalg.eigvalsh(whitened)[:, 0].min()))
        return -least

    def _least_by_lanczos(self, whitener: np.ndarray, change: np.ndarray) -> float:
        """The least Ritz value less its residual. If that is still too high, the step backtracks."""
        basis, images = np.zeros((2, LANCZOS_STEPS, len(change)))
        vector = self._run.rng.standard_normal(len(change))
        for step in range(LANCZOS_STEPS):
            for _ in range(2):
                vector = vector - (basis @ vector) @ basis
            basis[step] = vector / (np.linalg.norm(vector) or 1.0)
            vector = images[step] = whitener @ (change @ (basis[step] @ whitener))
        values, mixes = np.linalg.eigh(np.nan_to_num(basis @ images.T))
        return float(values[0] - np.linalg.norm(mixes[:, 0] @ (images - values[0] * basis)))


def _along(at: _Iterate, step: _Iterate, primal: float, dual: float) -> _Iterate:
    lengths = primal, primal, dual, dual
    return _Iterate(*(a + length * b for a, b, length in zip(at, step, lengths, strict=True)))


def _product(left: np.ndarray, middle: np.ndarray, right: np.ndarray) -> np.ndarray:
    """For stacks of blocks. The middle one is a change of Z, and so is as sparse as the data."""
    if (order := left.shape[1]) == 1:
        return left * middle * right
    if order < LARGE_ORDER or SPARSE_COST * np.count_nonzero(is_used := middle != 0) > middle.size:
        return left @ middle @ right
    places = np.flatnonzero(is_used)
    row, column = np.divmod(places, order)
    sparse = csr_array(
        (middle.ravel()[places], (row, row - row % order + column)), (middle.size // order,) * 2
    )
    return left @ (sparse @ right.reshape(-1, order)).reshape(right.shape)


def _inverted(roots: np.ndarray) -> np.ndarray:
    if roots.shape[1] < LARGE_ORDER:
        return 1 / roots if roots.shape[1] == 1 else np.linalg.inv(roots)
    return np.stack([lapack.dtrtri(root.T)[0].T for root in roots])
