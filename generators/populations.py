"""Simulated populations with known haplotype frequencies: their genotypes, and their matrices A."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from mwbench.generators.registry import family
from mwbench.generators.sampling import require_range
from mwbench.model.instances import Genotypes, Matrix
from mwbench.model.tidy import tidied
from mwbench.support.limits import require_entries

MAX_SITES = 60
# The parameter of the Dirichlet law of the frequencies: a few common haplotypes, or all about equal.
UNEVEN, EVEN = 1.0, 50.0
# Sites beyond those needed to tell the haplotypes apart. With them, most genotypes have one explanation.
SPARE_SITES = 6
# In a smaller sample one entry stands out, and its two haplotypes alone are the optimum.
INDIVIDUALS_PER_PAIR = 50


@dataclass(frozen=True, kw_only=True, eq=False)
class Population(Genotypes):
    frequencies: dict[str, float]  # The truth, keyed as a result's assignment is.


@family("population")
def population(
    n: int, *, seed: int, sites: int = 6, haplotypes: int = 8, noise: float = 0.0, missing: float = 0.0
) -> Population:
    """The genotypes of n individuals that mate at random, with known haplotype frequencies.

    Each allele is misread with probability `noise`, and each call is lost with probability `missing`.
    """
    require_range("sites", sites, 1, MAX_SITES, whole=True)
    require_range("haplotypes", haplotypes, 1, whole=True)
    require_range("noise", noise, 0, 1)
    require_range("missing", missing, 0, 1)
    require_entries(float(max(n, haplotypes)) * sites, "calls")
    rng = np.random.default_rng(seed)
    alleles, shares = _gene_pool(min(haplotypes, 2**sites), sites, UNEVEN, rng)
    read = alleles[rng.choice(len(shares), (2, n), p=shares)] ^ (rng.random((2, n, sites)) < noise)
    calls = np.where(rng.random((n, sites)) < missing, -1, read.sum(axis=0)).astype(np.int8)
    truth = dict(zip(_names(alleles), shares.tolist(), strict=True))
    return Population(calls, [f"site{site + 1}" for site in range(sites)], frequencies=truth)


@family("haplofreq-matrix")
def haplofreq_matrix(n: int, *, seed: int) -> Matrix:
    """The gradient A of a sample's log-likelihood, at the true frequencies of its n haplotypes.

    An entry is the observed share of a pair's genotype over its expected share. No individual carries one
    haplotype twice, as at a self-incompatibility locus: otherwise the largest entry lies on the diagonal,
    and is the optimum.
    """
    require_entries(float(n) ** 2, "matrix entries")
    rng = np.random.default_rng(seed)
    alleles, shares = _gene_pool(n, (n - 1).bit_length() + SPARE_SITES, EVEN, rng)
    digits = alleles @ 3 ** np.arange(alleles.shape[1])
    genotype = np.unique(digits[:, None] + digits, return_inverse=True)[1].reshape(n, n)
    chances = np.outer(shares, shares)
    expected = np.bincount(genotype.ravel(), chances.ravel())
    possible = expected.copy()
    possible[genotype.diagonal()] *= n == 1
    observed = rng.multinomial(INDIVIDUALS_PER_PAIR * n * n // 2, possible / possible.sum())
    names = _names(alleles)
    return Matrix(tidied(csr_array((observed / observed.sum() / expected)[genotype])), names, names)


def _gene_pool(
    count: int, sites: int, evenness: float, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    codes = rng.choice(2**sites, count, replace=False)
    return codes[:, None] >> np.arange(sites) & 1, rng.dirichlet(np.full(count, evenness))


def _names(alleles: np.ndarray) -> list[str]:
    return ["".join(map(str, row)) for row in alleles.tolist()]
