"""The part of a `one_of_each` relaxation that is left when only some indices may be chosen."""

import numpy as np

from mwbench.model.programs.doubly_nonnegative import Groups, one_of_each
from mwbench.model.relaxation import Relaxation


class Core:
    """Every group has an `active` index. A group with just one is settled: a field on the rest."""

    def __init__(self, whole: Relaxation, groups: Groups, active: np.ndarray) -> None:
        counts, objective = groups.sums(active.astype(np.int64)), np.asarray(whole.objective.dense)
        is_open = (counts > 1)[groups.owner]
        self._n, self._kept, self._settled = (
            whole.n,
            np.flatnonzero(active & is_open),
            np.flatnonzero(active & ~is_open),
        )
        field = objective[:, self._settled].sum(axis=1)
        part = objective[np.ix_(self._kept, self._kept)] + np.diag(2 * field[self._kept])
        self.groups = Groups(np.append(0, np.cumsum(counts[counts > 1])))
        self.relaxation = one_of_each(part, self.groups, whole.offset + float(field[self._settled].sum()))

    def likeliest(self, scores: np.ndarray) -> np.ndarray:
        """The factor that chooses the highest score in each group of the core."""
        factor = np.zeros((len(scores), 1))
        factor[np.lexsort((-scores, self.groups.owner))[self.groups.starts[:-1]]] = 1.0
        return factor

    def padded(self, factor: np.ndarray) -> np.ndarray:
        whole = np.zeros((self._n, factor.shape[1]))
        whole[self._kept] = factor
        return whole

    def whole_factor(self, factor: np.ndarray) -> np.ndarray:
        """A settled index gets the vector that every group sums to."""
        whole = self.padded(factor)
        whole[self._settled] = factor.sum(axis=0) / self.groups.count
        return whole

    def whole_scores(self, scores: np.ndarray) -> np.ndarray:
        whole = np.full(self._n, -np.inf)
        whole[self._kept], whole[self._settled] = scores, 0.0
        return whole
