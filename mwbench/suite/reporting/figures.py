"""The figures of a report: verdicts at a glance, log-log scaling, convergence, and performance profiles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mwbench.suite.experiment import Outcome
from mwbench.suite.reporting.curves import Curve, hardware_of
from mwbench.suite.reporting.records import variable_name
from mwbench.suite.reporting.standings import Comparison
from mwbench.suite.reporting.style import (
    BLACK,
    BLUE,
    GREY,
    VERMILION,
    WIDTH_INCHES,
    Styles,
    label_logarithmic,
)
from mwbench.suite.reporting.verdicts import Finding, Verdict
from mwbench.suite.store import Row

PANEL_INCHES = 2.2
LEGEND_ROW_INCHES = 0.16
CLAIM_STYLE: dict[str, Any] = {"color": GREY, "linestyle": "--", "linewidth": 1.0}
# The true value lies somewhere above this marker.
AT_LEAST_STYLE: dict[str, Any] = {"marker": "^", "markerfacecolor": "none", "linestyle": "none"}
VERDICT_STYLES = {
    Verdict.CONSISTENT: (BLUE, "o"),
    Verdict.EXCEEDS: (VERMILION, "s"),
    Verdict.INCONCLUSIVE: (GREY, "D"),
    Verdict.UNTESTED: (GREY, "x"),
}
MIN_GAP_DRAWN = 1e-10
# A claimed slope is cut off this far above the data, which it would otherwise flatten.
SLOPE_HEADROOM = 10.0

Legend = dict[str, Line2D]


def verdict_figure(findings: Sequence[Finding], width: str) -> Figure:
    figure = Figure((WIDTH_INCHES[width], 1.0 + 0.17 * len(findings)), layout="constrained")
    axes = figure.subplots()
    axes.use_sticky_edges = False
    legend = {"claimed": Line2D([], [], color=BLACK, marker="|", markersize=8, linestyle="none")}
    for place, finding in enumerate(findings):
        claimed, fit = finding.claim.exponent, finding.own.work.fit
        axes.barh(place, finding.allowance, left=claimed, height=0.6, color="#DDDDDD")
        axes.plot(claimed, place, color=BLACK, marker="|", markersize=8)
        if fit is not None:
            colour, marker = VERDICT_STYLES[finding.verdict]
            axes.plot([fit.low, fit.high], [place, place], color=colour)
            (legend[finding.verdict],) = axes.plot(fit.exponent, place, color=colour, marker=marker)
    axes.set_yticks(range(len(findings)), [finding.claim.name for finding in findings])
    axes.set_ylim(len(findings) - 0.4, -0.6)
    axes.set_xlabel("exponent of counted work")
    _add_legend(figure, legend, width)
    return figure


def scaling_figure(finding: Finding, styles: Styles, width: str) -> Figure | None:
    """Counted work and time against the claim's variable, with a line of the claimed slope."""
    claim = finding.claim
    panels = {
        claim.y: {name: series.work for name, series in finding.series.items()},
        "seconds": {name: series.time for name, series in finding.series.items()},
    }
    panels = {
        y: curves for y, curves in panels.items() if any(c.sizes or c.at_least for c in curves.values())
    }
    if not panels:
        return None
    figure, grid = _panels(len(panels), width)
    legend: Legend = {}
    keys: Legend = {}
    for axes, (quantity, curves) in zip(grid, panels.items(), strict=True):
        for name, curve in curves.items():
            if curve.sizes or curve.at_least:
                legend[name] = _draw_curve(axes, curve, styles[name])
            if curve.at_least:
                keys["unfinished: at least"] = Line2D([], [], color=GREY, **AT_LEAST_STYLE)
        highest = axes.dataLim.y1
        if curves[claim.series].sizes and (quantity == claim.y or claim.y == "operations"):
            keys[f"claimed slope {claim.exponent:g}"] = _draw_slope(
                axes, curves[claim.series], claim.exponent
            )
        _finish_logarithmic(axes, variable_name(claim), quantity.replace("_", " "))
        if axes.dataLim.y1 > SLOPE_HEADROOM * highest > 0:
            axes.set_ylim(axes.dataLim.minposy / 2, SLOPE_HEADROOM * highest)
    _add_legend(figure, legend | keys, width)
    return figure


def convergence_figure(rows: Sequence[Row], styles: Styles, width: str) -> tuple[Figure, Row] | None:
    """The bracket and its gap against time, on the hardest instance that the most solvers finished."""
    races: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        if row["outcome"] == Outcome.OK and row["measured"].get("history"):
            instance = (row["sweep"], row["measured"].get("fingerprint"), row["parameters"].get("eps"))
            races.setdefault((*instance, hardware_of(row)), []).append(row)
    if not races:
        return None
    race = max(races.values(), key=lambda race: (len(race), sum(row["seconds"] for row in race)))
    figure, (bracket_axes, gap_axes) = _panels(2, width)
    legend = {}
    for row in race:
        seconds, lower, upper, gap = np.array(row["measured"]["history"], dtype=float).T
        look = {**styles[row["series"]], "drawstyle": "steps-post", "markevery": [-1]}
        bracket_axes.plot(seconds, lower, seconds, upper, **look)
        (legend[row["series"]],) = gap_axes.plot(seconds, np.maximum(gap, MIN_GAP_DRAWN), **look)
    bracket_axes.set(xscale="log", xlabel="seconds", ylabel="lower and upper bound")
    _zoom_on_brackets(bracket_axes, race)
    label_logarithmic(bracket_axes.xaxis)
    _finish_logarithmic(gap_axes, "seconds", "relative gap")
    _add_legend(figure, legend, width)
    return figure, race[0]


def profile_figure(comparison: Comparison, styles: Styles, width: str) -> Figure | None:
    """Dolan and More's profile: the share of instances solved within a factor of the fastest solver."""
    finite = [ratio for standing in comparison.standings for ratio in standing.ratios if math.isfinite(ratio)]
    if not finite:
        return None
    figure, (axes,) = _panels(1, width)
    end, legend = 2 * max(finite), {}
    for standing in comparison.standings:
        ratios = np.sort(standing.ratios)
        steps = np.unique([1.0, *ratios[np.isfinite(ratios)], end])
        shares = np.searchsorted(ratios, steps, side="right") / len(ratios)
        (legend[standing.solver],) = axes.step(steps, shares, where="post", **styles[standing.solver])
    axes.set(xscale="log", ylim=(-0.04, 1.04), xlabel="time, as a multiple of the fastest solver's")
    axes.set_ylabel("share of instances solved")
    label_logarithmic(axes.xaxis)
    _add_legend(figure, legend, width)
    return figure


def _panels(count: int, width: str) -> tuple[Figure, list[Axes]]:
    """Side by side across two columns, and stacked in one."""
    rows, columns = (1, count) if width == "double" else (count, 1)
    figure = Figure((WIDTH_INCHES[width], PANEL_INCHES * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False).flat)


def _draw_curve(axes: Axes, curve: Curve, style: dict[str, Any]) -> Line2D:
    colour = style["color"]
    if curve.sizes:
        seeds = np.concatenate(curve.sizes).T
        axes.plot(*seeds, color=colour, marker=".", markersize=2, alpha=0.5, linestyle="none")
        axes.plot(*np.transpose(curve.centres), linestyle="none", **style)
    if curve.fit is not None:
        ends = [curve.centres[0][0], curve.centres[-1][0]]
        axes.plot(ends, [curve.fit.at(x) for x in ends], color=colour, zorder=1.9)
    if curve.at_least:
        axes.plot(*np.transpose(curve.at_least), color=colour, **AT_LEAST_STYLE)
    return Line2D([], [], **style)


def _draw_slope(axes: Axes, curve: Curve, exponent: float) -> Line2D:
    (first, value), (last, _) = curve.centres[0], curve.centres[-1]
    return axes.plot([first, last], [value, value * (last / first) ** exponent], zorder=1.8, **CLAIM_STYLE)[0]


def _zoom_on_brackets(axes: Axes, race: Sequence[Row]) -> None:
    """A first bound can be far out, and would flatten all the others."""
    sides = [side for row in race for side in row["measured"]["history"][-1][1:3] if side is not None]
    reach = max(3 * (max(sides) - min(sides)), 0.05 * max(map(abs, sides)))
    low, high = axes.get_ylim()
    if reach > 0:
        axes.set_ylim(max(low, min(sides) - reach), min(high, max(sides) + reach))


def _finish_logarithmic(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set(xscale="log", yscale="log", xlabel=x_label, ylabel=y_label)
    label_logarithmic(axes.xaxis)
    label_logarithmic(axes.yaxis)


def _add_legend(figure: Figure, legend: Legend, width: str) -> None:
    """Above the panels, where it hides no data; the figure grows to make room."""
    longest = max(map(len, legend))
    most = max(1, int(WIDTH_INCHES[width] / (0.45 + 0.055 * longest)))
    rows = math.ceil(len(legend) / most)
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW_INCHES * rows)
    columns = math.ceil(len(legend) / rows)
    figure.legend(list(legend.values()), list(legend), loc="outside upper center", ncols=columns)
