"""One solve with its rounding, as a job of the suite and as a line of a table."""

from collections.abc import Mapping
from typing import Any

import mwbench
from mwbench.suite.experiment import Job, Outcome
from mwbench.suite.processes.child import on_the_clock
from mwbench.suite.reporting.tables import ABSENT, number_text
from mwbench.suite.store import Row
from mwbench.support.digits import directed

TIME_LIMIT = 120.0
HEADER = (
    "Case",
    "Instance",
    "Status",
    "Lower",
    "Upper",
    "Objective",
    "Solution",
    "Its bound",
    "Seconds",
    "Peak MB",
)


def survey_job(
    experiment: str, name: str, problem: mwbench.Problem, options: Mapping[str, Any], threads: int
) -> Job:
    parameters = {"problem": problem._name, "instance": name, "fingerprint": problem._fingerprint[:16]}
    return Job(
        answer,
        parameters | {"options": dict(options)},
        sweep=experiment,
        series="fast",
        time_limit=TIME_LIMIT,
        threads=threads,
        attachments={"built": problem},
    )


def answer(
    *,
    built: mwbench.Problem,
    options: Mapping[str, Any],
    seed: int,
    time_limit: float,
    threads: int,
    **_: Any,
) -> Row:
    with on_the_clock(time_limit + options.get("polish", 0)):
        result = mwbench.solve(built, seed=seed, time_limit=time_limit, threads=threads, **options)
    check, rounded = mwbench.verify(result, built), result.rounded
    finished = Outcome.OK if result.status.is_answer else Outcome.STOPPED_SHORT
    return {
        "outcome": finished if check else Outcome.WRONG_ANSWER,
        "message": check.reason or result.stop_reason,
        "seconds": result.solve_seconds + (result.rounding_seconds if "polish" in options else 0.0),
        **{name: getattr(result, name) for name in ("status", "lower", "upper", "objective", "engine")},
        "rounded": None if rounded is None else rounded.value,
        "rounded_bound": None if rounded is None else rounded.bound,
        "maximise": built._maximise,
    }


def survey_cells(row: Row) -> list[str]:
    measured = row["measured"]
    if row["outcome"] not in (Outcome.OK, Outcome.STOPPED_SHORT):
        return [row["outcome"].replace("_", " "), *[ABSENT] * 7]

    def bound(name: str, up: bool) -> str:
        return ABSENT if measured[name] is None else directed(measured[name], 8, up=up)

    objective, rounded = (
        ABSENT if measured[name] is None else f"{measured[name]:.8g}" for name in ("objective", "rounded")
    )
    memory = ABSENT if row["peak_memory"] is None else f"{row['peak_memory'] / 1e6:,.0f}"
    bounds = bound("lower", False), bound("upper", True)
    return [
        measured["status"],
        *bounds,
        objective,
        rounded,
        bound("rounded_bound", measured["maximise"]),
        number_text(row["seconds"]),
        memory,
    ]
