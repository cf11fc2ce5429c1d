"""Expectation-maximisation of a `PairLikelihood` over product distributions."""

import numpy as np

from mwbench.model.programs.pair_likelihood import PairLikelihood
from mwbench.model.run import Run

# EM sets aside the pairs that explain less than this share of one individual, every so many steps.
NEGLIGIBLE_SHARE = 1e-12
SET_ASIDE_INTERVAL = 10


def expectation_maximisation(
    likelihood: PairLikelihood, start: np.ndarray, run: Run, steps: int, tol: float
) -> tuple[float, np.ndarray]:
    """The log-likelihood and frequencies that EM reaches, stopping when a step moves none by `tol`."""
    frequencies, active = start / start.sum(), likelihood
    for step in range(1, steps + 1):
        masses = active.product_masses(frequencies)
        masses *= active.gradient(masses)
        frequencies, before = active.row_sums(masses), frequencies
        run.operations += 2 * active.explains.nnz + 6 * len(masses)
        if np.abs(frequencies - before).max() <= tol or run.out_of_time():
            break
        if step % SET_ASIDE_INTERVAL == 0:
            kept = np.flatnonzero(masses * likelihood.counts.sum() > NEGLIGIBLE_SHARE)
            active = active.with_pairs(kept) if 2 * len(kept) < len(masses) else active
    frequencies[frequencies * likelihood.counts.sum() < NEGLIGIBLE_SHARE**0.5] = 0.0
    frequencies /= frequencies.sum()
    return likelihood.value(likelihood.product_masses(frequencies)), frequencies
