"""Theorem 7: as one constraint's width rho grows, the hybrid pays log rho, and Theorem 1 alone pays rho^2.

The claims rest on the proof's step. Plain weights with the adaptive step are the hybrid's best rival, and run
to the same widths. "paper-adaptive" is the hybrid with that step.
"""

from typing import Any

from mwbench.experiments._decisions import measured, proven_iterations
from mwbench.generators.systems import tight_system
from mwbench.model.options import Step
from mwbench.solvers.paper.composition import hybrid
from mwbench.solvers.paper.cutting import call_bound
from mwbench.solvers.paper.multiplicative import multiplicative_weights
from mwbench.solvers.paper.weights import row_widths
from mwbench.suite.experiment import SEEDS, Claim, Experiment, Job, ladder, sweep

EPS = 0.2
NARROW_ROWS = 8
# Each series: whether the wide row goes to the inner problem, and the step.
SERIES = {
    "paper": (True, "theory"),
    "paper-adaptive": (True, "adaptive"),
    "plain": (False, "theory"),
    "plain-adaptive": (False, "adaptive"),
}
WIDTHS = {"quick": (2, 3, 5, 8), "full": (2, 3, 4, 6, 8, 11, 16)}
# Plain weights cannot afford these with the proof's step.
FURTHER_WIDTHS = {"quick": (1e2, 1e3, 1e4, 1e5), "full": (1e2, 3e2, 1e3, 3e3, 1e4, 3e4, 1e5, 3e5)}
TIME_LIMIT = 15.0


def count_calls(
    *, seed: int, rho: float, eps: float, composed: bool, step: Step, max_iterations: int | None = None
) -> dict[str, Any]:
    system = tight_system([rho] + [1.0] * NARROW_ROWS, seed=seed)
    near, far = row_widths(system.least, system.greatest)
    if composed:
        counts = measured(hybrid, system, eps, max_iterations, wide=[0], step=step)
        outer = proven_iterations(near[1:].max(), far[1:].max(), NARROW_ROWS, eps)
        return counts | {"oracle_calls_bound": outer * call_bound(2, far.max(), eps / 2)}
    counts = measured(multiplicative_weights, system, eps, max_iterations, step=step)
    return counts | {"oracle_calls_bound": proven_iterations(near.max(), far.max(), system.size, eps)}


def jobs(preset: str) -> list[Job]:
    listed = []
    common: dict[str, Any] = {"preset": preset, "warm_up": {"rho": 1}, "time_limit": TIME_LIMIT}
    for series, (composed, step) in SERIES.items():
        varied = {"rho": WIDTHS[preset] + (() if series == "plain" else FURTHER_WIDTHS[preset])}
        rungs = sweep(
            "width",
            series,
            count_calls,
            varied,
            fixed={"eps": EPS, "composed": composed, "step": step},
            **common,
        )
        listed += ladder([job for job in rungs if job.seed == 0], SEEDS[preset])
    return listed


COUNTED: dict[str, Any] = {"sweep": "width", "x": "rho", "y": "oracle_calls", "factors": ("oracle_calls",)}
CLAIMS = (
    Claim(
        "width-plain",
        "Theorem 1: oracle calls grow as l rho, here rho^2",
        exponent=2,
        series="plain",
        subject="Weights: oracle calls",
        **COUNTED,
    ),
    Claim(
        "width-hybrid",
        "Theorem 7: the hybrid's oracle calls grow as log rho",
        exponent=1,
        logarithmic=True,
        rivals=("plain", "plain-adaptive"),
        subject="Hybrid: oracle calls",
        **COUNTED,
    ),
)
EXPERIMENT = Experiment(
    "width", "Plain multiplicative weights and the hybrid, against one row's width", jobs, CLAIMS
)
