"""Steps II to V for one guess: is there an eps-feasible X in P, with an objective as good as the guess?

The objective's row, (C.X - alpha) / scale >= 0, is always wide. It and the other wide rows form the
inner SDP; the narrow rows form the outer one.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.solvers.paper import eigen_oracle
from mwbench.solvers.paper.composition import Flattened, Split, compose
from mwbench.solvers.paper.factored import FactoredAverage, rank_limit
from mwbench.solvers.paper.implicit import ImplicitRows
from mwbench.solvers.paper.rows import largest_violation, split_rows
from mwbench.solvers.paper.system import Decision, Stop
from mwbench.solvers.paper.weights import ExplicitWeights, JointWeights, Weights

# Up to this order, SciPy takes longer to add two sparse matrices than Lanczos takes on a dense one.
DENSE_ORDER = 64


class Guess(NamedTuple):
    """The objective must reach `value`, in the user's units, to within eps times `scale`."""

    value: float
    scale: float


class Dual(NamedTuple):
    """Multipliers for the families, the total on the implicit rows, and the combination M.X + c they give.

    With a guess, the objective has multiplier 1 and is part of M.
    """

    multipliers: np.ndarray
    implicit_mass: float
    matrix: Operator
    constant: float


class Feasibility:
    """The feasibility problems of one relaxation. Within `decide`, it is the `Split` that Theorem 7 takes."""

    weights: Weights
    wide_count: int
    _explicit: ExplicitWeights
    _split: Split
    _average: FactoredAverage
    _implicit_share: float
    # Additions to the paper: inner solves start from the last, and small sparse matrices are made dense.
    _warm = True
    _dense_order = DENSE_ORDER

    def __init__(
        self,
        relaxation: Relaxation,
        run: Run,
        wide: Sequence[int] | None = None,
        implicit: ImplicitRows | None = None,
    ) -> None:
        self._relaxation, self._run, self._implicit = relaxation, run, implicit
        self._chosen = wide
        self._wide, self._narrow = split_rows(relaxation, wide)
        self._objective = relaxation.objective * relaxation.sign
        if relaxation.n <= self._dense_order and _has_sparse_rows(relaxation):
            self._objective = _folded(self._objective)
        constraints = sum(family.size for family in relaxation.families) + (implicit.size if implicit else 0)
        self._rank = rank_limit(relaxation.n, constraints, repairable=relaxation.repair is not None)

    def decide(
        self,
        eps: float,
        guess: Guess | None = None,
        *,
        checkpoint: Callable[[np.ndarray, Dual], None] | None = None,
        stop: Stop | None = None,
        resume: bool = False,
    ) -> Decision:
        """The factor of an eps-feasible X, or the families' multipliers in a proof that no X is feasible.

        `checkpoint` sees the average and the dual at growing intervals, and at the end. The search stops
        undecided on `stop()`, by default `run.done()`. With `resume` it goes on from the last weights and
        average, whose earlier terms may miss this guess: only a refutation then keeps its meaning.
        """
        relaxation, run, step = self._relaxation, self._run, self._run.options.step
        self._guess = guess
        self._level = 0.0 if guess is None else relaxation.sign * (guess.value - relaxation.offset)
        if not resume:
            self._start()
        show = None if checkpoint is None else lambda factor: checkpoint(factor, self.dual())
        during = show if run.options.checkpoints else None
        decision = compose(self._split, self._average, eps, step, stop or run.done, during, warm=self._warm)
        if show is not None and during is None and self._split.weights.mass > 0:
            show(self._average.value())
        return replace(decision, weights=None if decision.weights is None else self.dual().multipliers)

    def calibrate(self, factor: np.ndarray) -> None:
        """Measure the rows against their terms at this point, which a loose trace bound overstates."""
        self._wide, self._narrow = split_rows(self._relaxation, self._chosen, factor)

    def dual(self) -> Dual:
        """The dual of the current outer weights and the latest inner ones."""
        self._combine_narrow_rows()
        wide_weights, narrow_weight, matrix, constant = self._assemble(self._inner_weights)
        multipliers = self._wide.multipliers(wide_weights)
        multipliers += self._narrow.multipliers(narrow_weight * self._distribution)
        return Dual(multipliers, narrow_weight * self._implicit_share, matrix, constant)

    def violation(self, factor: np.ndarray) -> float:
        worst = largest_violation(self._relaxation, factor)
        return worst if self._implicit is None else max(worst, self._implicit.violation(factor))

    def combine(self) -> None:
        self._run.iterations += 1
        self._combine_narrow_rows()

    def oracle(self, inner_weights: np.ndarray, shortfall: float) -> np.ndarray | None:
        self._inner_weights = inner_weights
        *_, matrix, constant = self._assemble(inner_weights)
        shortfall *= self._unit(inner_weights)
        return self._respond(matrix, constant - self._level, shortfall)

    def inner_slacks(self, point: np.ndarray) -> np.ndarray:
        matrix, constant = self._combination
        return np.append(self._wide_slacks(point), matrix.inner(point[:, 0]) + constant)

    def combined_slacks(self, points: Sequence[np.ndarray]) -> np.ndarray:
        matrix, constant = self._combination
        columns = np.hstack(points)
        self._run.operations += len(points) * matrix.stored_entries
        return np.einsum("ij,ij->j", columns, matrix @ columns) + constant

    def mix(self, shares: np.ndarray, points: Sequence[np.ndarray]) -> np.ndarray:
        return points[0] if len(points) == 1 else np.hstack(points) * np.sqrt(shares)

    def wide_ranges(self) -> np.ndarray:
        """The least and the greatest slack of each wide row, the objective first."""
        ranges = np.array([self._wide.least, self._wide.greatest])
        if self._guess is None:
            return ranges
        reach = self._relaxation.trace * float(self._objective.absolute_row_sums().max())
        return np.column_stack([(np.array([-reach, reach]) - self._level) / self._guess.scale, ranges])

    def _respond(self, matrix: Operator, constant: float, shortfall: float) -> np.ndarray | None:
        return eigen_oracle.respond(matrix, constant, shortfall, self._relaxation, self._run)

    def _new_average(self) -> FactoredAverage:
        return FactoredAverage(self._relaxation.n, self._rank, self._run)

    def _wide_slacks(self, point: np.ndarray) -> np.ndarray:
        slacks = np.empty(self.wide_count)
        if self._guess is not None:
            slacks[0] = (self._objective.inner(point[:, 0]) - self._level) / self._guess.scale
        if self._wide.size:
            slacks[self._guess is not None :] = self._wide.slacks(point)
        return slacks

    def _combine_narrow_rows(self) -> None:
        self._distribution = self._explicit.distribution
        if isinstance(self.weights, JointWeights):
            explicit_share, self._implicit_share = self.weights.shares
            self._distribution = explicit_share * self._distribution
        matrix, constant = self._narrow.weighted(self._distribution)
        if self._implicit is not None:
            term, rhs = self._implicit.weighted()
            matrix = matrix + term * -self._implicit_share
            constant += self._implicit_share * rhs
        self._combination = _folded(matrix) if matrix.n <= self._dense_order else matrix, constant
        # Forming the combination, and then weighing the answer.
        self._run.operations += 2 * (self._narrow.size + matrix.stored_entries)

    def _unit(self, inner_weights: np.ndarray) -> float:
        """Scaled by this, the objective has weight 1 and the other weights are multipliers."""
        return 1.0 if self._guess is None else self._guess.scale / inner_weights[0]

    def _assemble(self, inner_weights: np.ndarray) -> tuple[np.ndarray, float, Operator, float]:
        """The scaled weights of the wide rows and of the narrow ones, and the M and c that they give."""
        scaled = self._unit(inner_weights) * inner_weights
        wide_weights, narrow_weight = scaled[self._guess is not None : -1], scaled[-1]
        matrix, constant = self._combination[0] * narrow_weight, self._combination[1] * narrow_weight
        if self._wide.size:
            term, rhs = self._wide.weighted(wide_weights)
            matrix, constant = matrix + term, constant + rhs
        if self._guess is not None:
            matrix = matrix + self._objective
        # Assembling the matrix, and then the slacks of the answer.
        self._run.operations += 2 * matrix.stored_entries
        return wide_weights, narrow_weight, matrix, constant

    def _start(self) -> None:
        narrow, self._average = self._narrow, self._new_average()
        self._implicit_share = 0.0
        linear = self._run.options.step == "theory"
        self._explicit = ExplicitWeights(narrow.slacks, narrow.least, narrow.greatest, linear=linear)
        self.weights = self._explicit
        self.wide_count = self._wide.size + (self._guess is not None)
        if self._implicit is not None:
            self._implicit.reset()
            self.weights = JointWeights([self._explicit, self._implicit])
        self._split = self
        if self.wide_count and not self._run.options.hybrid:
            self._split = Flattened(self, self._wide_slacks, self.wide_ranges(), linear=linear)


def _has_sparse_rows(relaxation: Relaxation) -> bool:
    return any(family.weighted(np.zeros(family.size))[0].sparse is not None for family in relaxation.families)


def _folded(operator: Operator) -> Operator:
    return operator if operator.sparse is None else Operator(operator.n, dense=operator.to_dense())
