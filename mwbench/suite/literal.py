"""One literal run of the paper's algorithm as a row: each factor of its time, and the checker's answer."""

from typing import Any

from mwbench.certificates.promise import check_promise
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.problems.base import Problem
from mwbench.problems.figure_one import statement_of
from mwbench.solvers.paper.literal import Count, Counts, solve_literally
from mwbench.support.errors import CheckError


def measure_literal(problem: Problem, options: Options) -> dict[str, Any]:
    """Solve at eps = `options.tol`, and check the theorem's promise off the clock."""
    statement = statement_of(problem)
    run = Run(options, maximise=problem._maximise)
    with run.team.working():
        run.restart_clock()
        promise, counts = solve_literally(statement, run)
        seconds = run.seconds
    message = ""
    try:
        check_promise(statement, promise, options.tol)
    except CheckError as error:
        message = str(error)
    return {
        "promise_kept": not message,
        "message": message,
        "finished": counts.finished,
        "seconds": seconds,
        "reached": float(promise.reached),
        "refuted": float(promise.refuted),
        "operations": int(run.operations),
        "certificate_operations": int(counts.certificate_operations),
        "idle": bool(counts.idle_reason),
        "idle_reason": counts.idle_reason,
        "refuted_guesses": sum(guess.feasible is False for guess in counts.guesses),
        **_factors(counts),
        **_widths(counts),
        **statement.parameters(float(promise.reached)),
    }


def _factors(counts: Counts) -> dict[str, float]:
    """The busiest guess's iterations; and each later factor as a mean over the factor before it."""
    iterations, calls, steps, operations = map(
        counts.total, ("iterations", "oracle_calls", "lanczos_steps", "step_operations")
    )
    factors = {
        "guesses": Count(len(counts.guesses), counts.guess_bound),
        "iterations": Count(0, 0) if counts.busiest is None else counts.busiest.iterations,
        "oracle_calls": _per(calls, iterations),
        "lanczos_steps": _per(steps, calls),
        "step_cost": _per(operations, steps),
    }
    row = {
        "total_iterations": iterations.used,
        "total_oracle_calls": calls.used,
        "total_lanczos_steps": steps.used,
        "sampled_share": sum(guess.sampled_calls for guess in counts.guesses) / (calls.used or 1),
    }
    for name, (used, bound) in factors.items():
        row |= {name: used, f"{name}_bound": bound, f"{name}_share": used / (bound or 1)}
    return row


def _per(count: Count, before: Count) -> Count:
    return Count(count.used / (before.used or 1), count.bound / (before.used or 1))


def _widths(counts: Counts) -> dict[str, float]:
    if counts.busiest is None:
        return {}
    near, far = counts.busiest.widths
    share = max(guess.widest_seen / (guess.widths[1] or 1.0) for guess in counts.guesses)
    return {"rows": counts.busiest.rows, "near_width": float(near), "width": float(far), "width_share": share}
