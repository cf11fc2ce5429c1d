"""HiGHS on a linear program: its dual simplex method, or its interior-point method without crossover."""

import time
from typing import Any

import numpy as np

from mwbench.baselines.base import Answer, Baseline, Request
from mwbench.baselines.blas import Blas
from mwbench.baselines.scoring import score
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.problems.base import Problem
from mwbench.problems.lp import LP
from mwbench.solvers.proofs.lp_bracket import LpBracket

BYTES_PER_ENTRY = 300


class Highs(Baseline):
    module = distribution = "highspy"

    def __init__(self, *, interior_point: bool) -> None:
        self.name, self.interior_point = "highs-ipm" if interior_point else "highs", interior_point

    def blas(self, threads: int) -> Blas | None:
        return None  # These two methods use none.

    def supports(self, problem: Problem) -> bool:
        return isinstance(problem, LP)

    def attempt(self, problem: Problem, request: Request) -> Answer:
        from highspy import HighsModelStatus

        assert isinstance(problem, LP)
        request.require_memory(BYTES_PER_ENTRY * problem._original.rows.nnz, self.name)
        # The same scaled program that our own methods get: min costs'z with rows z >= rhs, in the unit box.
        scaled = LpBracket(problem._program, Run(Options(), maximise=problem._maximise))
        unit = float(np.abs(scaled.costs).max(initial=0.0)) or 1.0
        solver = self._loaded(scaled, unit, request)
        with request.calling():
            started = time.perf_counter()
            solver.run()
            seconds = time.perf_counter() - started
        status, info, found = solver.getModelStatus(), solver.getInfo(), solver.getSolution()
        infeasible, timed_out = status == HighsModelStatus.kInfeasible, status == HighsModelStatus.kTimeLimit
        iterations = max(info.simplex_iteration_count, info.ipm_iteration_count, 0)
        point = np.array(found.col_value) if found.value_valid and not infeasible else None

        def adopt(run: Run) -> None:
            with problem._proving_points(run):
                bracket = LpBracket(problem._program, run)
                bracket.start()
                if infeasible:
                    bracket.offer_refutation(np.maximum(solver.getDualRay()[2], 0))
                elif point is not None:
                    bracket.offer_point(point)
                    bracket.offer_dual(unit * np.maximum(found.row_dual, 0))

        timing: dict[str, Any] = {"seconds": seconds, "iterations": iterations, "timed_out": timed_out}
        return Answer(
            result=score(problem, adopt, request, solver=self.name, **timing),
            claimed=infeasible or status == HighsModelStatus.kOptimal,
            objective=None if point is None else scaled.value(point),
            note=solver.modelStatusToString(status),
            **timing,
        )

    def _loaded(self, scaled: LpBracket, unit: float, request: Request) -> Any:
        from highspy import Highs as Solver

        Solver.resetGlobalScheduler(True)  # Its thread count is otherwise fixed by the first solve.
        solver, rows, n = Solver(), scaled.rows, len(scaled.costs)
        options = {
            "output_flag": False,
            "solver": "ipm" if self.interior_point else "simplex",
            "run_crossover": "off",
            "ipm_optimality_tolerance": request.solver_tol,
            "kkt_tolerance": request.solver_tol,
            "threads": request.threads,
            "random_seed": request.seed % 2**31,
            "time_limit": request.seconds_left,
        }
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.addVars(n, np.zeros(n), np.ones(n))
        solver.changeColsCost(n, np.arange(n, dtype=np.int32), scaled.costs / unit)
        no_limit = np.full(len(scaled.rhs), np.inf)
        solver.addRows(len(no_limit), scaled.rhs, no_limit, rows.nnz, rows.indptr, rows.indices, rows.data)
        return solver
