"""The fast method for any `Program`: presolve, and then the sweeps or the engines of `portfolio`.

Duals are offered with one multiplier for each row of the program, in its order.
"""

from dataclasses import replace

import numpy as np

from mwbench.model.families.diagonal import Diagonal
from mwbench.model.programs.program import Program
from mwbench.model.run import Run
from mwbench.solvers.fast.diagonal.sweeps import solve_diagonal
from mwbench.solvers.fast.sdp.portfolio import Start, solve_in_general
from mwbench.solvers.fast.sdp.presolve import Presolved, distinct_rows
from mwbench.solvers.proofs.bounds import infeasibility_proof


def solve_program(given: Program, run: Run) -> None:
    run.engine = "presolve"
    if _is_diagonal(given):
        _sweep(given, run)
        return
    start = _start(given, run)
    if not given.has_trace:
        # What is assumed goes to the run untranslated, and dependent rows do the engines no harm.
        solve_in_general(given, given.violation, start, run)
        return
    distinct, clash = distinct_rows(given.rows)
    if _refuted(given, [clash, *_plain_contradictions(given)], run):
        return
    reduction = Presolved.of(given, distinct)
    program = reduction.program
    if start is not None:
        dual = None if start.dual is None else reduction.signs * start.dual[reduction.numbers]
        start = Start(start.factor[reduction.indices], dual)
    with reduction.restating(run):
        if not _is_diagonal(program):
            solve_in_general(program, reduction.violation, start, run)
            return
        if run.start is not None:
            run.start = start and replace(run.start, n=program.rows.n, factor=start.factor, dual=None)
        _sweep(program, run)


def _start(program: Program, run: Run) -> Start | None:
    """As much of the earlier result as fits. Its rows may have been others."""
    if run.start is None or (factor := run.start.factor) is None:
        return None
    if factor.ndim != 2 or len(factor) != program.rows.n or not 0 < np.linalg.norm(factor) < np.inf:
        return None
    dual = run.start.evidence.get("assumed_dual", run.start.dual)
    fits = dual is not None and dual.shape == (program.rows.size,) and np.isfinite(dual).all()
    return Start(factor.astype(float), dual if fits else None)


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
