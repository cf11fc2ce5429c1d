"""The fast engine for packing, covering and mixed LPs: restarted primal-dual hybrid gradient.

It finds a saddle point of costs'z - y'(rows z - rhs) with two sparse products per step. Steps are
reflected and pulled towards an anchor (Halpern's iteration), and the anchor moves whenever the residual has
fallen enough. On an LP that converges linearly, so a digit costs a constant factor, not a hundredfold.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.operator import reduce_rows
from mwbench.model.programs.positive_program import PositiveProgram
from mwbench.model.run import Run
from mwbench.solvers.fast import lp_interior
from mwbench.solvers.proofs.lp_bracket import LpBracket, scaled

ENGINE = "primal-dual"
EQUILIBRATION_ROUNDS = 2
STEPS_PER_ROUND = 16
# Restart when the residual has fallen to the first share; to the second and has turned upwards; or when
# the time since the last restart is the third share of all the time so far.
SUFFICIENT_DECAY, NECESSARY_DECAY, LONGEST_SHARE = 0.2, 0.8, 0.36
# Repairs cost dozens of steps, so at least this many lie between them. Beyond that, the count of steps
# grows as if the error fell with its square, but by no less and no more than these factors.
MIN_STEPS_PER_OFFER = 48
MIN_GROWTH, MAX_GROWTH = 1.2, 2.0
# The search has stalled after this many steps, and this many times as many as its last real progress took.
MIN_STALL_STEPS, STALL_RATIO = 50_000, 8
# A mixed LP needs one point with slack in every row. These tightenings, in units of tol, are tried in turn.
MARGINS = (8.0, 0.5, 0.03)
MAX_MARGIN = 0.05
MIN_MARGIN_STEPS = 2000
# An LP is small if a step along the central path takes at most this many multiply-adds. First-order steps
# then go on for at least the given number, and for as long as the whole path would take.
MAX_PATH_STEP_WORK = 2e9
MIN_STEPS_BEFORE_PATH = 3000
PATH_STEPS = 30
# With more equalities no point is made exactly feasible, so more digits would close nothing.
MAX_EQUALITIES = 100


def solve_program(program: PositiveProgram, run: Run) -> None:
    run.engine = ENGINE
    bracket = LpBracket(program, run)
    bracket.start()
    if run.done() or not bracket.rows.nnz:
        return
    saddle = _Saddle(bracket, run)
    if (work := lp_interior.step_work(bracket)) <= MAX_PATH_STEP_WORK:
        _search(saddle, bracket, run, max(MIN_STEPS_BEFORE_PATH, PATH_STEPS * work / (20 * bracket.rows.nnz)))
        if not (run.done() or (run.eps_feasible and bracket.equalities > MAX_EQUALITIES)):
            lp_interior.solve_by_central_path(bracket, run)
        if run.done() or run.eps_feasible:
            return
        run.engine = ENGINE
    _search(saddle, bracket, run, math.inf)


def _search(saddle: "_Saddle", bracket: LpBracket, run: Run, max_steps: float) -> None:
    """Reach an eps-feasible point; then, in a mixed LP, one with slack, by which later ones are repaired."""
    saddle.advance(lambda: run.eps_feasible and bracket.is_mixed, max_steps)
    if run.eps_feasible and not bracket.equalities:
        steps = max(MIN_MARGIN_STEPS, 2 * run.iterations)
        for margin in MARGINS:
            if run.done() or bracket.least_slack > 0:
                break
            saddle.tighten(min(margin * run.options.tol, MAX_MARGIN))
            saddle.advance(lambda: bracket.least_slack > saddle.margin / 4, steps)
        if run.point is not None and not run.done():
            saddle.tighten(0.0)
            saddle.advance(lambda: False, max_steps)


class _Player:
    """One side of the saddle, in scaled units: it minimises (linear + matrix other)'x over its box."""

    def __init__(self, matrix: csr_array, linear: np.ndarray, upper: np.ndarray | float) -> None:
        rows = kernels.primal_dual
        self.matrix = kernels.csr.arrays(matrix)
        self.state = np.zeros((rows.UPPER + 1, len(linear)))
        self.state[rows.LINEAR], self.state[rows.UPPER] = linear, upper
        self.current, self.anchor = self.state[rows.CURRENT], self.state[rows.ANCHOR]
        self.projected, self.reflected = self.state[rows.PROJECTED], self.state[rows.REFLECTED]
        self.linear = self.state[rows.LINEAR]

    def restart(self) -> float:
        """Move the anchor to the latest point, and return how far that is."""
        distance = float(np.linalg.norm(self.projected - self.anchor))
        self.anchor[:] = self.current[:] = self.projected
        return distance


class _Saddle:
    def __init__(self, bracket: LpBracket, run: Run) -> None:
        self._bracket, self._run = bracket, run
        self._used = np.flatnonzero(~bracket.dominated())
        matrix, self._by_row, self._by_column = _equilibrated(bracket.rows[:, self._used])
        self._entries = matrix.nnz + sum(matrix.shape)
        run.operations += 4 * (EQUILIBRATION_ROUNDS + 1) * matrix.nnz
        self._primal = _Player(
            csr_array(-matrix.T), bracket.costs[self._used] * self._by_column, 1 / self._by_column
        )
        self._dual = _Player(matrix, -bracket.rhs * self._by_row, np.inf)
        # The ratio of the dual's size to the primal's, which balances their steps.
        self._balance = _robust_norm(self._primal.linear) / _robust_norm(self._dual.linear)
        self.margin = 0.0
        self._age = 0
        self._first_residual = self._last_residual = math.inf

    def tighten(self, margin: float) -> None:
        """Ask every row for this much slack. Points and bounds are still judged on the true rows."""
        self.margin = margin
        self._dual.linear[:] = -(self._bracket.rhs + margin) * self._by_row
        self._restart()

    def advance(self, enough: Callable[[], bool], steps: float = math.inf) -> None:
        run = self._run
        first = improved_at = run.iterations
        offer_at, best = first + MIN_STEPS_PER_OFFER, math.inf
        while run.iterations < min(
            first + steps, improved_at + max(MIN_STALL_STEPS, STALL_RATIO * improved_at)
        ):
            self._round()
            if run.iterations < offer_at and not run.done():
                continue
            self._offer()
            if run.done() or enough():
                return
            if (error := _error(run)) < 0.9 * best:
                improved_at, best = run.iterations, error
            growth = min(max(math.sqrt(error / run.options.tol), MIN_GROWTH), MAX_GROWTH)
            offer_at = run.iterations + max(MIN_STEPS_PER_OFFER, int((growth - 1) * (run.iterations - first)))

    def _round(self) -> None:
        run, limit = self._run, self._run.options.max_iterations
        count = STEPS_PER_ROUND if limit is None else min(STEPS_PER_ROUND, limit - run.iterations)
        if self._age == 0:
            residual = self._first_residual = self._last_residual = self._steps(1)
            count -= 1
        if count:
            residual = self._steps(count)
        decayed = residual <= NECESSARY_DECAY * self._first_residual and residual > self._last_residual
        overdue = self._age >= LONGEST_SHARE * run.iterations
        self._last_residual = residual
        if decayed or overdue or residual <= SUFFICIENT_DECAY * self._first_residual:
            self._restart()

    def _steps(self, count: int) -> float:
        """The scaled matrix has norm at most 1, so the two step sizes may multiply to 1."""
        run, primal, dual = self._run, self._primal, self._dual
        if run.team.parts_for(self._entries) == 1:
            players = (primal.matrix, primal.state, dual.matrix, dual.state)
            residual = kernels.primal_dual.whole_steps(count, self._age, self._balance, *players)
        else:
            for age in range(self._age, self._age + count):
                residual = self._half_step(primal, dual.current, 1 / self._balance, age)
                residual += self._half_step(dual, primal.reflected, self._balance, age)
        self._age += count
        run.iterations += count
        run.matvecs += 2 * count
        run.operations += 2 * count * self._entries
        return math.sqrt(residual)

    def _half_step(self, player: _Player, other: np.ndarray, size: float, age: int) -> float:
        kernel, arguments = (
            kernels.primal_dual.half_step,
            (player.matrix, other, player.state, size, 1 / (age + 2)),
        )
        return sum(self._run.team.split(kernel, 0, len(player.linear), *arguments, work=self._entries)) / size

    def _restart(self) -> None:
        primal, dual = self._primal.restart(), self._dual.restart()
        if primal > 1e-12 * np.linalg.norm(self._primal.anchor) and dual > 1e-12 * np.linalg.norm(
            self._dual.anchor
        ):
            self._balance = math.sqrt(self._balance * dual / primal)
        self._age = 0

    def _offer(self) -> None:
        bracket, weights = self._bracket, self._dual.projected * self._by_row
        point = np.zeros(len(bracket.costs))
        point[self._used] = self._primal.projected * self._by_column
        bracket.offer_point(point)
        bracket.offer_dual(weights)
        if self._run.point is None:  # On an infeasible LP the dual runs off along a proof.
            bracket.offer_refutation(weights)
            bracket.offer_refutation(np.maximum(weights - self._dual.anchor * self._by_row, 0.0))


def _robust_norm(vector: np.ndarray) -> float:
    """A norm that a few penalty costs cannot dominate."""
    sizes = np.abs(vector[vector != 0])
    return float(np.median(sizes)) * math.sqrt(len(sizes)) if len(sizes) else 1.0


def _error(run: Run) -> float:
    if run.gap is not None:
        return run.gap
    return math.inf if run.near_point is None else run.near_point.violation


def _equilibrated(rows: csr_array) -> tuple[csr_array, np.ndarray, np.ndarray]:
    """Ruiz's scaling by largest entries, then Pock and Chambolle's by sums, which bounds the norm by 1."""
    sizes, by_row, by_column = abs(rows), np.ones(rows.shape[0]), np.ones(rows.shape[1])
    transposed = csr_array(sizes.T)
    for operation in [np.maximum] * EQUILIBRATION_ROUNDS + [np.add]:
        across = by_row * reduce_rows(operation, sizes, sizes.data * by_column[sizes.indices], 1.0)
        down = by_column * reduce_rows(
            operation, transposed, transposed.data * by_row[transposed.indices], 1.0
        )
        by_row, by_column = by_row / np.sqrt(across), by_column / np.sqrt(down)
    return scaled(rows, by_row, by_column), by_row, by_column
