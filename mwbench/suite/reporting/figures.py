"""The figures of a report. Panels on one subject share a figure, and those that say nothing are dropped."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mwbench.suite.reporting import panels
from mwbench.suite.reporting.analysis import Analysis
from mwbench.suite.reporting.curves import hardware_of
from mwbench.suite.reporting.standings import Comparison
from mwbench.suite.reporting.style import WIDTH_INCHES, Styles, render, series_styles
from mwbench.suite.store import Row

# A panel's height, and the room around its axes, in inches. Fixed margins align the panels of all figures.
CLAIM_INCHES, RACE_INCHES = 2.3, 3.0
LEFT, RIGHT, TOP, BOTTOM = 0.72, 0.14, 0.4, 0.44
# The tallest figure that leaves room on a page for its caption.
MAX_INCHES = 7.0
VERDICT_ROW_INCHES = 0.15
SEEDS = "Markers are geometric means over the seeds, and dots are single runs."
GROWTH, RACES = f"Growth, as measured and as claimed. {SEEDS}", f"Time to a certified gap. {SEEDS}"


class Picture(NamedTuple):
    name: str
    experiment: str  # Empty for a figure on the whole folder.
    caption: str
    files: dict[str, bytes]  # By suffix.
    wide: bool = True


class Panel(NamedTuple):
    name: str
    draw: Callable[[Axes], None]
    inches: float


def pictures(analysis: Analysis, width: str) -> Iterator[Picture]:
    styles = series_styles(row["series"] for stored in analysis.experiments for row in stored.rows)
    if sum(finding.own.work.fit is not None for finding in analysis.findings) > 1:
        height = 0.9 + VERDICT_ROW_INCHES * len(analysis.findings)
        figure = Figure((WIDTH_INCHES[width], height), layout="constrained")
        panels.draw_verdicts(figure.subplots(), analysis.findings)
        yield Picture(
            "verdicts", "", "Each measured exponent with its 95% interval, beside the claim.", render(figure)
        )
    for (experiment, name, caption), group in _groups(analysis, styles).items():
        rows, columns = (1, 1) if width == "single" else (int(MAX_INCHES / group[0].inches), 2)
        count = math.ceil(len(group) / (rows * columns))
        each = columns * math.ceil(len(group) / count / columns)
        for number, start in enumerate(range(0, len(group), each), start=1):
            part = group[start : start + each]
            stem = part[0].name if columns == 1 else name if count == 1 else f"{name}-{number}"
            yield Picture(stem, experiment, caption, render(_grid(part)), len(part) > 1)
    for comparison in analysis.comparisons:
        if len(comparison.standings) > 1 and any(standing.solved for standing in comparison.standings):
            figure = Figure((WIDTH_INCHES[width], CLAIM_INCHES), layout="constrained")
            panels.draw_profile(figure.subplots(), comparison, styles)
            caption = "Performance profile: higher and further left is better."
            yield Picture(f"{comparison.experiment}-profile", comparison.experiment, caption, render(figure))


def _groups(analysis: Analysis, styles: Styles) -> dict[tuple[str, str, str], list[Panel]]:
    """By experiment, figure's name and caption."""
    groups = defaultdict(list)
    drawn = set()
    for finding in sorted(analysis.findings, key=lambda finding: not finding.claim.rivals):
        claim = finding.claim
        if finding.own.work.fit is not None:
            # Claims on one sweep would repeat each other's curves, so only one of them shows all.
            curves = (finding.experiment, claim.sweep, claim.x, claim.y)
            shown = replace(finding, series={claim.series: finding.own}) if curves in drawn else finding
            drawn.add(curves)
            draw = partial(panels.draw_claim, finding=shown, styles=styles, y=claim.y)
            key = finding.experiment, f"{finding.experiment}-scaling", GROWTH
            groups[key].append(Panel(f"{claim.name}-scaling", draw, CLAIM_INCHES))
    for race in analysis.races:
        if not race.instances and any(len(curve.sizes) > 1 for curve in race.times.values()):
            name = f"race-{race.problem}-{race.family}-{race.target_gap:g}"
            draw = partial(panels.draw_race, race=race, styles=styles)
            groups[race.experiment, f"{race.experiment}-races", RACES].append(Panel(name, draw, RACE_INCHES))
    for comparison in analysis.comparisons:
        if len(rows := _histories(comparison)) > 1:
            name, draw = (
                f"{comparison.experiment}-convergence",
                partial(panels.draw_convergence, rows=rows, styles=styles),
            )
            groups[comparison.experiment, name, "How the gap closes."].append(Panel(name, draw, CLAIM_INCHES))
    return groups


def _histories(comparison: Comparison) -> list[Row]:
    """The runs that kept one, on the slowest of the instances that have the most."""
    by_instance = defaultdict(list)
    for row in comparison.rows:
        if row["measured"].get("history"):
            by_instance[row["parameters"]["instance"], hardware_of(row)].append(row)
    return max(
        by_instance.values(), key=lambda rows: (len(rows), sum(row["seconds"] for row in rows)), default=[]
    )


def _grid(group: Sequence[Panel]) -> Figure:
    """A panel by itself is one column wide."""
    columns = min(2, len(group))
    rows, tall = math.ceil(len(group) / columns), group[0].inches
    across = WIDTH_INCHES["double" if columns == 2 else "single"]
    figure, wide = Figure((across, tall * rows)), across / columns
    for place, panel in enumerate(group):
        row, column = divmod(place, columns)
        left, bottom = column * wide + LEFT, (rows - 1 - row) * tall + BOTTOM
        size = (wide - LEFT - RIGHT) / across, (tall - TOP - BOTTOM) / (tall * rows)
        panel.draw(figure.add_axes((left / across, bottom / (tall * rows), *size)))
    return figure
