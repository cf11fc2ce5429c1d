"""What the generators share: checks of their parameters, and sparse sampling in time linear in the sample."""

import math
from numbers import Integral, Real

import numpy as np

from mwbench.support.errors import InputError
from mwbench.support.limits import require_entries, require_size

WEIGHTS = ("unit", "signs", "gaussian")


def require_range(
    name: str, value: object, least: float, most: float = math.inf, *, whole: bool = False
) -> None:
    is_number = isinstance(value, Integral if whole else Real)
    if not (is_number and least <= value <= most and value != math.inf):  # type: ignore[operator]
        span = f"{least:g} or more" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a {'whole ' if whole else ''}number, {span}, not {value!r}")


def draw_weights(kind: str, count: int, rng: np.random.Generator) -> np.ndarray:
    if kind not in WEIGHTS:
        raise InputError(f"weights must be one of {', '.join(WEIGHTS)}, not {kind!r}")
    if kind == "gaussian":
        return rng.standard_normal(count)
    return np.ones(count) if kind == "unit" else rng.choice([-1.0, 1.0], count)


def random_pairs(n: int, probability: float, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Each pair j < i < n independently, as sorted arrays of i and j."""
    require_size(n)
    positions = random_positions(n * (n - 1) // 2, probability, rng)
    row_starts = np.arange(n, dtype=np.int64).cumsum() - np.arange(n)
    rows = np.searchsorted(row_starts, positions, side="right") - 1
    return rows, positions - row_starts[rows]


def random_positions(total: int, probability: float, rng: np.random.Generator) -> np.ndarray:
    """Each of 0..total - 1 independently, in order. The gaps between those drawn are geometric."""
    probability = min(probability, 1.0)
    expected = total * probability
    require_entries(expected)
    batches, last = [np.zeros(0, dtype=np.int64)], -1
    while expected > 0 and last < total:
        # The cap keeps the sums from overflowing where the probability is tiny.
        gaps = np.minimum(rng.geometric(probability, int(expected / 4) + 16), total + 1)
        batches.append(last + gaps.cumsum())
        last = int(batches[-1][-1])
    positions = np.concatenate(batches)
    return positions[: np.searchsorted(positions, total)]
