"""Lemma 3: a sample with O(sqrt(n) S / delta) entries has error O(delta); and the size from which it pays.

The matrices are dense and Gaussian, with S = 1. In n, delta is of order 1/n as in Theorem 3, which makes the
claim n^1.5 entries. That sweep times the sampling and a Lanczos run against the same run on the whole matrix.
"""

import time
from typing import Any

import numpy as np

from mwbench.model.operator import Operator
from mwbench.model.options import Options
from mwbench.model.run import Run
from mwbench.solvers.numerics.spectrum import top_eigenpair
from mwbench.solvers.paper.sparsification import entry_count, sparsify
from mwbench.suite.experiment import Claim, Experiment, Job, sweep

ORDER = 400
# At this order the sample keeps about 1/(8000 delta) of the entries.
DELTAS = {"quick": (5e-4, 2e-3, 8e-3, 3.2e-2), "full": (5e-4, 1e-3, 2e-3, 4e-3, 8e-3, 1.6e-2, 3.2e-2)}
ORDERS = {"quick": (50, 150, 450, 1350), "full": (50, 100, 200, 400, 800, 1600, 3200)}
DELTA_TIMES_ORDER = 0.5
LANCZOS_STEPS = 40


def dense_matrix(n: int, rng: np.random.Generator) -> Operator:
    upper = np.triu(rng.standard_normal((n, n)), 1)
    return Operator(n, dense=(upper + upper.T) / (2 * np.abs(upper).sum()))


def size_and_error(*, seed: int, delta: float) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    matrix = dense_matrix(ORDER, rng)
    started = time.perf_counter()
    sample = sparsify(matrix, delta, rng)
    seconds = time.perf_counter() - started
    error = float(np.abs(np.linalg.eigvalsh(sample.to_dense() - matrix.to_dense())).max())
    return {
        "entries": entry_count(sample),
        "error": error,
        "error_over_delta": error / delta,
        "seconds": seconds,
    }


def eigenvector(*, seed: int, n: int, sampled: bool) -> dict[str, Any]:
    run = Run(Options(seed=seed), maximise=True)
    matrix = dense_matrix(n, run.rng)
    started = time.perf_counter()
    used = sparsify(matrix, DELTA_TIMES_ORDER / n, run.rng) if sampled else matrix
    vector = top_eigenpair(used, run, tol=0.0, max_steps=LANCZOS_STEPS).vector
    seconds = time.perf_counter() - started
    return {"entries": entry_count(used), "value": matrix.inner(vector), "seconds": seconds}


def jobs(preset: str) -> list[Job]:
    common: dict[str, Any] = {"varied": {"n": ORDERS[preset]}, "preset": preset, "warm_up": {"n": 10}}
    return [
        *sweep(
            "delta", "paper", size_and_error, {"delta": DELTAS[preset]}, preset=preset, warm_up={"delta": 1}
        ),
        *sweep("order", "paper", eigenvector, fixed={"sampled": True}, **common),
        *sweep("order", "unsampled", eigenvector, fixed={"sampled": False}, **common),
    ]


CLAIMS = (
    Claim(
        "sparsification-size",
        "Lemma 3: entries grow as 1/delta",
        "delta",
        "delta",
        1,
        y="entries",
        inverse=True,
    ),
    Claim("sparsification-error", "Lemma 3: the error grows as delta", "delta", "delta", 1, y="error"),
    Claim(
        "sparsification-n",
        "Lemma 3: at delta = O(1/n), entries grow as n^1.5",
        "order",
        "n",
        1.5,
        y="entries",
        rivals=("unsampled",),
    ),
)
EXPERIMENT = Experiment("sparsification", "The size and error of a sample, and when it pays", jobs, CLAIMS)
