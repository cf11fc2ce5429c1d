"""The fast method for any `Program`: presolve, then the sweeps or the method of multipliers, and on a small
program that defeats those, the central path.

Duals are offered with one multiplier for each row of the program, in its order.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mwbench.model.families.diagonal import Diagonal
from mwbench.model.programs.program import Program
from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal.sweeps import solve_diagonal
from mwbench.solvers.fast.sdp.interior import solve_by_central_path, step_work
from mwbench.solvers.fast.sdp.multiplier_method import solve_by_multipliers
from mwbench.solvers.fast.sdp.presolve import Presolved, distinct_rows
from mwbench.solvers.proofs.bounds import infeasibility_proof

# Work is in BLAS's multiply-adds. The multipliers get that of PATH_STEPS steps along the path, of some 25.
MAX_PATH_STEP_WORK = 2e10
PATH_STEPS = 6
MIN_STEPS = 800
STEP_OVERHEAD = 1e6
WORK_PER_ENTRY = 200


def solve_program(given: Program, run: Run) -> None:
    run.engine = "presolve"
    if _is_diagonal(given):
        _sweep(given, run)
        return
    distinct, clash = distinct_rows(given.rows)
    if _refuted(given, [clash, *_plain_contradictions(given)], run):
        return
    reduction = Presolved.of(given, distinct)
    program = reduction.program
    with reduction.restating(run):
        if _is_diagonal(program):
            _sweep(program, run)
        else:
            _solve_in_general(program, reduction.violation, run)


def _solve_in_general(program: Program, violation: Callable[[np.ndarray], float], run: Run) -> None:
    """On a small program, the multipliers get part of the time that the central path would take."""
    rows, work = program.rows, step_work(program.rows)
    if work <= MAX_PATH_STEP_WORK:
        entries = len(rows.value) + rows.columns.size + program.objective.stored_entries
        steps = PATH_STEPS * work / (STEP_OVERHEAD + WORK_PER_ENTRY * entries)
        solve_by_multipliers(program, violation, run, max(steps, MIN_STEPS))
        # Where the path is the cheaper of the two, it is worth trying for a second side to the bracket.
        if not run.done() and (not run.eps_feasible or steps < run.iterations):
            solve_by_central_path(program, violation, run)
        if run.done() or run.eps_feasible:
            return
    solve_by_multipliers(program, violation, run, math.inf)


def _plain_contradictions(program: Program) -> list[np.ndarray]:
    """Weights on the rows that no X >= 0 satisfies, since they are zero or diagonal and of the wrong sign."""
    rows, found = program.rows, []
    wrong = (rows.diagonal_signs * rows.limits < 0) | (rows.norms == 0) | (program.trace == 0)
    wrong &= (rows.limits < 0) | (rows.equality & (rows.limits > 0))
    if wrong.any():
        found.append(np.divide(-1.0, rows.limits, out=np.zeros(rows.size), where=wrong))
    if program.cover is not None and program.cover.trace < 0:
        found.append(program.cover.weights)
    return found


def _refuted(program: Program, candidates: list[np.ndarray | None], run: Run) -> bool:
    for weights in candidates:
        proof = (
            None
            if weights is None
            else infeasibility_proof(program.relaxation, program.by_family(weights), run)
        )
        if proof is not None:
            run.offer_infeasibility(replace(proof, dual=program.by_row(proof.dual)))
            return True
    return False


def _is_diagonal(program: Program) -> bool:
    """Whether the rows are X_ii = b_i for all i, or X_ii <= b_i for all i, and the objective is sparse."""
    rows = program.rows
    return bool(
        rows.size == rows.n == len(rows.value)
        and program.objective.columns is None
        and program.cover is not None
        and (rows.diagonal_signs * rows.limits > 0).all()
        and (rows.equality.all() or (not rows.equality.any() and (rows.value > 0).all()))
        and np.bincount(rows.row, minlength=rows.n).all()
    )


def _sweep(program: Program, run: Run) -> None:
    rows = program.rows
    limits = np.empty(rows.n)
    limits[rows.row] = rows.limits / rows.value
    family = Diagonal(rows.n, limits, bool(rows.equality.all()))
    with run.restating(dual=lambda multipliers: multipliers[rows.row] / rows.value):
        solve_diagonal(replace(program.relaxation, families=(family,)), run)
