"""The least distortion by implicit multiplicative weights on a thin factor.

Each round moves the points to the minimum of a penalty, multiplies every pair's weight by 1 + eta excess,
and lets an eigenvalue turn the weights into a bound. A large eta sharpens the coordinates and a small one
steadies the weights, so eta follows whichever side of the bracket is behind.
"""

import math

import numpy as np
from scipy.linalg import blas
from scipy.spatial.distance import squareform

from mwbench.model.families.pair_distances import squared_distances
from mwbench.model.inner_run import inner_run
from mwbench.model.programs.pairs import Pairs, distinct_pairs
from mwbench.model.run import Run
from mwbench.solvers.fast.embedding import distortion_penalty as penalty
from mwbench.solvers.fast.embedding.distortion_penalty import PairPenalty, Penalty, Whitening
from mwbench.solvers.fast.embedding.distortion_start import (
    classical_scaling,
    first_points,
    in_lanes,
    landmark_distances,
)
from mwbench.solvers.numerics import lbfgs
from mwbench.solvers.numerics.schedule import Geometric
from mwbench.solvers.proofs.distortion_bracket import DistortionBracket, Weak, points_of

ENGINE = "pair-multipliers"
# These multiply 1 / (1 - 1/alpha): the nearer the metric is to Euclidean, the finer the excesses.
FIRST_ETA, LEAST_ETA = 10.0, 1.0
MAX_ETA_CHANGE = 2.0
# L-BFGS steps in a round. A run that takes many rounds is ill-conditioned, and needs longer ones.
STEPS, STEP_GROWTH, MAX_STEPS = 25, 1.05, 300
SPARE_COLUMNS = 3
# Below this share of the largest column's squared length, a column is free to take up a new motion.
SPARE_SHARE = 1e-4
# Below this share of the tolerance, it is dropped.
DEAD_SHARE = 1e-2
# Margins of the working set, as shares of the distance between the limits.
FIRST_MARGIN, LEAST_MARGIN = 0.2, 0.01
WIDENING, NARROWING = 1.5, 0.7
MAX_PASSES = 4
# Pairs outside the working set may earn this much weight before the descent is resumed with them.
MISSED_WEIGHT = 0.02
STALL_ROUNDS, STALL_SHARE = 60, 0.98
# From this many points on, a subset is solved for its bound whenever the rounds have grown by this factor.
LEAST_FOR_SUBSETS, SUBSET_GROWTH = 800, 2.0
SUBSET_SHARE, MAX_SUBSET, SUBSET_ROUNDS, SUBSET_TOL = 0.2, 600, 15, 0.02
# Above this gap, such a metric solves its whole eigenproblem only in every other round.
ROUGH_GAP = 0.1
# Until one has been timed, n^3 over this is the guess at the seconds of an eigenproblem.
EIGENPROBLEM_SPEED = 5e9
# Classical scaling, with measuring its coordinates, takes as long as this many eigenproblems.
SCALING_COST = 1.7


def solve_distortion(pairs: Pairs, run: Run) -> None:
    run.engine = ENGINE
    bracket = DistortionBracket(pairs, run)
    bracket.start()
    if run.done():
        return
    if not run.has_time_for(SCALING_COST * _eigenproblem_seconds(pairs)):
        bracket.offer_coordinates(*first_points(landmark_distances(pairs, run), pairs, run)[:2])
        return
    points = classical_scaling(bracket, run)
    if run.done():
        return
    solver, gaps = _DistortionSolver(bracket, points, run), [math.inf] * STALL_ROUNDS
    subsets = Geometric(SUBSET_GROWTH)
    while not run.done() and solver.round():
        if pairs.n >= LEAST_FOR_SUBSETS and solver.dual_lags and subsets.is_due(len(gaps) - STALL_ROUNDS + 1):
            _bound_by_subset(bracket, solver.point_weights(), run)
        gaps.append(run.gap or 0.0)
        if gaps[-1] > STALL_SHARE * gaps[-1 - STALL_ROUNDS]:
            return


def _bound_by_subset(bracket: DistortionBracket, weights: np.ndarray, run: Run) -> None:
    """Any subset of the points bounds the distortion from below. This solves the one of greatest weight."""
    pairs = bracket.pairs
    chosen = np.sort(np.argsort(-weights)[: min(int(SUBSET_SHARE * pairs.n), MAX_SUBSET)])
    first, second = (chosen[ends] for ends in np.triu_indices(len(chosen), 1))
    numbers = first * (2 * pairs.n - first - 3) // 2 + second - 1
    subset = distinct_pairs(squareform(np.sqrt(pairs.largest[numbers])), np.arange(len(chosen)))
    tol = max(run.options.tol, SUBSET_TOL) / 2
    with inner_run(run, maximise=False, tol=tol, max_iterations=SUBSET_ROUNDS) as inner:
        solve_distortion(subset, inner)
    if inner.bound is not None and inner.bound.dual.size:
        by_point = squareform(inner.bound.dual)[np.ix_(subset.places, subset.places)]
        stress = np.zeros(len(pairs.largest))
        stress[numbers] = squareform(by_point)
        bracket.offer_partial_stress(stress)


def _eigenproblem_seconds(pairs: Pairs) -> float:
    return pairs.n**3 / EIGENPROBLEM_SPEED


class _DistortionSolver:
    def __init__(self, bracket: DistortionBracket, points: np.ndarray, run: Run) -> None:
        self._bracket, self._pairs, self._run = bracket, bracket.pairs, run
        pairs, size = self._pairs, len(self._pairs.largest)
        self._points, self._squared, alpha = first_points(points, pairs, run)
        self._upper = PairPenalty(np.zeros(size), np.empty(0), np.empty(0), pairs.n)
        self._lower = PairPenalty(np.zeros(size), 1 / pairs.largest, np.empty(0), pairs.n)
        self._sides = (self._upper, self._lower)
        self._set_alpha(alpha)
        self._eta = FIRST_ETA / self._width(self._alpha)
        self._steps, self._margin = float(STEPS), FIRST_MARGIN
        self._memory = lbfgs.Memory(0)
        self._rounds, self._proof_seconds, self.dual_lags = 0, _eigenproblem_seconds(pairs), True

    def point_weights(self) -> np.ndarray:
        weights = self._upper.weights + self._lower.weights
        first, second = (np.bincount(ends, weights, self._pairs.n) for ends in self._pairs.ends)
        return first + second

    def round(self) -> bool:
        """Whether the engine can go on."""
        run = self._run
        if not run.has_time_for(self._proof_seconds):
            return False
        whitening = penalty.whiten(self._pairs, self._squared, self._sides, self._eta)
        run.operations += self._pairs.n**3 // 3
        if whitening is None:
            return False
        with run.holding_back(self._proof_seconds):
            level = self._descend(whitening)
        self._bracket.offer_coordinates(self._points, self._squared)
        self._update_weights()
        self._set_alpha(self._alpha * level)
        run.iterations += 1
        if run.closed or not run.has_time_for(self._proof_seconds / 2):
            return False
        self._rounds += 1
        upper, lower = (side.weights @ side.excess for side in self._sides)
        estimate = self._alpha * (1 + upper) / (1 - lower)
        # On many points the eigenproblem costs more than the descent, and a subset gives the bound.
        if self._pairs.n >= LEAST_FOR_SUBSETS and self._rounds % 2 and run.gap and run.gap > ROUGH_GAP:
            self._balance(estimate)
        elif (weak := self._prove()) is not None and not run.closed:
            self._balance(estimate)
            self._add_columns(weak, estimate)
        return True

    def _prove(self) -> Weak | None:
        count, started = in_lanes(self._points.shape[1] / 2, self._pairs.n), self._run.seconds
        weak = self._bracket.offer_weights(self._upper.weights, self._lower.weights, count=count)
        self._proof_seconds = self._run.seconds - started
        return weak

    def _descend(self, whitening: Whitening) -> float:
        """Move the points towards the penalty's minimum, and return its level t."""
        run, variables = self._run, self._start_variables(whitening)
        chosen = np.zeros(len(self._squared), dtype=bool)
        chosen[self._pairs.tree] = True
        for attempt in range(MAX_PASSES):
            margin = self._margin * self._width(self._alpha)
            chosen |= self._upper.within(margin) | self._lower.within(margin)
            function = Penalty(self._pairs, np.flatnonzero(chosen), self._sides, self._eta, whitening, run)
            steps = round(self._steps / (3 if attempt else 1))
            variables = lbfgs.minimise(
                function, variables, max_steps=steps, memory=self._memory, stop=lambda *_: run.out_of_time()
            ).point
            self._points = function.points(variables)
            self._measure(float(variables[-1]))
            allowed = min(MISSED_WEIGHT, run.gap or 1.0)
            missed = sum(side.earned(self._eta, ~chosen) for side in self._sides) / allowed
            self._margin *= WIDENING if missed > 0.2 else NARROWING
            self._margin = min(max(self._margin, LEAST_MARGIN), 1.0)
            if missed <= 1 or run.out_of_time():
                break
        return float(variables[-1])

    def _start_variables(self, whitening: Whitening) -> np.ndarray:
        """Turn the points to their principal axes, drop dead columns, and scale L-BFGS for the rest."""
        variables = whitening.variables(np.diff(self._points, axis=0))
        sizes, axes = np.linalg.eigh(variables.T @ variables)
        dead = DEAD_SHARE * self._width(self._alpha) * min(self._run.options.tol, 1e-3)
        alive = int(np.count_nonzero(sizes > dead * sizes[-1]))
        rank = min(in_lanes(alive + SPARE_COLUMNS, self._pairs.n), len(sizes))
        variables = np.append(variables @ axes[:, : -rank - 1 : -1], 1.0)
        curvatures = 4 * np.abs(sizes[: -rank - 1 : -1]) / sizes.sum() + penalty.COLUMN_CURVATURE / self._eta
        if self._memory.size != variables.size:
            self._memory = lbfgs.Memory(variables.size)
        self._memory.count = 0  # Its steps were in other variables, but their typical length carries over.
        scaling = np.append(np.tile(1 / curvatures, self._pairs.n - 1), 1 / whitening.level_curvature)
        self._memory.precondition(scaling, scaling.shape)
        return variables

    def _measure(self, level: float) -> None:
        self._squared = squared_distances(self._points, self._run.team)
        self._upper.excess = self._squared * self._upper.coefficients - level
        self._lower.excess = 1 - self._squared * self._lower.coefficients
        self._run.operations += self._squared.size * self._points.shape[1]

    def _update_weights(self) -> None:
        """A pair that is weighted on both sides keeps the difference, which pulls alike and proves more."""
        pairs = self._pairs
        stretched, shrunk = (side.updated(self._eta) for side in self._sides)
        common = np.minimum(stretched / self._alpha, shrunk)
        if pairs.smallest is not pairs.largest:
            common *= pairs.smallest == pairs.largest
        for side, weights in (self._upper, stretched - self._alpha * common), (self._lower, shrunk - common):
            total = np.maximum(weights, 0, out=weights).sum()
            side.weights = weights / (total or 1.0)
            side.support = 1 / (side.weights @ side.weights) if total else side.support

    def _set_alpha(self, alpha: float) -> None:
        self._alpha = max(alpha, self._bracket.lower)
        self._upper.coefficients = 1 / (self._alpha * self._pairs.smallest)
        self._upper.excess = self._squared * self._upper.coefficients - 1
        self._lower.excess = 1 - self._squared * self._lower.coefficients

    def _balance(self, estimate: float) -> None:
        """`estimate` is the weighted stretch over the weighted shrinkage, which nears alpha early."""
        primal = max(self._bracket.upper / estimate - 1, 1e-12)
        dual = max(estimate / self._bracket.lower - 1, 1e-12)
        self.dual_lags = dual > self._run.options.tol
        change = min(max(math.sqrt(primal / dual), 1 / MAX_ETA_CHANGE), MAX_ETA_CHANGE)
        self._eta = max(self._eta * change, LEAST_ETA / self._width(self._bracket.upper))
        self._steps = min(self._steps * STEP_GROWTH, MAX_STEPS)

    def _add_columns(self, weak: Weak, estimate: float) -> None:
        """The oracle's step: a useful motion that the points lack becomes a new column."""
        gaps = np.diff(self._points, axis=0)
        images = blas.dsymm(1.0, weak.form.T, gaps, lower=1)
        sizes, axes = np.linalg.eigh(gaps.T @ images)
        strong = sizes > 1e-12 * sizes[-1]
        present = np.square(weak.motions.T @ images @ (axes[:, strong] / np.sqrt(sizes[strong]))).sum(axis=1)
        useful = (present < 0.5) & (weak.alphas < estimate * (1 - (self._run.gap or 0.0) / 2))
        spare = np.count_nonzero(sizes < SPARE_SHARE * sizes[-1])
        if not useful.any() or spare or gaps.shape[1] == len(gaps):
            return
        rank = in_lanes(gaps.shape[1] + int(useful.sum()), self._pairs.n)
        order = np.argsort(~useful[::-1], kind="stable")
        columns = points_of(weak.motions[:, ::-1][:, order][:, : rank - gaps.shape[1]])
        stretch = (squared_distances(columns) / self._squared).max()
        self._points = np.hstack([self._points, columns * math.sqrt(penalty.NEAR / self._eta / stretch)])

    def _width(self, alpha: float) -> float:
        """The distance between the limits, as a share of the upper one."""
        return max(1 - 1 / alpha, self._run.options.tol)
