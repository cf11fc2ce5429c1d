"""Weighted frustrated cycles, as evidence.

A point is a vertex i, or ~i = -1 - i for its opposite. A cycle lists points p_1..p_k, and closes from p_k to
the opposite of p_1. Signs cannot agree along all k steps, so with Z(p, q) = 1 where they agree and -1 where
not,

    Z(p_1, p_2) + ... + Z(p_k, ~p_1) <= k - 2.

That holds for any list of points. If none is an opposite, it also holds for "in the same cluster".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

EVIDENCE_NAMES = ("cycle_points", "cycle_lengths", "cycle_weights")


class Cycles(NamedTuple):
    points: np.ndarray  # Of all the cycles, one after another.
    lengths: np.ndarray
    weights: np.ndarray

    @classmethod
    def none(cls) -> "Cycles":
        return cls(np.zeros(0, np.int32), np.zeros(0, np.int32), np.zeros(0))

    @classmethod
    def joined(cls, parts: Sequence["Cycles"]) -> "Cycles":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def evidence(self) -> dict[str, np.ndarray]:
        return dict(zip(EVIDENCE_NAMES, self, strict=True))

    def triangles(self) -> tuple[np.ndarray, np.ndarray]:
        """Rows of a signed `Triangles`, and their multipliers, that add up to the cycles' inequalities.

        They fan out from p_1: each row says that p_t is on the way from p_1 to p_(t+1).
        """
        firsts = np.cumsum(self.lengths) - self.lengths
        owners = np.repeat(np.arange(len(firsts)), self.lengths)
        places = np.arange(len(owners)) - firsts[owners]
        middle = np.flatnonzero((places > 0) & (places < self.lengths[owners] - 1))
        owners = owners[middle]
        rows = np.column_stack([self.points[middle], self.points[firsts[owners]], self.points[middle + 1]])
        return rows, self.weights[owners]
