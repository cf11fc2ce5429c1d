"""Cuts that start from METIS's multilevel bisections, at many balances, and are then swept and improved."""

import itertools
from collections.abc import Iterator

import numpy as np

from mwbench.model.run import Run
from mwbench.problems.cuts.cut_rounding import CutSearch

# METIS takes whole weights, whose sum must stay well within 32 bits. The mean is at most the second number.
MOST_TOTAL_WEIGHT, MEAN_WEIGHT = 2**29, 64
# An edge counts as at most this many times the median, so that a few huge ones do not flatten the rest.
MOST_OVER_MEDIAN = 1e3
# The smaller side is asked to hold at least this share of the vertices. Sweeps find the smaller sets.
LEAST_SHARE = 0.02
# Every other try leans towards the latest best cut, whose edges then count for a share in this range.
LEANING = (0.3, 0.9)
# Averaging this many times with the neighbours orders each side by its depth.
SMOOTHING_STEPS = 4
# Before a try has been timed, it is taken to last this long for each arc, which is on the high side.
SECONDS_PER_ARC = 5e-7
# This share of the tries asks for halves, which leaves METIS the most freedom.
EVEN_SHARE = 0.3


class Partitioner:
    def __init__(self, search: CutSearch) -> None:
        self._search, self._graph = search, search.mean
        self._tails = np.repeat(np.arange(self._graph.shape[0]), np.diff(self._graph.indptr))
        weights = self._graph.data
        if weights.size:
            weights = np.minimum(weights / np.median(weights), MOST_OVER_MEDIAN)
            weights *= min(MEAN_WEIGHT, MOST_TOTAL_WEIGHT / weights.size) / weights.mean()
        self._weights = weights

    def first_keys(self) -> np.ndarray:
        """An order along the graph, for a cut that costs next to no time."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee  # Slow to import.

        return np.argsort(reverse_cuthill_mckee(self._graph, symmetric_mode=True))[None]

    def cuts(self, run: Run, count: int | None) -> Iterator[np.ndarray]:
        """Up to `count` cuts, for as long as there is time for another."""
        longest = SECONDS_PER_ARC * self._graph.nnz
        for attempt in itertools.islice(itertools.count(), count):
            if run.out_of_time() or longest > run.seconds_left or not self._graph.nnz:
                return
            started = run.seconds
            yield self._search.best(self._keys(self._bisection(run, leans=attempt % 3 == 2)), 1)
            longest = run.seconds - started

    def _bisection(self, run: Run, leans: bool) -> np.ndarray:
        """The two sides, as 1 and -1."""
        import pymetis

        n, weights, rng = self._graph.shape[0], self._weights, run.rng
        least = self._search.least / n
        share = float(np.exp(rng.uniform(np.log(max(least, LEAST_SHARE)), np.log(0.5))))
        share = 0.5 if rng.random() < EVEN_SHARE else share
        if leans and run.rounded is not None:
            inside = run.rounded[1] > 0
            weights = weights * np.where(
                inside[self._tails] == inside[self._graph.indices], 1, rng.uniform(*LEANING)
            )
            share = min(max(inside.mean(), LEAST_SHARE), 1 - LEAST_SHARE)
        # METIS lets a side exceed its share by `ufactor` thousandths, which the other must have to spare.
        small = min(share, 1 - share)
        spare = (small - max(least, small / 2)) / (1 - small)
        options = pymetis.Options(seed=int(rng.integers(2**31)), ufactor=max(int(1000 * spare), 1))
        graph = pymetis.CSRAdjacency(
            self._graph.indptr.astype(np.int64), self._graph.indices.astype(np.int64)
        )
        whole = np.ceil(weights).astype(np.int64)
        found = pymetis.part_graph(2, graph, eweights=whole, tpwgts=[share, 1 - share], options=options)
        return 2.0 * np.asarray(found.vertex_part) - 1

    def _keys(self, sides: np.ndarray) -> np.ndarray:
        """An order that has the bisection as a prefix, and cuts of other sizes close to it."""
        depths, degrees = sides, self._graph.sum(axis=1)
        for _ in range(SMOOTHING_STEPS):
            depths = (depths + self._graph @ depths / np.where(degrees > 0, degrees, 1.0)) / 2
        return (2 * sides + depths)[None]
