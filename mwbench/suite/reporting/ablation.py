"""What each part of `--method paper` buys: the cost of a solve without it, over the cost with it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import geometric_mean
from typing import NamedTuple

from mwbench.suite.experiment import ABLATION_SWEEP, THEORY_SERIES, Outcome
from mwbench.suite.reporting.curves import SECONDS, UNFINISHED, hardware_of, measurement
from mwbench.suite.store import Row, Stored

# Each part, and the series that goes without it.
FEATURES = {
    "adaptive step": THEORY_SERIES,
    "checkpoints": "paper-no-checkpoints",
    "short oracle": "paper-long-oracle",
    "hybrid": "paper-no-hybrid",
    "sparsification": "paper-unsampled",
}


class Cost(NamedTuple):
    """Geometric means over the seeds; lower bounds, unless the gap was `reached` without the part."""

    seconds: float | None
    work: float | None
    reached: bool


@dataclass(frozen=True)
class Ablation:
    experiment: str
    problem: str
    family: str
    n: int
    target_gap: float
    costs: Mapping[str, Cost]  # Empty if the whole method did not reach the gap.


def ablations(experiments: Sequence[Stored]) -> list[Ablation]:
    grouped: dict[tuple[str, str, str, int, float], list[Row]] = defaultdict(list)
    for stored in experiments:
        for row in stored.rows:
            given = row["parameters"]
            if row["sweep"] == ABLATION_SWEEP and {"problem", "family", "n", "eps"} <= given.keys():
                grouped[stored.name, given["problem"], given["family"], given["n"], given["eps"]].append(row)
    return [Ablation(*key, _costs(rows)) for key, rows in grouped.items()]


def _costs(rows: Sequence[Row]) -> dict[str, Cost]:
    whole = {row["seed"]: row for row in rows if row["series"] == "paper" and row["outcome"] == Outcome.OK}
    costs = {}
    for feature, series in FEATURES.items():
        ran = [row for row in rows if row["series"] == series and row["outcome"] in (Outcome.OK, *UNFINISHED)]
        if pairs := [(row, whole[row["seed"]]) for row in ran if row["seed"] in whole]:
            timed = [(row, base) for row, base in pairs if hardware_of(row) == hardware_of(base)]
            reached = all(row["outcome"] == Outcome.OK for row, _ in pairs)
            costs[feature] = Cost(_ratio(timed, SECONDS), _ratio(pairs, "operations"), reached)
    return costs


def _ratio(pairs: Sequence[tuple[Row, Row]], quantity: str) -> float | None:
    spent = measurement(quantity)
    ratios = [without / whole for row, base in pairs if (without := spent(row)) and (whole := spent(base))]
    return round(geometric_mean(ratios), 9) if ratios else None
