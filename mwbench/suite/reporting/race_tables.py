"""The tables on the method in practice: the races, and the ablation."""

from collections.abc import Sequence

from mwbench.suite.changes import is_papers
from mwbench.suite.reporting import labels
from mwbench.suite.reporting.ablation import FEATURES, Ablation, Cost
from mwbench.suite.reporting.curves import Curve
from mwbench.suite.reporting.markup import ReportTable
from mwbench.suite.reporting.overtaking import Overtaking, finished_at
from mwbench.suite.reporting.races import CONTENDER, INTERIOR_POINT, Race
from mwbench.suite.reporting.tables import ABSENT, crossover_text, number_text, size_text

# The cells that need a word of explanation, by how they start.
LEGEND = {
    "from": "from n: behind at a smaller size, and ahead from n on.",
    "always": "always (n): ahead at every size compared, from n.",
    "only": "only to n: ahead at n, and behind at a larger size.",
    "never": "never (n): behind at every size, up to n.",
    "not": "not reached: it did not reach the gap in the time allowed.",
}
IPM = "IPM"


def race_table(races: Sequence[Race]) -> ReportTable:
    """A line for each problem and family, and a column for each gap and kind of rival."""
    cells: dict[str, dict[tuple[float, str], str]] = {}
    own_notes = []
    for race in races:
        for group, rivals in race.groups.items():
            if is_papers(group):
                own_notes.append(_own_note(race, group))
            else:
                cells.setdefault(_raced(race), {})[race.target_gap, group] = _cell(race, rivals)
    columns = sorted(
        {key for line in cells.values() for key in line},
        key=lambda key: (-key[0], key[1] != INTERIOR_POINT, key[1]),
    )
    rows = [[name, *(line.get(column, ABSENT) for column in columns)] for name, line in cells.items()]
    header = ["Problem", *(f"{_rival(group)}, gap {gap:g}" for gap, group in columns)]
    caption = (
        "Is it faster in practice? The sizes n at which the paper's method is ahead of a rival, in a race to "
        "bounds that a checker confirms to be within the relative gap."
    )
    starts = {cell.split()[0] for line in cells.values() for cell in line.values()}
    notes = [note for start, note in LEGEND.items() if start in starts]
    if any(race.instances for race in races):
        notes.append("k of m: first on k of m real instances.")
    if limits := sorted({row["time_limit"] for race in races if _has_outsiders(race) for row in race.rows}):
        span = " to ".join(dict.fromkeys(f"{limit:g}" for limit in (limits[0], limits[-1])))
        notes.append(f"A run had {span} s. Nothing is claimed for sizes that need longer.")
    if solvers := sorted(
        {_rival(name.removesuffix("-lazy")) for race in races for name in race.interior_point}
    ):
        notes.append(f"{IPM}: the fastest of the interior-point solvers run ({', '.join(solvers)}).")
    if not any(group == "scs" for _, group in columns):
        notes.append("SCS was not run. It comes with the peers extra.")
    return ReportTable("races", caption, header, "l" * len(header), rows, notes + own_notes)


def race_detail_table(race: Race) -> ReportTable:
    places = sorted({round(x) for curve in race.times.values() for x, _ in curve.centres + curve.at_least})
    rows = [
        [
            race.instances[x - 1] if race.instances else f"{x:,}",
            *(_seconds(x, curve) for curve in race.times.values()),
        ]
        for x in places
    ]
    caption = f"{_raced(race)}: seconds to a certified gap of {race.target_gap:g}."
    header = ["Instance" if race.instances else "n", *map(_rival, race.times)]
    name = f"race-{race.problem}-{race.family}-{race.target_gap:g}"
    return ReportTable(name, caption, header, "l" + "r" * len(race.times), rows)


def ablation_table(ablations: Sequence[Ablation]) -> ReportTable:
    rows = [
        [
            labels.instances(each.problem, each.family, str),
            f"{each.n:,}",
            *(_cost(each.costs.get(name)) for name in FEATURES),
        ]
        for each in ablations
    ]
    gaps = " or ".join(f"{gap:g}" for gap in sorted({each.target_gap for each in ablations}))
    caption = f"What each part buys: how many times as long a certified gap of {gaps} takes without it."
    header = ["Problem", "n", *(name.capitalize() for name in FEATURES)]
    notes = [
        "over x: without the part, the gap was not reached in x times as long.",
        "unused: the solve did the same work without it.",
    ]
    if any(ABSENT in row for row in rows):
        notes.append("A dash: not measured, as when the whole method missed the gap too.")
    return ReportTable("ablation", caption, header, "lr" + "r" * len(FEATURES), rows, notes)


def _raced(race: Race) -> str:
    return labels.instances(race.problem, race.family, str)


def _rival(name: str) -> str:
    return IPM if name == INTERIOR_POINT else labels.series(name, str)


def _has_outsiders(race: Race) -> bool:
    return not all(map(is_papers, race.rivals))


def _cell(race: Race, rivals: Sequence[str]) -> str:
    if not race.instances:
        return crossover_text(race.crossover_against(rivals))
    return (
        f"{race.wins_against(rivals)} of {len(race.instances)}"
        if race.times[CONTENDER].sizes
        else "not reached"
    )


def _own_note(race: Race, variant: str) -> str:
    """A race against the method without one of its parts says when that part pays."""
    part = next((feature for feature, series in FEATURES.items() if series == variant), f"beating {variant}")
    crossover = race.crossover_against([variant])
    size = size_text(crossover.size) if crossover and crossover.size else ""
    findings = {
        Overtaking.MEASURED: f"pays from n = {size}",
        Overtaking.THROUGHOUT: f"pays at every size, from n = {size}",
        Overtaking.UNTIL: f"is ahead at n = {size}, but not at the largest size",
        Overtaking.NEVER: f"does not pay up to n = {size}",
    }
    finding = findings[crossover.kind] if crossover and size else "could not be timed"
    return f"{part.capitalize()} {finding} ({_raced(race)}, to a gap of {race.target_gap:g})."


def _seconds(x: float, curve: Curve) -> str:
    if seconds := finished_at(x, curve):
        return number_text(seconds, digits=2)
    return next(
        (f"over {number_text(spent, digits=2)}" for size, spent in curve.at_least if size == x), ABSENT
    )


def _cost(cost: Cost | None) -> str:
    if cost is None or cost.seconds is None:
        return ABSENT
    if cost.reached and cost.work == 1:
        return "unused"
    return ("" if cost.reached else "over ") + number_text(cost.seconds, digits=2)
