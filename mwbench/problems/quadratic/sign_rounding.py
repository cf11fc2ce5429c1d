"""From a factor to signs x with a large x'Ax: random projections, then local search."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.sparse import csr_array, triu

from mwbench.model.run import Run
from mwbench.problems.quadratic.sign_form import off_diagonal
from mwbench.problems.quadratic.sign_search import TABU_MAX_ORDER, TABU_WORK, SignSearch

# Budgets are in entries visited, so that without a time limit a seed fixes the result.
PROJECTION_WORK = 3_000_000
ANNEALING_WORK = 80_000_000
SWEEPS_PER_ANNEALING = 1000
# Under a time limit, the projections and the annealing get at most these shares of what is left.
PROJECTION_SHARE, ANNEALING_SHARE = 0.1, 0.7
# Up to this mean degree a graph is mostly long paths, on which single flips cannot undo a wrong turn.
FOREST_MAX_DEGREE = 2.5
UNSEARCHED_TRIALS = 8


def round_signs(
    matrix: csr_array,
    factor: np.ndarray,
    run: Run,
    candidates: Iterable[np.ndarray] = (),
    effort: float = 1.0,
    guides: Sequence[csr_array] = (),
) -> np.ndarray:
    """The best signs found for the symmetric `matrix`, as int8. `candidates` are further starting points.

    `effort` scales the budgets, and at 0 nothing is searched. `guides` are as in `SignSearch`.
    """
    if not effort:
        trials = int(np.clip(PROJECTION_WORK // (matrix.nnz + factor.size), 1, UNSEARCHED_TRIALS))
        drawn = [*candidates, *(hyperplane(factor, run.rng) for _ in range(trials))]
        return max(drawn, key=lambda signs: signs @ (matrix @ signs)).astype(np.int8)
    matrix = off_diagonal(matrix)
    search = SignSearch(matrix, run, guides)
    for signs in candidates:
        search.consider(signs)
    with run.holding_back((1 - PROJECTION_SHARE) * run.seconds_left):
        trials = int(np.clip(effort * PROJECTION_WORK // search.entries, 2, 32))
        for signs in _projections(factor, trials, run.rng):
            search.consider(signs)
            if run.interrupted or not run.seconds_left:
                break
    if matrix.nnz <= FOREST_MAX_DEGREE * np.count_nonzero(np.diff(matrix.indptr)) and not run.out_of_time():
        search.follow(_leanings(matrix, factor))
    _anneal(search, int(np.clip(effort * ANNEALING_WORK // search.entries, 10, 20 * search.n)), run)
    for guide in search.guides if search.n <= TABU_MAX_ORDER else ():
        if not run.out_of_time():
            search.tabu(guide, int(effort * TABU_WORK))
    return search.best.astype(np.int8)


def _anneal(search: SignSearch, sweeps: int, run: Run) -> None:
    """Several annealings share the sweeps. If time is short, the first may take all of it."""
    guides, spare = search.guides, (1 - ANNEALING_SHARE) * run.seconds_left
    spare = spare if math.isfinite(spare) else 0.0
    restarts = max(len(guides), sweeps // SWEEPS_PER_ANNEALING)
    for restart in range(restarts):
        if run.interrupted or run.seconds_left <= spare:
            return
        search.anneal(guides[restart % len(guides)], sweeps // restarts, run.seconds_left - spare)


def _leanings(matrix: csr_array, factor: np.ndarray) -> csr_array:
    """The entries above the diagonal, weighted by how well the vectors fit them."""
    entries = triu(matrix).tocoo()
    products = sum(column[entries.row] * column[entries.col] for column in factor.T)
    values = entries.data * np.abs(1 + np.sign(entries.data) * products)
    return csr_array((values, (entries.row, entries.col)), shape=entries.shape)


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
