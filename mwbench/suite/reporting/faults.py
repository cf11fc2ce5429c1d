"""The crashes and wrong answers among some rows, each told once."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from mwbench.suite.experiment import FAULTS
from mwbench.suite.store import Row


class Fault(NamedTuple):
    series: str
    runs: int
    summary: str
    traceback: str  # Empty where there is none.


def faults(rows: Iterable[Row]) -> list[Fault]:
    alike: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    for row in rows:
        if row["outcome"] in FAULTS:
            alike[row["experiment"], row["series"], row["outcome"], row["message"]].append(row)
    return [_fault(*group) for group in alike.values()]


def _fault(first: Row, *others: Row) -> Fault:
    instance = first["parameters"].get("instance")
    where = ("" if instance is None else f" on {instance}") + (f" and {len(others)} more" if others else "")
    summary = f"{first['experiment']}, {first['series']}{where}: {first['outcome']}: {first['message']}"
    return Fault(first["series"], 1 + len(others), summary, first.get("traceback", ""))
