"""An upper bound on a `PairLikelihood` over the doubly non-negative X with J.X = 1.

For positive weights w, A = sum_g shares_g w_g B_g and any S = U U', Jensen's inequality gives

    F(X) <= total count * ln(A.X) - sum_g counts_g ln w_g,   and   A.X <= (A + S).X <= max (A + S)_hk.

The second is the dual of HAPLOFREQ. Off the listed pairs A vanishes, and S_hk is at most a diagonal entry.
"""

import math

import numpy as np

from mwbench import kernels
from mwbench.model.programs.pair_likelihood import PairLikelihood
from mwbench.model.run import Bound, Run
from mwbench.solvers.numerics.spectrum import EPSILON

# Entries may end this far above 1, where pushing them down would cost more.
SLACKS = (1e-12, 1e-4, 1e-3, 1e-2)


def likelihood_bound(likelihood: PairLikelihood, weights: np.ndarray, factor: np.ndarray, run: Run) -> Bound:
    """The bound from w and U, for which A + S should be about 1 at most. Each w_g is first made to fit."""
    entries, diagonal = likelihood.combined(weights), likelihood.first == likelihood.second
    diagonal_slack = np.ones(likelihood.n)
    diagonal_slack[likelihood.first[diagonal]] -= np.minimum(entries[diagonal], 1.0)
    lengths = np.square(factor).sum(axis=1)
    shrinks = np.sqrt(diagonal_slack / np.maximum(lengths, diagonal_slack + EPSILON))
    factor = np.ascontiguousarray(factor * shrinks[:, None])
    products = np.empty(len(entries))
    kernels.pair_potential.products(likelihood.first, likelihood.second, factor, products)
    run.operations += len(entries) * (factor.shape[1] + 4 * len(SLACKS))
    run.oracle_calls += 1
    longest = float(np.square(factor).sum(axis=1).max())
    rounding = 4 * EPSILON * (factor.shape[1] + int(np.diff(likelihood.explained_by.indptr).max()) + 2)
    bounds = []
    for slack in SLACKS:
        fitted = weights / likelihood.largest_per_row(entries / (1 + slack - products))
        top = max(float((likelihood.combined(fitted) + products).max()), longest) + rounding
        terms = likelihood.counts * np.log(top / fitted)
        value = math.fsum(terms) + 4 * EPSILON * float(np.abs(terms).sum())
        bounds.append(Bound(value, fitted, evidence={"dual_factor": factor}))
    return min(bounds, key=lambda bound: bound.value)
