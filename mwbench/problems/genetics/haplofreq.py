"""HAPLOFREQ (Theorem 4): max p'Ap over probability vectors p, for a non-negative matrix A.

    max A.X   over   X semidefinite,  X_ij >= 0,  J.X = 1

X stands for p p', so the frequencies are its row sums. For a graph's adjacency matrix the best p'Ap is
1 - 1/omega, with omega the size of the largest clique (Motzkin and Straus).
"""

from collections.abc import Hashable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mwbench import kernels
from mwbench.certificates.family_entry_sign import check_negative_mass
from mwbench.inputs import as_symmetric_matrix
from mwbench.inputs.arrays import entry_name, stored_position
from mwbench.model.programs.doubly_nonnegative import (
    DENSE_COPIES,
    Groups,
    factorised,
    on_simplex,
    repaired_on_simplex,
)
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.model.run import Point, Run
from mwbench.problems.base import ZERO_SHARE, RelaxedProblem
from mwbench.problems.genetics.frequencies import describe_frequencies, draw_frequencies, require_distribution
from mwbench.solvers.fast.nonnegative.doubly_nonnegative import solve_on_simplex
from mwbench.solvers.paper.nonnegative import solve_haplofreq
from mwbench.solvers.paper.sdp import Extras
from mwbench.solvers.proofs.entry_bounds import EntryBounds, slack_factor
from mwbench.support.errors import CheckError, InputError
from mwbench.support.limits import require_memory

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_STARTS = 200
ROUNDING_STARTS = 32
SEARCH_STEPS = 300
SEARCH_TOL = 1e-4
FINAL_STEPS = 20_000
FINAL_TOL = 1e-12


class HaploFreq(RelaxedProblem):
    """max p'Ap over probability vectors p. The rounded solution is p.

    Parameters
    ----------
    matrix : array, sparse matrix, DataFrame or NetworkX graph
        The square, non-negative A. A graph stands for its adjacency matrix.
    weight : str or None
        The edge attribute, or the column of a frame, that holds the weights. With None, each edge has 1.

    Examples
    --------
    >>> problem = mwbench.HaploFreq([[0, 1], [1, 0]])
    >>> round(mwbench.solve(problem).rounded.value, 6)
    0.5
    """

    _name = "haplofreq"
    _reads = "symmetric-matrix"
    _maximise = True

    def __init__(self, matrix: Any, *, weight: Hashable | None = "weight") -> None:
        instance = as_symmetric_matrix(matrix, weight=weight)
        self._values, self.labels, self.notes = instance.values, instance.labels, instance.notes
        self.n = len(self.labels)
        if (least := self._values.data.min(initial=0.0)) < 0:
            position = stored_position(self._values, int(self._values.data.argmin()))
            raise InputError(
                f"the matrix must be non-negative, but {entry_name(*position, self.labels)} is {least:g};"
                " adding a constant to every entry adds just that constant to the optimum"
            )
        require_memory(DENSE_COPIES * 8 * self.n**2, f"haplofreq on a matrix of order {self.n:,}")

    def _identity(self) -> tuple[Any, ...]:
        return (self._values,)

    def _formulate(self) -> Relaxation:
        return on_simplex(self._values.toarray())

    @property
    def _matrix(self) -> np.ndarray:
        return np.asarray(self._relaxation.objective.dense)

    @property
    def _zero_scale(self) -> float:
        return ZERO_SHARE * float(self._values.data.max(initial=0.0))

    def _solve_fast(self, run: Run) -> None:
        def guess(scores: np.ndarray) -> None:
            if scores.any():
                self._offer_as_point(self._climb(scores / scores.sum(), run, SEARCH_STEPS, SEARCH_TOL), run)

        self._offer_as_point(self._best_from_vertices(run), run)
        solve_on_simplex(self._relaxation, run, guess)

    def _solve_paper(self, run: Run) -> None:
        solve_haplofreq(self._relaxation, run, Extras(from_both=partial(self._adopt_further, run=run)))

    def _adopt(self, factor: np.ndarray, multipliers: np.ndarray, run: Run) -> None:
        """An outside solver's answer gets the rounding, the repair and the bound that ours get."""
        super()._adopt(factor, multipliers, run)
        self._adopt_further(factor, multipliers, run)

    def _adopt_further(self, factor: np.ndarray, multipliers: np.ndarray, run: Run) -> None:
        relaxation, matrix = self._relaxation, factor @ factor.T
        self._round(factor, run)
        assert run.rounded is not None
        self._offer_as_point(run.rounded[1], run)
        bounds = EntryBounds(relaxation, Groups(np.array([0, self.n])), run)
        dual_factor = slack_factor(relaxation, multipliers)
        bounds.offer(bounds.raised(dual_factor), dual_factor)
        pressure = -np.asarray(relaxation.weighted(multipliers)[0].dense)
        free = (matrix > 0) & (matrix * np.linalg.norm(pressure) >= pressure * np.linalg.norm(matrix))
        if free.any():
            repaired = factorised(repaired_on_simplex(matrix * free, matrix))
            run.offer_point(Point(relaxation.value(repaired), repaired))

    def _check(self, result: Result) -> None:
        super()._check(result)
        check_negative_mass(result, result.lower)

    def _round(self, factor: np.ndarray, run: Run) -> None:
        """Climb from X's row sums, and from some of its rows: each row is a distribution given one draw."""
        sums = np.maximum(factor @ factor.sum(axis=0), 0.0)
        likeliest = np.argsort(-sums)[: ROUNDING_STARTS if factor.shape[1] > 1 else 0]
        starts = [sums if sums.any() else np.ones(self.n), *np.maximum(factor[likeliest] @ factor.T, 0.0)]
        for start in filter(np.any, starts):
            self._climb(start / start.sum(), run, SEARCH_STEPS + 2 * int((start > 0).sum()), SEARCH_TOL)
            if run.out_of_time():
                break
        assert run.rounded is not None
        self._climb(run.rounded[1].copy(), run, FINAL_STEPS, FINAL_TOL)

    def _rounded_value(self, vector: np.ndarray) -> float:
        if vector.shape != (self.n,):
            raise CheckError(f"the rounded solution is not a vector of {self.n} frequencies")
        require_distribution(vector)
        return float(vector @ (self._values @ vector))

    def _describe(self, result: Result) -> list[str]:
        return (
            [] if result.rounded is None else [describe_frequencies(self._in_use(result), "index", "indices")]
        )

    def _draw(self, result: Result, axes: "Axes") -> bool:
        if result.rounded is not None:
            draw_frequencies(self._in_use(result), "index", axes)
        return result.rounded is not None

    def _in_use(self, result: Result) -> Mapping[Hashable, float]:
        assert result.rounded is not None
        return {label: share for label, share in self._assignment(result.rounded.vector).items() if share > 0}

    def _best_from_vertices(self, run: Run) -> np.ndarray:
        """Climb from the vertices of the simplex whose rows look best."""
        matrix = self._matrix
        for vertex in np.lexsort((-matrix.sum(axis=1), -matrix.max(axis=1)))[:MAX_STARTS]:
            start = np.zeros(self.n)
            start[vertex] = 1.0
            self._climb(start, run, SEARCH_STEPS, SEARCH_TOL, matrix[vertex].copy())
            if run.out_of_time():
                break
        assert run.rounded is not None
        return self._climb(run.rounded[1].copy(), run, FINAL_STEPS, FINAL_TOL)

    def _climb(
        self, point: np.ndarray, run: Run, steps: int, tol: float, gradient: np.ndarray | None = None
    ) -> np.ndarray:
        """Move `point` uphill, and offer it as the rounded solution."""
        gradient = self._matrix @ point if gradient is None else gradient
        run.operations += 2 * self.n * kernels.simplex.ascend(self._matrix, point, gradient, steps, tol)
        run.offer_rounded(float(point @ gradient), point)
        return point

    def _offer_as_point(self, point: np.ndarray, run: Run) -> None:
        """The bracket needs the value to more digits than a search does."""
        assert run.rounded is not None
        if run.point is None or point is run.rounded[1]:
            factor = self._climb(point.copy(), run, FINAL_STEPS, FINAL_TOL)[:, None]
            run.offer_point(Point(self._relaxation.value(factor), factor))
