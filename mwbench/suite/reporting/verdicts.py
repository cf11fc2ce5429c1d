"""The verdict rule. A claim is an upper bound of exponent p, up to logarithms.

Only runs that reached the promised accuracy are fitted. With [low, high] the 95% interval of the measured
exponent, and a the exponent that one logarithm adds over the measured range:

    exceeds        a count is above its proven bound; or low > p + 2a, and no proven bound covers the runs
    untested       the main loop was idle at the largest size, or at so many that too few are left
    consistent     high <= p + a, no factor clearly outgrows its own bound, and no run casts doubt
    inconclusive   anything else

Format 1 stored no accuracy, so its claims get the part of the rule that needs none, and are marked.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from mwbench.suite.experiment import FAULTS, Claim, Outcome
from mwbench.suite.reporting.curves import Curve, Series, curve_of, growth, measurement, series_of
from mwbench.suite.reporting.fits import MIN_SIZES, Fit, centre
from mwbench.suite.reporting.overtaking import Crossover, best_rival, overtaking
from mwbench.suite.store import Row, Stored

# What a factor of ln x adds to an exponent around x = 50. It adds less further out, and never gets more.
ONE_LOGARITHM = 0.25
# Corollary 1 hides four: in the guesses, the iterations, the inner problem and Lanczos.
PROVEN_LOGARITHMS = 4
# The largest x must be this many times the smallest.
MIN_RANGE = 2.0
# A count's share of its bound may rise this many times over, as the bound's lower-order terms fade.
CONSTANT_FACTOR = 2.0
UNCHECKED = "made without an accuracy check"


class Verdict(StrEnum):
    CONSISTENT = "consistent"
    EXCEEDS = "exceeds"
    INCONCLUSIVE = "inconclusive"
    UNTESTED = "untested"


@dataclass(frozen=True)
class FactorFinding:
    """One count beside its own proven bound."""

    name: str
    count: Curve
    bound: Curve
    share: Curve  # The count over the bound.
    largest_share: float | None  # In any run, finished or not.

    @property
    def words(self) -> str:
        return self.name.replace("_", " ")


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
    crossover: Crossover | None  # In time.
    work_crossover: Crossover | None
    factors: Sequence[FactorFinding]
    allowance: float
    checked: bool

    @property
    def own(self) -> Series:
        return self.series[self.claim.series]

    @property
    def certificate(self) -> Curve:
        """The work of the certificate, which is no part of any claim."""
        return curve_of(self.claim, self.own.rows, measurement("certificate_operations"))


def findings(experiments: Sequence[Stored]) -> list[Finding]:
    found = []
    for stored in experiments:
        for claim in stored.claims:
            finding = examine(stored.name, claim, stored.rows, checked=stored.format > 1)
            if (
                finding.checked
                and finding.verdict == Verdict.CONSISTENT
                and len(stored.rows) < stored.planned
            ):
                finding = replace(
                    finding, verdict=Verdict.INCONCLUSIVE, reason="the experiment is unfinished"
                )
            found.append(finding)
    return found


def examine(experiment: str, claim: Claim, rows: Sequence[Row], *, checked: bool = True) -> Finding:
    series, hardware = series_of(claim, rows)
    own = series[claim.series]
    names = claim.rivals or [name for name, other in series.items() if other.interior_point]
    rivals = {name: series[name] for name in names if name in series and series[name].time.sizes}
    factors = [_factor(claim, name, own.rows) for name in claim.factors]
    verdict, reason = judge(claim, own, factors, checked=checked)
    return Finding(
        experiment,
        claim,
        series,
        hardware,
        verdict,
        reason if checked else f"{reason}; {UNCHECKED}",
        best_rival({name: rival.time for name, rival in rivals.items()}),
        overtaking(own.time, [rival.time for rival in rivals.values()]) if rivals else None,
        overtaking(own.work, [rival.work for rival in rivals.values()]) if rivals else None,
        factors,
        allowance(own.work) if checked else ONE_LOGARITHM,
        checked,
    )


def judge(
    claim: Claim, series: Series, factors: Sequence[FactorFinding] = (), *, checked: bool = True
) -> tuple[Verdict, str]:
    if unfit := _without_a_slope(series, factors, checked):
        return unfit
    fit, slack = series.work.fit, allowance(series.work) if checked else ONE_LOGARITHM
    assert fit is not None
    allowed, excessive = claim.exponent + slack, claim.exponent + 2 * slack
    if fit.low > excessive:
        if (share := _share_of_proven_bound(claim, series, slack)) is None:
            return Verdict.EXCEEDS, f"the interval lies above {excessive:.3g}"
        used = f"the runs use at most {share_text(share)} of a proven bound that grows as claimed"
        return Verdict.INCONCLUSIVE, f"the interval lies above {excessive:.3g}, but {used}"
    if fit.high > allowed:
        return Verdict.INCONCLUSIVE, f"the interval reaches above {allowed:.3g}, but not clearly"
    if doubt := next(_doubts(claim, series, factors, slack, checked), None):
        return Verdict.INCONCLUSIVE, doubt
    return Verdict.CONSISTENT, f"the interval lies below {allowed:.3g}"


def allowance(curve: Curve) -> float:
    """The exponent that a factor of ln x adds between the curve's ends."""
    if len(curve.sizes) < 2 or curve.logarithmic:
        return ONE_LOGARITHM
    low, high = (math.log(curve.centres[end][0]) for end in (0, -1))
    return min(ONE_LOGARITHM, math.log(high / low) / (high - low)) if 0 < low < high else ONE_LOGARITHM


def share_text(share: float) -> str:
    return "<0.01%" if share < 1e-4 else f"{float(f'{100 * share:.2g}'):g}%"


def _without_a_slope(
    series: Series, factors: Sequence[FactorFinding], checked: bool
) -> tuple[Verdict, str] | None:
    """The verdicts that no fitted exponent can change."""
    rows, work = series.rows, series.work
    if faults := sum(row["outcome"] in FAULTS for row in rows):
        return Verdict.INCONCLUSIVE, f"{faults} of {len(rows)} runs crashed or gave a wrong answer"
    for factor in factors:
        if (factor.largest_share or 0.0) > 1:
            return Verdict.EXCEEDS, f"{factor.words}: {factor.largest_share:.3g} times the proven bound"
    if checked and (short := sum(row["outcome"] == Outcome.STOPPED_SHORT for row in rows)):
        return Verdict.INCONCLUSIVE, f"{short} of {len(rows)} runs ended without the promised accuracy"
    if work.idle and (work.fit is None or centre(work.idle[-1]) > work.centres[-1]):
        cause = next(row["measured"].get("idle_reason") for row in rows[::-1] if row["measured"].get("idle"))
        count = f"idle at {len(work.idle)} of {len(work.idle) + len(work.sizes)} sizes"
        return Verdict.UNTESTED, f"{count}: {cause[0].lower()}{cause[1:].rstrip('.')}" if cause else count
    if work.fit is None:
        return Verdict.INCONCLUSIVE, f"every seed finished at fewer than {MIN_SIZES} sizes"
    if checked and work.centres[-1][0] < MIN_RANGE * work.centres[0][0] * (1 - 1e-9):
        return Verdict.INCONCLUSIVE, f"the sizes span less than a factor of {MIN_RANGE:g}"
    return None


def _doubts(
    claim: Claim, series: Series, factors: Sequence[FactorFinding], slack: float, checked: bool
) -> Iterator[str]:
    """Reasons to withhold `consistent` from an exponent that would earn it."""
    if checked and not all(map(measurement(claim.y), series.finished)):
        yield f"{claim.y}: not counted in every run"
    for factor in factors:
        if len(factor.share.sizes) < len(series.work.sizes):
            yield f"{factor.words}: not counted in every run"
        if _outgrows(factor.share, slack):
            used = share_text(factor.largest_share or 0.0)
            yield f"{factor.words}: faster growth than the proven bound's, though at most {used} of it"
    # Time bounds the same thing as the count of operations. It is all that a killed run leaves, and it shows
    # work that was never counted.
    timed = claim.y == "operations"
    if any(_overspent(claim, curve, slack) for curve in [series.work, *([series.time] if timed else [])]):
        yield "an unfinished run spent more than the claim allows"
    if checked and timed and _above(series.time.fit, claim.exponent + 2 * slack):
        yield "the time grows faster than the claim allows, though the counted work does not"


def _share_of_proven_bound(claim: Claim, series: Series, slack: float) -> float | None:
    """The most that a run used of a proven bound on y, if that bound has the claimed growth and held.

    Runs that start far below a bound may grow faster than it for a while, which refutes nothing.
    """
    proven = _factor(claim, claim.y, series.rows)
    if proven.bound.fit is None or proven.largest_share is None or proven.largest_share > 1:
        return None
    as_claimed = proven.bound.fit.exponent <= claim.exponent + PROVEN_LOGARITHMS * slack
    return proven.largest_share if as_claimed else None


def _factor(claim: Claim, name: str, rows: Sequence[Row]) -> FactorFinding:
    count_of, bound_of = measurement(name), measurement(f"{name}_bound")

    def share_of(row: Row) -> float | None:
        count, bound = count_of(row), bound_of(row)
        return count / bound if count and bound else None

    count, bound, share = (curve_of(claim, rows, y_of) for y_of in (count_of, bound_of, share_of))
    return FactorFinding(name, count, bound, share, max(filter(None, map(share_of, rows)), default=None))


def _outgrows(share: Curve, slack: float) -> bool:
    if share.fit is None or share.fit.low <= slack:
        return False
    return share.fit.at(share.centres[-1][0]) > CONSTANT_FACTOR * share.fit.at(share.centres[0][0])


def _above(fit: Fit | None, exponent: float) -> bool:
    return fit is not None and fit.low > exponent


def _overspent(claim: Claim, curve: Curve, slack: float) -> bool:
    """Whether an unfinished run lies above the allowed growth from the complete size before it."""
    for x, spent in curve.at_least if curve.sizes else []:
        size, value = max((point for point in curve.centres if point[0] <= x), default=curve.centres[0])
        if spent > value * growth(claim, size, x, claim.exponent + slack):
            return True
    return False
