"""Is the method faster in practice? Its time to a certified gap, beside each rival's time to the same gap."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean
from typing import Any

from mwbench.suite.changes import is_papers
from mwbench.suite.experiment import NOT_RUN, RACE_SWEEP, Outcome
from mwbench.suite.reporting.curves import Curve, hardware_of
from mwbench.suite.reporting.overtaking import Crossover, best_rival, lead_at, overtaking
from mwbench.suite.reporting.standings import MIN_SECONDS
from mwbench.suite.store import Row, Stored, seconds_spent

CONTENDER = "paper"
INTERIOR_POINT = "interior point"
# These runs were given their chance, and did not reach the gap in the time allowed.
NOT_REACHED = (Outcome.TIME_LIMIT, Outcome.OUT_OF_MEMORY, Outcome.STOPPED_SHORT, Outcome.WRONG_ANSWER)
# Against a variant of itself, which may do the very same work, the method must save this share of the time.
LEAST_SAVING = 0.1


@dataclass(frozen=True)
class Race:
    """One problem, family and target gap."""

    experiment: str
    problem: str
    family: str
    target_gap: float
    instances: tuple[str, ...]  # The names of real instances. Those of a ladder have none.
    times: Mapping[str, Curve]  # Seconds against n, or against an instance's place, from 1.
    interior_point: frozenset[str]
    rows: Sequence[Row]

    @property
    def rivals(self) -> list[str]:
        return [name for name in self.times if name != CONTENDER]

    @property
    def groups(self) -> dict[str, list[str]]:
        """The interior-point solvers together, and each other rival alone."""
        groups = defaultdict(list)
        for name in self.rivals:
            groups[INTERIOR_POINT if name in self.interior_point else name.removesuffix("-lazy")].append(name)
        return dict(groups)

    @property
    def rival(self) -> str | None:
        return best_rival({name: self.times[name] for name in self.rivals})

    @property
    def crossover(self) -> Crossover | None:
        return self.crossover_against(self.rivals)

    def crossover_against(self, rivals: Sequence[str]) -> Crossover | None:
        """Real instances differ in more than their size, so they have none."""
        ours = self.times[CONTENDER]
        if rivals and all(map(is_papers, rivals)):
            ours = replace(
                ours, sizes=[[(x, y / (1 - LEAST_SAVING)) for x, y in size] for size in ours.sizes]
            )
        return None if self.instances else overtaking(ours, [self.times[name] for name in rivals])

    def wins_against(self, rivals: Sequence[str]) -> int:
        """On how many of the real instances the paper's method reached the gap first."""
        ours, theirs = self.times[CONTENDER], [self.times[name] for name in rivals]
        return sum(
            bool(lead_at(place + 1, ours, theirs, ordered=False)) for place in range(len(self.instances))
        )


def races(experiments: Sequence[Stored]) -> list[Race]:
    grouped: dict[tuple[str, str, str, float], list[Row]] = defaultdict(list)
    for stored in experiments:
        for row in stored.rows:
            given = row["parameters"]
            if row["sweep"] == RACE_SWEEP and "solver" in given and row["outcome"] not in NOT_RUN:
                grouped[stored.name, given["problem"], given["family"], target_gap(row)].append(row)
    return [
        _race(*key, rows) for key, rows in grouped.items() if any(row["series"] == CONTENDER for row in rows)
    ]


def target_gap(row: Row) -> float:
    return row["parameters"].get("eps") or row["parameters"]["tol"]


def _race(experiment: str, problem: str, family: str, gap: float, rows: Sequence[Row]) -> Race:
    counts = Counter(hardware_of(row) for row in rows if row["series"] == CONTENDER)
    hardware = max(sorted(counts), key=counts.__getitem__)
    instances = tuple(
        dict.fromkeys(row["parameters"]["instance"] for row in rows if "instance" in row["parameters"])
    )
    grouped: dict[str, dict[float, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        if hardware_of(row) == hardware:
            grouped[row["series"]][_place(row["parameters"], instances)].append(row)
    times = {name: _times(by_size) for name, by_size in grouped.items()}
    interior_point = frozenset(row["series"] for row in rows if row["parameters"].get("interior_point"))
    return Race(experiment, problem, family, gap, instances, times, interior_point, rows)


def _place(parameters: Mapping[str, Any], instances: Sequence[str]) -> float:
    return 1 + instances.index(parameters["instance"]) if instances else parameters["n"]


def _least_seconds(row: Row) -> float:
    """The time limit; but a run that stopped early to keep it shows only that it needs more than it spent."""
    spent = seconds_spent(row) if row["outcome"] == Outcome.TIME_LIMIT and is_papers(row["series"]) else None
    return min(spent or row["time_limit"], row["time_limit"])


def _times(by_size: Mapping[float, Sequence[Row]]) -> Curve:
    """A run that missed the gap makes its size's mean an "at least"."""
    curve = Curve([], [])
    for x, seeds in sorted(by_size.items()):
        reached = [max(row["seconds"], MIN_SECONDS) for row in seeds if row["outcome"] == Outcome.OK]
        missed = [_least_seconds(row) for row in seeds if row["outcome"] in NOT_REACHED]
        if len(reached) == len(seeds):
            curve.sizes.append([(x, seconds) for seconds in reached])
        elif missed:
            curve.at_least.append((x, geometric_mean(reached + missed)))
    return curve
