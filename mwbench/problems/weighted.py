"""What counts as zero when a few of the user's weights are huge."""

from functools import cached_property

import numpy as np

from mwbench.problems.base import RelaxedProblem

# In the sum of the objective's absolute values, the mean entry counts as at most this many times the entry
# at this quantile: a few huge penalties must not make an optimum of ordinary size count as zero.
MAX_SPREAD, SMALL_QUANTILE = 1e3, 0.1
# The scale stays above this share of R times the objective's norm, to leave room for rounding.
LEAST_ZERO_SHARE = 1e-11


class WeightedProblem(RelaxedProblem):
    """A problem whose objective holds the user's weights, of which some may be huge penalties."""

    @cached_property
    def _rounding_scale(self) -> float:
        return super()._zero_scale

    @cached_property
    def _zero_scale(self) -> float:
        objective = self._relaxation.objective
        stored = None if objective.sparse is None else objective.sparse.data
        parts = [part.ravel() for part in (stored, objective.dense, objective.diagonal) if part is not None]
        if not parts or objective.columns is not None:
            return self._rounding_scale
        sizes = np.abs(np.concatenate(parts))
        count = int(np.count_nonzero(sizes))
        mean = float(sizes.sum()) / max(count, 1)
        small_count = np.count_nonzero(sizes < mean / MAX_SPREAD) - (sizes.size - count)
        if small_count <= SMALL_QUANTILE * count:
            return self._rounding_scale
        small = float(np.quantile(sizes[sizes > 0], SMALL_QUANTILE, method="lower"))
        trace = self._relaxation.trace
        least = (
            LEAST_ZERO_SHARE
            * (trace if np.isfinite(trace) else 0.0)
            * float(objective.absolute_row_sums().max())
        )
        return min(self._rounding_scale, max(self._rounding_scale * MAX_SPREAD * small / mean, least))
