"""Lemma 3: a matrix with about sqrt(n) S / delta entries whose quadratic form is within O(delta) of C's.

S is the sum of the entries' absolute values. The diagonal and the low-rank part of an operator stay exact.
"""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from mwbench import kernels
from mwbench.model.operator import Operator


def sparsify(operator: Operator, delta: float, rng: np.random.Generator) -> Operator:
    """An unbiased sample. With probability 1 - p its error has norm below 2 delta sqrt(ln 9 + ln(2/p)/n)."""
    n, threshold = operator.n, delta / math.sqrt(operator.n)
    if operator.dense is not None:
        dense = operator.dense if operator.sparse is None else operator.dense + operator.sparse.toarray()
        sample = partial(kernels.sparsify.sample_dense, np.require(dense, np.float64, ["C", "W"]))
    elif operator.sparse is not None:
        sample = partial(kernels.sparsify.sample_sparse, *kernels.csr.arrays(operator.sparse.tocsr()))
    else:
        return operator
    seed = int(rng.integers(1 << 63))
    starts = np.zeros(n + 1, np.int32)
    count = int(min(entry_count(operator), n + 1.25 * sampled_count(operator, delta)))
    while True:
        columns, values = np.empty(count, np.int32), np.empty(count)
        count = sample(threshold, seed, starts, columns, values)
        if count <= len(values):
            sparse = csr_array((values[:count], columns[:count], starts), shape=(n, n))
            return replace(operator, sparse=sparse, dense=None)


def entry_count(operator: Operator) -> int:
    """The paper's N."""
    return sum(part.size for part in _entries(operator))


def sampled_count(operator: Operator, delta: float) -> float:
    """sqrt(n) S / delta, which bounds the expected number of entries in the sample."""
    return math.sqrt(operator.n) * sum(float(np.abs(part).sum()) for part in _entries(operator)) / delta


def _entries(operator: Operator) -> list[np.ndarray]:
    parts = (None if operator.sparse is None else operator.sparse.data, operator.dense)
    return [part for part in parts if part is not None]
