"""The tables of a report, as cells of plain text."""

import math
from collections import Counter
from collections.abc import Sequence

from mwbench.suite.experiment import HARD, NOT_RUN, THEORY_SERIES, Claim, Outcome
from mwbench.suite.reporting import labels
from mwbench.suite.reporting.curves import Series
from mwbench.suite.reporting.fits import Fit, centre
from mwbench.suite.reporting.markup import ReportTable
from mwbench.suite.reporting.overtaking import Crossover, Overtaking
from mwbench.suite.reporting.records import variable_name
from mwbench.suite.reporting.standings import SHIFT_SECONDS, Comparison, dimacs_error
from mwbench.suite.reporting.verdicts import UNCHECKED, Finding, Verdict, judge, share_text
from mwbench.suite.store import Row, Stored, seconds_spent

ABSENT = "-"
PLAIN_RANGE = (1e-4, 1e6)  # Numbers outside it get an exponent.
SIDES = ("lower", "upper")
MEANINGS = {
    Verdict.CONSISTENT: "the work grew no faster than claimed",
    Verdict.EXCEEDS: "the work clearly grew faster, or broke a proven bound",
    Verdict.INCONCLUSIVE: "the runs cannot tell",
    Verdict.UNTESTED: "the instances were too easy to exercise the method",
}


def theorem_table(findings: Sequence[Finding]) -> ReportTable:
    """The first claim of each subject, and a count of the verdicts on its others."""
    subjects: dict[tuple[str, str], list[Finding]] = {}
    for finding in findings:
        subjects.setdefault((finding.experiment, finding.claim.subject or finding.claim.name), []).append(
            finding
        )
    rows = [
        [subject, *_growths(first), _verdict(first), _tally([other.verdict for other in others])]
        for (_, subject), (first, *others) in subjects.items()
    ]
    caption = "Do the theorems hold? How the work grows, by the paper's bound and by our count."
    header = ["Result", "Paper", "Measured", "Verdict", "Its other claims"]
    shown = len(header) - all(row[-1] == ABSENT for row in rows)
    met = {finding.verdict for finding in findings}
    notes = [f"{verdict}: {meaning}." for verdict, meaning in MEANINGS.items() if verdict in met]
    if any(subject.endswith(HARD) for _, subject in subjects):
        notes.append("n: the order of the matrix. hard: on instances built to approach the worst case.")
    if shown == len(header):
        notes.append("Its other claims: in the accuracy, the number of entries and so on. See the report.")
    rows = [row[:shown] for row in rows]
    return ReportTable("theorems", caption, header[:shown], "l" * shown, rows, notes + _unchecked(findings))


def verdict_table(findings: Sequence[Finding]) -> ReportTable:
    errata = list(dict.fromkeys(finding.claim.erratum for finding in findings if finding.claim.erratum))
    rows = [
        [
            finding.claim.name,
            _variable(finding.claim),
            f"{finding.claim.exponent:g}",
            exponent_text(finding.own.work.fit),
            ABSENT if (fit := finding.own.time.fit) is None else f"{fit.exponent:z.2f}",
            _verdict(finding)
            + (f" ({errata.index(finding.claim.erratum) + 1})" if finding.claim.erratum else ""),
        ]
        for finding in findings
    ]
    caption = (
        "Every claim: its exponent in the paper, that of counted work with a 95% interval, and that of time."
    )
    header = ["Claim", "In", "Paper", "Counted work", "Time", "Verdict"]
    notes = [f"({number}) {erratum}" for number, erratum in enumerate(errata, start=1)]
    return ReportTable("verdicts", caption, header, "llrrrl", rows, notes + _unchecked(findings))


def share_table(findings: Sequence[Finding]) -> ReportTable:
    """The claims whose bound is a product."""
    products = [finding for finding in findings if len(finding.factors) > 1]
    names = list(dict.fromkeys(factor.words for finding in products for factor in finding.factors))
    rows = []
    for finding in products:
        shares = {factor.words: factor.largest_share for factor in finding.factors}
        finished = finding.own.finished
        hardest = [row for row in finished if row["parameters"] == finished[-1]["parameters"]]
        widths = [row["measured"].get("width_share") or 0.0 for row in hardest]
        rows.append([finding.claim.name, *map(_share, [*map(shares.get, names), max(widths, default=None)])])
    caption = (
        "The largest share of each factor's proven bound that a run used, and the share of the "
        "constraints' width that the slacks attained at the hardest size."
    )
    header = ["Claim", *(name.capitalize() for name in names), "Width"]
    return ReportTable("shares", caption, header, "l" + "r" * (len(names) + 1), rows)


def factor_table(finding: Finding) -> ReportTable:
    """Each count behind one claim, beside its own bound."""
    rows = [
        [
            factor.words,
            exponent_text(factor.count.fit),
            exponent_text(factor.bound.fit),
            _share(factor.largest_share),
        ]
        for factor in finding.factors
    ]
    if (certificate := finding.certificate.fit) is not None:
        rows.append(["certificate, counted apart", exponent_text(certificate), ABSENT, ABSENT])
    header = ["Factor", "Exponent", "Of its proven bound", "Most used"]
    return ReportTable(f"{finding.claim.name}-factors", "", header, "lrrr", rows)


def rival_table(findings: Sequence[Finding]) -> ReportTable:
    raced = [finding for finding in findings if finding.rival]
    rows = [
        [
            finding.claim.name,
            finding.rival or ABSENT,
            variable_name(finding.claim),
            crossover_text(finding.work_crossover),
            crossover_text(finding.crossover),
        ]
        for finding in raced
    ]
    caption = "Where a claim has a rival: the measured values at which the paper's method is ahead of it."
    header = ["Claim", "Rival", "In", "Ahead in work", "Ahead in time"]
    loose = [finding.claim.name for finding in raced if finding.own.reaches_eps is False]
    notes = [f"The paper's method left a wider gap than its rival in {', '.join(loose)}."] if loose else []
    return ReportTable("rivals", caption, header, "lllll", rows, notes)


def variant_table(findings: Sequence[Finding]) -> ReportTable:
    rows = []
    for finding in findings:
        theory, fast = finding.series.get(THEORY_SERIES), finding.series.get("fast")
        cells = [ABSENT] * 5
        if theory is not None:
            cells[:2] = (
                exponent_text(theory.work.fit),
                judge(finding.claim, theory, checked=finding.checked)[0],
            )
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
    note = f"The exponents of {finding.claim.series} are in {_variable(finding.claim)}."
    return ReportTable(finding.claim.name, "", header, "lrrlrl", rows, [note] * finding.claim.logarithmic)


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
        f"{_compared(comparison)}: geometric mean of the seconds, shifted by {SHIFT_SECONDS:g} s, with the "
        "time limit for an unsolved instance."
    )
    ranked = {standing.solver for standing in comparison.standings}
    idle = {row["series"]: row["outcome"] for row in comparison.rows if row["outcome"] in NOT_RUN}
    notes = [f"{solver}: {_words(outcome)}." for solver, outcome in idle.items() if solver not in ranked]
    notes += [
        f"{standing.solver} writes no solution, so only its value was tested, against our checked bracket."
        for standing in comparison.standings
        if standing.unchecked
    ]
    if comparison.left_out:
        notes.append(f"Instances left out, as unfinished or timed on mixed hardware: {comparison.left_out}.")
    header = ["Solver", "Solved", "Mean seconds", "Relative", "Claims true", "DIMACS error"]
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
    caption = f"{_compared(comparison)}: every run, with the bracket that the checker confirms."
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
    header = ["Experiment", "Preset", "Runs", "Outcomes"]
    return ReportTable("outcomes", "How the runs ended.", header, "llrl", rows, change_notes(experiments))


def change_notes(experiments: Sequence[Stored]) -> list[str]:
    """So that nobody takes a changed experiment for the published one."""
    changed: dict[str, list[str]] = {}
    for stored in experiments:
        if stored.changes:
            settings = "; ".join(f"{_words(name)} {value}" for name, value in stored.changes.items())
            changed.setdefault(settings, []).append(stored.name)
    return [
        f"Changed from the preset: {settings}."
        if len(names) == len(experiments)
        else f"Changed from the preset in {', '.join(names)}: {settings}."
        for settings, names in changed.items()
    ]


def exponent_text(fit: Fit | None) -> str:
    return ABSENT if fit is None else f"{fit.exponent:z.2f} [{fit.low:z.2f}, {fit.high:z.2f}]"


def crossover_text(crossover: Crossover | None) -> str:
    """Where the paper's method is ahead."""
    if crossover is None or crossover.size is None:
        return ABSENT if crossover is None else "not reached"
    forms = {
        Overtaking.MEASURED: "from {}",
        Overtaking.THROUGHOUT: "always ({})",
        Overtaking.UNTIL: "only to {}",
        Overtaking.NEVER: "never ({})",
    }
    return forms[crossover.kind].format(size_text(crossover.size))


def size_text(size: float) -> str:
    return f"{size:,.0f}" if 100 <= size < PLAIN_RANGE[1] else number_text(size)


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


def _compared(comparison: Comparison) -> str:
    """The problems in words, unless it is part of an experiment with a name of the user's."""
    if not comparison.experiment.startswith("compare-"):
        return comparison.experiment
    return ", ".join(sorted({labels.problem(row["parameters"]["problem"], str) for row in comparison.rows}))


def _variable(claim: Claim) -> str:
    return f"log {variable_name(claim)}" if claim.logarithmic else variable_name(claim)


def _growths(finding: Finding) -> list[str]:
    """As claimed, and as measured."""
    claim, fit = finding.claim, finding.own.work.fit
    base, sign = f"({_variable(claim)})" if claim.logarithmic else claim.x, 1
    if claim.inverse and not claim.logarithmic:
        sign = -1
    measured = (
        ABSENT if fit is None or finding.verdict == Verdict.UNTESTED else f"{base}^{sign * fit.exponent:z.2f}"
    )
    return [f"{base}^{sign * claim.exponent:zg}", measured]


def _verdict(finding: Finding) -> str:
    return finding.verdict + ("" if finding.checked else "*")


def _unchecked(findings: Sequence[Finding]) -> list[str]:
    note = f"* Stored in format 1, and so {UNCHECKED}: a solver that stopped at once could earn it."
    return [] if all(finding.checked for finding in findings) else [note]


def _tally(verdicts: Sequence[Verdict]) -> str:
    return ", ".join(f"{verdicts.count(kind)} {kind}" for kind in Verdict if kind in verdicts) or ABSENT


def _share(share: float | None) -> str:
    return share_text(share) if share else ABSENT


def _gap(gap: float | None) -> str:
    return ABSENT if gap is None else "one-sided" if math.isinf(gap) else number_text(gap, digits=2)


def _seconds(row: Row) -> str:
    seconds, prefix = seconds_spent(row), "over " if row["outcome"] == Outcome.TIME_LIMIT else ""
    return ABSENT if seconds is None else prefix + number_text(seconds)


def _reach(series: Series) -> list[str]:
    centres = sorted(series.time.centres + list(map(centre, series.time.idle)))
    if not centres:
        return [ABSENT, ABSENT, _outcomes(series.rows)]
    sizes = f"{len(centres)}, from {size_text(centres[0][0])} to {size_text(centres[-1][0])}"
    return [sizes, number_text(centres[-1][1]), _outcomes(series.rows)]


def _outcomes(rows: Sequence[Row]) -> str:
    counts = Counter(row["outcome"] for row in rows)
    return (
        ", ".join(f"{counts[outcome]} {_words(outcome)}" for outcome in Outcome if counts[outcome]) or ABSENT
    )


def _words(outcome: str) -> str:
    return outcome.replace("_", " ")
