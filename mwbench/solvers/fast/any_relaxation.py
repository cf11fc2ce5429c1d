"""The fast method for a `Relaxation` that names no engine: the sweeps if they fit, or the general engine."""

from dataclasses import replace

from mwbench.model.programs.explicit import as_tables
from mwbench.model.programs.low_rank import compact_operator
from mwbench.model.programs.program import Program
from mwbench.model.programs.trace_bound import implied_trace
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Bound, Point, Run
from mwbench.solvers.fast.diagonal.sweeps import solve_diagonal
from mwbench.solvers.fast.diagonal.unit_problem import SAME_TRACE, is_diagonal
from mwbench.solvers.fast.sdp.general import solve_program
from mwbench.solvers.proofs.bounds import dual_bound, infeasibility_proof


def solve_any(relaxation: Relaxation, run: Run) -> None:
    if is_diagonal(relaxation):
        solve_diagonal(relaxation, run)
        return
    n, count = relaxation.n, sum(family.size for family in relaxation.families)

    def point(offered: Point) -> Point:
        factor = offered.factor[:n]
        repaired = None if relaxation.repair is None else relaxation.repair(factor.copy())
        if repaired is None:
            return replace(offered, factor=factor)
        return Point(relaxation.value(repaired), repaired)

    def bound(offered: Bound) -> Bound:
        return dual_bound(relaxation, offered.dual[:count], run, offered.value)

    def infeasibility(offered: Bound) -> Bound | None:
        return infeasibility_proof(relaxation, offered.dual[:count], run)

    with run.restating(point=point, bound=bound, infeasibility=infeasibility):
        solve_program(as_program(relaxation), run)


def as_program(relaxation: Relaxation) -> Program:
    """With the rows of `as_tables`."""
    costs, rows = as_tables(relaxation)
    trace = relaxation.trace + rows.n - relaxation.n
    cover = implied_trace(rows)
    cover = cover if cover is not None and 0 < cover.trace <= trace * (1 + SAME_TRACE) else None
    return Program(
        objective=compact_operator(rows.n, costs.row, costs.column, costs.value),
        rows=rows,
        maximise=relaxation.maximise,
        trace=trace if cover is None else cover.trace,
        cover=cover,
    )
