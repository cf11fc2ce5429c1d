"""Confirms a result on a program that has no bound on its trace.

The bracket's dual side then needs Z = sum_j y_j A_j - s C to be positive semidefinite exactly. So the test
leaves room for the rounding of every term of Z, entry by entry. What is under `assuming` is an ordinary claim
about the program with that trace bound added.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from numbers import Real

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components

from mwbench.certificates.relaxation import check_infeasible, check_proved, check_relaxation
from mwbench.certificates.spectrum import is_below
from mwbench.model.operator import Operator
from mwbench.model.programs.program import Program
from mwbench.model.result import Result, Status
from mwbench.support.errors import CheckError

EPSILON = float(np.finfo(float).eps)
# Below this, products may underflow, and rounding is no longer relative.
LEAST_DIAGONAL = 1e-200
# Small blocks are tested together, up to about this order.
BATCH_ORDER = 200


def check_without_trace(program: Program, result: Result) -> None:
    proved = "upper" if program.maximise else "lower"
    if result.status == Status.INFEASIBLE:
        if not _proved_value(program, result.dual, Operator(program.rows.n)) < 0:
            raise CheckError("the weights do not prove that the constraints are infeasible")
    else:
        check_relaxation(program.relaxation, replace(result, **{proved: None}))  # type: ignore[arg-type]
        sign, claimed = program.relaxation.sign, getattr(result, proved)
        if (
            claimed is not None
            and not _proved_value(program, result.dual, program.objective * sign) <= sign * claimed
        ):
            raise CheckError(f"the dual does not prove the {proved} bound {claimed:.12g} for every trace")
    if result.assuming is not None:
        _check_assumed(program, result, result.assuming)
    if result.status.is_answer and not result.evidence.keys().isdisjoint(
        {"improving_ray", "assumed_infeasibility"}
    ):
        raise CheckError(f"the status is {result.status}, but the evidence says that there is no optimum")


def _check_assumed(program: Program, result: Result, assuming: Mapping[str, float | None]) -> None:
    if not isinstance(assuming, Mapping) or assuming.keys() != {"trace_bound", "lower", "upper"}:
        raise CheckError("`assuming` must hold trace_bound, lower and upper")
    if not all(
        value is None or (isinstance(value, Real) and math.isfinite(value)) for value in assuming.values()
    ):
        raise CheckError("`assuming` must hold finite numbers")
    if (trace := assuming["trace_bound"]) is None or trace <= 0:
        raise CheckError(f"the assumed trace bound is {trace}")
    bounded = replace(program.relaxation, trace=trace)
    proved, attained = ("upper", "lower") if program.maximise else ("lower", "upper")
    try:
        if "assumed_infeasibility" in result.evidence:
            weights = _multipliers(program, result.evidence["assumed_infeasibility"])
            check_infeasible(bounded, replace(result, dual=program.by_family(weights)))
        if (claimed := assuming[proved]) is not None:
            dual = _multipliers(program, result.evidence.get("assumed_dual"))
            check_proved(bounded, replace(result, dual=program.by_family(dual)), claimed)
    except CheckError as error:
        raise CheckError(f"assuming tr X <= {trace:g}, {error}") from None
    if claimed is not None and result.factor is not None and not np.square(result.factor).sum() <= trace:
        raise CheckError(f"the point does not meet the assumed bound, tr X <= {trace:g}")
    if assuming[attained] not in (None, getattr(result, attained)):
        raise CheckError(f"the assumed {attained} bound is not the one that the point attains")


def _multipliers(program: Program, dual: np.ndarray | None) -> np.ndarray:
    rows = program.rows
    if dual is None or dual.shape != (rows.size,) or not np.isfinite(dual).all():
        raise CheckError(f"the dual is not a vector of {rows.size} finite multipliers")
    if (dual[~rows.equality] < 0).any():
        raise CheckError("an inequality has a negative multiplier")
    return dual.astype(np.float64)


def _proved_value(program: Program, dual: np.ndarray | None, objective: Operator) -> float:
    """A bound on objective.X at every feasible X. Infinite unless the dual is feasible."""
    rows, dual = program.rows, _multipliers(program, dual)
    halves = np.where(rows.row == rows.column, 0.5, 1.0) * rows.value * dual[rows.owner]
    touched = np.abs(halves) + np.finfo(float).tiny * (dual[rows.owner] != 0)
    parts = [csr_array((part, (rows.row, rows.column)), (rows.n, rows.n)) for part in (halves, touched)]
    scales = rows.scales * dual[rows.term_owner]
    slack = (
        Operator(rows.n, sparse=parts[0] + parts[0].T, columns=rows.columns, scales=scales) + objective * -1.0
    )
    terms = Operator(
        rows.n, sparse=parts[1] + parts[1].T, columns=np.abs(rows.columns), scales=np.abs(scales)
    )
    fields = (objective.sparse, objective.dense, objective.diagonal, objective.columns, objective.scales)
    terms += Operator(rows.n, *(None if field is None else abs(field) for field in fields))
    # One rounding for each row that meets at an entry, for each low-rank term, and for the scaling.
    meeting = np.unique((rows.row * rows.n + rows.column), return_counts=True)[1].max(initial=0)
    if not _is_semidefinite(slack, terms * ((meeting + len(scales) + 8) * EPSILON / 2)):
        return math.inf
    products = dual * rows.limits
    return math.fsum(products) + 2 * EPSILON * float(np.abs(products).sum())


def _is_semidefinite(slack: Operator, errors: Operator) -> bool:
    """Whether every matrix within `errors` of `slack`, entry by entry, is positive semidefinite."""
    assert slack.sparse is not None and slack.columns is not None and slack.dense is None
    sparse = slack.sparse + diags_array(np.zeros(slack.n) if slack.diagonal is None else slack.diagonal)
    used = errors @ np.ones(slack.n) > 0
    diagonal = np.where(used, sparse.diagonal() + np.square(slack.columns) @ slack.scales, 1.0)
    if not (diagonal > LEAST_DIAGONAL).all():
        return False
    # With a unit diagonal, the rounding of a factorisation is the same share of every index.
    scaling = diags_array(1 / np.sqrt(diagonal))
    sparse, columns = csr_array(scaling @ sparse @ scaling), scaling @ slack.columns
    label = _block_labels(sparse, columns)
    order = np.bincount(label)[label]
    margins = scaling @ (errors @ scaling.diagonal()) + order * (order + 2.0) * EPSILON
    if not (margins < 1).all():
        return False
    ranked = np.argsort(label, kind="stable")
    ranked = ranked[order[ranked] > 1]
    starts = np.flatnonzero(np.diff(label[ranked], prepend=-1))
    cuts = starts[np.unique(starts // BATCH_ORDER, return_index=True)[1]]
    for batch in np.split(ranked, cuts)[1:]:
        thin = (columns[batch], slack.scales) if columns[batch].any() else (None, None)
        part = Operator(len(batch), sparse[batch][:, batch], None, 1.0 * ~used[batch] - margins[batch], *thin)
        if not is_below(part * -1.0, 0.0):
            return False
    return True


def _block_labels(sparse: csr_array, columns: np.ndarray) -> np.ndarray:
    index, term = np.nonzero(columns)
    links = csr_array((np.ones(len(index)), (index, (columns != 0).argmax(axis=0)[term])), sparse.shape)
    return connected_components(abs(sparse) + links, directed=False)[1]
