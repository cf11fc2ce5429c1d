"""The candidate haplotypes of a sample, and the pairs that explain each genotype.

A haplotype is an integer whose bit s is its allele at site s.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.programs.pair_likelihood import PairLikelihood
from mwbench.model.run import Run
from mwbench.solvers.numerics.expectation import expectation_maximisation
from mwbench.support.errors import InputError

MAX_SITES = 40
# Explanations of a genotype by a pair, over all the genotypes. Beyond this, candidates are pruned.
MAX_EXPLANATIONS = 400_000
PRUNING_STEPS = 20
MASKS_AT_ONCE = 1 << 22


class Candidates(NamedTuple):
    codes: np.ndarray
    likelihood: PairLikelihood
    pruned: bool


def list_candidates(genotypes: np.ndarray, counts: np.ndarray, run: Run) -> Candidates:
    """Every haplotype that fits some genotype; or, if those are too many, the likeliest, site by site."""
    sizes = np.cumprod(np.select([genotypes < 0, genotypes == 1], [4.0, 2.0], 1.0), axis=1).sum(axis=0) / 2
    sites = max(1, int(np.searchsorted(sizes, MAX_EXPLANATIONS, side="right")))
    codes = _completions(genotypes[:, :sites])
    found = Candidates(codes, _likelihood(genotypes[:, :sites], counts, codes), pruned=False)
    for site in range(sites, genotypes.shape[1]):
        kept = found.codes[_likeliest(found.likelihood, run)]
        codes = np.concatenate([kept, kept | (1 << site)])
        extended = _likelihood(genotypes[:, : site + 1], counts, codes)
        used = np.flatnonzero(extended.row_sums(np.diff(extended.explained_by.indptr)))
        found = Candidates(codes[used], extended.among(used)[0], pruned=True)
    return found


def _mask(chosen: np.ndarray) -> np.ndarray:
    return chosen @ (1 << np.arange(chosen.shape[1], dtype=np.int64))


def _completions(genotypes: np.ndarray) -> np.ndarray:
    codes, free = _mask(genotypes == 2), _mask((genotypes == 1) | (genotypes < 0))
    for site in range(genotypes.shape[1]):
        splits = np.flatnonzero(free >> site & 1)
        codes, free = np.append(codes, codes[splits] | (1 << site)), np.append(free, free[splits])
    return np.unique(codes)


def _likelihood(genotypes: np.ndarray, counts: np.ndarray, codes: np.ndarray) -> PairLikelihood:
    """Two haplotypes explain a genotype if both fit its homozygous sites, and they differ at the others."""
    fixed, ones, mixed = (
        _mask((genotypes == 0) | (genotypes == 2)),
        _mask(genotypes == 2),
        _mask(genotypes == 1),
    )
    n, at_once = len(codes), max(1, MASKS_AT_ONCE // len(codes))
    parts = [slice(first, first + at_once) for first in range(0, len(genotypes), at_once)]
    fits = [
        np.flatnonzero((codes & fixed[part, None]) == ones[part, None]) + part.start * n for part in parts
    ]
    row, index = np.divmod(np.concatenate(fits), n)
    keys = (row << MAX_SITES) | (codes[index] & mixed[row])
    order = np.argsort(keys, kind="stable")
    begins, ends = (np.searchsorted(keys[order], keys ^ mixed[row], side=side) for side in ("left", "right"))
    if (ends - begins).sum() > 16 * MAX_EXPLANATIONS:
        raise InputError(
            "the genotypes have too many explanations even after pruning; choose fewer sites with --region,"
            " or leave out the individuals with many missing calls"
        )
    own = np.repeat(np.arange(len(keys)), ends - begins)
    partner = order[np.arange(len(own)) - np.repeat(np.cumsum(ends - begins) - ends, ends - begins)]
    upper = index[own] <= index[partner]
    own, partner = own[upper], partner[upper]
    # The whole diagonal is listed, because a bound needs it whether or not it explains anything.
    pairs, column = np.unique(
        np.append(index[own] * n + index[partner], np.arange(n) * (n + 1)), return_inverse=True
    )
    explains = csr_array((np.ones(len(own)), (row[own], column[: len(own)])), shape=(len(counts), len(pairs)))
    return PairLikelihood(n, pairs // n, pairs % n, explains, counts)


def _likeliest(likelihood: PairLikelihood, run: Run) -> np.ndarray:
    """Each genotype's best pair, and as many of the commonest haplotypes as one more site has room for."""
    uniform = np.ones(likelihood.n)
    frequencies = expectation_maximisation(likelihood, uniform, run, PRUNING_STEPS, 0.0)[1]
    explains = likelihood.explains
    masses = likelihood.product_masses(frequencies)[explains.indices]
    rows = np.repeat(np.arange(explains.shape[0]), np.diff(explains.indptr))
    best = explains.indices[np.lexsort((-masses, rows))[explains.indptr[:-1]]]
    frequencies[np.append(likelihood.first[best], likelihood.second[best])] = np.inf
    rank = np.argsort(np.argsort(-frequencies, kind="stable"))
    needs = np.maximum(rank[likelihood.first], rank[likelihood.second])[explains.indices]
    budget = 0 if run.out_of_time() else MAX_EXPLANATIONS // 4
    affordable = np.cumsum(np.bincount(needs, minlength=likelihood.n)) <= budget
    return np.flatnonzero((affordable[rank] & (frequencies > 0)) | np.isinf(frequencies))
