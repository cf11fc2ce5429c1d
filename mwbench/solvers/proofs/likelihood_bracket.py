"""The two sides of the bracket on the best log-likelihood: EM below, and the relaxation above."""

from dataclasses import replace

import numpy as np
import scipy.linalg

from mwbench.model.programs.doubly_nonnegative import factorised, repaired_on_simplex
from mwbench.model.programs.pair_likelihood import PairLikelihood
from mwbench.model.run import Bound, Point, Run
from mwbench.solvers.numerics.expectation import expectation_maximisation
from mwbench.solvers.proofs.likelihood_bound import likelihood_bound

EM_STARTS = 6
EM_STEPS = 300
EM_TOL = 1e-6
FINAL_STEPS = 3000
FINAL_TOL = 1e-10
# The relaxed point leaves out the haplotypes that explain less than this share of one individual.
DROPPED_SHARE = 0.1
MAX_RELAXED_ORDER = 3000


class LikelihoodBracket:
    def __init__(self, likelihood: PairLikelihood, alleles: np.ndarray, pruned: bool, run: Run) -> None:
        self.run, self.likelihood, self.alleles = run, likelihood, alleles
        self.evidence = {"candidates": self.alleles, "pruned": np.array(pruned)}
        self.frequencies = np.full(self.likelihood.n, 1 / self.likelihood.n)
        self._dropped_share = DROPPED_SHARE

    def start(self) -> None:
        """EM from several starts, and the bound that ignores how genotypes share haplotypes."""
        likelihood, run = self.likelihood, self.run
        run.engine = "expectation-maximisation"
        self.estimate(self.frequencies)
        weights = 1 / (likelihood.explains @ likelihood.product_masses(self.frequencies))
        self.offer_bound(likelihood_bound(likelihood, weights, np.zeros((likelihood.n, 1)), run))
        for _ in range(EM_STARTS - 1):
            if not run.out_of_time():
                self.estimate(run.rng.exponential(size=likelihood.n))

    def finished(self) -> bool:
        return self.run.done() or self.run.eps_feasible

    def estimate(self, start: np.ndarray) -> None:
        likelihood, run = self.likelihood, self.run
        value, frequencies = expectation_maximisation(
            likelihood, start + 1e-6 * start.mean(), run, EM_STEPS, EM_TOL
        )
        if run.point is not None and value <= run.point.value:
            return
        used = np.flatnonzero(frequencies)
        value, shares = expectation_maximisation(
            likelihood.among(used)[0], frequencies[used], run, FINAL_STEPS, FINAL_TOL
        )
        frequencies[used] = shares
        self.frequencies, used = frequencies, np.flatnonzero(frequencies)
        used = used[np.argsort(-frequencies[used], kind="stable")]
        run.offer_point(Point(value, frequencies[used, None], evidence={"haplotypes": self.alleles[used]}))
        run.offer_rounded(value, np.column_stack([self.alleles[used], frequencies[used]]))

    def offer_bound(self, bound: Bound) -> None:
        self.run.offer_bound(replace(bound, evidence={**bound.evidence, **self.evidence}))

    def offer_masses(self, masses: np.ndarray) -> None:
        """Make the masses a semidefinite matrix, on the haplotypes that matter."""
        sums = self.likelihood.row_sums(masses)
        used = np.flatnonzero(sums * self.likelihood.counts.sum() > self._dropped_share)
        if len(used) > MAX_RELAXED_ORDER:
            return
        # Some optimal masses are truly that small, so each attempt leaves out less.
        self._dropped_share /= 2
        part, kept = self.likelihood.among(used)
        matrix = part.to_matrix(masses[kept] / part.copies)
        units = np.sqrt(np.outer(sums[used], sums[used]))
        values, vectors = scipy.linalg.eigh(matrix / units, driver="evd")
        self.run.operations += 6 * len(used) ** 3
        nearest = (vectors * np.maximum(values, 0.0)) @ vectors.T * units
        self.offer_relaxed(used, repaired_on_simplex(matrix, nearest))

    def offer_relaxed(self, used: np.ndarray, matrix: np.ndarray) -> None:
        """Such a point is no estimate and bounds nothing, but shows how good the upper bound can get."""
        part, factor, run = self.likelihood.among(used)[0], factorised(matrix), self.run
        value = part.value(part.copies * np.maximum(factor @ factor.T, 0.0)[part.first, part.second])
        if run.near_point is None or value > run.near_point.value:
            run.offer_point(Point(value, factor, False, evidence={"relaxed_haplotypes": self.alleles[used]}))
