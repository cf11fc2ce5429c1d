"""The object that CVXPY calls, and our statuses in its words."""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mwbench.api import solve
from mwbench.cvxpy.forms import ConicProgram, DualForm, NaturalForm
from mwbench.model.result import Progress, Result, Status
from mwbench.support.errors import InputError

try:
    from cvxpy import settings
    from cvxpy.constraints import PSD, SOC
    from cvxpy.reductions.solution import failure_solution
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
except ImportError as error:
    raise ImportError("mwbench.cvxpy needs CVXPY: install mwbench with its `cvxpy` extra") from error

OPTIONS = ("tol", "time_limit", "max_iterations", "seed", "threads")
# Up to this order and this many rows, more digits cost next to nothing, and are the default.
SMALL_ORDER, SMALL_ROWS, SMALL_TOL = 60, 200, 1e-8


class MWBENCH(ConicSolver):
    """A solver for CVXPY: `problem.solve(solver=MWBENCH(), tol=1e-4)`.

    It takes semidefinite and Hermitian variables, matrix inequalities, linear constraints and small
    second-order cones. `solve` passes on `verbose`, `tol`, `time_limit`, `max_iterations`, `seed` and
    `threads`. The default `tol` is 1e-3, or 1e-8 for a small model where that can be reached.

    The status is "optimal" only if the bracket closed. `problem.solver_stats.extra_stats` is the `Result`.
    Its bounds are for CVXPY's minimisation, so negated for `Maximize`, and leave out constant terms.

    Examples
    --------
    >>> import cvxpy as cp
    >>> from mwbench.cvxpy import MWBENCH
    >>> X = cp.Variable((2, 2), PSD=True)
    >>> problem = cp.Problem(cp.Minimize(X[0, 1]), [cp.diag(X) == 1])
    >>> round(float(problem.solve(solver=MWBENCH())), 6), problem.status
    (-1.0, 'optimal')
    """

    SUPPORTED_CONSTRAINTS: Any = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, PSD]  # noqa: RUF012
    REQUIRES_CONSTR = False

    def __init__(self) -> None:
        super().__init__()

    def name(self) -> str:
        return "MWBENCH"

    def import_solver(self) -> None:
        """CVXPY calls this to see whether the solver is installed, which it is."""

    def cite(self, data: Any) -> str:
        return "@misc{mwbench, title={mwbench: certified semidefinite relaxations by multiplicative weights}}"

    def solve_via_data(
        self,
        data: Any,
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> dict[str, Any]:
        options = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        if unknown := sorted(options.keys() - set(OPTIONS)):
            raise InputError(f"MWBENCH has no option {unknown[0]!r}; it takes {', '.join(OPTIONS)}")
        sizes, costs = data[self.DIMS], data[settings.C]
        matrix = csr_array((0, len(costs)) if data[settings.A] is None else data[settings.A])
        limits = np.zeros(0) if data[settings.B] is None else np.asarray(data[settings.B], dtype=float)
        program = ConicProgram(
            costs, matrix, limits, sizes.zero, sizes.nonneg, list(sizes.soc), list(sizes.psd)
        )
        form = program.best_form()
        result = _solved(form, options | {"progress": _print_progress if verbose else None})
        if verbose:
            print(f"{result.engine}: {result!r}. {result.stop_reason}")
        answer: dict[str, Any] = {"status": _status(result, form.is_dual), "result": result}
        if answer["status"] in settings.SOLUTION_PRESENT:
            assert result.factor is not None
            x, equality_duals, cone_duals = form.solution(result.factor, _multipliers(result))
            answer |= {
                "primal": x,
                "value": float(costs @ x),
                "eq_dual": equality_duals,
                "ineq_dual": cone_duals,
            }
        return answer

    def invert(self, solution: dict[str, Any], inverse_data: Any) -> Any:
        status, result = solution["status"], solution["result"]
        has_values = status in settings.SOLUTION_PRESENT
        inverted = super().invert(solution, inverse_data) if has_values else failure_solution(status)
        inverted.attr = {
            settings.SOLVE_TIME: result.solve_seconds,
            settings.NUM_ITERS: result.iterations,
            settings.EXTRA_STATS: result,
        }
        return inverted


def _solved(form: NaturalForm | DualForm, options: dict[str, Any]) -> Result:
    problem = form.problem
    is_small = problem.n <= SMALL_ORDER and problem._data.rows.size <= SMALL_ROWS
    if not is_small or options.keys() & {"tol", "time_limit", "max_iterations"}:
        return solve(problem, **options)
    fine = solve(problem, tol=SMALL_TOL, **options)
    if fine.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.INTERRUPTED):
        return fine
    usual = solve(problem, **options)
    return fine if fine.status.is_answer and usual.status != Status.OPTIMAL else usual


def _multipliers(result: Result) -> Any:
    return result.evidence.get("assumed_dual", result.dual)


def _status(result: Result, is_dual: bool) -> str:
    """The dual form is infeasible if the model is unbounded, or infeasible too; so it is never sure."""
    infeasible, unbounded = settings.INFEASIBLE_INACCURATE, settings.UNBOUNDED_INACCURATE
    if result.status == Status.INFEASIBLE:
        return unbounded if is_dual else settings.INFEASIBLE
    if "assumed_infeasibility" in result.evidence:
        return unbounded if is_dual else infeasible
    if "improving_ray" in result.evidence:
        return infeasible if is_dual else unbounded
    if result.factor is None or _multipliers(result) is None:
        return settings.SOLVER_ERROR
    if result.status == Status.OPTIMAL:
        return settings.OPTIMAL
    is_near = result.gap is not None and result.gap <= math.sqrt(result.tol)
    stalled = result.status == Status.ITERATION_LIMIT
    return (
        settings.OPTIMAL_INACCURATE
        if result.status.is_answer or (stalled and is_near)
        else settings.USER_LIMIT
    )


def _print_progress(now: Progress) -> None:
    print(f"{now.seconds:8.1f} s  iteration {now.iterations:,}: lower {now.lower}, upper {now.upper}")
