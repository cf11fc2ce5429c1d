"""Lemma 2: Lanczos needs O~(1/sqrt(gamma)) steps, where the power method needs O~(1/gamma).

The matrix has top eigenvalue 0 and the rest spread over [-1, -2 gamma], and a run ends at x'Cx >= -gamma.
From a uniformly random start only the spectrum matters, so the matrix is diagonal.
"""

from typing import Any

import numpy as np

from mwbench.model.operator import Operator
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.solvers.numerics.spectrum import top_eigenpair
from mwbench.solvers.paper.eigen_oracle import lanczos_steps
from mwbench.suite.experiment import Claim, Experiment, Job, Outcome, sweep

ORDER = 10_000
GAMMAS = {"quick": (1e-1, 1e-2, 1e-3, 1e-4), "full": (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5)}
MISS_PROBABILITY = 1e-6
# The power method's dead coordinates are held here, above the subnormal numbers that would slow it.
TINY = 1e-100


def spectrum(gamma: float) -> np.ndarray:
    """Chebyshev's nodes, which are the hardest to filter out with a polynomial."""
    return np.append(0.0, -2 * gamma - (1 - 2 * gamma) * np.sin(np.linspace(0, np.pi / 2, ORDER - 1)) ** 2)


def count_steps(*, seed: int, gamma: float, max_iterations: int | None = None) -> dict[str, Any]:
    matrix, run = Operator(ORDER, diagonal=spectrum(gamma)), Run(Options(seed=seed), maximise=True)
    vector = top_eigenpair(matrix, run, tol=0.0, target=-gamma, max_steps=max_iterations).vector
    counts = {"steps": run.matvecs, "steps_bound": lanczos_steps(ORDER, gamma, MISS_PROBABILITY)}
    if matrix.inner(vector) >= -gamma * (1 + 1e-6) * (vector @ vector) and vector.any():
        return counts
    stopped = max_iterations is not None and run.matvecs >= max_iterations
    outcome = Outcome.STOPPED_SHORT if stopped else Outcome.WRONG_ANSWER
    return counts | {"outcome": outcome, "message": "the vector is not within gamma of the top eigenvalue"}


def power_steps(*, seed: int, gamma: float) -> dict[str, Any]:
    shifted, vector = 1 + spectrum(gamma), np.abs(np.random.default_rng(seed).standard_normal(ORDER))
    steps = 1
    while vector @ (image := shifted * vector) < (1 - gamma) * (vector @ vector):
        vector, steps = np.maximum(image, TINY), steps + 1
    return {"steps": steps}


def jobs(preset: str) -> list[Job]:
    common: dict[str, Any] = {
        "varied": {"gamma": GAMMAS[preset]},
        "preset": preset,
        "warm_up": {"gamma": 0.3},
    }
    return [
        *sweep("gamma", "paper", count_steps, **common),
        *sweep("gamma", "power", power_steps, **common),
    ]


CLAIM = Claim(
    "lanczos-gamma",
    "Lemma 2: Lanczos steps grow as 1/sqrt(gamma)",
    "gamma",
    "gamma",
    0.5,
    y="steps",
    inverse=True,
    rivals=("power",),
    factors=("steps",),
    subject="Lanczos steps",
)
EXPERIMENT = Experiment("lanczos", "Lanczos and the power method, against the gap", jobs, (CLAIM,))
