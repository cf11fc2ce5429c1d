"""What the experiments on the framework share: they check a decision before they count it."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mwbench.solvers.paper.system import Decision, System
from mwbench.suite.experiment import Outcome


def measured(
    decide: Callable[..., Decision], system: System, eps: float, max_calls: int | None, **options: Any
) -> dict[str, Any]:
    """The counts of `decide` on a system that is known to be feasible. The oracle counts its own calls."""
    calls = 0

    def oracle(weights: np.ndarray, shortfall: float) -> Any:
        nonlocal calls
        calls += 1
        return system.oracle(weights, shortfall)

    def stop() -> bool:
        return max_calls is not None and calls >= max_calls

    decision = decide(replace(system, oracle=oracle), eps, stop=stop, **options)
    counts = {"iterations": decision.iterations, "oracle_calls": calls}
    if decision.feasible is None:
        return {**counts, "outcome": Outcome.STOPPED_SHORT, "message": "no decision was reached"}
    if not decision.feasible or not system.slacks(decision.point).min() >= -eps * (1 + 1e-6):
        return {**counts, "outcome": Outcome.WRONG_ANSWER, "message": "no eps-feasible point was returned"}
    return counts


def proven_iterations(near: float, far: float, rows: int, eps: float) -> int:
    """Theorem 1 with erratum E6, for slacks in [-near, far] or in [-far, near]."""
    return math.ceil(48 * max(near, eps) * max(far, eps) * math.log(rows) / eps**2)
