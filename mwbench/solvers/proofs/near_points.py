"""Which of two infeasible points a run should keep."""

from mwbench.model.run import Point, Run


def offer_near_point(point: Point, run: Run) -> None:
    """Offer the point unless it would displace a better one."""
    if is_better_near_point(point, run):
        run.offer_point(point)


def is_better_near_point(point: Point, run: Run) -> bool:
    """Within tol first, then near the bound."""

    def demerit(candidate: Point) -> tuple[float, float]:
        distance = 0.0 if run.bound is None else abs(candidate.value - run.bound.value)
        return max(candidate.violation, run.options.tol), distance

    return run.near_point is None or demerit(point) <= demerit(run.near_point)
