"""From a factor to signs x with a large x'Ax: random projections, then local search."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import csr_array, diags_array, triu

from mwbench import kernels
from mwbench.model.run import Run

# Budgets are in entries visited, never in seconds, so that a seed fixes the result.
PROJECTION_WORK = 3_000_000
ANNEALING_WORK = 80_000_000
TABU_WORK = 10_000_000
TABU_MAX_ORDER = 1000
# Up to this mean degree a graph is mostly long paths, on which single flips cannot undo a wrong turn.
FOREST_MAX_DEGREE = 2.5
# Annealing starts just below where the rounded solution melts. Both are shares of its mean field.
HOT, COLD = 0.21, 0.07


def round_signs(
    matrix: csr_array,
    factor: np.ndarray,
    run: Run,
    candidates: Iterable[np.ndarray] = (),
    effort: float = 1.0,
) -> np.ndarray:
    """The best signs found for the symmetric `matrix`, as int8. `candidates` are further starting points.

    `effort` scales the budgets.
    """
    search = _Search(matrix, run)
    trials = int(np.clip(effort * PROJECTION_WORK // search.entries, 2, 32))
    for signs in candidates:
        search.consider(signs)
    for signs in _projections(factor, trials, run.rng):
        search.consider(signs)
        if run.out_of_time():
            break
    sweeps = int(np.clip(effort * ANNEALING_WORK // search.entries, 10, 20 * search.n))
    restarts = max(1, sweeps // 1000)
    for _ in range(restarts):
        search.anneal(sweeps // restarts)
    if search.mean_degree <= FOREST_MAX_DEGREE and not run.out_of_time():
        search.span(factor)
    if search.n <= TABU_MAX_ORDER and not run.out_of_time():
        search.tabu(min(int(effort * TABU_WORK) // search.n, 200 * search.n))
    return search.best.astype(np.int8)


def hyperplane(factor: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Goemans and Williamson: the side of a random hyperplane that each vector lies on."""
    return np.where(factor @ rng.standard_normal(factor.shape[1]) >= 0, 1.0, -1.0)


def charikar_wirth(factor: np.ndarray, threshold: float, rng: np.random.Generator) -> np.ndarray:
    """Signs whose means are a Gaussian projection, divided by `threshold` and clipped to [-1, 1]."""
    means = factor @ rng.standard_normal(factor.shape[1]) / threshold
    return np.where(rng.uniform(-1, 1, len(factor)) < means, 1.0, -1.0)


def _projections(factor: np.ndarray, trials: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Hyperplanes, alternating with Charikar and Wirth's rounding from their threshold downwards."""
    threshold = math.sqrt(4 * math.log(max(len(factor), 2)))
    for trial in range(trials):
        yield (
            charikar_wirth(factor, threshold / 2 ** (trial // 2 % 5), rng)
            if trial % 2
            else hyperplane(factor, rng)
        )


class _Search:
    """Keeps the best locally optimal signs."""

    def __init__(self, matrix: csr_array, run: Run) -> None:
        diagonal = matrix.diagonal()
        self._matrix = csr_array(matrix - diags_array(diagonal)) if diagonal.any() else matrix
        self._arrays = kernels.csr.arrays(self._matrix)
        self._scale = float(np.abs(self._matrix.data).max(initial=0.0))
        self._run = run
        self.n = matrix.shape[0]
        self.entries = self._matrix.nnz + 8 * self.n
        self.mean_degree = self._matrix.nnz / max(1, np.count_nonzero(np.diff(self._matrix.indptr)))
        self.best, self._best_value = np.ones(self.n), -math.inf

    def consider(self, start: np.ndarray) -> None:
        signs = start.astype(float)
        fields = self._matrix @ signs
        kernels.local_search.settle(*self._arrays, signs, fields, self._scale)
        if (value := float(signs @ fields)) > self._best_value:
            self.best, self._best_value = signs, value

    def span(self, factor: np.ndarray) -> None:
        """Satisfy every entry of the spanning forest whose entries are heaviest and best fit the vectors."""
        from scipy.sparse.csgraph import minimum_spanning_tree  # Slow to import.

        entries = triu(self._matrix).tocoo()
        products = sum(column[entries.row] * column[entries.col] for column in factor.T)
        ranks = np.argsort(np.argsort(-np.abs(entries.data) - entries.data * products)) + 1.0
        forest = minimum_spanning_tree(csr_array((ranks, (entries.row, entries.col)), shape=entries.shape))
        kept = csr_array(self._matrix.multiply((forest + forest.T) > 0))
        signs = np.zeros(self.n, np.int8)
        kernels.ordering.agreeing_signs(*kernels.csr.arrays(kept), signs)
        self.consider(signs)

    def anneal(self, sweeps: int) -> None:
        signs, fields = self.best.copy(), self._matrix @ self.best
        rng = self._run.rng
        temperatures = np.linspace(HOT, COLD, sweeps) * np.abs(fields).mean()
        spare = self.n + 4096
        exponentials, offsets = rng.standard_exponential(self.n + spare), rng.integers(spare, size=sweeps)
        stretch = max(1, ANNEALING_WORK // (4 * self.entries))
        for first in range(0, sweeps, stretch):
            if self._run.out_of_time():
                return
            part = slice(first, first + stretch)
            kernels.local_search.anneal(
                *self._arrays, signs, fields, temperatures[part], exponentials, offsets[part]
            )
        self.consider(signs)

    def tabu(self, moves: int) -> None:
        """Crosses the tall barriers of penalty terms, which annealing at one scale does not."""
        tenures = self._run.rng.integers(1, 3 + min(self.n // 4, 10 + self.n // 20), size=moves)
        best = self.best.copy()
        kernels.local_search.tabu(*self._arrays, self.best.copy(), self._matrix @ self.best, tenures, best)
        self.consider(best)
