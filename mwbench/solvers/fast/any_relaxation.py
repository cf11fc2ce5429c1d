"""The fast method for a `Relaxation` that names no engine: the sweeps if they fit, or the general engine."""

from dataclasses import replace

import numpy as np
from scipy.sparse import coo_array, triu

from mwbench.model.programs.low_rank import compact_operator
from mwbench.model.programs.program import Program
from mwbench.model.programs.rows import Rows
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
    """The families' rows come first. An offset is the cost of one more index, whose X_ii is 1."""
    n = relaxation.n
    order, trace = n + bool(relaxation.offset), relaxation.trace + bool(relaxation.offset)
    tables = []
    for family in relaxation.families:
        matrix, limits = family.explicit_rows()
        entries = matrix.tocoo()
        row, column = np.divmod(entries.col, n)
        tables.append(Rows.sparse(order, [entries.row, row, column, entries.data], limits, family.equality))
    if (null_vectors := relaxation.null_vectors) is not None:
        size = null_vectors.shape[1]
        empty, columns = Rows.empty(order, np.zeros(size)), np.pad(null_vectors, ((0, order - n), (0, 0)))
        tables.append(replace(empty, columns=columns, scales=np.ones(size), term_owner=np.arange(size)))
    if order > n:
        entry = [np.array([value]) for value in (0, n, n, 1.0)]
        tables.append(Rows.sparse(order, entry, np.ones(1), True))
    if relaxation.exact_trace:
        tables.append(replace(Rows.trace_at_most(order, trace), equality=np.array([True])))
    rows = Rows.stack(order, tables)
    cover = implied_trace(rows)
    cover = cover if cover is not None and 0 < cover.trace <= trace * (1 + SAME_TRACE) else None
    costs = np.pad(relaxation.objective.to_dense(), (0, order - n))
    costs[n:, n:] = relaxation.offset
    upper = triu(coo_array(costs))
    return Program(
        objective=compact_operator(order, upper.row, upper.col, upper.data),
        rows=rows,
        maximise=relaxation.maximise,
        trace=trace if cover is None else cover.trace,
        cover=cover,
    )
