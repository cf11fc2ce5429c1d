"""Finds an exactly feasible point of an LP beside one that is feasible up to rounding.

Floating point decides a row only where its rounding cannot matter. The others are decided in fractions.
"""

from collections.abc import Iterator

import numpy as np

from mwbench.certificates.lp_exact import exact_values
from mwbench.model.instances import LinearProgram

EPSILON = float(np.finfo(float).eps)
SMALLEST_NORMAL = float(np.finfo(float).tiny)
# A row that is off by this share of its terms is not counted as violated in a point that is only near.
ROUNDING = 1e-13
# A point moves at most this share of the way to another that has slack.
MAX_SHARE = 1e-2
ANCHOR_STRETCHES = (1.0, 1.0001)
MAX_EXACT_ENTRIES = 200_000


class LpRows:
    """The rows as they were given, so that no distant limit of a variable blurs them."""

    def __init__(self, program: LinearProgram) -> None:
        self._program, self._sizes = program, abs(program.rows)
        self._counts = np.diff(program.rows.indptr)
        self._limits = np.array([program.row_lower, program.row_upper])
        broken = np.cumsum(np.r_[0, program.rows.data != np.rint(program.rows.data)])
        self._is_whole = np.diff(broken[program.rows.indptr]) == 0

    def violations(self, x: np.ndarray, *, from_lower_limits: bool = False) -> np.ndarray:
        """Each row's excess, as a share of its limit.

        That is measured from the variables' lower limits, unless the limit itself is smaller. A limit of 0
        counts as the row's terms.
        """
        program, terms = self._program, self._sizes @ np.abs(x)
        sizes = np.abs(self._limits - program.rows @ program.lower)
        if from_lower_limits:
            terms = terms + 10 * (self._sizes @ np.abs(program.lower))
        else:
            sizes = np.minimum(sizes, np.where(self._limits == 0, terms, np.abs(self._limits)))
        excess = -self._slacks(x)
        shares = np.zeros(excess.shape)
        np.divide(excess, np.maximum(sizes, 1e-100 * excess), out=shares, where=excess > ROUNDING * terms)
        return shares.max(axis=0)

    def feasible_beside(self, x: np.ndarray, anchor: np.ndarray | None = None) -> np.ndarray | None:
        return next(self.all_feasible_beside(x, anchor), None)

    def all_feasible_beside(self, x: np.ndarray, anchor: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """x, or x moved a little towards a point with slack: the lower limits, twice x, or the `anchor`.

        Those that are cheapest to confirm come first.
        """
        undecided = []
        for point in self._candidates(x, anchor):
            slacks, errors = self._slacks(point).min(axis=0), self._errors(point)
            if (slacks >= errors).all():
                yield point
            elif (slacks >= -errors).all():
                undecided.append((point, np.flatnonzero(slacks < errors)))
        undecided.sort(key=lambda pair: len(pair[1]))
        yield from (point for point, rows in undecided if self._hold_exactly(point, rows))

    def _candidates(self, x: np.ndarray, anchor: np.ndarray | None) -> Iterator[np.ndarray]:
        yield x
        lower, upper = self._program.lower, self._program.upper
        slacks, wanted = self._slacks(x), 2 * self._errors(x, exact_if_whole=False)
        anchors = [lower, 2 * x - lower]
        anchors += [] if anchor is None else [lower + (anchor - lower) * size for size in ANCHOR_STRETCHES]
        short = slacks < wanted
        missing = (wanted - slacks)[short]
        for other in (np.clip(point, lower, upper) for point in anchors):
            gains = self._slacks(other)[short] - slacks[short]
            if (helped := missing < MAX_SHARE * gains).any():
                yield np.clip(x + (missing[helped] / gains[helped]).max() * (other - x), lower, upper)

    def _slacks(self, x: np.ndarray) -> np.ndarray:
        """Above each row's lower limit, and below its upper one."""
        return (self._program.rows @ x - self._limits) * np.array([[1.0], [-1.0]])

    def _errors(self, x: np.ndarray, exact_if_whole: bool = True) -> np.ndarray:
        terms = self._sizes @ np.abs(x)
        errors = (self._counts + 2) * (EPSILON * terms + SMALLEST_NORMAL * (self._sizes @ (x != 0) > 0))
        if exact_if_whole:
            errors[self._is_whole & (terms < 2**53) & (self._sizes @ (x != np.rint(x)) == 0)] = 0.0
        return errors

    def _hold_exactly(self, x: np.ndarray, rows: np.ndarray) -> bool:
        if self._counts[rows].sum() > MAX_EXACT_ENTRIES:
            return False
        values = exact_values(self._program.rows[rows], x.tolist())
        lows, highs = self._limits[:, rows].tolist()
        return all(low <= value <= high for low, value, high in zip(lows, values, highs, strict=True))
