"""A result as lines for a person, and as an object for a program."""

import math
from collections.abc import Sequence
from typing import Any

from mwbench.model.result import Progress, Result, Rounded, Status, relative_gap
from mwbench.problems.base import Problem
from mwbench.problems.verdict import DIGITS, proves_optimal
from mwbench.support.digits import directed

_PLAIN_FIELDS = (
    *("problem", "method", "engine", "n", "seed", "threads", "tol", "status", "stop_reason", "assuming"),
    *("lower", "upper", "gap", "objective", "max_violation", "failure_probability"),
    *("solve_seconds", "compile_seconds", "rounding_seconds"),
    *("iterations", "oracle_calls", "matvecs", "operations"),
)
_MEANINGS = {
    Status.OPTIMAL: "the gap is within {tol:g}",
    Status.EPS_FEASIBLE: "the constraints hold within {tol:g}, but the bracket is wider or one-sided",
    Status.INFEASIBLE: "the dual proves that no point meets the constraints",
    Status.TIME_LIMIT: "stopped short; the bounds are still valid",
    Status.ITERATION_LIMIT: "stopped short; the bounds are still valid",
    Status.INTERRUPTED: "stopped short; the bounds are still valid",
}


def as_json(result: Result, problem: Problem, read_seconds: float) -> dict[str, Any]:
    fields = {name: getattr(result, name) for name in _PLAIN_FIELDS}
    rounded = None
    if result.rounded is not None:
        assignment = {str(label): value for label, value in result.rounded.assignment.items()}
        details = problem._rounded_details(result.rounded.vector)
        rounded = {"value": result.rounded.value, "bound": result.rounded.bound, **details}
        rounded["assignment"] = assignment
    fields |= {"read_seconds": read_seconds, "input": list(problem.notes), "rounded": rounded}
    return {name: None if _not_finite(value) else value for name, value in fields.items()}


def as_lines(result: Result, problem: Problem, read_seconds: float, said: Sequence[str] = ()) -> list[str]:
    """Notes that end one of the warnings in `said` are left out."""
    risk = result.failure_probability
    rows = [
        ("problem", f"{result.problem}, n = {result.n:,}"),
        *(("read", note) for note in problem.notes if not any(line.endswith(note) for line in said)),
        ("method", f"{result.method} ({result.engine}), seed {result.seed}, threads {result.threads}"),
        ("status", f"{result.status}: {_MEANINGS[result.status].format(tol=result.tol)}"),
        ("bracket", bracket_text(result)),
    ]
    if not result.status.is_answer:
        rows.append(("stopped", result.stop_reason))
    if result.max_violation:
        rows.append(
            ("point", f"objective {result.objective:.9g}, largest violation {result.max_violation:.2g}")
        )
    if result.dual is not None:
        rows.append(
            ("proof", f"randomised, wrong with probability under {risk:.1e}" if risk else "deterministic")
        )
    if result.rounded is not None:
        rows.append(("rounded", rounded_text(result.rounded, problem._maximise)))
    rows += [
        (
            "seconds",
            f"{result.solve_seconds:.3g} solving; {read_seconds:.2g} reading, "
            f"{result.compile_seconds:.2g} loading kernels, {result.rounding_seconds:.2g} rounding",
        ),
        (
            "work",
            f"iterations {result.iterations:,}, oracle calls {result.oracle_calls:,}, "
            f"mat-vecs {result.matvecs:,}",
        ),
    ]
    table, sentences = [f"{name:<9}{text}" for name, text in rows], problem._describe(result)
    if not sentences:
        return table
    # A solution is what most users came for. Without one, the sentences are remarks on the bracket.
    return [*table, "", *sentences] if result.rounded is None else [*sentences, "", *table]


def rounded_text(rounded: Rounded, maximise: bool) -> str:
    value = f"{rounded.value:.{DIGITS}g}"
    if rounded.bound is None:
        return value
    if proves_optimal(rounded.value, rounded.bound, maximise):
        return f"{value}, proved optimal"
    side = "most" if maximise else "least"
    return f"{value}; the best is at {side} {directed(rounded.bound, DIGITS, up=maximise)}"


def bracket_text(result: Result) -> str:
    return _bracket(result.lower, result.upper, result.gap)


def progress_text(progress: Progress) -> str:
    bracket = _bracket(progress.lower, progress.upper, relative_gap(progress.lower, progress.upper, 0.0))
    return f"{progress.seconds:.1f} s, iteration {progress.iterations:,}: {bracket}"


def _bracket(lower: float | None, upper: float | None, gap: float | None) -> str:
    """Digits are rounded outwards, so that what is printed is a bound too."""
    if lower is None and upper is None:
        return "no bounds"
    digits = 7 if not gap else min(max(7, 3 - math.floor(math.log10(gap))), 14)
    left = "" if lower is None else f"{directed(lower, digits, up=False)} <= "
    right = "" if upper is None else f" <= {directed(upper, digits, up=True)}"
    return f"{left}relaxation{right}" + ("" if gap is None else f" (gap {gap:.1e})")


def _not_finite(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)
