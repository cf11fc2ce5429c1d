"""Flat records for pandas: one per run, claim, factor, fitted series, race, ablated part or ranked solver."""

from collections.abc import Sequence
from typing import Any

from mwbench.suite.experiment import CENSORED, THEORY_SERIES, Claim
from mwbench.suite.reporting.ablation import Ablation
from mwbench.suite.reporting.curves import Series
from mwbench.suite.reporting.fits import Fit
from mwbench.suite.reporting.overtaking import Crossover, Overtaking
from mwbench.suite.reporting.races import CONTENDER, INTERIOR_POINT, Race
from mwbench.suite.reporting.standings import Comparison
from mwbench.suite.reporting.verdicts import Finding, judge
from mwbench.suite.store import Row

Record = dict[str, Any]
RUN_COLUMNS = ("experiment", "sweep", "series", "seed", "outcome", "seconds", "peak_memory", "time_limit")
VERDICT_COLUMNS = ("experiment", "claim", "verdict")
RACE_COLUMNS = ("problem", "family", "target_gap", "rival", "crossover_n")


def variable_name(claim: Claim) -> str:
    return f"1/{claim.x}" if claim.inverse else claim.x


def run_records(rows: Sequence[Row]) -> list[Record]:
    return [_run_record(row) for row in rows]


def verdict_records(findings: Sequence[Finding]) -> list[Record]:
    return [_verdict_record(finding) for finding in findings]


def fit_records(findings: Sequence[Finding]) -> list[Record]:
    return [
        {"claim": finding.claim.name, "series": name, **_exponents("", series), **_extent(series)}
        for finding in findings
        for name, series in finding.series.items()
    ]


def factor_records(findings: Sequence[Finding]) -> list[Record]:
    return [
        {"claim": finding.claim.name, "factor": factor.name, "largest_share_of_bound": factor.largest_share}
        | _interval("count", factor.count.fit)
        | _interval("bound", factor.bound.fit)
        | _interval("share", factor.share.fit)
        for finding in findings
        for factor in finding.factors
    ]


def race_records(races: Sequence[Race]) -> list[Record]:
    return [_race_record(race) for race in races]


def ablation_records(ablations: Sequence[Ablation]) -> list[Record]:
    return [
        {name: value for name, value in vars(ablation).items() if name != "costs"}
        | {
            "without": feature,
            "seconds_ratio": cost.seconds,
            "work_ratio": cost.work,
            "reached": cost.reached,
        }
        for ablation in ablations
        for feature, cost in ablation.costs.items()
    ]


def standing_records(comparisons: Sequence[Comparison]) -> list[Record]:
    return [
        {"experiment": comparison.experiment}
        | {name: value for name, value in standing._asdict().items() if name != "ratios"}
        for comparison in comparisons
        for standing in comparison.standings
    ]


def _run_record(row: Row) -> Record:
    record = {name: row[name] for name in (*RUN_COLUMNS, "threads")}
    environment = dict(row["environment"])
    versions = {f"{name}_version": version for name, version in environment.pop("versions").items()}
    last = {"message": row["message"], **environment, **versions, "key": row["key"]}
    dimacs = {f"dimacs_{i}": error for i, error in enumerate(row["measured"].get("dimacs_errors") or (), 1)}
    for name, value in {**row["parameters"], **row["measured"], **dimacs}.items():
        if name != "dimacs_errors" and not isinstance(value, list | dict):
            record[f"job_{name}" if name in record or name in last else name] = value
    return record | last


def _race_record(race: Race) -> Record:
    crossover, ours = race.crossover, race.times[CONTENDER]
    against = {name: race.crossover_against(race.groups.get(name, ())) for name in (INTERIOR_POINT, "scs")}
    return {
        "problem": race.problem,
        "family": race.family,
        "target_gap": race.target_gap,
        "rival": race.rival,
        "crossover_n": _size(crossover, Overtaking.MEASURED),
        "overtakes": crossover and crossover.kind,
        "ahead_from_n": _size(crossover, Overtaking.MEASURED, Overtaking.THROUGHOUT),
        "ahead_up_to_n": _size(crossover, Overtaking.UNTIL),
        "behind_up_to_n": _size(crossover, Overtaking.NEVER),
        "interior_point_crossover_n": _size(against[INTERIOR_POINT], Overtaking.MEASURED),
        "scs_crossover_n": _size(against["scs"], Overtaking.MEASURED),
        "largest_n_reached": ours.sizes[-1][0][0] if ours.sizes and not race.instances else None,
        "instances": len(race.instances) or None,
        "instances_reached": len(ours.sizes) if race.instances else None,
        "instances_won": race.wins_against(race.rivals) if race.instances else None,
        "rivals": " ".join(race.rivals),
        "experiment": race.experiment,
    }


def _size(crossover: Crossover | None, *kinds: Overtaking) -> float | None:
    if crossover is None or crossover.size is None or crossover.kind not in kinds:
        return None
    size = float(f"{crossover.size:.9g}")
    return int(size) if size.is_integer() else size


def _verdict_record(finding: Finding) -> Record:
    claim, crossover = finding.claim, finding.crossover
    theory, fast, rival = (finding.series.get(name or "") for name in (THEORY_SERIES, "fast", finding.rival))
    return {
        "experiment": finding.experiment,
        "claim": claim.name,
        "verdict": finding.verdict,
        "reason": finding.reason,
        "accuracy_checked": finding.checked,
        "statement": claim.statement,
        "variable": variable_name(claim),
        "quantity": claim.y,
        "series": claim.series,
        "family": next((row["parameters"].get("family") for row in finding.own.rows), None),
        "paper_exponent": claim.exponent,
        "logarithmic": claim.logarithmic,
        "allowance": round(finding.allowance, 4),
        **_exponents("", finding.own),
        **_interval("certificate", finding.certificate.fit),
        **_extent(finding.own),
        "theory_verdict": None if theory is None else judge(claim, theory, checked=finding.checked)[0],
        **_exponents("theory_", theory),
        "interior_point_claimed_exponent": claim.interior_point_exponent,
        "rival": finding.rival,
        **_interval("rival_time", None if rival is None else rival.time.fit),
        "overtakes_at": _size(crossover, Overtaking.MEASURED, Overtaking.THROUGHOUT, Overtaking.UNTIL),
        "overtakes": None if crossover is None else crossover.kind,
        "gap_within_eps": finding.own.reaches_eps,
        **_exponents("fast_", fast),
        "fast_gap": None if fast is None else fast.worst_gap,
        "erratum": claim.erratum,
        "hardware": finding.hardware,
    }


def _exponents(prefix: str, series: Series | None) -> Record:
    work, time = (None, None) if series is None else (series.work.fit, series.time.fit)
    return _interval(f"{prefix}work", work) | _interval(f"{prefix}time", time)


def _interval(name: str, fit: Fit | None) -> Record:
    values = (None, None, None) if fit is None else (round(value, 4) for value in fit[:3])
    return dict(zip((f"{name}_exponent", f"{name}_low", f"{name}_high"), values, strict=True))


def _extent(series: Series) -> Record:
    curve = series.work if series.work.sizes else series.time
    ends = [float(f"{curve.centres[end][0]:.6g}") if curve.sizes else None for end in (0, -1)]
    return {
        "gap": series.worst_gap,
        "sizes": len(curve.sizes),
        "seeds": min(map(len, curve.sizes), default=0),
        "smallest": ends[0],
        "largest": ends[1],
        "censored": sum(row["outcome"] in CENSORED for row in series.rows),
    }
