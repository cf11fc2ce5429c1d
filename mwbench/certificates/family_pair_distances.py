"""The checker's own reading of limits on squared distances: c_ij |v_i - v_j|^2 <= limit, for all i < j."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import pdist, squareform

from mwbench.model.operator import Operator

if TYPE_CHECKING:
    from mwbench.model.families.pair_distances import PairDistances


def multiplier_count(family: "PairDistances", evidence: Mapping[str, np.ndarray]) -> int:
    assert family.n == family.points and not family.level
    return len(family.coefficients)


def weighted(
    family: "PairDistances", multipliers: np.ndarray, evidence: Mapping[str, np.ndarray]
) -> tuple[Operator, float]:
    weights = squareform(multipliers * family.coefficients)
    laplacian = np.diag(weights.sum(axis=1)) - weights
    return Operator(family.n, dense=laplacian), family.limit * float(multipliers.sum())


def violation(family: "PairDistances", factor: np.ndarray) -> float:
    return float((family.coefficients * pdist(factor, "sqeuclidean") - family.limit).max(initial=0.0))
