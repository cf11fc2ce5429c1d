"""The checker's own reading of the triangle inequalities (v_i - v_j).(v_i - v_k) >= 0.

A dual lists its rows as triples of points, in which -1 - i stands for -v_i. Any triple is a true inequality:
one that repeats an index holds for all vectors, or in a signed family for all unit vectors.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.operator import Operator
from mwbench.support.errors import CheckError

if TYPE_CHECKING:
    from mwbench.model.families.triangles import Triangles

# Triples are checked this many at a time, which keeps the block in the cache.
BLOCK_SIZE = 1 << 16


def multiplier_count(family: "Triangles", evidence: Mapping[str, np.ndarray]) -> int:
    return len(_listed_rows(family, evidence))


def weighted(
    family: "Triangles", multipliers: np.ndarray, evidence: Mapping[str, np.ndarray]
) -> tuple[Operator, float]:
    rows = _listed_rows(family, evidence)
    apex, one, other = (_picker(points, family.n) for points in rows.T)
    products = (apex - one).T @ csr_array((apex - other).multiply(multipliers[:, None]))
    return Operator(family.n, sparse=csr_array((products + products.T) * -0.5)), 0.0


def violation(family: "Triangles", factor: np.ndarray) -> float:
    """The largest violation over every triple, as a share of the mean squared length."""
    # A point that is repeated, as all are in a cut, adds no new triple.
    points = factor[np.sort(np.unique(factor, axis=0, return_index=True)[1])]
    gram = points @ points.T
    height = max(1, BLOCK_SIZE // len(gram))
    worst = 0.0
    for apex, products in enumerate(gram):
        # With a signed family, every index of a triple serves as its apex, so the least one is enough.
        first = apex + 1 if family.signed else 0
        for start in range(first, len(gram), height):
            ends = slice(start, start + height)
            between, near, far = gram[ends, start:], products[ends, None], products[start:]
            if family.signed:
                excess = np.maximum(np.abs(near + far) - between, np.abs(near - far) + between)
                np.fill_diagonal(excess, -np.inf)  # No row has one point twice; that would compare lengths.
            else:
                excess = (far - between).max(axis=1, keepdims=True) + near
            worst = max(worst, float(excess.max() - products[apex]))
    return worst / (float(np.square(factor).sum() / family.n) or 1.0)


def _listed_rows(family: "Triangles", evidence: Mapping[str, np.ndarray]) -> np.ndarray:
    rows = evidence.get("triangles", np.zeros((0, 3), np.int64))
    if rows.ndim != 2 or rows.shape[1] != 3 or rows.dtype.kind != "i":
        raise CheckError("the dual does not list its triangles as triples of whole numbers")
    if ((rows >= family.n) | (rows < (-family.n if family.signed else 0))).any():
        raise CheckError("the dual lists a triangle that the relaxation does not have")
    return rows.astype(np.int64)


def _picker(points: np.ndarray, n: int) -> csr_array:
    """The matrix that takes a factor to the vectors of these points."""
    opposite = points < 0
    entries = (
        np.where(opposite, -1.0, 1.0),
        np.where(opposite, -1 - points, points),
        np.arange(len(points) + 1),
    )
    return csr_array(entries, shape=(len(points), n))
