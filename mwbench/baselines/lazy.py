"""Lazy constraint generation for the triangle problems, around any conic solver.

Solve with a few triangles, add the most violated ones, drop those that carry no weight, and repeat. The time
is the sum of the solver's own times: finding the triangles is left out, as modelling is.
"""

import dataclasses
from functools import partial

import numpy as np

from mwbench.baselines.base import Answer, Baseline, Request
from mwbench.baselines.blas import Blas
from mwbench.baselines.conic import ConicSolver, answer_from
from mwbench.model.result import Status
from mwbench.problems.base import Problem
from mwbench.problems.cuts.triangle_problem import TriangleProblem
from mwbench.solvers.proofs.triangle_bound import triangles_of, with_triangles

# The quickest settings found at 60 vertices. An interior-point step is cubic in the rows, so it gets few at a
# time. And a round solved only to the tolerance leaves every multiplier positive, so that no row is dropped.
ROWS_PER_POINT, INTERIOR_ROWS_PER_POINT = 10, 3
ROUND_TOL_SHARE = 0.1
# A row is dropped when its multiplier is below this share of the largest. It is dropped once at most.
IDLE_SHARE, INTERIOR_IDLE_SHARE = 1e-3, 1e-2
# A row is violated beyond this share of the solver's tolerance, relative to the mean diagonal entry.
VIOLATION_SHARE = 0.1


class Lazy(Baseline):
    def __init__(self, solver: ConicSolver) -> None:
        self._solver = solver
        self.name, self.interior_point = f"{solver.name}-lazy", solver.interior_point

    def available(self) -> bool:
        return self._solver.available()

    def version(self) -> str:
        return self._solver.version()

    def blas(self, threads: int) -> Blas | None:
        return self._solver.blas(threads)

    def supports(self, problem: Problem) -> bool:
        return isinstance(problem, TriangleProblem)

    def attempt(self, problem: Problem, request: Request) -> Answer:
        """Rounds go on until the checked gap closes, or no new row is violated."""
        assert isinstance(problem, TriangleProblem)
        request = dataclasses.replace(request, solver_tol=ROUND_TOL_SHARE * request.solver_tol)
        per_point = INTERIOR_ROWS_PER_POINT if self.interior_point else ROWS_PER_POINT
        idle_share = INTERIOR_IDLE_SHARE if self.interior_point else IDLE_SHARE
        whole = problem._relaxation
        family = triangles_of(whole)
        least = VIOLATION_SHARE * request.solver_tol * whole.trace / whole.n
        rows: list[tuple[int, ...]] = []
        dropped: set[tuple[int, ...]] = set()
        seconds, iterations, rounds = 0.0, 0, 0
        while True:
            relaxation = with_triangles(whole, np.array(rows))
            outcome = self._solver.solve_relaxation(relaxation, request)
            seconds, iterations = seconds + outcome.report.seconds, iterations + outcome.report.iterations
            rounds += 1
            report = dataclasses.replace(
                outcome.report,
                seconds=seconds,
                iterations=iterations,
                timed_out=outcome.report.timed_out or request.seconds_left == 0,
                note=f"round {rounds}, with {len(rows):,} triangles; {outcome.report.note}".rstrip("; "),
            )
            adopt = partial(problem._adopt, relaxation=relaxation)
            answer = answer_from(outcome._replace(report=report), problem, adopt, request, self.name)
            if outcome.factor is None or outcome.multipliers is None or report.timed_out or _closed(answer):
                return answer
            held = set(rows)
            violated = family.most_violated(outcome.factor, per_point * whole.n, least).tolist()
            new = [row for row in map(tuple, violated) if row not in held]
            if not new:
                return answer
            weights = outcome.multipliers[len(outcome.multipliers) - len(rows) :]
            floor = idle_share * weights.max(initial=0.0)
            idle = {row for row, weight in zip(rows, weights, strict=True) if weight < floor} - dropped
            dropped |= idle
            rows = [row for row in rows if row not in idle] + new


def _closed(answer: Answer) -> bool:
    return answer.result is not None and answer.result.status is Status.OPTIMAL
