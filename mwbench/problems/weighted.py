"""What counts as zero when a few of the user's weights are huge."""

import copy
from functools import cached_property

import numpy as np

from mwbench.model.result import FORMAT_VERSION
from mwbench.problems.base import ZERO_SHARE, RelaxedProblem

# In the sum of the objective's absolute values, the mean entry counts as at most this many times the entry
# at this quantile: a few huge penalties must not make an optimum of ordinary size count as zero.
MAX_SPREAD, SMALL_QUANTILE = 1e3, 0.1
# The scale stays above this share of R times the objective's norm, to leave room for rounding. But that
# room is never worth more than this many small entries.
LEAST_ZERO_SHARE, MAX_ROOM = 1e-11, 100.0
# A few entries below both this share of the mean and this size are what rounding left of zeros.
NOISE_SHARE, MAX_NOISE = 1e-15, 1e-9


class WeightedProblem(RelaxedProblem):
    """A problem whose objective holds the user's weights, of which some may be huge penalties."""

    @cached_property
    def _rounding_scale(self) -> float:
        return super()._zero_scale

    @cached_property
    def _zero_scale(self) -> float:
        return self._scale_of_zero(FORMAT_VERSION)

    def _as_of_format(self, version: int) -> "WeightedProblem":
        if version > 1:
            return self
        older = copy.copy(self)
        older._zero_scale = self._scale_of_zero(version)
        return older

    def _scale_of_zero(self, version: int) -> float:
        """Format 1 looked at the quantile alone, and let the room for rounding grow past a small entry."""
        objective, trace = self._relaxation.objective, self._relaxation.trace
        stored = None if objective.sparse is None else objective.sparse.data
        parts = [part.ravel() for part in (stored, objective.dense, objective.diagonal) if part is not None]
        if not parts or objective.columns is not None:
            return self._rounding_scale
        sizes = np.abs(np.concatenate(parts))
        count = int(np.count_nonzero(sizes))
        mean = float(sizes.sum()) / max(count, 1)
        if np.count_nonzero(sizes < mean / MAX_SPREAD) <= sizes.size - count:
            return self._rounding_scale
        sizes = sizes[sizes > 0]
        small = float(np.quantile(sizes, SMALL_QUANTILE, method="lower"))
        room = LEAST_ZERO_SHARE * (trace if trace < np.inf else 0.0) * objective.absolute_row_sums().max()
        if version > 1:
            small = min(small, _top_of_lighter_class(sizes, mean))
            room = min(room, MAX_ROOM * self._rounding_scale * (small / mean) / (ZERO_SHARE * count))
        return min(self._rounding_scale, max(self._rounding_scale * MAX_SPREAD * (small / mean), float(room)))


def _top_of_lighter_class(sizes: np.ndarray, mean: float) -> float:
    """The largest entry under the highest wide gap below the mean, however few lie there; or infinity."""
    lighter = np.r_[np.sort(sizes[(sizes < mean) & (sizes > min(NOISE_SHARE * mean, MAX_NOISE))]), mean]
    gaps = np.flatnonzero(lighter[1:] > MAX_SPREAD * lighter[:-1])
    return float(lighter[gaps[-1]]) if len(gaps) else np.inf
