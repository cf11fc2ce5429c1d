"""Theorem 8: mixed packing and covering takes iterations linear in the width, not quadratic.

The convex set is {x >= 0, sum x <= 1}. Series "paper" and "quadratic" take the worst-case steps for
slacks in [-1, rho] and in [-rho, rho]. HiGHS solves the same program exactly.
"""

import time
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linprog

from mwbench.experiments._decisions import measured, proven_iterations
from mwbench.generators.systems import rows_of_width
from mwbench.model.options import Step
from mwbench.solvers.paper.multiplicative import multiplicative_weights
from mwbench.solvers.paper.packing import packing_covering_system
from mwbench.suite.experiment import Claim, Experiment, Job, Outcome, sweep

EPS = 0.25
# As many rows as variables: with far fewer, some corners only cover, and the width never binds.
ORDER = 192
WIDTHS = {"quick": (4, 8, 16, 32, 64), "full": (4, 6, 8, 12, 16, 24, 32, 48, 64, 96)}
QUADRATIC_WIDTHS = {"quick": (3, 4, 8), "full": (3, 4, 6, 8, 12)}


def count_iterations(
    *, seed: int, rho: int, eps: float, method: str, max_iterations: int | None = None
) -> dict[str, Any]:
    rows, packs = rows_of_width(ORDER, ORDER, rho, seed=seed), np.arange(ORDER) < ORDER // 2
    started = time.perf_counter()
    counts = _highs(rows, packs) if method == "highs" else _weights(rows, packs, eps, method, max_iterations)
    return counts | {"seconds": time.perf_counter() - started}


def _weights(
    rows: np.ndarray, packs: np.ndarray, eps: float, method: str, max_calls: int | None
) -> dict[str, Any]:
    corners, width = np.eye(rows.shape[1]), rows.max()

    def minimise(costs: np.ndarray) -> np.ndarray:
        return corners[costs.argmin()] * (costs.min() < 0)

    system = packing_covering_system(minimise, rows[packs], rows[~packs], width)
    if method == "quadratic":
        system = replace(system, least=np.full(len(rows), -width), greatest=np.full(len(rows), width))
    step: Step = "adaptive" if method == "adaptive" else "theory"
    counts = measured(multiplicative_weights, system, eps, max_calls, step=step)
    return counts | {"iterations_bound": proven_iterations(1.0, width, len(rows), eps)}


def _highs(rows: np.ndarray, packs: np.ndarray) -> dict[str, Any]:
    signs, ones = np.where(packs, 1.0, -1.0), np.ones(rows.shape[1])
    answer = linprog(
        0 * ones, np.vstack([rows * signs[:, None], ones]), np.append(signs, 1.0), method="highs"
    )
    return {"iterations": answer.nit} | ({} if answer.success else {"outcome": Outcome.WRONG_ANSWER})


def jobs(preset: str) -> list[Job]:
    widths = dict.fromkeys(("paper", "adaptive", "highs"), WIDTHS[preset]) | {
        "quadratic": QUADRATIC_WIDTHS[preset]
    }
    common: dict[str, Any] = {"preset": preset, "warm_up": {"rho": 1}}
    return [
        job
        for method, values in widths.items()
        for job in sweep(
            "width", method, count_iterations, {"rho": values}, fixed={"eps": EPS, "method": method}, **common
        )
    ]


CLAIM = Claim(
    "packing-rho",
    "Theorem 8: iterations grow as rho",
    "width",
    "rho",
    1,
    y="iterations",
    rivals=("highs",),
    factors=("iterations",),
    subject="Packing: iterations",
)
EXPERIMENT = Experiment("packing", "Mixed packing and covering, against the width", jobs, (CLAIM,))
