"""The width of the factor: a first guess, dropping columns that have died out, and adding new ones."""

import math

import numpy as np

from mwbench.model.programs.program import Program
from mwbench.model.run import Run
from mwbench.solvers.fast.sdp.assumed_trace import trace_scale
from mwbench.solvers.fast.sdp.lagrangian import MEMORY, Lagrangian
from mwbench.support.limits import require_memory

RANK_STEP = 8
FIRST_RANKS = (16, 48)
RANK_GROWTH = 1.4
# A column is dead below this share of the mean squared length. A few are kept, to grow if they are needed.
DEAD_SHARE = 1e-2
DROP_SHARE = 0.3
CROWDED_SHARE = 0.15
SPARE_COLUMNS = 2
# New columns get at most this share of the mean squared length.
MAX_FRESH_SHARE = 0.05
COLLAPSED_SHARE = 1e-2
START_NOISE_SHARE = 0.1
FACTOR_COPIES = 2 * MEMORY + 12


def first_rank(n: int, constraints: int, penalised: int) -> int:
    guess = min(max(0.6 * math.sqrt(2 * penalised), FIRST_RANKS[0]), FIRST_RANKS[1])
    return min(_rounded_up(guess), _greatest_rank(n, constraints))


def first_factor(program: Program, lagrangian: Lagrangian, run: Run) -> np.ndarray:
    """A random factor, of the size that the right-hand sides suggest. The Lagrangian is left there."""
    rows = program.rows
    rank = first_rank(rows.n, rows.size, lagrangian.rows.size)
    require_memory(FACTOR_COPIES * 8 * rows.n * rank, f"a factor of {rows.n:,} rows")
    factor = run.rng.standard_normal((rows.n, rank))
    trace = program.trace
    if program.cover is None and (rows.limits.any() or not program.has_trace):
        trace = min(trace, trace_scale(program))  # The user's bound may be far too large.
    lagrangian.start(factor * (math.sqrt(trace) / np.linalg.norm(factor)))
    return lagrangian.factor


def given_factor(factor: np.ndarray, lagrangian: Lagrangian, run: Run) -> np.ndarray:
    """An earlier factor, with spare columns and a little noise, since a zero row or column stays zero."""
    n, rank = factor.shape
    factor = np.pad(factor, ((0, 0), (0, max(min(_rounded_up(rank + SPARE_COLUMNS), n) - rank, 0))))
    noise = START_NOISE_SHARE * run.options.tol * float(np.vdot(factor, factor))
    lagrangian.start(factor + run.rng.standard_normal(factor.shape) * math.sqrt(noise / factor.size))
    return lagrangian.factor


def revived(factor: np.ndarray, program: Program, run: Run) -> np.ndarray:
    """V = 0 is stationary whatever the weights, so a factor far too small to be feasible gets some noise."""
    least = COLLAPSED_SHARE * program.needed_trace
    if np.vdot(factor, factor) >= least:
        return factor
    return factor + run.rng.standard_normal(factor.shape) * math.sqrt(least / factor.size)


def principal_axes(factor: np.ndarray, error: float, run: Run) -> np.ndarray:
    """The same X from orthogonal columns, longest first, without most of the dead ones."""
    squares, axes = np.linalg.eigh(factor.T @ factor)
    needed = np.count_nonzero(squares > min(DEAD_SHARE, DROP_SHARE * error) * _typical(squares))
    axes = axes[:, ::-1][:, : _rounded_up(int(needed) + SPARE_COLUMNS)]
    run.operations += 2 * factor.size * factor.shape[1]
    return factor @ np.ascontiguousarray(axes)


def is_crowded(factor: np.ndarray) -> bool:
    """Whether even the shortest column is in full use, which suggests that the optimum has a higher rank."""
    squares = np.einsum("ij,ij->j", factor, factor)
    return bool(squares.min() > CROWDED_SHARE * _typical(squares))


def widened(factor: np.ndarray, vector: np.ndarray, excess: float, constraints: int, run: Run) -> np.ndarray:
    """Push the factor off a saddle: dead columns restart, one along `vector`. With too few, it grows."""
    n, rank = factor.shape
    squares = np.einsum("ij,ij->j", factor, factor)
    dead = np.flatnonzero(squares < DEAD_SHARE * _typical(squares))
    extra = 0
    if len(dead) < SPARE_COLUMNS:
        extra = max(min(_rounded_up(RANK_GROWTH * rank), _greatest_rank(n, constraints)) - rank, 0)
    fresh = np.r_[dead, np.arange(rank, rank + extra)]
    if not len(fresh):
        fresh = np.argmin(squares, keepdims=True)
    require_memory(FACTOR_COPIES * 8 * n * extra, f"a factor of {n:,} rows and {rank + extra} columns")
    directions = run.rng.standard_normal((n, len(fresh))) * math.sqrt(0.1 / n)
    directions[:, 0] = vector
    factor = np.pad(factor, ((0, 0), (0, extra)))
    factor[:, fresh] += directions * math.sqrt(min(excess, MAX_FRESH_SHARE) * _typical(squares))
    return factor


def _typical(squares: np.ndarray) -> float:
    """The mean squared length. One column often holds much of the trace, and counts for less."""
    return float(squares.sum() - 0.9 * squares.max()) / len(squares)


def _greatest_rank(n: int, constraints: int) -> int:
    """Some optimum has r (r + 1) / 2 <= m, and a little more rank leaves no spurious local minimum."""
    return min(n, _rounded_up(math.sqrt(2 * constraints + 2) + 1))


def _rounded_up(rank: float) -> int:
    """Rows of whole vector registers are faster than slightly shorter ones."""
    return RANK_STEP * math.ceil(rank / RANK_STEP)
