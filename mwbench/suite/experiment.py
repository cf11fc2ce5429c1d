"""What an experiment is: jobs that measure, and claims of the form y = O~(x^exponent) that they test.

def count_steps(*, seed, gamma):
    ...
    return {"steps": steps}

def jobs(preset):
    gammas = [1e-1, 1e-2, 1e-3]
    return sweep("gamma", "paper", count_steps, {"gamma": gammas}, preset=preset, warm_up={"gamma": 0.5})

claim = Claim("lanczos-gamma", "Lemma 2", sweep="gamma", x="gamma", inverse=True, y="steps", exponent=0.5)
EXPERIMENT = Experiment("lanczos", "Lanczos steps against the gap", jobs, (claim,))
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from mwbench.support.errors import InputError

SEEDS = {"quick": (0, 1), "full": (0, 1, 2)}
PRESETS = tuple(SEEDS)
DEFAULT_TIME_LIMIT = 60.0
THEORY_SERIES = "paper-theory"


class Outcome(StrEnum):
    OK = "ok"
    STOPPED_SHORT = "stopped_short"  # Ended by itself, with a valid answer that misses the tolerance.
    UNCHECKED = "unchecked"  # It claimed success, but writes no solution.
    TIME_LIMIT = "time_limit"
    OUT_OF_MEMORY = "out_of_memory"
    SKIPPED = "skipped"  # Not run, because an easier job of the same sweep ran out of time or memory.
    CRASH = "crash"
    WRONG_ANSWER = "wrong_answer"
    MISSING_SOLVER = "missing_solver"
    UNSUPPORTED = "unsupported"


# These runs needed more than they were given.
CENSORED = (Outcome.TIME_LIMIT, Outcome.OUT_OF_MEMORY, Outcome.SKIPPED)
SOLVED = (Outcome.OK, Outcome.UNCHECKED)
FAULTS = (Outcome.CRASH, Outcome.WRONG_ANSWER)
NOT_RUN = (Outcome.MISSING_SOLVER, Outcome.UNSUPPORTED)


@dataclass(frozen=True, eq=False)
class Job:
    """One call of `function(seed=seed, **parameters)`, in a process of its own.

    The function also receives `time_limit` and `threads` if it has parameters of those names. It returns its
    measurements by name. Three names are special: `seconds` replaces the time of the whole call, and
    `outcome` (an `Outcome`, by default "ok") and `message` say how it went. A job that overruns is killed.
    """

    function: Callable[..., Mapping[str, Any]]
    parameters: Mapping[str, Any] = field(default_factory=dict)  # Numbers, text and the like: JSON values.
    seed: int = 0
    sweep: str = ""  # Claims select their rows by this name.
    series: str = "paper"  # What is being measured: a solver, or one curve of a figure.
    time_limit: float = DEFAULT_TIME_LIMIT
    threads: int = 1
    # Changes to `parameters` that make a tiny run, which loads libraries and kernels off the clock.
    warm_up: Mapping[str, Any] | None = None
    # An easier job. If that one runs out of time or memory, this one is stored as skipped.
    after: "Job | None" = field(default=None, repr=False)
    # Further arguments that are too rich to store, such as a problem. `parameters` must identify them.
    attachments: Mapping[str, Any] = field(default_factory=dict, repr=False)


@dataclass(frozen=True)
class Claim:
    """y grows no faster than x^exponent, up to logarithms; with `inverse`, than (1/x)^exponent.

    `x` and `y` name parameters or measurements. The verdict rests on the rows of `series` in `sweep`. The
    sweep's other series are fitted and drawn beside it.
    """

    name: str
    statement: str
    sweep: str
    x: str
    exponent: float
    y: str = "operations"
    inverse: bool = False
    series: str = "paper"
    erratum: str = ""
    interior_point_exponent: float | None = (
        None  # What the paper quotes for the method that it would replace.
    )
    # The series that `series` must overtake in time. By default, the interior-point solvers in the sweep.
    rivals: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.series == "fast":
            raise InputError(f"{self.name}: timings of the fast method are never evidence for a claim")


@dataclass(frozen=True, eq=False)
class Experiment:
    name: str
    title: str
    jobs: Callable[[str], Sequence[Job]]  # From a preset's name.
    claims: tuple[Claim, ...] = ()


def sweep(
    name: str,
    series: str,
    function: Callable[..., Mapping[str, Any]],
    varied: Mapping[str, Sequence[Any]],
    *,
    preset: str,
    fixed: Mapping[str, Any] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
    warm_up: Mapping[str, Any] | None = None,
    attachments: Mapping[str, Any] | None = None,
) -> list[Job]:
    """One job for each value and each of the preset's seeds. List the values from easy to hard.

    Several parameters in `varied` move in step.
    """
    jobs: list[Job] = []
    easier: dict[int, Job] = {}
    for values in zip(*varied.values(), strict=True):
        parameters = {**(fixed or {}), **dict(zip(varied, values, strict=True))}
        for seed in SEEDS[preset]:
            job = Job(function, parameters, seed, name, series, time_limit, warm_up=warm_up)
            easier[seed] = replace(job, after=easier.get(seed), attachments=attachments or {})
            jobs.append(easier[seed])
    return jobs
