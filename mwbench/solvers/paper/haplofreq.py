"""Theorem 4: HAPLOFREQ by the paper's method."""

import numpy as np

from mwbench.model.programs.doubly_nonnegative import Groups
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Point, Run
from mwbench.solvers.paper.sdp import solve_relaxation
from mwbench.solvers.proofs.entry_bounds import EntryBounds


def solve_haplofreq(relaxation: Relaxation, run: Run) -> None:
    """Theorem 4 on `on_simplex`: Step I's bracket from the largest entry, and J.X = 1 as a wide row (E4)."""
    matrix, signs = np.asarray(relaxation.objective.dense), relaxation.families[0].size
    witness = np.zeros((relaxation.n, 1))
    np.add.at(witness[:, 0], list(np.unravel_index(matrix.argmax(), matrix.shape)), 0.5)
    run.offer_point(Point(relaxation.value(witness), witness))
    bounds = EntryBounds(relaxation, Groups(np.array([0, relaxation.n])), run)
    bounds.offer(matrix, np.zeros((relaxation.n, 0)))
    solve_relaxation(relaxation, run, wide=[signs])
