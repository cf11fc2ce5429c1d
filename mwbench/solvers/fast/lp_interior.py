"""The last resort for a small LP on which first-order steps crawl: Mehrotra's interior-point method.

    min costs'z   with   G z - s = h,  s >= 0;        max h'y   with   G'y = costs,  y >= 0.

G holds the rows and both sides of the unit box. A step factorises a dense matrix of z's order, and does not
mind coefficients that span many orders of magnitude.
"""

import numpy as np
from scipy.linalg import cho_solve, lapack
from scipy.sparse import csr_array, eye_array, vstack

from mwbench.model.run import Run
from mwbench.solvers.proofs.lp_bracket import LpBracket

ENGINE = "interior-point"
MAX_STEPS = 120
BOUNDARY_SHARE = 0.99
# Shares of the normal matrix's diagonal, added in turn until it has a factor.
REGULARISERS = (0.0, 1e-15, 1e-13, 1e-10)
LEAST_GAP = 1e-30
# The method goes on for this many steps after its point is eps-feasible, in case it becomes feasible.
PATIENT_STEPS = 8


def step_work(bracket: LpBracket) -> float:
    """About the multiply-adds of one step, counting a sparse one as ten."""
    return len(bracket.costs) ** 3 / 6 + 10 * float(
        np.square(np.diff(bracket.rows.indptr), dtype=float).sum()
    )


def solve_by_central_path(bracket: LpBracket, run: Run) -> None:
    """Improve on whatever `run` holds."""
    run.engine = ENGINE
    path, patience = _CentralPath(bracket), PATIENT_STEPS
    for _ in range(MAX_STEPS):
        if run.done() or not patience or not path.advance():
            return
        run.iterations += 1
        run.operations += int(step_work(bracket))
        weights = path.unit * path.weights[: len(bracket.rhs)]
        bracket.offer_dual(weights)
        bracket.offer_point(path.point)
        if run.point is None:
            bracket.offer_refutation(weights)
        patience -= run.eps_feasible


class _CentralPath:
    def __init__(self, bracket: LpBracket) -> None:
        n = len(bracket.costs)
        self.unit = float(np.abs(bracket.costs).max()) or 1.0
        self._costs = bracket.costs / self.unit
        self._rows = csr_array(vstack([bracket.rows, eye_array(n), -eye_array(n)]))
        self._rhs = np.r_[bracket.rhs, np.zeros(n), -np.ones(n)]
        self.point = np.full(n, 0.5)
        self._slacks = np.maximum(np.abs(self._rows @ self.point - self._rhs), 0.5)
        self.weights = 1 / self._slacks

    def advance(self) -> bool:
        """Take a predictor and a corrector step, unless rounding has closed the way."""
        products = self._slacks * self.weights
        if not LEAST_GAP < products.mean() < 1 / LEAST_GAP or (root := self._normal_factor()) is None:
            return False
        _, slack_step, weight_step = self._direction(root, -products)
        slacks = self._slacks + _length(self._slacks, slack_step, 1.0) * slack_step
        weights = self.weights + _length(self.weights, weight_step, 1.0) * weight_step
        level = products.mean() * min(float(slacks @ weights / products.sum()), 1.0) ** 3
        step, slack_step, weight_step = self._direction(root, level - products - slack_step * weight_step)
        if not np.isfinite(step.sum() + weight_step.sum()):
            return False
        length = _length(self._slacks, slack_step, BOUNDARY_SHARE)
        self.point, self._slacks = self.point + length * step, self._slacks + length * slack_step
        self.weights = self.weights + _length(self.weights, weight_step, BOUNDARY_SHARE) * weight_step
        return True

    def _normal_factor(self) -> np.ndarray | None:
        normal = (self._rows.T @ (self._rows * (self.weights / self._slacks)[:, None])).toarray()
        for share in REGULARISERS:
            root, failure = lapack.dpotrf(normal + np.diag(share * normal.diagonal()))
            if not failure:
                return root
        return None

    def _direction(self, root: np.ndarray, change: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Newton's step that clears both residuals, and moves each product s y by `change`."""
        rows, slacks, weights = self._rows, self._slacks, self.weights
        residual = rows @ self.point - slacks - self._rhs
        right = rows.T @ (weights + (change - weights * residual) / slacks) - self._costs
        step = cho_solve((root, False), right, check_finite=False)
        slack_step = rows @ step + residual
        return step, slack_step, (change - weights * slack_step) / slacks


def _length(values: np.ndarray, step: np.ndarray, share: float) -> float:
    """This share of the way to the boundary, or a whole step if that is shorter."""
    return share / max(float((-step / values).max()), share)
