"""What is known about a program whose rows imply no bound on the trace.

With e the top eigenvalue of s C - sum_j y_j A_j, the multipliers prove b'y outright if e <= 0. Otherwise they
prove b'y + R e only for the X with tr X <= R, which goes under `assuming` and never into the bracket.
"""

import math

import numpy as np

from mwbench.model.programs.program import Program
from mwbench.model.run import Run
from mwbench.solvers.numerics.spectrum import EPSILON

# The trace that is assumed is at least this many times that of the point in hand.
TRACE_ROOM = 4.0
# A first-order engine adds e I to the objective, so that its dual ends strictly feasible. That costs the
# bound this share of the tolerance.
SHIFT_SHARE = 0.4
# A program is probably infeasible if no point has a trace up to this many times what its rows suggest.
INFEASIBLE_REACH = 1e7


def assumed_trace(program: Program, trace: float) -> float:
    """A round number well above `trace`, and above the least that the right-hand sides suggest."""
    trace = max(trace, trace_scale(program) / program.rows.n)
    unit = 10.0 ** math.floor(math.log10(TRACE_ROOM * trace))
    return float(f"{math.ceil(TRACE_ROOM * trace / unit) * unit:.1e}")


def trace_scale(program: Program) -> float:
    """The trace that the right-hand sides suggest. A random X has |A.X| of about |A|_F tr X / n or more."""
    return program.rows.n * (float(program.rows.reaches.max(initial=0.0)) or 1.0)


def farthest_trace(program: Program) -> float:
    return assumed_trace(program, INFEASIBLE_REACH * trace_scale(program))


def ray_value(program: Program) -> float:
    """An s C.X above this needs more than the farthest trace, so a point that has it lies on a ray."""
    norm = float(program.objective.absolute_row_sums().max())
    return math.inf if program.has_trace or not norm else norm * farthest_trace(program)


def dual_value(program: Program, dual: np.ndarray, eigenvalue: float, trace: float) -> float:
    """b'y + R max(e, 0), with an allowance for the rounding of every term. A negative e pays for its own."""
    rows, sizes = program.rows, np.abs(dual)
    constants = float(sizes @ np.abs(rows.limits))
    terms = float(rows.magnitudes.weighted(sizes).absolute_row_sums().max()) if trace else 0.0
    terms += float(program.objective.absolute_row_sums().max()) if trace else 0.0
    eigenvalue += EPSILON * (32 + 8 * math.sqrt(rows.n)) * terms
    return math.fsum(dual * rows.limits) + trace * max(eigenvalue, 0.0) + 32 * EPSILON * constants


def offer_assumed(program: Program, dual: np.ndarray, value: float, trace: float, run: Run) -> None:
    """`value` bounds s C.X where tr X <= `trace`. It replaces an earlier one, unless that says more."""
    sign, side = program.relaxation.sign, "upper" if program.maximise else "lower"
    held = run.assuming or {}
    if not math.isfinite(value):
        return
    earlier, earlier_trace = held.get(side), held.get("trace_bound") or 0.0
    if earlier is not None and earlier_trace >= trace and sign * earlier <= value:
        return
    run.assuming = {"trace_bound": trace, "lower": None, "upper": None, side: sign * value}
    run.extra_evidence["assumed_dual"] = dual


def offer_assumed_infeasibility(weights: np.ndarray, trace: float, run: Run) -> None:
    _forget(run)
    run.assuming = {"trace_bound": trace, "lower": None, "upper": None}
    run.extra_evidence["assumed_infeasibility"] = weights
    run.give_up(
        f"The program is probably infeasible: no X with a trace up to {trace:g} meets the constraints."
    )


def offer_improving_ray(factor: np.ndarray, run: Run) -> None:
    _forget(run)
    run.extra_evidence["improving_ray"] = factor / np.linalg.norm(factor)
    run.give_up("The program is probably unbounded: the objective improves as the trace grows.")


def has_verdict(run: Run) -> bool:
    """Whether the program has been found probably infeasible, or probably unbounded."""
    return not run.extra_evidence.keys().isdisjoint({"assumed_infeasibility", "improving_ray"})


def drop_weaker_assumption(run: Run) -> None:
    """Forget the assumed bound if the bracket is an answer without it, or has a better one."""
    assuming, side = run.assuming, "upper" if run.maximise else "lower"
    if assuming is None or (value := assuming[side]) is None:
        return
    run.assuming = None
    is_beaten = run.bound is not None and (run.bound.value <= value) == run.maximise
    if is_beaten or run.closed or run.eps_feasible or run.infeasibility is not None:
        _forget(run)
    else:
        run.assuming = assuming


def settle_assumption(run: Run) -> None:
    """At the end of a solve: keep the assumed bound if no point belies it, and add the point's side."""
    drop_weaker_assumption(run)
    proved, attained = ("upper", "lower") if run.maximise else ("lower", "upper")
    if run.assuming is None or (value := run.assuming[proved]) is None:
        return
    point, trace = run.returned_point(), run.assuming["trace_bound"] or 0.0
    is_beyond = run.point is not None and (
        run.point.value > value if run.maximise else run.point.value < value
    )
    if is_beyond or (point is not None and np.square(point.factor).sum() > trace):
        _forget(run)
    else:
        run.assuming[attained] = getattr(run, attained)


def _forget(run: Run) -> None:
    run.assuming = None
    run.extra_evidence.pop("assumed_dual", None)
