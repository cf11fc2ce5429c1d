"""Confirms a bracket on the best log-likelihood of genotypes, from a list of pairs of its own.

The lower bound is the log-likelihood of stored frequencies. For the upper one, take positive weights w, a
factor U, and t = the largest entry of sum_g (n_g / N) w_g B_g + U U'. Then no frequencies on the listed
candidates exceed sum_g n_g ln(t / w_g).
"""

import math

import numpy as np
from scipy.sparse import coo_array, csr_array

from mwbench.certificates.relaxation import check_violation
from mwbench.model.result import Result, Status
from mwbench.support.errors import CheckError

VALUE_TOLERANCE = 1e-11
FEASIBILITY_TOLERANCE = 1e-10
# Products of smaller weights could underflow, and drop out of the largest entry.
LEAST_WEIGHT = 1e-200
PAIRS_AT_ONCE = 1 << 16


class Sample:
    """Distinct genotypes, with -1 for a missing call, and how many individuals have each."""

    def __init__(self, genotypes: np.ndarray, counts: np.ndarray) -> None:
        self.genotypes, self.counts = genotypes, counts

    def check(self, result: Result) -> None:
        if result.status == Status.INFEASIBLE:
            raise CheckError("the status is infeasible, but any frequencies are feasible")
        evidence = result.evidence
        if result.objective is not None:
            relaxed = "feasible_factor" in evidence
            value = self.log_likelihood(
                evidence.get("relaxed_haplotypes" if relaxed else "haplotypes"), result.factor
            )
            if not abs(value - result.objective) <= self._rounding(value):
                raise CheckError(
                    f"the objective is {result.objective:.12g}, but the factor's is {value:.12g}"
                )
            check_violation(result, 0.0)
        if result.lower is not None:
            factor = evidence.get("feasible_factor", result.factor)
            if factor is not None and factor.shape[1:] != (1,):
                raise CheckError("the lower bound does not come from one vector of frequencies")
            self.log_likelihood(evidence.get("haplotypes"), factor)
            # The exact distribution beside it has no negative entry, and sums to 1.
            frequencies = np.abs(np.asarray(factor, dtype=np.float64))
            value = self.log_likelihood(evidence.get("haplotypes"), frequencies / frequencies.sum())
            if not result.lower <= value + self._rounding(value):
                raise CheckError(
                    f"the lower bound is {result.lower:.12g}, but the frequencies give {value:.12g}"
                )
        if result.upper is not None:
            value = self._proved(result)
            if not result.upper >= value - self._rounding(value):
                raise CheckError(f"the dual does not prove the upper bound {result.upper:.12g}")

    def log_likelihood(self, alleles: np.ndarray | None, factor: np.ndarray | None) -> float:
        """At X = factor factor', whose rows belong to the haplotypes in the rows of `alleles`."""
        alleles = self._valid_haplotypes(alleles)
        factor = _valid_factor(factor, len(alleles))
        # One column needs no square matrix: its entries are non-negative if their signs agree.
        matrix = factor * factor.sum() if factor.shape[1] == 1 else factor @ factor.T
        negative, excess = -np.minimum(matrix, 0).sum(), np.square(factor.sum(axis=0)).sum() - 1
        if not max(negative, abs(excess)) <= FEASIBILITY_TOLERANCE:
            raise CheckError("the factor's matrix is not a probability distribution")
        genotype, left, right, _ = self._explanations(alleles)
        chances = np.bincount(genotype, _products(factor, left, right), len(self.counts))
        if not (chances > 0).all():
            raise CheckError("the haplotypes leave a genotype unexplained")
        return math.fsum(self.counts * np.log(chances))

    def _proved(self, result: Result) -> float:
        alleles, weights = self._valid_haplotypes(result.evidence.get("candidates")), result.dual
        factor = _valid_factor(result.evidence.get("dual_factor"), len(alleles))
        if (
            weights is None
            or weights.shape != self.counts.shape
            or not (np.isfinite(weights) & (weights > LEAST_WEIGHT)).all()
        ):
            raise CheckError(f"the dual is not a vector of {len(self.counts)} positive weights")
        genotype, left, right, fitting = self._explanations(alleles)
        possible = 2 ** ((self.genotypes == 1) | (self.genotypes < 0)).sum(axis=1)
        if (fitting < possible).any() and not np.any(result.evidence.get("pruned", False)):
            raise CheckError(
                "the candidates leave out a haplotype, but the result does not say they were pruned"
            )
        terms = (self.counts * weights / self.counts.sum())[genotype]
        combined = csr_array((terms, (left, right)), shape=(len(alleles), len(alleles))).tocoo()
        entries = combined.data + _products(factor, combined.row, combined.col)
        top = max(entries.max(initial=0.0), np.square(factor).sum(axis=1).max())
        return math.fsum(self.counts * np.log(top / weights))

    def _explanations(self, alleles: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The triples (genotype, h, k) over ordered pairs; and how many haplotypes fit each genotype."""
        sites = self.genotypes.shape[1]
        digits = 2 ** np.arange(sites, dtype=np.int64)
        codes = alleles.astype(np.int64) @ digits
        owners, members, patterns, wanted = [], [], [], []
        for number, calls in enumerate(self.genotypes):
            forbidden = (codes & digits[calls == 0].sum()) | (~codes & digits[calls == 2].sum())
            members.append(np.flatnonzero(forbidden == 0))
            owners.append(np.full(len(members[-1]), number))
            heterozygous = digits[calls == 1].sum()
            patterns.append(number * 2**sites + (codes[members[-1]] & heterozygous))
            wanted.append(number * 2**sites + (~codes[members[-1]] & heterozygous))
        owner, member = np.concatenate(owners), np.concatenate(members)
        distinct, label = np.unique(np.concatenate(patterns + wanted), return_inverse=True)
        has, wants = (
            csr_array((np.ones(len(owner)), (np.arange(len(owner)), half)), shape=(len(owner), len(distinct)))
            for half in np.split(label, 2)
        )
        matches = coo_array(has @ wants.T)
        fitting = np.bincount(owner, minlength=len(self.counts))
        return owner[matches.row], member[matches.row], member[matches.col], fitting

    def _valid_haplotypes(self, alleles: np.ndarray | None) -> np.ndarray:
        if alleles is None or alleles.shape[1:] != self.genotypes.shape[1:] or not len(alleles):
            raise CheckError("a list of haplotypes is missing, or has the wrong number of sites")
        if not np.isin(alleles, (0, 1)).all() or len(np.unique(alleles, axis=0)) < len(alleles):
            raise CheckError("the haplotypes are not distinct rows of zeros and ones")
        return alleles

    def _rounding(self, value: float) -> float:
        return VALUE_TOLERANCE * (abs(value) + float(self.counts.sum()))


def _valid_factor(factor: np.ndarray | None, rows: int) -> np.ndarray:
    if factor is None or factor.ndim != 2 or len(factor) != rows or not np.isfinite(factor).all():
        raise CheckError(f"a factor is not a finite matrix with a row for each of {rows} haplotypes")
    return factor.astype(np.float64, copy=False)


def _products(factor: np.ndarray, left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if factor.shape[1] ** 2 > len(factor) * 50:
        return (factor @ factor.T)[left, right]
    parts = [slice(first, first + PAIRS_AT_ONCE) for first in range(0, len(left) + 1, PAIRS_AT_ONCE)]
    return np.concatenate([np.einsum("ij,ij->i", factor[left[part]], factor[right[part]]) for part in parts])
