"""The average of the oracle's rank-one points, as a factor whose size does not grow with their number."""

import math

import numpy as np
import scipy.linalg

from mwbench.model.run import Run

MIN_RANK = 32
# Past MIN_RANK, the rank is held down so that a factor has at most this many entries.
MAX_FACTOR_ENTRIES = 1 << 22


def rank_limit(n: int, constraints: int, *, repairable: bool) -> int:
    """Some optimum has rank sqrt(2m) or less. With no repair to absorb the sketch's error, keep all of X."""
    wanted = math.isqrt(2 * constraints) + 1 if repairable else n
    return min(n, max(MIN_RANK, min(wanted, MAX_FACTOR_ENTRIES // n)))


class FactoredAverage:
    """Holds up to 2 `rank` terms, and compresses them to `rank` when it is full.

    With rank = n that is exact. Otherwise the leading directions are kept, and each of the others is added,
    with a random sign, to one of `rank` further columns. That sketch is right in expectation.
    """

    def __init__(self, n: int, rank: int, run: Run) -> None:
        self._n, self._rank, self._run = n, rank, run
        self._terms = np.empty((2 * min(rank, MIN_RANK), n))
        self._count = 0
        self._sketch = np.zeros((0, n))
        self._sketched_trace = 0.0
        self._mass = 0.0

    def add(self, point: np.ndarray, weight: float) -> None:
        for column in point.T:
            if not column.any():
                continue
            if self._count == 2 * self._rank:
                self._compress()
            elif self._count == len(self._terms):
                room = np.empty((min(self._count, 2 * self._rank - self._count), self._n))
                self._terms = np.vstack([self._terms, room])
            np.multiply(column, math.sqrt(weight), out=self._terms[self._count])
            self._count += 1
        self._mass += weight

    def value(self) -> np.ndarray:
        terms = self._terms[: self._count] if self._count else np.zeros((1, self._n))
        if self._sketch.any():
            scale = math.sqrt(self._sketched_trace / np.vdot(self._sketch, self._sketch))
            terms = np.vstack([terms, scale * self._sketch])
        if len(terms) > self._n:
            terms = self._triangle(terms)
        return np.ascontiguousarray(terms.T) / math.sqrt(self._mass)

    def _triangle(self, terms: np.ndarray) -> np.ndarray:
        self._run.operations += terms.size * self._n
        return np.asarray(np.linalg.qr(terms, mode="r"))

    def _compress(self) -> None:
        rank, rng = self._rank, self._run.rng
        self._count = rank
        if rank == self._n:
            self._terms[:rank] = self._triangle(self._terms)
            return
        self._run.operations += 3 * rank * self._terms.size
        _, rotation = scipy.linalg.eigh(self._terms @ self._terms.T, driver="evd", check_finite=False)
        weak, strong = np.split(rotation.T @ self._terms, 2)
        self._terms[:rank] = strong
        self._sketched_trace += float(np.vdot(weak, weak))
        folded = rng.choice([-1.0, 1.0], (rank, 1)) * weak[rng.permutation(rank)]
        self._sketch = self._sketch + folded if self._sketch.size else folded
