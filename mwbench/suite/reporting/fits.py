"""Fits y = c x^exponent by least squares on logarithms, with a bootstrap interval for the exponent.

A logarithmic fit is y = c (ln x)^exponent.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MIN_SIZES = 3
RESAMPLES = 2000
CONFIDENCE = 0.95

# The (x, y) of each seed at one size.
Size = Sequence[tuple[float, float]]


class Fit(NamedTuple):
    exponent: float
    low: float
    high: float
    log_constant: float
    logarithmic: bool = False

    def at(self, x: float) -> float:
        return math.exp(self.log_constant + self.exponent * math.log(math.log(x) if self.logarithmic else x))


def centre(size: Size) -> tuple[float, float]:
    """The geometric means of x and y over the seeds."""
    x, y = np.exp(np.log(size).mean(axis=0))
    return float(x), float(y)


def fit_power_law(sizes: Sequence[Size]) -> Fit | None:
    """None with too few sizes.

    The bootstrap draws sizes, then seeds within each. Drawing seeds alone would give a narrow interval to
    points that repeat well but do not lie on a line.
    """
    logs = [np.log(size) for size in sizes]
    means = np.array([points.mean(axis=0) for points in logs]).reshape(-1, 2)
    if len(np.unique(means[:, 0].round(9))) < MIN_SIZES:
        return None
    exponent = float(_slopes(means[None])[0])
    rng, count = np.random.default_rng(0), len(logs)
    seed_means = np.array(
        [p[rng.integers(len(p), size=(RESAMPLES, count, len(p)))].mean(axis=2) for p in logs]
    )
    drawn = rng.integers(count, size=(RESAMPLES, count))
    resamples = seed_means[drawn, np.arange(RESAMPLES)[:, None], np.arange(count)]
    spread = np.ptp(means[drawn, 0], axis=1) > 1e-9  # One size drawn every time has no slope.
    low, high = np.quantile(_slopes(resamples[spread]), [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    log_x, log_y = means.mean(axis=0)
    return Fit(exponent, min(float(low), exponent), max(float(high), exponent), log_y - exponent * log_x)


def fit_logarithm(sizes: Sequence[Size]) -> Fit | None:
    fit = fit_power_law([[(math.log(x), y) for x, y in size] for size in sizes if min(size)[0] > 1])
    return fit and fit._replace(logarithmic=True)


def _slopes(samples: np.ndarray) -> np.ndarray:
    centred = samples - samples.mean(axis=1, keepdims=True)
    return (centred[..., 0] * centred[..., 1]).sum(axis=1) / (centred[..., 0] ** 2).sum(axis=1)
