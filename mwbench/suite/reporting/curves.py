"""From stored rows to the curves of a claim: one per series, for its counted quantity and for time."""

import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mwbench.suite.experiment import Claim, Outcome
from mwbench.suite.reporting.fits import Fit, Size, centre, fit_power_law
from mwbench.suite.store import Row

SECONDS = "seconds"


@dataclass(frozen=True)
class Curve:
    sizes: list[Size]  # Those at which every seed finished: the lucky seeds alone would flatter a solver.
    at_least: list[tuple[float, float]]  # Unfinished runs, with what they had spent. Never fitted.

    @cached_property
    def fit(self) -> Fit | None:
        return fit_power_law(self.sizes)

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
        time = _curve(claim, [row for row in own if hardware_of(row) == hardware], SECONDS)
        series[name] = Series(own, time if claim.y == SECONDS else _curve(claim, own, claim.y), time)
    return series, hardware


def hardware_of(row: Row) -> str:
    return row["environment"]["hardware"]


def seconds_spent(row: Row) -> float | None:
    """A run that had to be killed reported nothing, but it had used its limit."""
    killed = row["outcome"] == Outcome.TIME_LIMIT and row[SECONDS] is None
    return row["time_limit"] if killed else row[SECONDS]


def x_of(claim: Claim, row: Row) -> float | None:
    x = _positive(row["measured"].get(claim.x, row["parameters"].get(claim.x)))
    return 1 / x if x is not None and claim.inverse else x


def _curve(claim: Claim, rows: Sequence[Row], quantity: str) -> Curve:
    by_size: dict[str, list[tuple[float, float] | None]] = defaultdict(list)
    at_least = []
    for row in rows:
        x, y = x_of(claim, row), _spent(row, quantity)
        point = None if x is None or y is None else (x, y)
        size = json.dumps(row["parameters"], sort_keys=True)
        by_size[size].append(point if row["outcome"] == Outcome.OK else None)
        if point is not None and row["outcome"] in (Outcome.TIME_LIMIT, Outcome.STOPPED_SHORT):
            at_least.append(point)
    sizes: list[Size] = [[point for point in size if point] for size in by_size.values() if all(size)]
    return Curve(sorted(sizes, key=centre), sorted(at_least))


def _spent(row: Row, quantity: str) -> float | None:
    if quantity != SECONDS:
        return _positive(row["measured"].get(quantity))
    return _positive(seconds_spent(row))


def _positive(value: Any) -> float | None:
    return float(value) if isinstance(value, int | float) and value > 0 else None
