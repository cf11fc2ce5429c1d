"""The augmented Lagrangian of  min t  with  D_ij / (alpha d_ij) <= t  and  D_ij / d_ij >= 1,  in the points.

Only the pairs that carry weight or are near a limit are evaluated. The variables are the gaps between
consecutive points, whitened by a Laplacian of those pairs, so that short and long distances move alike.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from mwbench import kernels
from mwbench.model.programs.pairs import Pairs
from mwbench.model.run import Run
from mwbench.solvers.proofs.distortion_bracket import gap_laplacian, points_of

# A pair's step is mostly in proportion to its weight. This share is the same for all, so weights can be born.
EVEN_SHARE = 0.2
# In units of 1/eta: pairs this near a limit count in the whitening, and this much curvature is in any column.
NEAR = 0.3
COLUMN_CURVATURE = 2.0
# The share of the whitening that is spread over all pairs.
SPREAD_SHARE = 0.3


@dataclass(eq=False)
class PairPenalty:
    """The upper or the lower limits. `excess` is by how much each pair is beyond its limit."""

    weights: np.ndarray
    coefficients: np.ndarray
    excess: np.ndarray
    support: float  # The number of pairs that the weights are spread over, in effect.

    def steps(self, eta: float, chosen: np.ndarray | slice = slice(None)) -> np.ndarray:
        return eta * (EVEN_SHARE / self.support + (1 - EVEN_SHARE) * self.weights[chosen])

    def updated(self, eta: float) -> np.ndarray:
        """w (1 + eta excess), but for the even share; and never below 0."""
        return np.maximum(self.weights + self.steps(eta) * self.excess, 0)

    def earned(self, eta: float, among: np.ndarray) -> float:
        """The weight that these pairs are about to gain."""
        beyond = np.flatnonzero(among & (self.excess > 0))
        return float(self.steps(eta, beyond) @ self.excess[beyond])

    def within(self, margin: float) -> np.ndarray:
        return (self.excess > -margin) | (self.weights > 0)


class Whitening(NamedTuple):
    """Gaps are `inverse`' times the variables. Both factors are lower triangular."""

    cholesky: np.ndarray
    inverse: np.ndarray
    level_curvature: float

    def variables(self, gaps: np.ndarray) -> np.ndarray:
        return blas.dtrmm(1.0, self.cholesky, gaps.T, side=1, lower=1).T

    def gaps(self, variables: np.ndarray) -> np.ndarray:
        return blas.dtrmm(1.0, self.inverse, variables.T, side=1, lower=1).T


def whiten(
    pairs: Pairs, squared: np.ndarray, sides: tuple[PairPenalty, PairPenalty], eta: float
) -> Whitening | None:
    """None if rounding defeats the factorisation."""
    stiffness, masses = np.zeros(len(squared)), []
    for side in sides:
        near = np.flatnonzero(side.within(NEAR / eta))
        steps, coefficients = side.steps(eta, near), side.coefficients[near]
        stiffness[near] += steps * coefficients * np.maximum(coefficients * squared[near], 1)
        masses.append(steps.sum())
    stiffness += (
        SPREAD_SHARE * (sum(masses) + eta) * pairs.spread_weights / np.maximum(squared, pairs.largest)
    )
    cholesky, failed = lapack.dpotrf(gap_laplacian(stiffness, pairs.n).T, lower=1, overwrite_a=1, clean=0)
    return None if failed else Whitening(cholesky, lapack.dtrtri(cholesky, lower=1)[0], masses[0] + eta)


class Penalty:
    """A function for L-BFGS, of the whitened gaps followed by t."""

    def __init__(
        self,
        pairs: Pairs,
        chosen: np.ndarray,
        sides: tuple[PairPenalty, PairPenalty],
        eta: float,
        whitening: Whitening,
        run: Run,
    ) -> None:
        self._n, self._whitening, self._run = pairs.n, whitening, run
        self._first, self._second = (ends[chosen] for ends in pairs.ends)
        columns = []
        for side, limit in zip(sides, (0.0, 1.0), strict=True):
            steps = side.steps(eta, chosen)
            columns += [side.coefficients[chosen], limit + side.weights[chosen] / steps, steps]
        self._terms = np.column_stack(columns)
        self._kernels = kernels.pairs

    def points(self, variables: np.ndarray) -> np.ndarray:
        return points_of(self._whitening.gaps(variables[:-1].reshape(self._n - 1, -1)))

    def __call__(self, variables: np.ndarray) -> tuple[float, np.ndarray]:
        run, points, level = self._run, self.points(variables), float(variables[-1])
        work = len(self._terms) * points.shape[1]
        arguments = (points, level, self._first, self._second, self._terms)
        (value, mass, forces), *others = run.team.split(
            self._kernels.penalty, 0, len(self._terms), *arguments, work=work / 2
        )
        for other in others:
            value, mass, forces = value + other[0], mass + other[1], forces + other[2]
        self._kernels.accumulate(forces, True)
        inverse = self._whitening.inverse
        whitened = blas.dtrmm(1.0, inverse, forces[1:].T, side=1, lower=1, trans_a=1, overwrite_b=1)
        gradient = np.empty(len(variables))
        gradient[:-1], gradient[-1] = whitened.T.ravel(), 1 - mass
        run.matvecs += points.shape[1]
        run.operations += 2 * work + self._n * points.size
        return level + value, gradient
