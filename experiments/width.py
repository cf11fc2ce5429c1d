"""Theorem 7: as one constraint's width rho grows, the hybrid pays log rho, and Theorem 1 alone pays rho^2.

The claims rest on the worst-case step, which the theorems are about. The adaptive step is measured beside it.
"""

from typing import Any

from mwbench.experiments._decisions import measured
from mwbench.generators.systems import tight_system
from mwbench.model.options import Step
from mwbench.solvers.paper.composition import hybrid
from mwbench.solvers.paper.multiplicative import multiplicative_weights
from mwbench.suite.experiment import Claim, Experiment, Job, sweep

EPS = 0.2
NARROW_ROWS = 8
# Each series: whether the wide row goes to the inner problem, and the step.
SERIES = {"paper": (True, "theory"), "plain": (False, "theory"), "plain-adaptive": (False, "adaptive")}
WIDTHS = {"quick": (2, 3, 5, 8), "full": (2, 3, 4, 6, 8, 11, 16)}
# Only the hybrid can afford these.
FURTHER_WIDTHS = {"quick": (1e3, 1e6), "full": (1e2, 1e3, 1e4, 1e5, 1e6)}


def count_calls(*, seed: int, rho: float, composed: bool, step: Step) -> dict[str, Any]:
    system = tight_system([rho] + [1.0] * NARROW_ROWS, seed=seed)
    if composed:
        return measured(system, hybrid(system, EPS, wide=[0], step=step), EPS)
    return measured(system, multiplicative_weights(system, EPS, step=step), EPS)


def jobs(preset: str) -> list[Job]:
    listed = []
    for series, (composed, step) in SERIES.items():
        varied = {"rho": WIDTHS[preset] + (FURTHER_WIDTHS[preset] if composed else ())}
        fixed = {"composed": composed, "step": step}
        listed += sweep("width", series, count_calls, varied, preset=preset, fixed=fixed, warm_up={"rho": 1})
    return listed


CLAIMS = (
    Claim(
        "width-hybrid",
        "Theorem 7: the hybrid's oracle calls grow only as log rho",
        "width",
        "rho",
        0,
        y="oracle_calls",
        rivals=("plain",),
    ),
    Claim(
        "width-plain",
        "Theorem 1: oracle calls grow as l rho, here rho^2",
        "width",
        "rho",
        2,
        y="oracle_calls",
        series="plain",
    ),
)
EXPERIMENT = Experiment(
    "width", "Plain multiplicative weights and the hybrid, against one row's width", jobs, CLAIMS
)
