"""The paper's algorithm as written, with each factor of its running time counted beside its bound.

Every guess is decided by the main loop: there is no checkpoint, repair, rounding or warm start. The one
liberty is that a guess ends as soon as its average is eps-feasible, and not after the proven count.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mwbench.model.families.triangles import Triangles
from mwbench.model.operator import Operator
from mwbench.model.run import Run
from mwbench.model.statement import Promise, Statement
from mwbench.solvers.paper.cutting import call_bound
from mwbench.solvers.paper.eigen_oracle import LITERAL_MISS_PROBABILITY, LiteralOracle, lanczos_steps
from mwbench.solvers.paper.factored import FactoredAverage
from mwbench.solvers.paper.feasibility import Feasibility, Guess
from mwbench.solvers.paper.multiplicative import iteration_bound
from mwbench.solvers.paper.search import binary_search
from mwbench.solvers.paper.triangles import TriangleWeights

# Beside its N entries, a product meets a diagonal and up to three terms of rank one: this many per row.
LINEAR_TERMS = 7
# The main loop is idle if no guess takes this many iterations: the weights have then decided nothing.
BUSY_ITERATIONS = 5


class Count(NamedTuple):
    """A measured amount, and what the theorem allows for it."""

    used: float
    bound: float


@dataclass(frozen=True, kw_only=True)
class GuessCounts:
    """The work of one guess. The bound on each factor is for as many of the factor before as were used."""

    feasible: bool | None
    iterations: Count
    oracle_calls: Count
    lanczos_steps: Count
    step_operations: Count
    sampled_calls: int
    rows: int
    widths: tuple[float, float]
    widest_seen: float


@dataclass(frozen=True)
class Counts:
    """The work of a search. The certificate's is that of keeping the average as a factor."""

    guesses: Sequence[GuessCounts]
    guess_bound: int
    certificate_operations: int

    @property
    def finished(self) -> bool:
        return all(guess.feasible is not None for guess in self.guesses)

    @property
    def busiest(self) -> GuessCounts | None:
        return max(self.guesses, key=lambda guess: guess.iterations.used, default=None)

    @property
    def idle_reason(self) -> str:
        if self.busiest is None:
            return "Step I's bounds were within eps, so no guess was made."
        if (most := self.busiest.iterations.used) < BUSY_ITERATIONS:
            return f"Every guess was decided by iteration {most:g}, before the weights could matter."
        return ""

    def total(self, factor: str) -> Count:
        counts = [getattr(guess, factor) for guess in self.guesses]
        return Count(sum(count.used for count in counts), sum(count.bound for count in counts))


def solve_literally(statement: Statement, run: Run) -> tuple[Promise, Counts]:
    """Steps II to V at eps = tol. A search that is cut short returns what it has, which is too little."""
    search = _Search(statement, run)
    eps, ends = run.options.tol, (statement.attainable, statement.unattainable)
    floor, tol = statement.floor, eps
    if statement.unit is not None:  # A floor above both ends makes the last interval's width absolute.
        floor = max(*map(abs, ends), statement.unit)
        tol = eps * statement.unit / floor
    reached, _ = binary_search(search.decide, *ends, tol, floor=floor)
    if search.promise.factor is None and all(guess.feasible is False for guess in search.guesses):
        search.decide(reached)
    halvings = math.log2(max(abs(ends[1] - ends[0]) / (eps * statement.scale(reached)), 1.0))
    return search.promise, Counts(search.guesses, math.ceil(halvings) + 1, search.certificate.operations)


class _Search:
    def __init__(self, statement: Statement, run: Run) -> None:
        self._statement, self._run = statement, run
        self.promise = Promise(statement.attainable, None, statement.unattainable, statement.dual)
        self.guesses: list[GuessCounts] = []
        self.certificate = Run(run.options, maximise=run.maximise)

    def decide(self, value: float) -> bool | None:
        statement, run = self._statement, self._run
        feasibility = _LiteralFeasibility(statement, value, run, self.certificate)
        guess = Guess(value, statement.scale(value)) if statement.has_objective else None
        decision = feasibility.decide(run.options.tol, guess)
        # When time is up, Lanczos stops before Lemma 2's count, and its silence proves nothing.
        feasible = None if decision.point is None and run.out_of_time() else decision.feasible
        if feasible:
            self.promise = replace(self.promise, reached=value, factor=decision.point)
        elif feasible is not None and decision.weights is not None:
            evidence = feasibility.triangle_evidence()
            self.promise = replace(self.promise, refuted=value, dual=decision.weights, evidence=evidence)
        self.guesses.append(feasibility.counts(feasible, decision.iterations, decision.oracle_calls))
        return feasible


class _LiteralFeasibility(Feasibility):
    _warm = False
    _dense_order = 0

    def __init__(self, statement: Statement, value: float, run: Run, certificate: Run) -> None:
        relaxation, self._triangles = statement.at(value), None
        if isinstance(relaxation.families[-1], Triangles):
            if relaxation.families[-1].size:
                self._triangles = TriangleWeights(relaxation, run, statement.triangle_unit)
            relaxation = replace(relaxation, families=relaxation.families[:-1])
        super().__init__(relaxation, run, statement.wide, self._triangles)
        self._statement, self._value, self._certificate = statement, value, certificate
        self._oracle = LiteralOracle(relaxation, run)

    def triangle_evidence(self) -> dict[str, np.ndarray]:
        return {} if self._triangles is None else self._triangles.evidence(self.dual().implicit_mass)

    def counts(self, feasible: bool | None, iterations: int, calls: int) -> GuessCounts:
        statement, oracle, eps = self._statement, self._oracle, self._run.options.tol
        n, trace = self._relaxation.n, self._relaxation.trace
        width = max(float(np.abs(self.wide_ranges()).max(initial=0.0)), self.weights.widths[1], eps)
        # The inner SDP is solved within eps / 2, so its oracle within eps / 4.
        delta = eps / (4 * trace)
        gamma = delta / min(width / trace, statement.depth)
        entries = min(statement.entries, math.sqrt(n) * statement.absolute_sum(self._value) / delta)
        return GuessCounts(
            feasible=feasible,
            iterations=Count(iterations, iteration_bound(self.weights, eps)),
            oracle_calls=Count(calls, iterations * call_bound(self.wide_count + 1, width, eps / 2)),
            lanczos_steps=Count(oracle.steps, calls * lanczos_steps(n, gamma, LITERAL_MISS_PROBABILITY)),
            step_operations=Count(oracle.step_operations, oracle.steps * (entries + LINEAR_TERMS * n)),
            sampled_calls=oracle.sampled_calls,
            rows=self.weights.size,
            widths=self.weights.widths,
            widest_seen=float(self.weights.widest_seen),
        )

    def _respond(self, matrix: Operator, constant: float, shortfall: float) -> np.ndarray | None:
        return self._oracle.respond(matrix, constant, shortfall)

    def _new_average(self) -> FactoredAverage:
        return FactoredAverage(self._relaxation.n, self._relaxation.n, self._certificate)
