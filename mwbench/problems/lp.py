"""Packing, covering and mixed linear programs.

    optimise c'x   over   P x <= b,  C x >= d,  0 <= x <= upper,      with P, C >= 0 and c of one sign.

A result's `factor` is x itself, and its `dual` has one multiplier for each row.
"""

import copy
from contextlib import AbstractContextManager
from functools import cached_property
from itertools import repeat
from typing import Any

import numpy as np

from mwbench.certificates.lp import check_lp
from mwbench.certificates.lp_exact import exactly_feasible
from mwbench.certificates.lp_point import LpRows
from mwbench.inputs.lp import checked_program, program_from_matrices
from mwbench.model.instances import LinearProgram
from mwbench.model.programs.positive_program import REFUSAL, positive_program
from mwbench.model.result import Result
from mwbench.model.run import Point, Run
from mwbench.problems.base import ZERO_SHARE, Problem
from mwbench.solvers.fast import lp as primal_dual
from mwbench.solvers.paper import lp as paper
from mwbench.solvers.proofs.near_points import is_better_near_point
from mwbench.support.errors import InputError

# Variables are measured from their lower limits, and one this distant would leave no digits.
NO_LOWER_LIMIT = -1e15
# A point's bound moves out by this share of the objective's terms, which may cancel.
VALUE_ROUNDING = 1e-14
# A point that misses its rows by at most this share is moved onto them exactly, but only so many times.
NEARLY_FEASIBLE, EXACT_TRIES = 1e-6, 6


class LP(Problem):
    """Optimise costs'x over packing x <= limits, covering x >= demands and 0 <= x <= upper.

    Parameters
    ----------
    costs : array
        One for each variable. A generated program may stand for all the data.
    packing, covering : array or sparse matrix, optional
        Non-negative rows. Either may be left out.
    limits, demands : array, optional
        Their right-hand sides; 1 by default.
    upper : array, optional
        The largest value of each variable.
    maximise : bool, optional
        By default a program with covering rows is minimised, and any other is maximised.

    Examples
    --------
    >>> problem = mwbench.LP([1, 1, 1], covering=[[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    >>> round(mwbench.solve(problem).upper, 2)
    1.5
    """

    _name = "lp"
    _reads = "lp"

    def __init__(
        self,
        costs: Any,
        *,
        packing: Any = None,
        limits: Any = None,
        covering: Any = None,
        demands: Any = None,
        upper: Any = None,
        maximise: bool | None = None,
    ) -> None:
        parts = (packing, limits, covering, demands, upper, maximise)
        if not isinstance(costs, LinearProgram):
            costs = program_from_matrices(costs, *parts)
        elif any(part is not None for part in parts):
            raise InputError("a whole linear program takes no further matrices or options")
        self._original = checked_program(costs)
        self._program = positive_program(self._original)
        self._maximise = self._original.maximise
        self.n = len(self._original.costs)
        self.labels, self.notes = self._original.labels, self._original.notes

    def _identity(self) -> tuple[Any, ...]:
        program = self._original
        limits = (program.row_lower, program.row_upper, program.lower, program.upper)
        return (program.costs, program.rows, *limits, program.maximise, program.offset)

    @cached_property
    def _zero_scale(self) -> float:
        """From the smallest term of the objective: a sum would let one penalty cost hide a real gap.

        Nor may a distant lower limit, so such a variable counts only as far as its rows' own limits reach.
        """
        original, spans = self._original, self._program.caps
        if original.lower.any():
            limits = np.abs([original.row_lower, original.row_upper])
            limits = np.where(np.isfinite(limits), limits, 0.0).max(axis=0)
            entries, reach = original.rows.tocoo(), np.zeros(self.n)
            np.maximum.at(reach, entries.col, limits[entries.row] / np.abs(entries.data))
            spans = np.where(original.lower == 0, spans, np.minimum(spans, np.where(reach > 0, reach, 1.0)))
        return self._share_of_smallest(spans) or ZERO_SHARE * self._program.offset_terms

    def _share_of_smallest(self, spans: np.ndarray) -> float:
        terms = np.abs(self._program.costs) * spans
        return ZERO_SHARE * float(terms[terms > 0].min()) if terms.any() else 0.0

    def _as_of_format(self, version: int) -> "LP":
        """In format 1, the objective's constant terms also set what counts as zero."""
        if version > 1:
            return self
        older, program = copy.copy(self), self._program
        older._zero_scale = max(self._share_of_smallest(program.caps), ZERO_SHARE * program.offset_terms)
        return older

    def _solve_fast(self, run: Run) -> None:
        with self._proving_points(run):
            primal_dual.solve_program(self._program, run)

    def _solve_paper(self, run: Run) -> None:
        with self._proving_points(run):
            paper.solve_program(self._program, run)

    def _proving_points(self, run: Run) -> AbstractContextManager[None]:
        """Judge every point on the rows as given, and keep it as feasible only if it is so exactly."""
        original, rows = self._original, LpRows(self._original)
        if (least := float(original.lower.min())) <= NO_LOWER_LIMIT:
            name = self.labels[int(original.lower.argmin())]
            cause = f"the lower limit {least:g} of variable {name!r} is as good as none"
            raise InputError(f"{REFUSAL}: {cause}; give a nearer one")

        tries = repeat(True, EXACT_TRIES)

        def judged(point: Point) -> Point | None:
            x = rows.feasible_beside(point.factor, point.evidence.get("anchor")) if point.feasible else None
            violation = 0.0 if x is not None else float(rows.violations(point.factor).max(initial=0.0))
            if (
                x is None
                and violation <= NEARLY_FEASIBLE
                and run.is_near(point.value, run.bound.value if run.bound else None)
                and next(tries, None)
            ):
                x = self._onto_rows(point.factor)
            if x is None:
                near = Point(point.value, point.factor, False, violation)
                return near if is_better_near_point(near, run) else None
            value = float(original.costs @ x) + original.offset
            rounding = VALUE_ROUNDING * float(np.abs(original.costs) @ np.abs(x))
            return Point(value + self._program.sign * rounding, x, objective=value)

        return run.restating(point=judged)

    def _onto_rows(self, x: np.ndarray) -> np.ndarray | None:
        """A point from which the checker's own exact move succeeds, and hardly changes the objective."""
        moved = exactly_feasible(self._original, x)
        if moved is None or (again := exactly_feasible(self._original, moved)) is None:
            return None
        costs = np.abs(self._original.costs)
        return (
            moved if costs @ np.abs(again - moved) <= VALUE_ROUNDING * (costs @ np.abs(moved)) / 2 else None
        )

    def _check(self, result: Result) -> None:
        check_lp(self._original, result)

    def _describe(self, result: Result) -> list[str]:
        if result.factor is None:
            return []
        used = np.count_nonzero(result.factor > self._original.lower)
        return [f"{used:,} of the {self.n:,} variables are above their lower limits."]
