"""For a method that needs a bound on the trace where none is known: guess it (the paper's section 1.1).

The guess grows while the program is infeasible under it, or while the optimum presses on it and gains by it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mwbench.model.programs.program import Program
from mwbench.model.relaxation import Relaxation
from mwbench.model.run import Point, Run
from mwbench.solvers.fast.sdp.assumed_trace import (
    assumed_trace,
    offer_assumed,
    offer_assumed_infeasibility,
    offer_improving_ray,
)
from mwbench.solvers.fast.sdp.dual_oracle import DualOracle

GUESSES, GROWTH = 7, 10.0
PRESSING_SHARE = 0.5

Method = Callable[[Relaxation, Run], object]


def solve_under_guesses(program: Program, method: Method, run: Run) -> None:
    sign, earlier = program.relaxation.sign, -math.inf
    for guess in range(GUESSES):
        trace = assumed_trace(program, 0.0) * GROWTH**guess
        trial = _tried(replace(program, trace=trace).relaxation, method, run)
        if (point := trial.returned_point()) is not None:
            run.offer_point(Point(point.value, point.factor, False, program.violation(point.factor)))
        if trial.infeasibility is None and trial.bound is not None:
            offer_assumed(program, program.by_row(trial.bound.dual), sign * trial.bound.value, trace, run)
        if run.done() or (point is None and trial.infeasibility is None):
            break
        if point is not None:
            gains = sign * point.value > earlier + 2 * run.options.tol * abs(point.value)
            if not gains or np.vdot(point.factor, point.factor) < PRESSING_SHARE * trace:
                break
            earlier = sign * point.value
    else:
        if trial.infeasibility is not None:
            offer_assumed_infeasibility(program.by_row(trial.infeasibility.dual), trace, run)
        elif point is not None:
            offer_improving_ray(point.factor, run)
        return
    if trial.infeasibility is None and trial.bound is not None:
        oracle = DualOracle(program, run)
        oracle.trace = trace
        oracle.offer_whatever_is_proved(program.by_row(trial.bound.dual))


def _tried(relaxation: Relaxation, method: Method, run: Run) -> Run:
    """A run of its own, since its bracket holds only under the guess. It spends what `run` has left."""

    def relay(_: object) -> None:
        trial.interrupted = run.out_of_time()

    limit, seconds = run.options.max_iterations, run.seconds_left
    options = replace(run.options, time_limit=seconds if math.isfinite(seconds) else None, threads=1)
    options = replace(options, max_iterations=None if limit is None else limit - run.iterations)
    trial = Run(options, maximise=run.maximise, zero_scale=run.zero_scale, progress=relay)
    trial.rng, trial.team = run.rng, run.team
    method(relaxation, trial)
    run.engine = trial.engine
    for counter in ("iterations", "oracle_calls", "matvecs", "operations"):
        setattr(run, counter, getattr(run, counter) + getattr(trial, counter))
    return trial
