"""From a nearly feasible factor to one that is feasible up to rounding, by minimising the residuals alone.

Where the constraints' gradients are independent this converges linearly, and moves the objective by about
y'r. At a degenerate optimum they are not, so a little noise first moves X towards the inside of the cone.
If that crawls too, as it must without strict feasibility, there is no feasible point to offer.
"""

import copy
import math

import numpy as np

from mwbench.model.programs.program import Program
from mwbench.model.run import Run
from mwbench.solvers.fast.sdp.lagrangian import Lagrangian

# A tenth of what the checker puts down to rounding.
FEASIBLE = 1e-10
TOLERANCE_SHARE, LEAST_VIOLATION = 1e-4, 1e-13
STEPS_PER_ROUND, LONG_ROUND = 25, 100
DEFAULT_STEPS = 400
# Rows that the noise alone holds up have tiny gradients and curvatures, which floors must not hide.
GRADIENT_FLOOR = 1e-5
LEAST_CURVATURE = 1e-4
# The noise may cost the objective this share of the tolerance.
NOISE_SHARE = 0.4
NOISE_COLUMNS = 16


def feasible_violation(run: Run) -> float:
    """A point's side is charged for its violation, which must leave room in the tolerance."""
    return min(FEASIBLE, max(TOLERANCE_SHARE * run.options.tol, LEAST_VIOLATION))


def restored(
    program: Program, factor: np.ndarray, run: Run, enough: float | None = None
) -> np.ndarray | None:
    """A factor near one from any source, whose violation is about `enough` or less; or None."""
    enough = feasible_violation(run) if enough is None else enough
    if not (np.isfinite(factor).all() and factor.any()):
        return None
    lagrangian = Lagrangian(program, run)
    lagrangian.start(factor @ np.linalg.eigh(factor.T @ factor)[1])
    found = restore(lagrangian, run, DEFAULT_STEPS, enough) if np.isfinite(lagrangian.factor).all() else None
    return found if found is not None and program.violation(found) <= 2 * enough else None


def restore(lagrangian: Lagrangian, run: Run, max_steps: int, enough: float) -> np.ndarray | None:
    """A feasible factor near the Lagrangian's last point, unless it looks set to take over `max_steps`."""
    if lagrangian.violation() <= enough:
        return lagrangian.factor
    trace = float(np.vdot(lagrangian.factor, lagrangian.factor))
    # Noise of trace t costs about t times the dual matrix's mean eigenvalue.
    price = float(lagrangian.dual_diagonal.mean())
    share = min(abs(lagrangian.value) / (price * trace), 1.0) if price * trace > 0 else 1.0
    residuals = _residuals_alone(lagrangian)
    if _converges(residuals, lagrangian.factor, run, max_steps, enough, grace=0):
        return residuals.factor
    noise = run.rng.standard_normal((len(lagrangian.factor), NOISE_COLUMNS))
    noise *= math.sqrt(NOISE_SHARE * run.options.tol * share * trace) / np.linalg.norm(noise)
    is_feasible = _converges(residuals, np.hstack([residuals.factor, noise]), run, max_steps, enough, grace=1)
    return residuals.factor if is_feasible else None


def nearly_restored(program: Program, factor: np.ndarray, run: Run) -> np.ndarray:
    """Where a fixed number of steps lead, however slowly they converge."""
    residuals = _residuals_alone(Lagrangian(program, run))
    residuals.start(factor)
    for _ in range(DEFAULT_STEPS // LONG_ROUND):
        if not run.done() and residuals.violation() > FEASIBLE:
            curvature = residuals.calibrate(residuals.factor, 1.0, LEAST_CURVATURE)
            residuals.descend(residuals.factor, curvature, LONG_ROUND)
    return residuals.factor


def _residuals_alone(lagrangian: Lagrangian) -> Lagrangian:
    residuals = copy.copy(lagrangian)
    residuals.cost, residuals.null_multipliers, residuals.null_penalty = 0.0, None, 1.0
    residuals.multipliers, residuals.moved = np.zeros((2, lagrangian.rows.size))
    residuals.gradient_floor = GRADIENT_FLOOR
    return residuals


def _converges(
    residuals: Lagrangian, factor: np.ndarray, run: Run, max_steps: int, enough: float, grace: int
) -> bool:
    """Minimise while the rate of the last `grace` + 1 rounds promises feasibility within `max_steps`."""
    residuals.start(factor)
    violations = [residuals.violation()]
    while not violations[-1] <= enough:
        if len(violations) > grace + 1:
            rounds_left = max_steps / STEPS_PER_ROUND - len(violations) + 1
            rate = min(violations[-1] / violations[-2 - grace], 1.0) ** (1 / (grace + 1))
            if not violations[-1] * rate ** max(rounds_left, 0) <= enough:
                return False
        if run.done():
            return False
        curvature = residuals.calibrate(residuals.factor, 1.0, LEAST_CURVATURE)
        low = residuals(residuals.factor)[0] * (0.1 * enough / violations[-1]) ** 2
        residuals.descend(residuals.factor, curvature, STEPS_PER_ROUND, low)
        violations.append(residuals.violation())
    return True
