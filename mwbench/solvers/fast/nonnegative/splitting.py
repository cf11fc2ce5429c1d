"""Douglas-Rachford splitting for max G.X over doubly non-negative matrices with a fixed sum.

One matrix M carries the iteration. Its semidefinite part is X, and S = penalty (X - M) is the dual:

    X = the nearest semidefinite matrix to M with X z = 0
    Y = the nearest non-negative matrix to 2 X - M + G / penalty with the right sum and zeros
    M = M + RELAXATION (Y - X)

The rows of an optimal X differ in size by orders of magnitude. So distances are measured with entry (u, v)
divided by d_u d_v, where d follows X's diagonal. Private matrices are in those units.
"""

import numpy as np

from mwbench import kernels
from mwbench.model.programs.doubly_nonnegative import Groups
from mwbench.model.run import Run
from mwbench.solvers.numerics.anderson import Anderson
from mwbench.solvers.numerics.deflation import deflate
from mwbench.solvers.numerics.positive_part import eigenpairs

RELAXATION = 1.8
MAX_PENALTY_CHANGE = 4.0
PENALTY_DAMPING = 0.7
# While X and Y differ by this share, the norms say nothing, and the penalty is too small.
FAR_APART = 0.5
# d = (diagonal / its mean + floor) ^ power.
SCALE_FLOOR = 0.05
SCALE_POWER = 0.4
ANDERSON_DEPTH = 9
ANDERSON_BYTES = 2**28
# From this tolerance up, so many first steps find their eigenvectors in single precision.
SINGLE_PRECISION_TOL = 1e-4
SINGLE_PRECISION_STEPS = 400


class Splitting:
    """`exclusive` says that X_uv = 0 within a group. `start` is the first M."""

    def __init__(
        self, gain: np.ndarray, groups: Groups, exclusive: bool, start: np.ndarray, penalty: float, run: Run
    ) -> None:
        self._gain, self._groups, self._exclusive, self._run = gain, groups, exclusive, run
        self.order = len(gain)
        self._iterate = self._semidefinite = self._nonnegative = start
        self._values, self._vectors = np.zeros(len(gain)), np.eye(len(gain))
        self._threshold, self._penalty, self._steps = 0.0, penalty, 0
        self._anderson = Anderson(gain.size, min(ANDERSON_DEPTH, ANDERSON_BYTES // (2 * gain.nbytes)))
        self._use_scales(np.ones(len(gain)))

    @property
    def factor(self) -> np.ndarray:
        """Of X."""
        return self._root(1.0) * self._scales[:, None]

    @property
    def semidefinite(self) -> np.ndarray:
        return self._semidefinite * self._units

    @property
    def nonnegative(self) -> np.ndarray:
        return self._nonnegative * self._units

    def dual(self) -> tuple[np.ndarray, np.ndarray]:
        """S as `EntryBounds` takes it: a factor, and the transfers that X z = 0 accounts for."""
        null, factor = self._null, self._root(-self._penalty)
        factor -= null @ (null.T @ factor)
        image = -self._penalty * (self._iterate @ null)
        partner = (image - null @ (null.T @ image) / 2) / self._scales[:, None]
        transfers = (null / self._scales[:, None])[self._groups.starts[:-1]] @ partner.T
        return factor / self._scales[:, None], transfers

    def step(self) -> None:
        with self._run.team.blas():
            if self._steps:
                residual = self._nonnegative - self._semidefinite
                self._iterate = self._anderson.mix(self._iterate + RELAXATION * residual, residual)
            self._project_on_cone()
        self._project_entries()
        self._steps += 1

    def balance(self, ratio: float) -> None:
        """Rescale, and move the penalty towards the one at which X's norm is `ratio` times that of X - M."""
        diagonal = self._semidefinite.diagonal() * self._scales**2
        scales = (diagonal / (diagonal.mean() or 1.0) + SCALE_FLOOR) ** SCALE_POWER
        growth = scales / self._scales
        dual = self._root(-1.0) * growth[:, None]
        growth = np.outer(growth, growth)
        primal_size = np.linalg.norm(self._semidefinite / growth)
        wanted = ratio * np.linalg.norm(dual.T @ dual) / primal_size if primal_size else MAX_PENALTY_CHANGE
        if np.linalg.norm(self._nonnegative - self._semidefinite) > FAR_APART * np.linalg.norm(
            self._nonnegative
        ):
            wanted = MAX_PENALTY_CHANGE
        change = float(np.clip(wanted, 1 / MAX_PENALTY_CHANGE, MAX_PENALTY_CHANGE)) ** PENALTY_DAMPING
        away = (self._iterate - self._semidefinite) * (growth / change)
        self._semidefinite = self._semidefinite / growth
        self._iterate = self._semidefinite + away
        self._penalty *= change
        self._threshold /= change
        self._use_scales(scales)
        self._anderson.forget()
        self._project_entries()

    def _use_scales(self, scales: np.ndarray) -> None:
        self._scales, self._units = scales, np.outer(scales, scales)
        self._null = np.linalg.qr(self._groups.differences * scales[:, None])[0]
        self._drift = self._gain * self._units / self._penalty
        if self._exclusive:
            self._drift[self._groups.rivals] = -np.inf

    def _root(self, multiple: float) -> np.ndarray:
        """A factor of the semidefinite part of `multiple` times M."""
        kept = multiple * self._values > 0
        return self._vectors[kept].T * np.sqrt(multiple * self._values[kept].astype(float))

    def _project_on_cone(self) -> None:
        matrix, null = self._iterate, self._null
        if null.size:
            # The span of z goes to the eigenvalue -1, where it cannot mix with X's range.
            matrix = deflate(matrix, null, 1.0)[0]
        is_rough = self._run.options.tol >= SINGLE_PRECISION_TOL and self._steps < SINGLE_PRECISION_STEPS
        self._values, self._vectors = eigenpairs(matrix.astype(np.float32) if is_rough else matrix, self._run)
        factor = self._root(1.0)
        self._semidefinite = factor @ factor.T
        self._run.oracle_calls += 1

    def _project_entries(self) -> None:
        wanted = 2 * self._semidefinite - self._iterate
        wanted += self._drift
        total = float(self._groups.count**2)
        self._threshold = kernels.simplex.threshold(
            wanted.ravel(), self._units.ravel(), total, self._threshold
        )
        wanted -= self._threshold * self._units
        self._nonnegative = np.maximum(wanted, 0.0, out=wanted)
        self._run.operations += 8 * wanted.size
