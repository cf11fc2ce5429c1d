"""How solvers compare over a set of instances: shifted geometric means and Dolan-More profiles."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from mwbench.suite.experiment import NOT_RUN, SOLVED, Outcome
from mwbench.suite.reporting.curves import hardware_of
from mwbench.suite.store import Row

COMPARISON_SWEEP = "compare"
# Times well below the shift count as equal, so that easy instances do not decide the mean.
SHIFT_SECONDS = 1.0
MIN_SECONDS = 1e-6


class Standing(NamedTuple):
    solver: str
    instances: int
    solved: int
    unchecked: int  # Among the solved, on the solver's own word.
    crashed: int
    mean_seconds: float  # Shifted geometric; an unsolved instance counts as the time limit.
    claimed: int
    confirmed: int
    worst_dimacs_error: float | None
    ratios: list[float]  # To the fastest solver of each instance; infinite where unsolved.


class Comparison(NamedTuple):
    experiment: str
    rows: list[Row]
    standings: list[Standing]
    left_out: int  # Instances that have not finished, or that ran on more than one kind of hardware.


def shifted_geometric_mean(seconds: Sequence[float], shift: float = SHIFT_SECONDS) -> float:
    return float(shift * np.expm1(np.log1p(np.asarray(seconds) / shift).mean()))


def rank(experiment: str, rows: Sequence[Row]) -> Comparison | None:
    """None if the rows are not those of a comparison."""
    rows = [row for row in rows if row["sweep"] == COMPARISON_SWEEP]
    if not rows:
        return None
    solvers = list(dict.fromkeys(row["series"] for row in rows if row["outcome"] not in NOT_RUN))
    by_instance: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        if row["series"] in solvers:
            by_instance[row["parameters"]["instance"]][row["series"]] = row
    races = [
        race
        for race in by_instance.values()
        if len(race) == len(solvers) and len({hardware_of(row) for row in race.values()}) == 1
    ]
    standings = [_standing(solver, races) for solver in solvers if races]
    standings.sort(key=lambda standing: standing.mean_seconds)
    return Comparison(experiment, rows, standings, len(by_instance) - len(races))


def standings_frame(comparisons: Iterable[Comparison]) -> pd.DataFrame:
    lines = [(each.experiment, *standing) for each in comparisons for standing in each.standings]
    return pd.DataFrame(lines, columns=["experiment", *Standing._fields]).drop(columns="ratios")


def dimacs_error(row: Row) -> float | None:
    """The largest of the six, for a solver that reports them."""
    errors = [abs(error) for error in row["measured"].get("dimacs_errors") or () if error is not None]
    return max(errors, default=None)


def _standing(solver: str, races: Sequence[dict[str, Row]]) -> Standing:
    rows = [race[solver] for race in races]
    times = [_solved_in(row) for row in rows]
    best = [min(map(_solved_in, race.values())) for race in races]
    claims = [row for row in rows if row["measured"].get("claimed") and row["outcome"] != Outcome.UNCHECKED]
    errors = [error for row in rows if (error := dimacs_error(row)) is not None]
    return Standing(
        solver,
        instances=len(rows),
        solved=int(np.isfinite(times).sum()),
        unchecked=sum(row["outcome"] == Outcome.UNCHECKED for row in rows),
        crashed=sum(row["outcome"] == Outcome.CRASH for row in rows),
        mean_seconds=shifted_geometric_mean(np.minimum(times, [row["time_limit"] for row in rows]).tolist()),
        claimed=len(claims),
        confirmed=sum(bool(row["measured"].get("confirmed")) for row in claims),
        worst_dimacs_error=max(errors, default=None),
        ratios=[time / least if time < np.inf else np.inf for time, least in zip(times, best, strict=True)],
    )


def _solved_in(row: Row) -> float:
    return max(row["seconds"], MIN_SECONDS) if row["outcome"] in SOLVED else np.inf
