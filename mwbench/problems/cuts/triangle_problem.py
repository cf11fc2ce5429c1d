"""What the six problems with triangle inequalities share.

Each objective is a weighted sum of terms (v_i - v_j).(v_i - v_k), which are themselves slacks of triangle
rows. Their weights are therefore a dual solution of value zero, and that closes the bracket whenever some
discrete solution costs nothing. Every discrete solution is a feasible point, and on real networks often the
optimal one.
"""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import numpy as np

from mwbench.model.families.base import Family
from mwbench.model.families.diagonal import Diagonal
from mwbench.model.families.triangles import Triangles
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.model.run import Point, Run
from mwbench.problems.quadratic.base import checked_choices
from mwbench.problems.verdict import ROUNDING_SHARE, proves_optimal, verdict
from mwbench.problems.weighted import WeightedProblem
from mwbench.solvers.fast.cuts import triangles as fast
from mwbench.solvers.paper import triangles as paper
from mwbench.solvers.proofs.triangle_bound import listed_bound, triangles_of, with_triangles
from mwbench.support.limits import require_memory
from mwbench.support.threads import Team


class TriangleProblem(WeightedProblem):
    """A discrete solution says which of n things are `inside`. As a rounded `vector`, it is 1 on those."""

    _maximise = False
    _signed: ClassVar[bool] = False
    _outside: ClassVar[int] = -1
    # The number of points before the n of the instance: 1 where v_0 stands for "true", or for the side S.
    _extra_points: ClassVar[int] = 0

    @abstractmethod
    def _terms(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows (i, j, k) of the objective's terms, and their weights, which are not negative."""

    @abstractmethod
    def _repair(self, factor: np.ndarray, team: Team) -> np.ndarray | None: ...

    @abstractmethod
    def _costless(self) -> np.ndarray | None:
        """A discrete solution at which every term is zero, if there is one."""

    @abstractmethod
    def _search(self, factor: np.ndarray, run: Run, thorough: bool) -> np.ndarray:
        """A discrete solution rounded from the factor, and improved."""

    def _embed(self, inside: np.ndarray) -> np.ndarray:
        """The factor of a discrete solution."""
        return np.concatenate([np.ones(self._extra_points), 2.0 * inside - 1])[:, None]

    @cached_property
    def _triangles(self) -> Triangles:
        return Triangles(self._extra_points + self.n, self._signed)

    def _relaxation_of(self, *families: Family, **fields: Any) -> Relaxation:
        """Minimise the terms, subject to these families and to every triangle."""
        rows, weights = self._terms()
        return Relaxation(
            objective=self._triangles.only(rows).weighted(-weights)[0],
            families=(*families, self._triangles),
            maximise=False,
            repair=partial(self._repair, team=Team()),
            **fields,
        )

    def _unit_relaxation(self, *families: Family, **fields: Any) -> Relaxation:
        points = self._triangles.n
        diagonal = Diagonal(points, np.ones(points), equality=True)
        return self._relaxation_of(diagonal, *families, trace=float(points), exact_trace=True, **fields)

    def _solve_fast(self, run: Run) -> None:
        run.engine = fast.ENGINE
        if not self._closes_at_once(run):
            self._solve_dense(run)

    def _dense_fits(self, run: Run) -> bool:
        """Whether the dense engine has the memory, and the time for enough steps to be of use."""
        return fast.fits(self._triangles.n, run)

    def _solve_dense(self, run: Run) -> None:
        """Improve on whatever `run` holds already."""
        self._require_dense_memory()
        run.engine = fast.ENGINE
        offers = partial(self._offer_searched, run=run), partial(self._offer_repaired, run=run)
        fast.solve_triangles(self._relaxation, run, *offers)

    def _require_dense_memory(self) -> None:
        size = fast.BYTES_PER_ENTRY * self._triangles.n**2
        require_memory(size, f"{self._name} on {self.n:,} points, which is a dense problem,")

    def _solve_paper(self, run: Run) -> None:
        run.engine = paper.ENGINE
        if not self._closes_at_once(run):
            self._require_dense_memory()
            paper.solve_triangles(self._relaxation, run, paper.Extras(partial(self._offer_searched, run=run)))

    def _closes_at_once(self, run: Run) -> bool:
        """Offer the bound of the terms, and the solution that meets it if there is one."""
        rows, weights = self._terms()
        others = np.zeros(sum(family.size for family in self._relaxation.families[:-1]))
        bound = listed_bound(with_triangles(self._relaxation, rows), np.r_[others, weights], run)
        # These multipliers cancel the objective exactly, so only an offset can carry rounding.
        run.offer_bound(bound if self._relaxation.offset else replace(bound, value=0.0))
        inside = self._costless()
        if inside is not None:
            self._offer_discrete(inside, run)
        return inside is not None

    def _offer_searched(self, factor: np.ndarray, run: Run) -> None:
        self._offer_discrete(self._search(factor, run, thorough=False), run)

    def _offer_discrete(self, inside: np.ndarray, run: Run) -> None:
        run.offer_point(Point(self._offer_rounded(inside, run), self._embed(inside)))

    def _offer_rounded(self, inside: np.ndarray, run: Run) -> float:
        vector = np.where(inside, 1, self._outside).astype(np.int8)
        value = self._rounded_value(vector)
        run.offer_rounded(value, vector)
        return value

    def _offer_repaired(self, factor: np.ndarray, run: Run) -> None:
        repaired = self._repair(factor, run.team)
        run.operations += self._triangles.size
        if repaired is not None:
            run.offer_point(Point(self._relaxation.value(repaired), repaired))

    def _adopt(
        self, factor: np.ndarray, multipliers: np.ndarray, run: Run, relaxation: Relaxation | None = None
    ) -> None:
        """If the outside solver had only some of the triangles, `relaxation` is the one that it was given."""
        relaxation = relaxation or self._relaxation
        self._offer_searched(factor, run)
        self._offer_repaired(factor, run)
        rows = triangles_of(relaxation).rows
        others, weights = np.split(multipliers, [len(multipliers) - len(rows)])
        used = weights > 0
        run.offer_bound(
            listed_bound(with_triangles(relaxation, rows[used]), np.r_[others, weights[used]], run)
        )

    def _round(self, factor: np.ndarray, run: Run) -> None:
        if run.rounded is None or not self._proves_optimal(run.lower, run.rounded[0]):
            self._offer_rounded(self._search(factor, run, thorough=not run.out_of_time()), run)

    def _chosen(self, vector: np.ndarray) -> np.ndarray:
        return checked_choices(vector, self.n, (self._outside, 1)) > 0

    @abstractmethod
    def _weights(self) -> np.ndarray:
        """The weights of the edges or clauses."""

    @cached_property
    def _grain(self) -> int:
        """The greatest common divisor of the weights if they are whole numbers, and otherwise 0."""
        weights = self._weights()
        whole = (weights == np.rint(weights)).all() and np.abs(weights).sum() < 2**53
        return int(np.gcd.reduce(weights.astype(np.int64))) if whole else 0

    def _steps(self) -> np.ndarray:
        """Every discrete solution's value is a multiple of one of these, if the weights are whole."""
        return np.array([float(self._grain)])

    def _least_possible(self, lower: float) -> float:
        """The least value that the bound leaves open to a discrete solution."""
        if self._grain:
            safe, steps = lower - ROUNDING_SHARE * (abs(lower) + self._zero_scale), self._steps()
            lower = float((np.ceil(safe / steps) * steps).min())
        return max(self._relaxation.offset, lower)

    def _proves_optimal(self, lower: float | None, value: float) -> bool:
        return lower is not None and proves_optimal(value, self._least_possible(lower), maximise=False)

    def _rounded_bound(self, result: Result) -> float | None:
        return self._least_possible(self._relaxation.offset if result.lower is None else result.lower)

    def _verdict(self, result: Result, solution: str) -> str:
        """What the lower bound says about every `solution`, and about the one found."""
        assert result.rounded is not None
        return verdict(solution, result.rounded.value, self._rounded_bound(result), maximise=False)
