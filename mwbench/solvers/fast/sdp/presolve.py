"""A smaller program with the same optimum, and the way back to the one that was given.

Repeated and empty rows are dropped, and an index that serves only as one row's slack becomes an inequality.
"""

from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mwbench.model.operator import Operator
from mwbench.model.programs.program import Program
from mwbench.model.programs.rows import Rows
from mwbench.model.programs.trace_bound import Cover, implied_trace
from mwbench.model.run import Bound, Run

# Rows whose values at two fixed random points agree to this many digits are the same row. A mistake
# would cost only progress, since points are judged on the given program.
MATCHING_DIGITS = 11


@dataclass(frozen=True, eq=False)
class Presolved:
    given: Program
    program: Program
    numbers: np.ndarray  # Of the given rows that remain,
    signs: np.ndarray  # and the sign that each was multiplied by.
    indices: np.ndarray  # The given indices that remain.
    slack_entries: np.ndarray  # The given entries that take up their rows' slack.

    @classmethod
    def of(cls, given: Program, distinct: np.ndarray) -> "Presolved":
        rows = given.rows
        is_slack = _slack_indices(given, distinct)
        slack_entries = np.flatnonzero(is_slack[rows.row] & distinct[rows.owner])
        slack_entries = slack_entries[np.unique(rows.owner[slack_entries], return_index=True)[1]]
        signs, equality = np.ones(rows.size), rows.equality.copy()
        signs[rows.owner[slack_entries]] = np.sign(rows.value[slack_entries])
        equality[rows.owner[slack_entries]] = False
        kept = distinct & ((rows.count(~is_slack[rows.row]) > 0) | rows.is_thin)
        indices = np.flatnonzero(~is_slack)
        program = given
        if is_slack.any():
            rest = replace(rows.keep_entries(~is_slack[rows.row]), equality=equality).scaled(signs)
            program = _on_indices(given, rest.select(kept), indices, (signs * _weights(given))[kept])
        elif not kept.all():
            rest = rows.select(kept)
            cover = given.cover and implied_trace(rest)
            program = replace(given, rows=rest, cover=cover, trace=cover.trace if cover else given.trace)
        return cls(given, program, np.flatnonzero(kept), signs[kept], indices, slack_entries)

    def factor(self, reduced: np.ndarray) -> np.ndarray:
        rows, entries = self.given.rows, self.slack_entries
        if len(reduced) == rows.n:
            return reduced
        factor = np.zeros((rows.n, reduced.shape[1]))
        factor[self.indices] = reduced
        slack = rows.slacks(factor)[rows.owner[entries]] / rows.value[entries]
        factor[rows.row[entries], 0] = np.sqrt(np.maximum(slack, 0.0))
        return factor

    def violation(self, reduced: np.ndarray) -> float:
        return self.given.violation(self.factor(reduced))

    def restating(self, run: Run) -> AbstractContextManager[None]:
        """Within the block, what `run` is offered about the smaller program is kept for the given one."""
        return run.restating(
            point=lambda point: replace(point, factor=self.factor(point.factor)),
            bound=partial(self._bound, sign=1.0 if self.given.maximise else -1.0),
            infeasibility=partial(self._bound, sign=1.0),
        )

    def _bound(self, bound: Bound, sign: float) -> Bound:
        program, multipliers = self.program, bound.dual
        if program.cover is not None and 0 < program.trace < self.given.trace:
            # The given trace bound is larger, so let the cover pay for the eigenvalue instead.
            eigenvalue = max(sign * bound.value - multipliers @ program.rows.limits, 0.0) / program.trace
            multipliers = multipliers + eigenvalue * program.cover.weights
        dual = np.zeros(self.given.rows.size)
        dual[self.numbers] = self.signs * multipliers
        return replace(bound, dual=dual)


def distinct_rows(rows: Rows) -> tuple[np.ndarray, np.ndarray | None]:
    """Which rows repeat no earlier one; and weights on two that differ in their right-hand side alone."""
    norms = np.where(rows.norms > 0, rows.norms, 1.0)
    probes = np.random.default_rng(0).standard_normal((2, rows.n, 1))
    homogeneous = replace(rows, limits=np.zeros(rows.size))
    marks = np.array([homogeneous.slacks(probe) for probe in probes]) / norms
    units = np.where(rows.equality & (marks[0] > 0), -1.0, 1.0) / norms
    limits = rows.limits * units
    keys = np.vstack([np.round(marks * np.sign(units), MATCHING_DIGITS), rows.equality])
    order = np.lexsort((limits, *keys))
    repeats = np.r_[False, (np.diff(keys[:, order]) == 0).all(axis=0)][: rows.size]
    distinct = np.ones(rows.size, bool)
    distinct[order[repeats]] = False
    later, earlier = order[repeats], order[np.flatnonzero(repeats) - 1]
    differs = ~np.isclose(limits[later], limits[earlier], rtol=10.0**-MATCHING_DIGITS, atol=0.0)
    clashes = np.flatnonzero(differs & rows.equality[later])
    if not len(clashes):
        return distinct, None
    distinct[later[clashes]] = True
    worst = clashes[np.argmax((limits[later] - limits[earlier])[clashes])]
    weights = np.zeros(rows.size)
    weights[earlier[worst]], weights[later[worst]] = units[earlier[worst]], -units[later[worst]]
    return distinct, weights


def _weights(program: Program) -> np.ndarray:
    return np.zeros(program.rows.size) if program.cover is None else program.cover.weights


def _slack_indices(program: Program, distinct: np.ndarray) -> np.ndarray:
    """The indices that occur once in the whole program, on the diagonal. A trace bound of its own counts."""
    rows, counted = program.rows, distinct[program.rows.owner]
    if program.cover is None:
        return np.zeros(rows.n, bool)
    ends = np.concatenate([rows.row[counted], rows.column[counted]])
    on_diagonal = np.bincount(rows.row[counted & (rows.row == rows.column)], minlength=rows.n)
    is_slack = (np.bincount(ends, minlength=rows.n) == 2) & (on_diagonal == 1) & ~rows.columns.any(axis=1)
    is_slack &= program.objective.absolute_row_sums() == 0
    return is_slack & ~is_slack.all()


def _on_indices(given: Program, rows: Rows, indices: np.ndarray, weights: np.ndarray) -> Program:
    row, column = np.searchsorted(indices, rows.row), np.searchsorted(indices, rows.column)
    rows = replace(rows, n=len(indices), row=row, column=column, columns=rows.columns[indices])
    whole = given.objective
    sparse = None if whole.sparse is None else whole.sparse[indices][:, indices]
    columns = None if whole.columns is None else whole.columns[indices]
    objective = Operator(rows.n, sparse=sparse, columns=columns, scales=whole.scales)
    cover = implied_trace(rows)
    if cover is None or not 0 < cover.trace <= given.trace:
        cover = Cover(weights, given.trace)
    return Program(objective=objective, rows=rows, maximise=given.maximise, trace=cover.trace, cover=cover)
