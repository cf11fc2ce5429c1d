"""Spends the slack that a feasible point of a linear program has left."""

import numpy as np

from mwbench.kernels.jit import kernel


@kernel
def use_slack(
    starts: np.ndarray, rows: np.ndarray, values: np.ndarray, steps: np.ndarray, slacks: np.ndarray
) -> None:
    """Move each variable in turn by its step, as far as keeps every slack from turning negative.

    The matrix is listed by variable, and a move adds its multiple of those entries to the slacks. On return
    `steps` holds the moves made. A move that nothing limits is not made.
    """
    for variable in range(steps.size):
        step = steps[variable]
        length, direction = abs(step), np.sign(step)
        for entry in range(starts[variable], starts[variable + 1]):
            if length == 0:
                break
            rate = -direction * values[entry]
            if rate > 0 and rate * length > slacks[rows[entry]]:
                length = max(slacks[rows[entry]] / rate, 0.0)
        steps[variable] = direction * length if length < np.inf else 0.0
        if steps[variable] != 0:
            for entry in range(starts[variable], starts[variable + 1]):
                slacks[rows[entry]] += steps[variable] * values[entry]
