"""Theorem 1: an eps-feasible point in O(l rho ln(m) / eps^2) oracle calls, by multiplicative weights.

The oracle answers the current weights with w'g >= -eps/2, satisfied rows lose weight, and the answer is
the average of the oracle's points, each counted with its step.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from mwbench.model.options import STEPS, Step
from mwbench.solvers.paper.system import Decision, Stop, System, never, require_tolerance
from mwbench.solvers.paper.weights import ExplicitWeights, Observation, Weights
from mwbench.support.errors import InputError

# exp(-x) <= 1 - x + CURVATURE x^2 for x >= -1.
CURVATURE = math.e - 2
FIRST_CHECKPOINT = 16
CHECKPOINT_GROWTH = 1.5

# Sees the average point and the weights.
Checkpoint = Callable[[Any, np.ndarray], None]


class Average(Protocol):
    def add(self, point: Any, weight: float) -> None: ...

    def value(self) -> Any: ...


class RunningAverage:
    def __init__(self, mix: Callable[[np.ndarray, Sequence[Any]], Any]) -> None:
        self._mix = mix
        self._point: Any = None
        self._mass = 0.0

    def add(self, point: Any, weight: float) -> None:
        self._mass += weight
        share = weight / self._mass
        earlier = point if self._point is None else self._point
        self._point = self._mix(np.array([1 - share, share]), [earlier, point])

    def value(self) -> Any:
        return self._point


def multiplicative_weights(
    system: System, eps: float, *, step: Step = "adaptive", stop: Stop = never
) -> Decision:
    """Theorem 1: decide a system by multiplicative weights.

    Parameters
    ----------
    system : System
        The constraints and the oracle.
    eps : float
        How far a constraint may be violated.
    step : {"adaptive", "theory"}
        The step size: adapted as it goes, or the worst-case one of the proof.
    stop : callable, optional
        Called without arguments at each step. True ends the search early.

    Returns
    -------
    Decision
        A point, or weights that refute the system.

    Examples
    --------
    >>> import numpy as np
    >>> from mwbench import framework
    >>> slacks = lambda x: np.array([x[0] - 0.3, 0.6 - x[0]])  # 0.3 <= x <= 0.6, on P = [0, 1]
    >>> oracle = lambda w, shortfall: np.array([float(w[0] > w[1])])
    >>> system = framework.System(oracle, slacks, np.array([-0.3, -0.4]), np.array([0.7, 0.6]))
    >>> bool(0.25 <= framework.multiplicative_weights(system, 0.05).point[0] <= 0.65)
    True
    """
    return watched_weights(system, eps, step, stop, None)


def watched_weights(
    system: System, eps: float, step: Step, stop: Stop, checkpoint: Checkpoint | None
) -> Decision:
    weights = ExplicitWeights(system.slacks, system.least, system.greatest, linear=step == "theory")

    def respond() -> Decision:
        point = system.oracle(weights.distribution, eps / 2)
        return Decision(point, weights.distribution if point is None else None, oracle_calls=1)

    show = None if checkpoint is None else lambda point: checkpoint(point, weights.distribution)
    return reweigh(respond, weights, RunningAverage(system.mix), eps, step, stop, show)


def reweigh(
    respond: Callable[[], Decision],
    weights: Weights,
    average: Average,
    eps: float,
    step: Step,
    stop: Stop,
    show: Callable[[Any], None] | None = None,
) -> Decision:
    """The loop of Theorem 1 (Step III). `respond` is the oracle at the current weights.

    `show` sees the average point at growing intervals, and at the end.
    """
    require_tolerance(eps)
    if step not in STEPS:
        raise InputError(f"step must be one of {', '.join(STEPS)}, not {step!r}")
    # The steps add up to this after T = 48 l rho ln(m) / eps^2 worst-case iterations (erratum E6).
    horizon = weights.mass + 4 * math.log(max(weights.size, 2)) / eps
    mass, iterations, calls, show_at = weights.mass, 0, 0, float(FIRST_CHECKPOINT)
    point, proof = None, None
    while point is None and mass <= horizon and not stop():
        response = respond()
        iterations, calls = iterations + 1, calls + response.oracle_calls
        if response.point is None:
            proof = response.weights
            break
        seen = weights.observe(response.point)
        weights.widest_seen = max(weights.widest_seen, seen.width)
        size = theory_step(weights, seen, eps) if step == "theory" else adaptive_step(seen, eps)
        weights.update(size)
        average.add(response.point, size)
        mass = weights.mass = mass + size
        if weights.least_total >= -eps * mass:
            point = average.value()
        elif show is not None and iterations >= show_at:
            show(average.value())
            show_at *= CHECKPOINT_GROWTH
    if show is not None and mass > 0:
        show(average.value() if point is None else point)
    return Decision(point, proof, iterations, calls)


def iteration_bound(weights: Weights, eps: float) -> int:
    """Theorem 1 with erratum E6: either step decides the problem within this many iterations."""
    near, far = weights.widths
    return math.ceil(48 * max(near, eps) * max(far, eps) * math.log(max(weights.size, 2)) / eps**2)


def theory_step(weights: Weights, seen: Observation, eps: float) -> float:
    """Erratum E6: eta / rho, with eta = eps / (12 l). The proof needs eps <= l <= rho."""
    near, far = weights.widths
    return eps / (12 * max(near, eps) * max(far, eps, seen.width))


def adaptive_step(seen: Observation, eps: float) -> float:
    """The step that the observed slacks allow, in place of the worst-case width.

    A step s <= 1/width raises ln(sum of weights) by at most s (CURVATURE s second_moment - mean). This
    choice keeps that below 3 eps s / 4, so the average is eps-feasible by the same horizon.
    """
    margin = max(seen.mean + eps, eps / 2)
    return 1 / max(2 * CURVATURE * seen.second_moment / margin, seen.width, eps)
