"""The tables of a report, as cells of plain text."""

import math
from collections import Counter
from collections.abc import Sequence

from mwbench.suite.experiment import NOT_RUN, THEORY_SERIES, Outcome
from mwbench.suite.reporting.curves import Series, seconds_spent
from mwbench.suite.reporting.fits import Fit
from mwbench.suite.reporting.markup import ReportTable
from mwbench.suite.reporting.records import variable_name
from mwbench.suite.reporting.standings import SHIFT_SECONDS, Comparison, dimacs_error
from mwbench.suite.reporting.verdicts import (
    ONE_LOGARITHM,
    TWO_LOGARITHMS,
    Crossover,
    Finding,
    Overtaking,
    judge,
)
from mwbench.suite.store import Row, Stored

ABSENT = "-"
PLAIN_RANGE = (1e-4, 1e6)  # Numbers outside it get an exponent.
SIDES = ("lower", "upper")
RULE = (
    f"Verdicts rest on counted work. consistent: the 95% interval ends at most {ONE_LOGARITHM:g} (one "
    f"logarithm) above the claim. exceeds: it starts more than {TWO_LOGARITHMS:g} (two logarithms) above."
)


def verdict_table(findings: Sequence[Finding]) -> ReportTable:
    errata = list(dict.fromkeys(finding.claim.erratum for finding in findings if finding.claim.erratum))
    rows = [
        [
            finding.claim.name,
            variable_name(finding.claim),
            f"{finding.claim.exponent:g}",
            exponent_text(finding.own.work.fit),
            exponent_text(finding.own.time.fit),
            _gap(finding.own.worst_gap),
            finding.verdict
            + (f" ({errata.index(finding.claim.erratum) + 1})" if finding.claim.erratum else ""),
        ]
        for finding in findings
    ]
    caption = "Exponents claimed and measured, with 95% intervals, and the widest true gap of a finished run."
    header = ["Claim", "In", "Paper", "Counted work", "Time", "Gap", "Verdict"]
    notes = [RULE, *(f"({number}) {erratum}" for number, erratum in enumerate(errata, start=1))]
    return ReportTable("verdicts", caption, header, "llrrrrl", rows, notes)


def rival_table(findings: Sequence[Finding]) -> ReportTable:
    rows = [
        [
            finding.claim.name,
            finding.rival or ABSENT,
            ABSENT if (quoted := finding.claim.interior_point_exponent) is None else f"{quoted:g}",
            exponent_text(finding.series[finding.rival].time.fit if finding.rival else None),
            crossover_text(finding.crossover, variable_name(finding.claim)),
            {True: "yes", False: "no", None: ABSENT}[finding.own.reaches_eps],
        ]
        for finding in findings
        if finding.rival or finding.claim.interior_point_exponent
    ]
    caption = (
        "The best interior-point solver, or the claim's own rival: the exponent that the paper quotes for "
        "it, that of its time, and the size at which the paper's method overtakes it."
    )
    header = ["Claim", "Rival", "Quoted", "Time", "Overtaken", "Gap within eps"]
    note = "Rivals must close the gap to eps. The paper's method is flattered where it does not."
    return ReportTable("rivals", caption, header, "llrrll", rows, [note])


def variant_table(findings: Sequence[Finding]) -> ReportTable:
    rows = []
    for finding in findings:
        theory, fast = finding.series.get(THEORY_SERIES), finding.series.get("fast")
        cells = [ABSENT] * 5
        if theory is not None:
            cells[:2] = exponent_text(theory.work.fit), judge(finding.claim, theory)[0]
        if fast is not None:
            cells[2:] = exponent_text(fast.work.fit), exponent_text(fast.time.fit), _gap(fast.worst_gap)
        if theory is not None or fast is not None:
            rows.append([finding.claim.name, *cells])
    caption = (
        "The paper's method with the worst-case step, and the fast method, which is evidence for no claim."
    )
    header = ["Claim", "Theory step: work", "Verdict", "Fast: work", "Fast: time", "Fast: gap"]
    return ReportTable("variants", caption, header, "lrlrrr", rows)


def series_table(finding: Finding) -> ReportTable:
    """Every curve behind one claim."""
    rows = [
        [name, exponent_text(series.work.fit), exponent_text(series.time.fit), *_reach(series)]
        for name, series in finding.series.items()
    ]
    header = [
        "Series",
        f"Exponent of {finding.claim.y}",
        "Of time",
        "Sizes",
        "Seconds at the largest",
        "Runs",
    ]
    return ReportTable(finding.claim.name, "", header, "lrrlrl", rows)


def standing_table(comparison: Comparison) -> ReportTable:
    best = min((standing.mean_seconds for standing in comparison.standings), default=1.0)
    rows = [
        [
            standing.solver,
            f"{standing.solved} of {standing.instances}",
            number_text(standing.mean_seconds),
            number_text(standing.mean_seconds / best),
            "unchecked" if standing.unchecked else f"{standing.confirmed} of {standing.claimed}",
            _gap(standing.worst_dimacs_error),
        ]
        for standing in comparison.standings
    ]
    caption = (
        f"{comparison.experiment}: geometric mean of the seconds, shifted by {SHIFT_SECONDS:g} s, with the "
        "time limit for an unsolved instance."
    )
    ranked = {standing.solver for standing in comparison.standings}
    idle = {row["series"]: row["outcome"] for row in comparison.rows if row["outcome"] in NOT_RUN}
    notes = [f"{solver}: {_words(outcome)}." for solver, outcome in idle.items() if solver not in ranked]
    notes += [
        f"{standing.solver} writes no solution, so it is taken at its word."
        for standing in comparison.standings
        if standing.unchecked
    ]
    if comparison.left_out:
        notes.append(f"Instances left out, as unfinished or timed on mixed hardware: {comparison.left_out}.")
    header = ["Solver", "Solved", "Mean seconds", "Relative", "Claims of success true", "Worst DIMACS error"]
    return ReportTable(comparison.experiment, caption, header, "lrrrrr", rows, notes)


def instance_table(comparison: Comparison) -> ReportTable:
    rows = [
        [
            row["parameters"]["instance"],
            row["series"],
            _words(row["outcome"]),
            _seconds(row),
            *(ABSENT if (side := row["measured"].get(name)) is None else f"{side:.8g}" for name in SIDES),
            _gap(row["measured"].get("gap")),
            _gap(dimacs_error(row)),
        ]
        for row in comparison.rows
    ]
    header = ["Instance", "Solver", "Outcome", "Seconds", "Lower", "Upper", "Gap", "DIMACS error"]
    caption = f"{comparison.experiment}: every run, with the bracket that the checker confirms."
    return ReportTable(f"{comparison.experiment}-runs", caption, header, "lllrrrrr", rows)


def outcome_table(experiments: Sequence[Stored]) -> ReportTable:
    rows = [
        [
            stored.name,
            stored.preset if stored.claims else ABSENT,
            f"{len(stored.rows)} of {stored.planned}",
            _outcomes(stored.rows),
        ]
        for stored in experiments
    ]
    return ReportTable(
        "outcomes", "How the runs ended.", ["Experiment", "Preset", "Runs", "Outcomes"], "llrl", rows
    )


def exponent_text(fit: Fit | None) -> str:
    return ABSENT if fit is None else f"{fit.exponent:z.2f} [{fit.low:z.2f}, {fit.high:z.2f}]"


def crossover_text(crossover: Crossover | None, variable: str) -> str:
    if crossover is None or crossover.size is None:
        return ABSENT if crossover is None else "never (extrapolated)"
    if crossover.kind == Overtaking.EXTRAPOLATED:
        return f"at {variable} = {number_text(crossover.size, digits=2)} (extrapolated)"
    words = {Overtaking.MEASURED: "at", Overtaking.THROUGHOUT: "already at", Overtaking.UNTIL: "only up to"}
    return f"{words[crossover.kind]} {variable} = {number_text(crossover.size, digits=4)} (measured)"


def number_text(value: float, digits: int = 3) -> str:
    rounded = float(f"{value:.{digits}g}")
    return (
        f"{rounded:,g}"
        if PLAIN_RANGE[0] <= abs(rounded) < PLAIN_RANGE[1] or not rounded
        else scientific_text(rounded)
    )


def scientific_text(value: float) -> str:
    mantissa, exponent = f"{value:.1e}".split("e")
    return f"{mantissa.removesuffix('.0')}e{int(exponent)}"


def _gap(gap: float | None) -> str:
    return ABSENT if gap is None else "one-sided" if math.isinf(gap) else number_text(gap, digits=2)


def _seconds(row: Row) -> str:
    seconds, prefix = seconds_spent(row), "over " if row["outcome"] == Outcome.TIME_LIMIT else ""
    return ABSENT if seconds is None else prefix + number_text(seconds)


def _reach(series: Series) -> list[str]:
    centres = series.time.centres
    if not centres:
        return [ABSENT, ABSENT, _outcomes(series.rows)]
    sizes = f"{len(centres)}, from {number_text(centres[0][0], 4)} to {number_text(centres[-1][0], 4)}"
    return [sizes, number_text(centres[-1][1]), _outcomes(series.rows)]


def _outcomes(rows: Sequence[Row]) -> str:
    counts = Counter(row["outcome"] for row in rows)
    return (
        ", ".join(f"{counts[outcome]} {_words(outcome)}" for outcome in Outcome if counts[outcome]) or ABSENT
    )


def _words(outcome: str) -> str:
    return outcome.replace("_", " ")
