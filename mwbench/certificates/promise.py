"""Confirms what a theorem of Figure 1 promises: an eps-feasible point at one guess, and a proof at the next.

It trusts nothing that the solver says of its own run, so a search that was cut short fails by its guesses.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module

import numpy as np

from mwbench.certificates.relaxation import FEASIBILITY_TOLERANCE, largest_violation
from mwbench.certificates.spectrum import is_below
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.model.statement import Promise, Statement
from mwbench.support.errors import CheckError

# The checker's own rounding counts against a proof, by this share of its terms.
OWN_ROUNDING = 1e-14


def check_promise(statement: Statement, promise: Promise, eps: float) -> None:
    reached, refuted, allowed = promise.reached, promise.refuted, eps + FEASIBILITY_TOLERANCE
    if not (math.isfinite(reached) and math.isfinite(refuted)):
        raise CheckError("a guess is not finite")
    if not abs(refuted - reached) <= allowed * max(statement.scale(reached), statement.scale(refuted)):
        raise CheckError(f"the guesses {reached:.6g} and {refuted:.6g} are more than eps apart")
    _check_point(statement, promise.factor, reached, allowed)
    _check_proof(statement, promise)


def _check_point(statement: Statement, factor: np.ndarray | None, guess: float, allowed: float) -> None:
    relaxation = statement.at(guess)
    if factor is None or factor.ndim != 2 or len(factor) != relaxation.n or not np.isfinite(factor).all():
        raise CheckError(f"there is no finite factor of {relaxation.n} rows")
    if not largest_violation(replace(relaxation, families=()), factor) <= FEASIBILITY_TOLERANCE:
        raise CheckError("the point is outside the set P")
    for family in relaxation.families:
        violation = import_module(f"mwbench.certificates.family_{family.kind}").violation(family, factor)
        if family.kind == "triangles":  # Their reading gives it as a share of the mean squared length.
            violation *= float(np.square(factor).sum()) / relaxation.n / statement.triangle_unit
        if not violation <= allowed:
            raise CheckError(f"the point violates a constraint by {violation:.3g}, which is more than eps")
    value = float(np.sum(factor * (relaxation.objective @ factor))) + relaxation.offset
    if statement.has_objective and not relaxation.sign * (guess - value) <= allowed * statement.scale(guess):
        raise CheckError(f"the point's value is {value:.6g}, more than eps short of the guess {guess:.6g}")


def _check_proof(statement: Statement, promise: Promise) -> None:
    """The objective's row and the weighted constraints add up to M.X + c, which is negative throughout P."""
    relaxation = statement.at(promise.refuted)
    weighted, constant = _weighted_constraints(relaxation, promise)
    objective = relaxation.objective * (relaxation.sign * statement.has_objective)
    level = relaxation.sign * (promise.refuted - relaxation.offset) * statement.has_objective
    norms = sum(float(part.absolute_row_sums().max()) for part in (objective, weighted))
    slack = level - constant - OWN_ROUNDING * (abs(level) + abs(constant) + relaxation.trace * norms)
    if not (math.isfinite(slack) and (slack >= 0 or relaxation.exact_trace)):  # X = 0 is in P: erratum E1.
        proved = False
    elif norms == 0:
        proved = slack > 0 or (slack == 0 and statement.has_objective)
    else:
        proved = is_below(objective + weighted * -1.0, slack / relaxation.trace, relaxation.null_vectors)
    if not proved:
        raise CheckError(f"the dual does not refute the guess {promise.refuted:.6g}")


def _weighted_constraints(relaxation: Relaxation, promise: Promise) -> tuple[Operator, float]:
    operator, constant, dual = Operator(relaxation.n), 0.0, promise.dual
    if dual.ndim != 1 or not np.isfinite(dual).all():
        raise CheckError("the dual is not a vector of finite multipliers")
    for family in relaxation.families:
        if family.kind == "triangles":
            operator += _weighted_triangles(family.n, vars(family)["signed"], promise.evidence)
            continue
        reading = import_module(f"mwbench.certificates.family_{family.kind}")
        count = reading.multiplier_count(family, {})
        multipliers, dual = dual[:count], dual[count:]
        if len(multipliers) < count or (not family.equality and (multipliers < 0).any()):
            raise CheckError("the dual lacks a multiplier, or has a negative one on an inequality")
        part, rhs = reading.weighted(family, multipliers, {})
        operator, constant = operator + part, constant + rhs
    return operator, constant


def _weighted_triangles(n: int, signed: bool, evidence: Mapping[str, np.ndarray]) -> Operator:
    """The sum of the rows -(v_i - v_j).(v_i - v_k) <= 0, an apex i at a time. Any weights will do."""
    if "exponents" not in evidence:
        return Operator(n)
    exponents, log_scale = evidence["exponents"], float(evidence["log_scale"])
    if exponents.shape != (n, n) or not np.isfinite(exponents).all():
        raise CheckError(f"the triangles' exponents are not a finite matrix of order {n}")
    total = np.zeros((n, n))
    for apex in range(n):
        # With signs, the least index of a triple serves as its apex.
        ends = slice(apex + 1 if signed else 0, n)
        near, between = exponents[apex, ends], exponents[ends, ends]
        for one, other in ((1, 1), (1, -1), (-1, 1), (-1, -1)) if signed else ((1, 1),):
            logs = one * near[:, None] + other * near - one * other * between - exponents[apex, apex]
            np.fill_diagonal(logs, -np.inf)
            if not signed:
                logs[apex] = logs[:, apex] = -np.inf
            # Every pair of ends comes up in both orders.
            weights = np.exp(logs + log_scale) / 2
            total[apex, apex] -= weights.sum()
            total[apex, ends] += one * weights.sum(axis=1) + other * weights.sum(axis=0)
            total[ends, ends] -= one * other * weights
    return Operator(n, dense=(total + total.T) / 2)
