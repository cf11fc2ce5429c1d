"""Measures an answer that proves no bracket of its own against one that the fast method proves.

That covers a solver that prints only a value, and one that returns a point without a dual.
"""

from functools import cached_property
from typing import NamedTuple

from mwbench import api
from mwbench.model.options import MIN_TOL, Options
from mwbench.model.result import Result, relative_gap
from mwbench.problems.base import Problem

# Our bracket takes up this share of the tolerance, if it can within the time.
TOL_SHARE = 0.1
MAX_SECONDS = 120.0


class Yardstick(NamedTuple):
    """Two checked bounds, and how far the answer is from the optimum by them, as a relative gap."""

    lower: float | None
    upper: float | None
    gap: float | None


class Reference:
    """Solves on first use, and only once."""

    def __init__(self, problem: Problem, *, tol: float, threads: int, seconds: float) -> None:
        self._problem = problem
        self._options = Options(
            tol=max(TOL_SHARE * tol, MIN_TOL), threads=threads, time_limit=min(seconds, MAX_SECONDS)
        )

    def for_value(self, value: float) -> Yardstick:
        """The gap is zero for a value inside our bracket. It says nothing of the point behind it."""
        ours = self._result
        if ours.status == "infeasible":
            return Yardstick(None, None, None)
        nearest = value if ours.upper is None else min(value, ours.upper)
        nearest = nearest if ours.lower is None else max(nearest, ours.lower)
        gap = relative_gap(min(value, nearest), max(value, nearest), self._problem._zero_scale)
        return Yardstick(ours.lower, ours.upper, gap)

    def for_point(self, theirs: Result, value: float) -> Yardstick:
        """Their point gives one side, and the better of the two duals gives the other.

        A repair may search for a better point. So theirs counts for no more than its `value` as returned.
        """
        lower, upper, ours = theirs.lower, theirs.upper, self._result
        if self._problem._maximise:
            lower = None if lower is None else min(lower, value)
            upper = min((side for side in (upper, ours.upper) if side is not None), default=None)
        else:
            upper = None if upper is None else max(upper, value)
            lower = max((side for side in (lower, ours.lower) if side is not None), default=None)
        return Yardstick(lower, upper, relative_gap(lower, upper, self._problem._zero_scale))

    @cached_property
    def _result(self) -> Result:
        result = api.run_engine(self._problem, self._problem._solve_fast, self._options, rounding=False)
        if not (check := api.verify(result, self._problem)):
            raise RuntimeError(f"the reference bracket failed its check: {check.reason}")
        return result
