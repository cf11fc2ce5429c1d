"""Bounds on a doubly non-negative relaxation that need no eigenvalue.

Let G be the objective, signed to be maximised, and S any semidefinite matrix. Every block of a feasible X,
between two groups or within one, is a probability distribution. So

    G.X <= (G + S).X <= the sum over the blocks of the largest entry of G + S.

With several groups, a row may also move any amount from one block to another, since X z = 0. These
`transfers` alone, with S = 0, give the bound of the linear relaxation.
"""

import numpy as np
import scipy.linalg

from mwbench.model.programs.doubly_nonnegative import Groups
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Bound, Run
from mwbench.solvers.numerics.spectrum import EPSILON


def slack_factor(relaxation: Relaxation, multipliers: np.ndarray) -> np.ndarray:
    """The reverse of `EntryBounds`, on one simplex: a factor of the S nearest to the multipliers."""
    slack = relaxation.weighted(multipliers)[0] + relaxation.objective * -1.0
    values, vectors = scipy.linalg.eigh(slack.to_dense(), driver="evd")
    return vectors * np.sqrt(np.maximum(values, 0.0))


class EntryBounds:
    """Turns the factor of an S, and transfers, into the multipliers of `Relaxation` for the checker."""

    def __init__(self, relaxation: Relaxation, groups: Groups, run: Run) -> None:
        self.relaxation, self.groups, self.run = relaxation, groups, run
        self.gain = relaxation.sign * np.asarray(relaxation.objective.dense)

    def in_units(self, gain: float) -> float:
        return self.relaxation.sign * gain + self.relaxation.offset

    def raised(self, factor: np.ndarray) -> np.ndarray:
        """G + S."""
        self.run.operations += len(factor) * factor.size // 2
        matrix = factor @ factor.T
        matrix += self.gain
        return matrix

    def transferred(self, matrix: np.ndarray, transfers: np.ndarray) -> np.ndarray:
        moved = transfers[self.groups.owner]
        return matrix + (moved + moved.T)

    def headroom(self, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each block's maximum over the entries that X may use, and how far below it each entry is."""
        if not self.relaxation.exact_trace:
            return matrix.max(keepdims=True), matrix.max() - matrix
        firsts, owner = self.groups.starts[:-1], self.groups.owner
        maxima = np.maximum.reduceat(np.maximum.reduceat(matrix, firsts, axis=1), firsts)
        np.fill_diagonal(maxima, np.maximum.reduceat(matrix.diagonal(), firsts))
        return maxima, maxima[:, owner][owner] - matrix

    def offer(self, matrix: np.ndarray, factor: np.ndarray, transfers: np.ndarray | None = None) -> None:
        """Offer the run the bound from `matrix`, which is `raised(factor)`."""
        run, count = self.run, self.groups.count
        terms = factor.shape[1] * float(np.square(factor).sum(axis=1).max())
        leak = 0.0
        if transfers is not None:
            matrix = self.transferred(matrix, transfers)
            terms += 4 * float(np.abs(transfers).max())
            leak = 2 * count * float(np.abs(transfers.sum(axis=0)).max())
        maxima, headroom = self.headroom(matrix)
        total = float(maxima.sum())
        rounding = count**2 * terms + 16 * (np.abs(maxima).sum() + abs(self.relaxation.offset))
        value = self.in_units(total + leak + 2 * EPSILON * float(rounding))
        run.operations += 3 * matrix.size
        if run.bound is not None and self.relaxation.sign * (value - run.bound.value) >= 0:
            return
        if self.relaxation.exact_trace:
            # Rivals have X_uv = 0. The trace and J.X say so together, so a multiplier on them may be lifted.
            lift = -float(headroom[self.groups.rivals].min(initial=0.0))
            headroom[self.groups.rivals] += lift
            total += lift * count
        above = ~np.tri(len(matrix), dtype=bool)
        run.offer_bound(Bound(value, np.append(2 * np.maximum(headroom[above], 0.0), total)))
