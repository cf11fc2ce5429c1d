"""Packing, covering and mixed linear programs.

    optimise c'x   over   P x <= b,  C x >= d,  0 <= x <= upper,      with P, C >= 0 and c of one sign.

A result's `factor` is x itself, and its `dual` has one multiplier for each row.
"""

from typing import Any

import numpy as np

from mwbench.certificates.lp import check_lp
from mwbench.inputs.lp import checked_program, program_from_matrices
from mwbench.model.instances import LinearProgram
from mwbench.model.programs.positive_program import positive_program
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.base import ZERO_SHARE, Problem
from mwbench.solvers.fast import lp as primal_dual
from mwbench.solvers.paper import lp as paper
from mwbench.support.errors import InputError

# A point's bound moves out by 1e-9 of the rounding scale, so by 5e-13 of the cost at the lower limits.
SHIFT_SHARE = 5e-4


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

    @property
    def _zero_scale(self) -> float:
        """From the smallest term of the objective: a sum would let one penalty cost hide a real gap."""
        terms = np.abs(self._program.costs) * self._program.caps
        smallest = float(terms[terms > 0].min()) if terms.any() else 0.0
        return ZERO_SHARE * max(smallest, self._program.offset_terms)

    @property
    def _rounding_scale(self) -> float:
        """Points are measured from the lower limits, and lose digits where those are far away."""
        return SHIFT_SHARE * float(np.abs(self._original.costs) @ np.abs(self._original.lower))

    def _solve_fast(self, run: Run) -> None:
        primal_dual.solve_program(self._program, run)

    def _solve_paper(self, run: Run) -> None:
        paper.solve_program(self._program, run)

    def _check(self, result: Result) -> None:
        check_lp(self._original, result)

    def _describe(self, result: Result) -> list[str]:
        if result.factor is None:
            return []
        used = np.count_nonzero(result.factor > self._original.lower)
        return [f"{used:,} of the {self.n:,} variables are above their lower limits."]
