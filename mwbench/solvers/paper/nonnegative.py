"""HAPLOFREQ (Theorem 4) and side chains by the paper's method: the two SDPs that ask for X_ij >= 0."""

from dataclasses import replace

import numpy as np

from mwbench.model.families.low_rank_rows import LowRankRows
from mwbench.model.operator import Operator
from mwbench.model.programs.doubly_nonnegative import Groups
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Point, Run
from mwbench.solvers.paper.sdp import NO_EXTRAS, Extras, solve_relaxation
from mwbench.solvers.proofs.entry_bounds import EntryBounds

# A pair energy is first held to this many times Step I's gap per residue above the least of its block.
FIRST_CAP = 1.5
CAP_GROWTH = 4.0


def solve_haplofreq(relaxation: Relaxation, run: Run, extras: Extras = NO_EXTRAS) -> None:
    """Theorem 4 on `on_simplex`, with Step I's bracket from the largest entry."""
    matrix = np.asarray(relaxation.objective.dense)
    witness = np.zeros((relaxation.n, 1))
    np.add.at(witness[:, 0], list(np.unravel_index(matrix.argmax(), matrix.shape)), 0.5)
    run.offer_point(Point(relaxation.value(witness), witness))
    bounds = EntryBounds(relaxation, Groups(np.array([0, relaxation.n])), run)
    bounds.offer(matrix, np.zeros((relaxation.n, 0)))
    _solve_lowered(relaxation, np.zeros(matrix.shape), run, extras)


def solve_side_chains(relaxation: Relaxation, residues: Groups, run: Run, extras: Extras) -> None:
    """A clash needs a huge multiplier, and eps shrinks as the multipliers grow. So most of it is fixed.

    That is the same as lowering the clash. If the bound then stalls, the clashes are lowered less.
    """
    bounds = EntryBounds(relaxation, residues, run)
    bounds.offer(bounds.gain, np.zeros((relaxation.n, 0)))
    excess = bounds.headroom(bounds.gain)[1] * (residues.owner[:, None] != residues.owner)
    assert run.upper is not None and run.lower is not None
    cap = FIRST_CAP * (run.upper - run.lower) / residues.count
    while _solve_lowered(relaxation, np.maximum(excess - cap, 0.0), run, extras) and 0 < cap < excess.max():
        cap *= CAP_GROWTH


def _solve_lowered(relaxation: Relaxation, fixed: np.ndarray, run: Run, extras: Extras) -> bool:
    """With `fixed` multipliers on the signs, and J.X <= 1 as the one wide row (E4): no optimum has less."""
    signs, entry_sum = relaxation.families
    assert isinstance(entry_sum, LowRankRows)
    paper_form = replace(
        relaxation,
        objective=relaxation.objective + Operator(relaxation.n, dense=relaxation.sign * fixed),
        families=(signs, replace(entry_sum, equality=False)),
    )
    multipliers = np.append(2 * fixed[np.triu_indices(relaxation.n, 1)], 0.0)

    def restated(point: Point) -> Point | None:
        """A near point can score far beyond the optimum (E3). Its repair is the one to return."""
        return replace(point, value=relaxation.value(point.factor)) if point.feasible else None

    with run.restating(dual=lambda dual: dual + multipliers, point=restated):
        return solve_relaxation(paper_form, run, wide=[signs.size], extras=extras)
