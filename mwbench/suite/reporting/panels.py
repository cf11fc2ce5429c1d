"""Each kind of plot, drawn on one Axes. Fonts, sizes and line widths are left to the current rcParams."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mwbench.suite.reporting import labels
from mwbench.suite.reporting.curves import SECONDS, Curve, curve_of, growth, measurement
from mwbench.suite.reporting.fits import MIN_SIZES, centre
from mwbench.suite.reporting.overtaking import Overtaking
from mwbench.suite.reporting.races import Race
from mwbench.suite.reporting.standings import Comparison
from mwbench.suite.reporting.style import BLUE, GREY, VERMILION, Styles
from mwbench.suite.reporting.verdicts import Finding, Verdict
from mwbench.suite.store import Row
from mwbench.support.drawing import label_logarithmic, literal

# Points are plainly curved if their fitted line misses one of them by more than this factor.
STRAIGHT_WITHIN = 1.25
# Shares of a panel's height: the most that is kept clear for the legend, and the margin around the data.
MAX_LEGEND_SHARE, MARGIN_SHARE = 0.55, 0.05
LINE_POINTS = 40
CLAIM_REACH = 3.0
WIDE_INCHES = 6.0
MIN_GAP_DRAWN = 1e-10
GUIDE: dict[str, Any] = {"color": GREY, "linestyle": "--", "zorder": 1.8}
# Runs that are drawn but never fitted.
UNFINISHED: dict[str, Any] = {"marker": "^", "markerfacecolor": "none", "linestyle": "none"}
IDLE: dict[str, Any] = {"marker": "x", "linestyle": "none"}
VERDICT_STYLES = {
    Verdict.CONSISTENT: (BLUE, "o"),
    Verdict.EXCEEDS: (VERMILION, "s"),
    Verdict.INCONCLUSIVE: (GREY, "D"),
    Verdict.UNTESTED: (GREY, "x"),
}
ALLOWANCE: dict[str, Any] = {"color": GREY, "alpha": 0.25, "linewidth": 0}

Legend = list[tuple[Any, str]]


def claim_curves(finding: Finding, y: str) -> dict[str, Curve]:
    """Those that have something to draw."""
    claim, curves = finding.claim, {}
    for name, series in finding.series.items():
        known = {claim.y: series.work, SECONDS: series.time}
        curves[name] = known.get(y) or curve_of(claim, series.rows, measurement(y))
    return {name: curve for name, curve in curves.items() if curve.sizes or curve.at_least or curve.idle}


def draw_claim(axes: Axes, finding: Finding, styles: Styles, y: str) -> None:
    """A measurement against the claim's variable, beside the claimed growth or its own proven bound."""
    claim, curves = finding.claim, claim_curves(finding, y)
    legend: Legend = []
    for name, curve in curves.items():
        judged = name == claim.series and y == claim.y != SECONDS  # The verdict rests on this very line.
        fitted = curve.fit is not None and (judged or _is_straight(curve))
        slope = (
            f"power {labels.signed(curve.fit.exponent)} of the logarithm"
            if curve.logarithmic and curve.fit
            else ""
        )
        slope = slope or _slope_text(curve, whole=fitted)
        words = labels.claim_series(finding, name) + _after(slope)
        legend.append((_draw_curve(axes, curve, styles[name], fitted=fitted), words))
    bound = curve_of(claim, finding.own.rows, measurement(f"{y}_bound"))
    if y != claim.y and bound.sizes:
        line = axes.plot(*np.transpose(bound.centres), **GUIDE)[0]
        legend.append((line, "proven bound" + _after(_slope_text(bound, whole=True))))
    own = curves.get(claim.series)
    if y == claim.y and own is not None and len(own.sizes) > 1:
        (first, value), (last, _) = own.centres[0], own.centres[-1]
        xs = np.geomspace(first, last, LINE_POINTS)
        ys = np.array([value * growth(claim, first, x, claim.exponent) for x in xs])
        # A steep claim is cut off a little above the data, which it would otherwise flatten.
        shown = ys <= max(CLAIM_REACH * axes.dataLim.y1, ys[1])
        line = axes.plot(xs[shown], ys[shown], **GUIDE)[0]
        exponent = f"${claim.exponent:g}$" if claim.exponent < 0 else f"{claim.exponent:g}"
        legend.append((line, f"claimed: {'power' if claim.logarithmic else 'slope'} {exponent}"))
    details = ", ".join(
        [*labels.constants(finding.own.rows), *([labels.verdict(finding)] if y == claim.y else [])]
    )
    axes.set(xlabel=labels.variable(claim), ylabel=labels.quantity(y))
    axes.set_title(f"{labels.subject(finding)}\n{details}".rstrip(), linespacing=1.1)
    _finish(axes, legend + _keys(curves), logarithmic_x=True)


def draw_race(axes: Axes, race: Race, styles: Styles) -> None:
    """Seconds to the target gap. The points are joined, and no line is fitted or extended."""
    legend: Legend = []
    for name, curve in race.times.items():
        style = styles[name] | ({"linestyle": "none"} if race.instances else {})
        slope = "" if race.instances else _slope_text(curve, whole=_is_straight(curve))
        legend.append((_draw_curve(axes, curve, style, fitted=False), labels.series(name) + _after(slope)))
    crossover = race.crossover
    if crossover is not None and crossover.kind == Overtaking.MEASURED and crossover.size:
        line = axes.plot([crossover.size] * 2, [axes.dataLim.minposy, axes.dataLim.y1], **GUIDE)[0]
        legend.append((line, f"paper's method ahead from $n$ = {crossover.size:,.0f}"))
    if race.instances:
        names = [literal(name) for name in race.instances]
        axes.set_xticks(range(1, len(names) + 1), names, rotation=30, horizontalalignment="right")
    axes.set(xlabel="" if race.instances else "size $n$", ylabel="seconds")
    title = f"{labels.instances(race.problem, race.family)}\nto a certified gap of {race.target_gap:g}"
    axes.set_title(title, linespacing=1.1)
    _finish(axes, legend + _keys(race.times), logarithmic_x=not race.instances)


def draw_profile(axes: Axes, comparison: Comparison, styles: Styles) -> None:
    """Dolan and More's profile: the share of instances solved within a factor of the fastest solver."""
    finite = [ratio for standing in comparison.standings for ratio in standing.ratios if math.isfinite(ratio)]
    end, lines = 2 * max(finite, default=1.0), []
    for standing in comparison.standings:
        ratios = np.sort(standing.ratios)
        steps = np.unique([1.0, *ratios[np.isfinite(ratios)], end])
        shares = np.searchsorted(ratios, steps, side="right") / len(ratios)
        lines += axes.step(steps, shares, where="post", **styles[standing.solver])
    given = [row["parameters"] for row in comparison.rows]
    problems = ", ".join(
        dict.fromkeys(labels.problem(each["problem"]) for each in given if "problem" in each)
    )
    gap = f"to a gap of {given[0]['tol']:g}" if "tol" in given[0] else ""
    axes.set_title(", ".join(filter(None, [problems, f"{comparison.standings[0].instances} instances", gap])))
    axes.set(xscale="log", ylim=(-0.04, 1.04), xlabel="time, as a multiple of the fastest solver's")
    axes.set_ylabel("share of instances solved")
    label_logarithmic(axes.xaxis)
    names = [labels.series(standing.solver) for standing in comparison.standings]
    axes.legend(lines, names, loc="center left", bbox_to_anchor=(1, 0.5))


def draw_convergence(axes: Axes, rows: Sequence[Row], styles: Styles) -> None:
    """The gap against time, for several solvers' runs on one instance."""
    legend: Legend = []
    for row in rows:
        seconds, _, _, gap = np.array(row["measured"]["history"], dtype=float).T
        look = {**styles[row["series"]], "where": "post", "markevery": [-1]}
        legend.append(
            (axes.step(seconds, np.maximum(gap, MIN_GAP_DRAWN), **look)[0], labels.series(row["series"]))
        )
    given = rows[0]["parameters"]
    title = (
        f"{labels.problem(given['problem'])} on {literal(given['instance'])}\nto a gap of {given['tol']:g}"
    )
    axes.set_title(title, linespacing=1.1)
    axes.set(xlabel="seconds", ylabel="relative gap")
    _finish(axes, legend, logarithmic_x=True)


def draw_verdicts(axes: Axes, findings: Sequence[Finding]) -> None:
    """Each measured exponent, with its interval, beside the claimed one."""
    axes.use_sticky_edges = False
    legend: dict[str, Any] = {}
    for place, finding in enumerate(findings):
        claimed, fit = finding.claim.exponent, finding.own.work.fit
        axes.barh(place, finding.allowance, left=claimed, height=0.7, **ALLOWANCE)
        (legend["claimed"],) = axes.plot([claimed] * 2, [place - 0.35, place + 0.35], color="black")
        legend["one logarithm more"] = Patch(**ALLOWANCE)
        if fit is not None:
            colour, marker = VERDICT_STYLES[finding.verdict]
            axes.plot([fit.low, fit.high], [place, place], color=colour)
            (legend[finding.verdict],) = axes.plot(fit.exponent, place, color=colour, marker=marker)
        else:
            beside: dict[str, Any] = {
                "xytext": (-4, 0),
                "textcoords": "offset points",
                "ha": "right",
                "va": "center",
            }
            axes.annotate(finding.verdict, (claimed, place), color=GREY, fontsize="small", **beside)
    legend["claimed"] = Line2D([], [], color="black", marker="|", markersize=8, linestyle="none")
    axes.set_yticks(range(len(findings)), list(map(labels.claim_line, findings)))
    axes.set(ylim=(len(findings) - 0.4, -0.6), xlabel="exponent of counted work")
    narrow = axes.figure.bbox.width < WIDE_INCHES * axes.figure.dpi
    if narrow:
        axes.tick_params(axis="y", labelsize="x-small", length=0)
        axes.set_xlabel("exponent")
    columns = 2 if narrow else len(legend)
    axes.figure.legend(list(legend.values()), list(legend), loc="outside upper center", ncols=columns)


def _draw_curve(axes: Axes, curve: Curve, style: Mapping[str, Any], *, fitted: bool) -> Line2D:
    colour = style["color"]
    if curve.sizes:
        if any(len(size) > 1 for size in curve.sizes):
            axes.plot(
                *np.concatenate(curve.sizes).T,
                color=colour,
                marker=".",
                markersize=2,
                alpha=0.5,
                linestyle="none",
            )
        axes.plot(*np.transpose(curve.centres), **{**style, **({"linestyle": "none"} if fitted else {})})
    if fitted and curve.fit is not None:
        xs = [x for x, _ in curve.centres if x > 1 or not curve.logarithmic]
        along = np.geomspace(xs[0], xs[-1], LINE_POINTS if curve.logarithmic else 2)
        axes.plot(along, [curve.fit.at(x) for x in along], color=colour, zorder=1.9)
    for points, look in ((curve.at_least, UNFINISHED), (list(map(centre, curve.idle)), IDLE)):
        if points:
            axes.plot(*np.transpose(points), color=colour, **look)
    return Line2D([], [], **style)


def _is_straight(curve: Curve) -> bool:
    fit = curve.fit
    if fit is None or curve.logarithmic:
        return fit is not None
    return all(abs(math.log(y / fit.at(x))) <= math.log(STRAIGHT_WITHIN) for x, y in curve.centres)


def _slope_text(curve: Curve, *, whole: bool) -> str:
    """Of the whole curve, or else of its last few sizes."""
    if curve.fit is None:
        return ""
    if whole:
        return f"slope {labels.signed(curve.fit.exponent)}"
    last = np.log(curve.centres[-min(MIN_SIZES, len(curve.centres) - 1) :])
    if np.ptp(last[:, 0]) == 0:
        return ""
    return f"slope {labels.signed(np.polyfit(last[:, 0], last[:, 1], 1)[0], 1)} at the end"


def _after(slope: str) -> str:
    return f": {slope}" if slope else ""


def _keys(curves: Mapping[str, Curve]) -> Legend:
    keys = [
        (any(curve.at_least for curve in curves.values()), UNFINISHED, "unfinished: at least this"),
        (any(curve.idle for curve in curves.values()), IDLE, "main loop idle"),
    ]
    return [(Line2D([], [], color=GREY, **look), words) for present, look, words in keys if present]


def _finish(axes: Axes, legend: Legend, *, logarithmic_x: bool) -> None:
    """The legend gets a band of its own above the data, so that it hides none."""
    low, high = axes.dataLim.minposy, axes.dataLim.y1
    if not 0 < low <= high:
        return
    key = axes.legend(*zip(*legend, strict=True), loc="upper left")
    line_points = key.get_texts()[0].get_fontproperties().get_size_in_points() * (1 + key.labelspacing)
    band = min((len(legend) + 0.5) * line_points * axes.figure.dpi / 72 / axes.bbox.height, MAX_LEGEND_SHARE)
    whole = max(high / low, 2.0) ** (1 / (1 - band - 2 * MARGIN_SHARE))
    bottom = low / whole**MARGIN_SHARE
    axes.set(yscale="log", ylim=(bottom, bottom * whole))
    label_logarithmic(axes.yaxis)
    if logarithmic_x:
        axes.set_xscale("log")
        label_logarithmic(axes.xaxis)
