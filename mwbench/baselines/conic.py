"""The path shared by every semidefinite solver: write the program out, pick a form, solve, and score."""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh
from threadpoolctl import threadpool_limits

from mwbench.baselines import dimacs
from mwbench.baselines.base import Answer, Baseline, Request
from mwbench.baselines.cone import triangle
from mwbench.baselines.forms import EntryForm, Form, Lmi, MultiplierForm, Solution
from mwbench.baselines.process import Transcript
from mwbench.baselines.program import ExplicitProgram, write_out
from mwbench.baselines.scoring import score
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Run
from mwbench.problems.base import Problem, RelaxedProblem

# Writing out a row of a few entries, through all its copies.
BYTES_PER_ROW = 1000
# Eigenvalues below this share of the largest are left out of X's factor.
RANK_CUTOFF = 1e-12
# Of the tolerance: the play of an equality that is given as two inequalities.
PLAY_SHARE = 0.1


class Size(NamedTuple):
    """Of a linear matrix inequality, known before it is built."""

    variables: int
    orders: tuple[int, ...]

    @property
    def squares(self) -> float:
        return sum(float(order) ** 2 for order in self.orders)


@dataclass(frozen=True, kw_only=True)
class Report:
    """One call of a solver. `value` is its F_0.Z, needed only if it gives no solution."""

    solution: Solution | None
    seconds: float
    claimed: bool
    iterations: int = 0
    timed_out: bool = False
    value: float | None = None
    note: str = ""

    @classmethod
    def without_solution(cls, said: Transcript) -> "Report":
        return cls(
            solution=None, seconds=said.seconds, claimed=False, timed_out=said.timed_out, note=said.ending
        )


class PeerOutput(NamedTuple):
    """A report in the relaxation's terms; the arrays are None where the solver gave no solution."""

    report: Report
    form: str
    objective: float | None = None
    factor: np.ndarray | None = None
    multipliers: np.ndarray | None = None
    dimacs_errors: tuple[float, ...] | None = None


class ConicSolver(Baseline):
    # Whether it takes equalities on x.
    zero_cone = False
    # The entry form is used when X has fewer entries than this times the number of constraints.
    entry_form_below = 0.75

    @abstractmethod
    def memory(self, size: Size) -> float:
        """Roughly the bytes that it needs."""

    @abstractmethod
    def call(self, lmi: Lmi, request: Request) -> Report: ...

    def supports(self, problem: Problem) -> bool:
        """A single point to embed has no constraints, which no solver takes."""
        if not isinstance(problem, RelaxedProblem):
            return False
        return problem._relaxation.trace < math.inf or any(f.size for f in problem._relaxation.families)

    def attempt(self, problem: Problem, request: Request) -> Answer:
        assert isinstance(problem, RelaxedProblem)
        outcome = self.solve_relaxation(problem._relaxation, request)
        return answer_from(outcome, problem, problem._adopt, request, self.name)

    def solve_relaxation(self, relaxation: Relaxation, request: Request) -> PeerOutput:
        self._refuse_if_too_large(relaxation, request)
        program = write_out(relaxation, ground=self.interior_point)
        form: Form
        if self._prefers_entries(program.cone.size, len(program.rhs)):
            form = EntryForm(program, None if self.zero_cone else PLAY_SHARE * request.solver_tol)
        else:
            form = MultiplierForm(program)
        if hasattr(self, "module"):
            import_module(self.module)  # Loads its BLAS, so that the limit below finds it.
        with threadpool_limits(request.threads):
            with request.calling():
                report = self.call(form.lmi, request)
            return _interpret(report, form, program, relaxation)

    def _refuse_if_too_large(self, relaxation: Relaxation, request: Request) -> None:
        rows = sum(family.size for family in relaxation.families)
        sizes = relaxation.block_sizes or (relaxation.n,)
        entries = sum(int(triangle(size)) if size > 0 else -size for size in sizes)
        variables = entries if self._prefers_entries(entries, rows) else rows
        size = Size(variables, tuple(size for size in sizes if size > 1))
        request.require_memory(self.memory(size) + BYTES_PER_ROW * rows, self.name)

    def _prefers_entries(self, entries: int, rows: int) -> bool:
        return entries < self.entry_form_below * rows


def answer_from(
    outcome: PeerOutput,
    problem: RelaxedProblem,
    adopt: Callable[[np.ndarray, np.ndarray, Run], None],
    request: Request,
    solver: str,
) -> Answer:
    report, factor, multipliers, result = outcome.report, outcome.factor, outcome.multipliers, None
    if factor is not None and multipliers is not None:
        result = score(
            problem,
            lambda run: adopt(factor, multipliers, run),
            request,
            solver=solver,
            seconds=report.seconds,
            iterations=report.iterations,
            timed_out=report.timed_out,
        )
    return Answer(
        result=result,
        seconds=report.seconds,
        claimed=report.claimed,
        objective=None if outcome.objective is None else problem._in_user_units(outcome.objective),
        iterations=report.iterations,
        dimacs_errors=outcome.dimacs_errors,
        timed_out=report.timed_out,
        note="; ".join(filter(None, [outcome.form, report.note])),
    )


def _interpret(report: Report, form: Form, program: ExplicitProgram, relaxation: Relaxation) -> PeerOutput:
    def unscaled(value: float) -> float:
        return relaxation.sign * program.scale * value + relaxation.offset

    solution, cone = report.solution, program.cone
    if solution is None or not solution.is_finite():
        known = report.value is not None and math.isfinite(report.value)
        return PeerOutput(report, form.name, unscaled(report.value or 0.0) if known else None)
    entries, duals = form.recover(solution)
    factors = solution.factors
    small = max(cone.orders, default=0) <= dimacs.MAX_ORDER
    if factors is None:
        factors = [_square_root(matrix) for matrix in cone.matrices(entries)]
    elif small:
        entries = cone.vector(entries, [part @ part.T for part in factors])
    factor = program.places.factor(entries[: cone.scalars], factors)
    errors = dimacs.dimacs_errors(program, entries, duals) if small else None
    return PeerOutput(report, form.name, relaxation.value(factor), factor, program.multipliers(duals), errors)


def _square_root(matrix: np.ndarray) -> np.ndarray:
    """A factor of the nearest positive semidefinite matrix."""
    values, vectors = eigh(matrix, overwrite_a=True, driver="evd")
    kept = values > RANK_CUTOFF * max(values[-1], 0.0)
    return vectors[:, kept] * np.sqrt(values[kept])
