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
STEPS_PER_ROUND = 25
DEFAULT_STEPS = 400
# Rows that the noise alone holds up have tiny gradients and curvatures, which floors must not hide.
GRADIENT_FLOOR = 1e-5
LEAST_CURVATURE = 1e-4
# The noise may cost the objective this share of the tolerance.
NOISE_SHARE = 0.4
NOISE_COLUMNS = 16


def restored(program: Program, factor: np.ndarray, run: Run) -> np.ndarray | None:
    """A feasible factor near one from any source, or None."""
    if not (np.isfinite(factor).all() and factor.any()):
        return None
    lagrangian = Lagrangian(program, run)
    lagrangian.start(factor @ np.linalg.eigh(factor.T @ factor)[1])
    found = restore(lagrangian, run, DEFAULT_STEPS) if np.isfinite(lagrangian.factor).all() else None
    return found if found is not None and program.violation(found) <= 2 * FEASIBLE else None


def restore(lagrangian: Lagrangian, run: Run, max_steps: int) -> np.ndarray | None:
    """A feasible factor near the Lagrangian's last point, unless it looks set to take over `max_steps`."""
    if lagrangian.violation() <= FEASIBLE:
        return lagrangian.factor
    trace = float(np.vdot(lagrangian.factor, lagrangian.factor))
    # Noise of trace t costs about t times the dual matrix's mean eigenvalue.
    price = float(lagrangian.dual_diagonal.mean())
    share = min(abs(lagrangian.value) / (price * trace), 1.0) if price * trace > 0 else 1.0
    residuals = copy.copy(lagrangian)
    residuals.cost, residuals.null_multipliers, residuals.null_penalty = 0.0, None, 1.0
    residuals.multipliers, residuals.moved = np.zeros((2, lagrangian.rows.size))
    residuals.gradient_floor = GRADIENT_FLOOR
    if _converges(residuals, lagrangian.factor, run, max_steps, grace=0):
        return residuals.factor
    noise = run.rng.standard_normal((len(lagrangian.factor), NOISE_COLUMNS))
    noise *= math.sqrt(NOISE_SHARE * run.options.tol * share * trace) / np.linalg.norm(noise)
    is_feasible = _converges(residuals, np.hstack([residuals.factor, noise]), run, max_steps, grace=1)
    return residuals.factor if is_feasible else None


def _converges(residuals: Lagrangian, factor: np.ndarray, run: Run, max_steps: int, grace: int) -> bool:
    """Minimise while the rate of the last `grace` + 1 rounds promises feasibility within `max_steps`."""
    residuals.start(factor)
    violations = [residuals.violation()]
    while not violations[-1] <= FEASIBLE:
        if len(violations) > grace + 1:
            rounds_left = max_steps / STEPS_PER_ROUND - len(violations) + 1
            rate = min(violations[-1] / violations[-2 - grace], 1.0) ** (1 / (grace + 1))
            if not violations[-1] * rate ** max(rounds_left, 0) <= FEASIBLE:
                return False
        if run.done():
            return False
        curvature = residuals.calibrate(residuals.factor, 1.0, LEAST_CURVATURE)
        enough = residuals(residuals.factor)[0] * (0.1 * FEASIBLE / violations[-1]) ** 2
        residuals.descend(residuals.factor, curvature, STEPS_PER_ROUND, enough)
        violations.append(residuals.violation())
    return True
