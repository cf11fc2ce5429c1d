"""What MAX 2-SAT and MIN 2CNF DELETION share: a formula, some of whose clauses may be hard.

A hard clause outweighs all the soft ones, so the best assignment breaks one only if it must. Such weights
would freeze a search and drown a bound, so both work on the formula with its hard clauses lightened. That
can only lower a cost, so a bound on it holds for the true weights too.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mwbench.inputs import as_formula
from mwbench.model.cycles import Cycles
from mwbench.model.instances import Formula
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.cuts.costless import satisfying_assignment
from mwbench.problems.quadratic.base import checked_choices
from mwbench.problems.quadratic.clauses import satisfied, unsatisfied_form
from mwbench.problems.quadratic.sign_form import SignForm
from mwbench.problems.quadratic.sign_problem import SignProblem
from mwbench.problems.verdict import DIGITS
from mwbench.problems.weighted import WeightedProblem
from mwbench.support.digits import directed

# Hard clauses that together weigh this many times the soft ones would leave those too few digits.
MAX_HARD_RATIO = 1e6
# Unmarked clauses count as hard only above this many lighter ones, since the lightest few prove nothing.
LEAST_SOFT = 8
# A lightened clause weighs these multiples of the heaviest soft clause on its variables, in the searches.
GUIDE_FACTORS = (1.1, 2.5, 8.0)
# For the cycles, it weighs this multiple of all the soft clauses on its variables.
PACKED_FACTOR = 1.5


class FormulaProblem(SignProblem):
    _reads = "formula"

    def __init__(self, clauses: Any, weights: Any = None) -> None:
        self._written = formula = as_formula(clauses, weights)
        self._formula, self.notes = formula, formula.notes
        self.n, self.labels = formula.variables, range(1, formula.variables + 1)
        enough = float(formula.weights[~formula.hard].sum()) + 1
        heavy = formula.hard & (formula.weights > enough)
        if formula.weights[heavy].sum() > MAX_HARD_RATIO * enough and enough < 2**53:
            self._formula = replace(formula, weights=np.where(heavy, enough, formula.weights))
            self.notes += (
                f"that would drown the soft clauses, so a hard one counts as {enough:.15g} instead",
            )

    def _identity(self) -> tuple[Any, ...]:
        return self.n, self._written.literals, self._written.weights

    def _as_of_format(self, version: int) -> WeightedProblem:
        """Format 1 never lowered a weight."""
        if version > 1 or self._formula is self._written:
            return super()._as_of_format(version)
        earlier = object.__new__(type(self))
        earlier._written = earlier._formula = self._written
        earlier.n, earlier.labels = self.n, self.labels
        return earlier._as_of_format(version)

    def _decode(self, signs: np.ndarray, run: Run) -> np.ndarray:
        return (signs[1:] == signs[0]).astype(np.int8)

    def _failed(self, vector: np.ndarray) -> np.ndarray:
        return ~satisfied(self._formula, checked_choices(vector, self.n, (0, 1)))

    @property
    def _perfect_value(self) -> float:
        """That of an assignment that satisfies every clause."""
        return float(self._formula.weights.sum()) if self._maximise else 0.0

    def _trivial_bound(self) -> float:
        return self._perfect_value

    def _starts(self, factor: np.ndarray, run: Run) -> Iterable[np.ndarray]:
        """With an assignment that satisfies the hard clauses, if there is one, so that the best does too."""
        keeping = () if self._meets_hard is None else (self._encode(self._meets_hard),)
        return (*super()._starts(factor, run), *keeping)

    @cached_property
    def _hard(self) -> np.ndarray:
        """The hard clauses. If none is marked, those that outweigh all the lighter ones together serve."""
        weights = self._formula.weights
        if self._formula.hard.any():
            return self._formula.hard
        ordered = np.sort(weights[weights > 0])
        outweighing = ordered[LEAST_SOFT:][ordered[LEAST_SOFT:] > np.cumsum(ordered)[LEAST_SOFT - 1 : -1]]
        return weights >= (outweighing[-1] if outweighing.size else np.inf)

    @cached_property
    def _meets_hard(self) -> np.ndarray | None:
        """Without such an assignment the hard clauses are what matters, and they are not lightened."""
        return satisfying_assignment(self.n, self._formula.literals[self._hard]) if self._hard.any() else None

    def _lightened(self, gather: np.ufunc, factor: float) -> Formula:
        """Hard clauses weigh `factor` times the soft weights on their variables, gathered by max or sum."""
        formula = self._formula
        variables, soft = np.abs(formula.literals), ~self._hard & (formula.weights > 0)
        nearby = np.zeros(self.n + 1)
        gather.at(nearby, variables[soft].ravel(), np.repeat(formula.weights[soft], 2))
        typical = formula.weights[soft].mean() if soft.any() else np.inf
        limits = factor * np.maximum(nearby[variables].max(axis=1), typical)
        return replace(
            formula, weights=np.where(self._hard, np.minimum(formula.weights, limits), formula.weights)
        )

    @cached_property
    def _guides(self) -> Sequence[csr_array]:
        factors = () if self._meets_hard is None else GUIDE_FACTORS
        return [-unsatisfied_form(self._lightened(np.maximum, factor))[0] for factor in factors]

    @cached_property
    def _packed_formula(self) -> Formula:
        return self._formula if self._meets_hard is None else self._lightened(np.add, PACKED_FACTOR)

    @cached_property
    def _packed_form(self) -> SignForm:
        if self._meets_hard is None:
            return self._sign_form
        (costs, offset), sign = unsatisfied_form(self._packed_formula), self._sign_form.sign
        return SignForm(-costs, self._perfect_value - sign * offset, sign)

    def _standing_cycles(self) -> Cycles:
        """A clause's cost is the slack of a cycle through "true" and its literals, which takes the excess."""
        excess = self._formula.weights - self._packed_formula.weights
        literals = self._formula.literals[excess > 0]
        points = np.insert(np.where(literals > 0, literals, ~np.abs(literals)), 1, 0, axis=1)
        return Cycles(
            points.astype(np.int32).ravel(), np.full(len(points), 3, np.int32), excess[excess > 0] / 8
        )

    def _rounded_details(self, vector: np.ndarray) -> dict[str, Any]:
        failed, formula = self._failed(vector), self._formula
        return {
            "soft_cost": float(formula.weights @ (failed & ~formula.hard)),
            "broken_hard": int((failed & formula.hard).sum()),
        }

    def _about_hard_clauses(self, result: Result) -> list[str]:
        """The result as MaxSAT counts it: the cost of the broken soft clauses."""
        hard = self._formula.hard
        if result.rounded is None or not hard.any():
            return []
        details = self._rounded_details(result.rounded.vector)
        cost, broken = details["soft_cost"], details["broken_hard"]
        lines = [
            f"Hard clauses that it breaks: {broken:,}. The soft clauses that it breaks cost {cost:.10g}."
        ]
        if broken and self._meets_hard is None:
            lines.append("No assignment satisfies all the hard clauses.")
        elif not broken and result.rounded.bound is not None:
            least = max(cost - abs(result.rounded.bound - result.rounded.value), 0.0)
            shown = directed(least, DIGITS, up=False)
            lines.append(f"No assignment that keeps the hard clauses costs less than {shown}.")
        return lines
