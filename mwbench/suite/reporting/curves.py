"""From stored rows to the curves of a claim: one per series, for its counted quantity and for time."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mwbench.suite.experiment import Claim, Outcome
from mwbench.suite.reporting.fits import Fit, Size, centre, fit_logarithm, fit_power_law
from mwbench.suite.store import Row, seconds_spent

SECONDS = "seconds"
UNFINISHED = (Outcome.TIME_LIMIT, Outcome.STOPPED_SHORT)


@dataclass(frozen=True)
class Curve:
    sizes: list[Size]  # Those at which every seed finished: the lucky seeds alone would flatter a solver.
    at_least: list[tuple[float, float]]  # Unfinished runs, with what they had spent. Never fitted.
    idle: list[Size] = field(default_factory=list)  # Finished, but with the main loop idle. Never fitted.
    logarithmic: bool = False

    @cached_property
    def fit(self) -> Fit | None:
        return fit_logarithm(self.sizes) if self.logarithmic else fit_power_law(self.sizes)

    @cached_property
    def centres(self) -> list[tuple[float, float]]:
        return [centre(size) for size in self.sizes]


@dataclass(frozen=True)
class Series:
    rows: list[Row]
    work: Curve
    time: Curve

    @property
    def interior_point(self) -> bool:
        return any(row["parameters"].get("interior_point") for row in self.rows)

    @property
    def worst_gap(self) -> float | None:
        """Over the finished runs; infinite if one of them has a bracket with a side missing."""
        gaps = [row["measured"]["gap"] for row in self.finished if "gap" in row["measured"]]
        return max((float("inf") if gap is None else gap for gap in gaps), default=None)

    @property
    def reaches_eps(self) -> bool | None:
        """Whether every finished run's true gap is within its eps, as its rivals' gaps are."""
        asked = [row for row in self.finished if "eps" in row["parameters"] and "gap" in row["measured"]]
        gaps = [(row["measured"]["gap"], row["parameters"]["eps"]) for row in asked]
        return all(gap is not None and gap <= eps for gap, eps in gaps) if gaps else None

    @property
    def finished(self) -> list[Row]:
        return [row for row in self.rows if row["outcome"] == Outcome.OK]


def series_of(claim: Claim, rows: Sequence[Row]) -> tuple[dict[str, Series], str]:
    """Every series in the claim's sweep, and the one kind of hardware whose timings they use.

    That is the kind that finished the most runs of the claim's own series. Counted work does not depend on
    hardware, so it comes from all the rows.
    """
    grouped: dict[str, list[Row]] = {claim.series: []}
    for row in rows:
        if row["sweep"] == claim.sweep:
            grouped.setdefault(row["series"], []).append(row)
    counts = Counter(hardware_of(row) for row in grouped[claim.series] if row["outcome"] == Outcome.OK)
    hardware = max(sorted(counts), key=counts.__getitem__, default=hardware_of(rows[0]) if rows else "")
    series = {}
    for name, own in grouped.items():
        time = curve_of(claim, [row for row in own if hardware_of(row) == hardware], measurement(SECONDS))
        work = time if claim.y == SECONDS else curve_of(claim, own, measurement(claim.y))
        series[name] = Series(own, work, time)
    return series, hardware


def hardware_of(row: Row) -> str:
    return row["environment"]["hardware"]


def growth(claim: Claim, start: float, x: float, exponent: float) -> float:
    """By what factor y grows from `start` to x, at this exponent."""
    return (
        math.log(x) / math.log(start) if claim.logarithmic and min(start, x) > 1 else x / start
    ) ** exponent


def x_of(claim: Claim, row: Row) -> float | None:
    x = _positive(row["measured"].get(claim.x, row["parameters"].get(claim.x)))
    return 1 / x if x is not None and claim.inverse else x


def measurement(name: str) -> Callable[[Row], float | None]:
    return lambda row: _positive(seconds_spent(row) if name == SECONDS else row["measured"].get(name))


def curve_of(claim: Claim, rows: Sequence[Row], y_of: Callable[[Row], float | None]) -> Curve:
    """The rows are those of one series. Only the claim's own is fitted against a logarithm."""
    by_size: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        by_size[json.dumps(row["parameters"], sort_keys=True)].append(row)
    sizes: list[Size] = []
    idle: list[Size] = []
    at_least = []
    for seeds in by_size.values():
        points = [(row, (x, y)) for row in seeds if (x := x_of(claim, row)) and (y := y_of(row))]
        at_least += [point for row, point in points if row["outcome"] in UNFINISHED]
        finished = [point for row, point in points if row["outcome"] == Outcome.OK]
        if len(finished) == len(seeds):
            half_idle = 2 * sum(bool(row["measured"].get("idle")) for row in seeds) >= len(seeds)
            (idle if half_idle else sizes).append(finished)
    logarithmic = claim.logarithmic and all(row["series"] == claim.series for row in rows)
    return Curve(sorted(sizes, key=centre), sorted(at_least), sorted(idle, key=centre), logarithmic)


def _positive(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float) and value > 0 else None
