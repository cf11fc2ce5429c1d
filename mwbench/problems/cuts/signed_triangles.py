"""What MIN UNCUT and MIN 2CNF DELETION share: a form in signs, with triangles on all the points +-v_i."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.run import Run
from mwbench.problems.cuts.triangle_problem import TriangleProblem
from mwbench.problems.cuts.triangle_repair import repair_unit
from mwbench.problems.quadratic.sign_problem import SignProblem
from mwbench.problems.quadratic.sign_search import SignSearch
from mwbench.solvers.fast.cycles.engine import ENGINE, solve_cycles
from mwbench.support.threads import Team

# The shares of the full search that a rounding gets in the dense engine, and at the start of the sparse one.
QUICK_EFFORT, FIRST_EFFORT = 0.002, 0.25
# The sparse engine goes first from this many points on, and the dense one follows it up to this many.
SPARSE_FROM, DENSE_UP_TO = 200, 2000
# Under a time limit, one turn of the search takes at most this share of what is left.
TURN_SHARE = 0.2
OUT_OF_REACH = "The bounds from cycles stalled, and the dense engine would need too much time or memory."


class SignedProblem(SignProblem, TriangleProblem):
    _signed = True

    def _solve_fast(self, run: Run) -> None:
        run.engine = ENGINE
        if self._triangles.n < SPARSE_FROM or not self._packed_form.gains.data.any():
            super()._solve_fast(run)
        elif not self._closes_at_once(run):
            gains, solutions = self._packed_form.gains, _Solutions(self, run)
            is_final = not self._dense_follows(run)
            solve_cycles(self._relaxation, gains, self._standing_cycles(), solutions, run, is_final)
            if not run.done() and self._dense_follows(run):
                self._solve_dense(run)
            elif not run.done():
                run.give_up(OUT_OF_REACH)

    def _dense_follows(self, run: Run) -> bool:
        return self._triangles.n <= DENSE_UP_TO and self._dense_fits(run)

    def _repair(self, factor: np.ndarray, team: Team) -> np.ndarray:
        return repair_unit(factor, self._triangles, team)

    def _search(self, factor: np.ndarray, run: Run, thorough: bool) -> np.ndarray:
        return self._inside(self._rounded_signs(factor, run, 1.0 if thorough else QUICK_EFFORT))

    def _inside(self, signs: np.ndarray) -> np.ndarray:
        return signs[self._extra_points :] == signs[0]

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        return np.where(self._inside(signs), 1, self._outside).astype(np.int8)

    def _starts(self, factor: np.ndarray, run: Run) -> Iterable[np.ndarray]:
        """Signs from a sweep of a threshold on X_0i."""
        return np.where(factor @ factor[0] > np.linspace(-0.8, 0.8, 9)[:, None], 1.0, -1.0)


class _Solutions:
    """The sparse engine's feasible points."""

    def __init__(self, problem: SignedProblem, run: Run) -> None:
        self._problem, self._run = problem, run
        self._search = SignSearch(problem._sign_form.gains, run, problem._guides)

    def round(self, factor: np.ndarray) -> np.ndarray:
        self._search.consider(self._problem._rounded_signs(factor, self._run, FIRST_EFFORT))
        return self._offered()

    def follow(self, leanings: csr_array) -> np.ndarray:
        self._search.follow(leanings)
        return self._offered()

    def deepen(self) -> np.ndarray:
        self._search.deepen(TURN_SHARE * self._run.seconds_left)
        return self._offered()

    def _offered(self) -> np.ndarray:
        self._problem._offer_discrete(self._problem._inside(self._search.best), self._run)
        return self._search.best
