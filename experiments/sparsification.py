"""Lemma 3: a sample with O(sqrt(n) S / delta) entries has error O(delta).

Each matrix has the signs of a rank-one matrix, so that its norm is well above every delta, and a sample that
loses it is caught. For the error, the sizes of the entries spread over four decades, so that at every delta
many lie near the threshold, where sampling errs most. For the number of entries they are of one size, and all
lie below the threshold. In n, delta is of order S/n as in Theorem 3, which makes the claim n^1.5 entries.
"""

import math
import time
from typing import Any

import numpy as np
from scipy.sparse.linalg import eigsh

from mwbench.model.operator import Operator
from mwbench.solvers.paper.sparsification import sparsify
from mwbench.suite.experiment import Claim, Experiment, Job, Outcome, sweep

ORDER = 1000
DECADES = 4
MISS_PROBABILITY = 1e-6
# The matrices have S/n = 1, which is also about their norm.
ERROR_DELTAS = {"quick": (1e-2, 3e-3, 1e-3, 3e-4), "full": (1e-2, 5e-3, 2.5e-3, 1.2e-3, 6e-4, 3e-4)}
SIZE_DELTAS = {"quick": (0.2, 0.14, 0.1, 0.05), "full": (0.2, 0.16, 0.12, 0.1, 0.07, 0.05)}
ORDERS = {"quick": (200, 400, 800), "full": (200, 300, 400, 600, 800, 1200, 1600)}
ORDER_DELTA = 0.15
# The number of entries is random, and the lemma bounds its mean. It may be this many deviations above.
DEVIATIONS = 8


def coherent_matrix(n: int, decades: float, rng: np.random.Generator) -> np.ndarray:
    """Scaled so that S/n = 1."""
    upper, signs = np.triu(10 ** -rng.uniform(0, decades, (n, n)), 1), rng.choice([-1.0, 1.0], n)
    return (upper + upper.T) * np.outer(signs, signs) * (n / (2 * upper.sum()))


def sample(*, seed: int, n: int, delta: float, decades: float, claimed: str) -> dict[str, Any]:
    """A claim on the entries counts only samples whose error is as promised."""
    rng = np.random.default_rng(seed)
    matrix = coherent_matrix(n, decades, rng)
    started = time.perf_counter()
    sampled = sparsify(Operator(n, dense=matrix.copy()), delta, rng)
    seconds, kept = time.perf_counter() - started, sampled.to_dense()
    error, entries, mean_entries = _norm(kept - matrix, rng), int(np.count_nonzero(kept)), n**1.5 / delta
    error_bound = 2 * delta * math.sqrt(math.log(9) + math.log(2 / MISS_PROBABILITY) / n)
    row = {
        "entries": entries,
        "entries_bound": mean_entries + DEVIATIONS * math.sqrt(2 * mean_entries),
        "error": error,
        "error_bound": error_bound,
        "norm": _norm(matrix, rng),
        "seconds": seconds,
    }
    if claimed == "entries" and error > error_bound:
        return row | {"outcome": Outcome.WRONG_ANSWER, "message": "the sample's error is above its bound"}
    return row


def _norm(matrix: np.ndarray, rng: np.random.Generator) -> float:
    if not matrix.any():
        return 0.0
    return float(abs(eigsh(matrix, 1, v0=rng.standard_normal(len(matrix)), tol=1e-3)[0][0]))


def jobs(preset: str) -> list[Job]:
    common: dict[str, Any] = {"preset": preset, "warm_up": {"n": 10}}
    spread, level = {"decades": DECADES, "claimed": "error"}, {"decades": 0, "claimed": "entries"}
    return [
        *sweep(
            "error", "paper", sample, {"delta": ERROR_DELTAS[preset]}, fixed={"n": ORDER, **spread}, **common
        ),
        *sweep(
            "size", "paper", sample, {"delta": SIZE_DELTAS[preset]}, fixed={"n": ORDER, **level}, **common
        ),
        *sweep(
            "order", "paper", sample, {"n": ORDERS[preset]}, fixed={"delta": ORDER_DELTA, **level}, **common
        ),
    ]


ENTRIES: dict[str, Any] = {"y": "entries", "factors": ("entries",), "subject": "Sparsifying: entries"}
CLAIMS = (
    Claim(
        "sparsification-size", "Lemma 3: entries grow as 1/delta", "size", "delta", 1, inverse=True, **ENTRIES
    ),
    Claim(
        "sparsification-n", "Lemma 3: at delta = O(S/n), entries grow as n^1.5", "order", "n", 1.5, **ENTRIES
    ),
    # The error must fall at least as fast as delta does: against 1/delta, an exponent of at most -1.
    Claim(
        "sparsification-error",
        "Lemma 3: the error falls with delta",
        "error",
        "delta",
        -1,
        y="error",
        inverse=True,
        factors=("error",),
        subject="Sparsifying: error",
    ),
)
EXPERIMENT = Experiment("sparsification", "The size and error of a sample", jobs, CLAIMS)
