"""The verdict rule, and the size at which one method overtakes another.

A claim is an upper bound up to logarithms. Around x = 50, each factor of ln x adds 1/ln x = 0.25 to a
measured exponent. With p the claimed exponent and [low, high] the 95% interval of the measured one:

    consistent     high <= p + 0.25, and no unfinished run has spent more than that growth allows
    exceeds        low  >  p + 0.5
    inconclusive   anything else; also with under three complete sizes, or after a crash or a wrong answer
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from mwbench.suite.experiment import FAULTS, Claim
from mwbench.suite.reporting.curves import Curve, Series, series_of
from mwbench.suite.reporting.fits import MIN_SIZES
from mwbench.suite.store import Row, Stored

ONE_LOGARITHM = 0.25
TWO_LOGARITHMS = 0.5
# Lines that meet beyond this are parallel for every practical purpose.
MAX_EXTRAPOLATION = 1e12
# Sizes that differ by less than this share are the same size.
SAME_SIZE = 1e-6


class Verdict(StrEnum):
    CONSISTENT = "consistent"
    EXCEEDS = "exceeds"
    INCONCLUSIVE = "inconclusive"


class Overtaking(StrEnum):
    MEASURED = "measured"  # Ahead from this size on.
    THROUGHOUT = "measured, ahead throughout"  # Ahead already at this, the smallest size.
    UNTIL = "measured, ahead only up to"
    EXTRAPOLATED = "extrapolated"
    NEVER = "never"  # Behind, and the fitted lines do not meet.


class Crossover(NamedTuple):
    kind: Overtaking
    size: float | None = None


@dataclass(frozen=True)
class Finding:
    """All that the rows say about one claim."""

    experiment: str
    claim: Claim
    series: Mapping[str, Series]
    hardware: str
    verdict: Verdict
    reason: str
    rival: str | None
    crossover: Crossover | None

    @property
    def own(self) -> Series:
        return self.series[self.claim.series]


def findings(experiments: Sequence[Stored]) -> list[Finding]:
    return [examine(stored.name, claim, stored.rows) for stored in experiments for claim in stored.claims]


def examine(experiment: str, claim: Claim, rows: Sequence[Row]) -> Finding:
    series, hardware = series_of(claim, rows)
    own = series[claim.series]
    names = claim.rivals or [name for name, other in series.items() if other.interior_point]
    rivals = {name: series[name].time for name in names if name in series and series[name].time.sizes}
    # The best rival reaches the largest size, and is the fastest there.
    rival = min(rivals, key=lambda name: _standing(rivals[name]), default=None)
    crossover = None if rival is None else overtaking(own.time, list(rivals.values()))
    return Finding(experiment, claim, series, hardware, *judge(claim, own), rival, crossover)


def judge(claim: Claim, series: Series) -> tuple[Verdict, str]:
    faults = sum(row["outcome"] in FAULTS for row in series.rows)
    fit, allowed = series.work.fit, claim.exponent + ONE_LOGARITHM
    if faults:
        return Verdict.INCONCLUSIVE, f"{faults} of {len(series.rows)} runs crashed or gave a wrong answer"
    if fit is None:
        return Verdict.INCONCLUSIVE, f"every seed finished at fewer than {MIN_SIZES} sizes"
    if fit.low > claim.exponent + TWO_LOGARITHMS:
        return Verdict.EXCEEDS, f"the interval lies above {claim.exponent + TWO_LOGARITHMS:g}"
    if fit.high > allowed:
        return Verdict.INCONCLUSIVE, f"the interval reaches above {allowed:g}, but not clearly"
    # A killed run leaves no count, but its time bounds the same thing as the count of operations.
    curves = [series.work, series.time] if claim.y == "operations" else [series.work]
    if any(_overspent(curve, allowed) for curve in curves):
        return Verdict.INCONCLUSIVE, "an unfinished run spent more than the claim allows"
    return Verdict.CONSISTENT, f"the interval lies below {allowed:g}"


def overtaking(ours: Curve, rivals: Sequence[Curve]) -> Crossover | None:
    """Where our time drops below that of every rival."""
    races = [(x, ahead) for x, time in ours.centres if (ahead := _ahead(x, time, rivals)) is not None]
    if any(ahead for _, ahead in races):
        if not races[-1][1]:
            return Crossover(Overtaking.UNTIL, max(x for x, ahead in races if ahead))
        last_loss = max((x for x, ahead in races if not ahead), default=0.0)
        size = min(x for x, _ in races if x > last_loss)
        return Crossover(Overtaking.MEASURED if last_loss else Overtaking.THROUGHOUT, size)
    fits = [rival.fit for rival in rivals if rival.fit is not None]
    if ours.fit is None or not fits or not races:
        return None
    if any(fit.exponent <= ours.fit.exponent for fit in fits):
        return Crossover(Overtaking.NEVER)
    log_size = max((ours.fit.log_constant - f.log_constant) / (f.exponent - ours.fit.exponent) for f in fits)
    if log_size > math.log(MAX_EXTRAPOLATION):
        return Crossover(Overtaking.NEVER)
    return Crossover(Overtaking.EXTRAPOLATED, max(math.exp(log_size), races[-1][0]))


def _ahead(x: float, time: float, rivals: Sequence[Curve]) -> bool | None:
    """Whether `time` beats every rival at x; None if the rows cannot tell.

    A rival that was not timed at x takes at least as long as at any smaller size.
    """
    undecided = False
    for rival in rivals:
        timed = [seconds for size, seconds in rival.centres if math.isclose(size, x, rel_tol=SAME_SIZE)]
        if timed and timed[0] <= time:
            return False
        floors = [seconds for size, seconds in rival.centres + rival.at_least if size <= x * (1 + SAME_SIZE)]
        undecided |= not timed and max(floors, default=0.0) <= time
    return None if undecided else True


def _standing(curve: Curve) -> tuple[float, float]:
    size, seconds = curve.centres[-1]
    return -round(math.log(size), 6), seconds


def _overspent(curve: Curve, exponent: float) -> bool:
    """Whether an unfinished run lies above the line of that slope through the complete size before it."""
    for x, spent in curve.at_least if curve.sizes else []:
        size, value = max((point for point in curve.centres if point[0] <= x), default=curve.centres[0])
        if spent > value * (x / size) ** exponent:
            return True
    return False
