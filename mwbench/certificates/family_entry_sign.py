"""The checker's own reading of X_ij >= 0 for every i < j."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import squareform

from mwbench.model.operator import Operator
from mwbench.model.result import Result
from mwbench.support.errors import CheckError

if TYPE_CHECKING:
    from mwbench.model.families.entry_sign import EntrySign

ROWS_AT_ONCE = 512
# The share of the sum of all entries that the negative ones may come to, by rounding.
NEGATIVE_SHARE = 1e-10


def multiplier_count(family: "EntrySign", evidence: Mapping[str, np.ndarray]) -> int:
    return family.n * (family.n - 1) // 2


def weighted(
    family: "EntrySign", multipliers: np.ndarray, evidence: Mapping[str, np.ndarray]
) -> tuple[Operator, float]:
    return Operator(family.n, dense=squareform(multipliers / -2, checks=False)), 0.0


def violation(family: "EntrySign", factor: np.ndarray) -> float:
    return max((float(part.max()) for part in _negative_parts(factor)), default=0.0)


def check_negative_mass(result: Result, attained: float | None) -> None:
    """The n^2 entries may each be negative by a rounding error and yet add up to a gain (erratum E3)."""
    factor = result.evidence.get("feasible_factor", result.factor)
    if factor is None or attained is None:
        return
    factor = factor.astype(np.float64, copy=False)
    mass = sum(float(part.sum()) for part in _negative_parts(factor))
    if not mass <= NEGATIVE_SHARE * np.square(factor.sum(axis=0)).sum():
        raise CheckError(f"the negative entries of the factor's matrix add up to {mass:.3g}")


def _negative_parts(factor: np.ndarray) -> Iterator[np.ndarray]:
    rows = factor[factor.any(axis=1)]
    for first in range(0, len(rows), ROWS_AT_ONCE):
        yield np.maximum(-(rows[first : first + ROWS_AT_ONCE] @ rows.T), 0.0)
