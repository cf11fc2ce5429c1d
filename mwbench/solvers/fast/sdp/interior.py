"""The last resort for a small program on which the method of multipliers crawls: follow the central path.

    max C.X,  A(X) + s = b,  X >= 0,  s >= 0;
    min b'y,  Z = A*(y) - C >= 0,  y >= 0 where there is an s.

Steps are Mehrotra's predictor and corrector, in the HKM direction. They hold dense
matrices of orders n and m, and do not mind ill-conditioned rows, as first-order steps do.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.sparse import csr_array

from mwbench.model.programs.low_rank import mirrored
from mwbench.model.programs.program import Program
from mwbench.model.programs.rows import Rows
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.sdp.dual_oracle import DualOracle
from mwbench.solvers.fast.sdp.restoration import FEASIBLE

MAX_STEPS = 100
# Steps stop this far along the way to the boundary, or further when the predictor went well.
BOUNDARY_SHARE = 0.9
START_SIZE = 100.0
# Shares of the Schur matrix's diagonal, added in turn until it has a factor. Rows may be dependent.
REGULARISERS = (1e-14, 1e-12, 1e-9, 1e-6)
# A point that has not become feasible by the time the gap is this share of tol never will.
PATIENT_SHARE = 1e-2
# The Python work on one row takes as long as this many of BLAS's multiply-adds.
ROW_OVERHEAD = 3e5


class _Direction(NamedTuple):
    primal: np.ndarray
    slacks: np.ndarray
    dual: np.ndarray
    weights: np.ndarray


def step_work(rows: Rows) -> float:
    """About the multiply-adds of one step."""
    n, m, entries = float(rows.n), float(rows.size), rows.expanded_entries
    supports = np.where(rows.is_thin, n, np.minimum(2 * np.bincount(rows.owner, minlength=rows.size), n))
    return 30 * n**3 + m**3 / 6 + 2 * n**2 * float(supports.sum()) + m * (20 * entries + ROW_OVERHEAD)


def solve_by_central_path(program: Program, violation: Callable[[np.ndarray], float], run: Run) -> None:
    """Improve on whatever `run` holds. `violation` judges a factor on the program that the user gave."""
    run.engine = "interior-point"
    path, oracle, work = _CentralPath(program), DualOracle(program, run), int(step_work(program.rows))
    for _ in range(MAX_STEPS):
        if run.done() or not path.advance(run):
            return
        run.iterations += 1
        run.operations += work
        factor = path.factor()
        value, violated = program.objective.inner(factor), violation(factor)
        gap, shift = path.errors()
        size = max(abs(value), run.zero_scale) or path.unit
        # Without strict feasibility, even a residual that passes for rounding can be worth something.
        is_feasible = violated <= FEASIBLE and shift <= FEASIBLE * size
        if is_feasible or max(violated, shift / size, gap / size) <= run.options.tol:
            run.offer_point(Point(value, factor, is_feasible, violated))
        oracle.offer_whatever_is_proved(path.multipliers())
        if run.eps_feasible and gap <= PATIENT_SHARE * run.options.tol * size:
            return


class _CentralPath:
    """The iterates, for rows and an objective of norm 1, and right-hand sides of at most 1."""

    def __init__(self, program: Program) -> None:
        rows, n = program.rows_with_trace.expanded(), program.rows.n
        self._given_count = program.rows.size
        self._row_scales = 1 / np.where(rows.norms > 0, rows.norms, 1.0)
        rows = rows.scaled(self._row_scales)
        self._size = float(np.abs(rows.limits).max(initial=0.0)) or program.trace
        costs = program.objective.to_dense() * program.relaxation.sign
        self._cost_size = float(np.linalg.norm(costs)) or 1.0
        self.unit = self._size * self._cost_size
        self._costs, self._limits = costs / self._cost_size, rows.limits / self._size
        self._loose = np.flatnonzero(~rows.equality)
        halves = np.where(rows.row == rows.column, 0.5, 1.0) * rows.value
        places = np.concatenate([rows.row * n + rows.column, rows.column * n + rows.row])
        self._map = csr_array(
            (np.tile(halves, 2), (np.tile(rows.owner, 2), places)), shape=(rows.size, n * n)
        )
        self._pieces = _pieces(rows)
        self._primal, self._dual = START_SIZE * np.eye(n), START_SIZE * np.eye(n)
        self._slacks = np.full(len(self._loose), START_SIZE)
        self._weights = START_SIZE * ~rows.equality

    def factor(self) -> np.ndarray:
        return math.sqrt(self._size) * self._root

    def multipliers(self) -> np.ndarray:
        return (self._cost_size * self._row_scales * self._weights)[: self._given_count]

    def errors(self) -> tuple[float, float]:
        """The duality gap, and how far the residuals may have moved the objective."""
        residuals = self._map @ self._primal.ravel() - self._limits
        residuals[self._loose] += self._slacks
        return self.unit * self._gap(), 2 * self.unit * abs(float(self._weights @ residuals))

    def advance(self, run: Run) -> bool:
        """Take one step, unless time is up or rounding has closed the way."""
        try:
            inverse = scipy.linalg.cho_solve(scipy.linalg.cho_factor(self._dual), np.eye(len(self._dual)))
            if (schur := self._schur_factor(inverse, run)) is None:
                return False
            guess = self._direction(inverse, schur, np.zeros(inverse.shape), np.zeros(len(self._loose)))
            lengths = self._lengths(guess, 1.0)
            gap = self._gap()
            centring = min(self._gap(guess, *lengths) / gap, 1.0) ** max(1.0, 3 * min(lengths) ** 2)
            level = centring * gap / (len(inverse) + len(self._loose))
            target = level * inverse - guess.primal @ guess.dual @ inverse
            slack_target = (level - guess.slacks * guess.weights[self._loose]) / self._weights[self._loose]
            step = self._direction(inverse, schur, target, slack_target)
            primal_length, dual_length = self._lengths(step, BOUNDARY_SHARE + 0.09 * min(lengths))
            self._primal += primal_length * step.primal
            self._slacks += primal_length * step.slacks
            self._dual += dual_length * step.dual
            self._weights += dual_length * step.weights
            self._root = np.linalg.cholesky(self._primal)
        except (np.linalg.LinAlgError, ValueError, ZeroDivisionError):
            return False
        return True

    def _gap(
        self, step: _Direction | None = None, primal_length: float = 0.0, dual_length: float = 0.0
    ) -> float:
        primal, slacks, dual, weights = self._primal, self._slacks, self._dual, self._weights
        if step is not None:
            primal, slacks = primal + primal_length * step.primal, slacks + primal_length * step.slacks
            dual, weights = dual + dual_length * step.dual, weights + dual_length * step.weights
        return max(float(np.vdot(primal, dual) + slacks @ weights[self._loose]), 0.0)

    def _schur_factor(self, inverse: np.ndarray, run: Run) -> tuple[np.ndarray, bool] | None:
        """Of the matrix with entries A_j.(X A_k Z^-1), plus s/y on the diagonal."""
        schur = np.empty((len(self._pieces), len(self._pieces)))
        for k, (support, piece) in enumerate(self._pieces):
            schur[k] = self._map @ np.dot(self._primal[support].T, piece @ inverse[support]).ravel()
            if run.out_of_time():
                return None
        schur[self._loose, self._loose] += self._slacks / self._weights[self._loose]
        diagonal = schur.diagonal() + np.finfo(float).tiny
        for share in REGULARISERS:
            np.fill_diagonal(schur, (1 + share) * diagonal)
            root, failure = scipy.linalg.lapack.dpotrf(schur)
            if not failure:
                return root, False
        return None

    def _direction(
        self,
        inverse: np.ndarray,
        schur: tuple[np.ndarray, bool],
        target: np.ndarray,
        slack_target: np.ndarray,
    ) -> _Direction:
        """Newton's step towards X = target and s = slack_target, to first order in the dual's change."""
        mismatch = self._weighted(self._weights) - self._costs - self._dual
        right = self._map @ (target - self._primal @ mismatch @ inverse).ravel() - self._limits
        right[self._loose] += slack_target
        weights = scipy.linalg.cho_solve(schur, right)
        dual = self._weighted(weights) + mismatch
        primal = target - self._primal - self._primal @ dual @ inverse
        slacks = slack_target - self._slacks * (1 + weights[self._loose] / self._weights[self._loose])
        return _Direction((primal + primal.T) / 2, slacks, dual, weights)

    def _weighted(self, weights: np.ndarray) -> np.ndarray:
        return (weights @ self._map).reshape(self._costs.shape)

    def _lengths(self, step: _Direction, share: float) -> tuple[float, float]:
        loose = self._loose
        primal = _steepest_fall(self._primal, step.primal, step.slacks / self._slacks)
        dual = _steepest_fall(self._dual, step.dual, step.weights[loose] / self._weights[loose])
        return share / max(primal, share), share / max(dual, share)


def _steepest_fall(matrix: np.ndarray, change: np.ndarray, ratios: np.ndarray) -> float:
    """The inverse of the step length that reaches the boundary."""
    return -float(min(scipy.linalg.eigvalsh(change, matrix)[0], ratios.min(initial=0.0)))


def _pieces(rows: Rows) -> list[tuple[np.ndarray, np.ndarray | csr_array]]:
    """Each row's indices, and its matrix on them."""
    starts = np.searchsorted(rows.owner, np.arange(rows.size + 1))
    pieces: list[tuple[np.ndarray, np.ndarray | csr_array]] = []
    for part in map(slice, starts[:-1], starts[1:]):
        support, ends = np.unique(np.r_[rows.row[part], rows.column[part]], return_inverse=True)
        first, second = np.split(ends, 2)
        if len(support) ** 2 > 50 * len(first):
            pieces.append((support, mirrored(len(support), first, second, rows.value[part])))
        else:
            piece = np.zeros((len(support), len(support)))
            piece[first, second] = piece[second, first] = rows.value[part]
            pieces.append((support, piece))
    return pieces
