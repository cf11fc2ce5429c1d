"""What an experiment is: jobs that measure, and claims of the form y = O~(x^exponent) that they test."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from mwbench.support.errors import InputError

SEEDS = {"quick": (0, 1), "full": (0, 1, 2)}
PRESETS = tuple(SEEDS)
DEFAULT_TIME_LIMIT = 60.0
THEORY_SERIES = "paper-theory"
# The sweeps whose rows the report reads as races, and as an ablation.
RACE_SWEEP = "race"
ABLATION_SWEEP = "ablation"
# Ends the subject of a claim whose family is built to attain the widths.
HARD = ", hard"


class Outcome(StrEnum):
    OK = "ok"
    STOPPED_SHORT = "stopped_short"  # Ended by itself, without the accuracy that was asked for.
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

    Parameters
    ----------
    function : callable
        Returns its measurements by name. `seconds` replaces the time of the whole call, `outcome` (by
        default "ok") and `message` say how it went, and `idle` with `idle_reason` marks a run that tested
        nothing. It receives `time_limit` and `threads` if it has parameters of those names.
    parameters : mapping, optional
        Numbers, text and other JSON values.
    seed : int
        For the instance and for the solver.
    sweep : str
        Claims select their rows by this name.
    series : str
        What is being measured: a solver, or one curve of a figure.
    time_limit : float
        Seconds. A job that overruns is killed.
    threads : int
        For the numerical libraries.
    warm_up : mapping, optional
        Changes to `parameters` that make a tiny run, which loads libraries and kernels off the clock.
    after : Job, optional
        An easier job. If that one runs out of time or memory, this one is stored as skipped.
    attachments : mapping, optional
        Further arguments that are too rich to store, such as a problem. `parameters` must identify them.
    budget : float, optional
        The job is also skipped if the chain of jobs before it took more seconds than this.

    Examples
    --------
    >>> from mwbench import suite
    >>> job = suite.Job(lambda *, seed, n: {"steps": n * n}, {"n": 3}, sweep="n")
    >>> job.function(seed=job.seed, **job.parameters)
    {'steps': 9}
    """

    function: Callable[..., Mapping[str, Any]]
    parameters: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    sweep: str = ""
    series: str = "paper"
    time_limit: float = DEFAULT_TIME_LIMIT
    threads: int = 1
    warm_up: Mapping[str, Any] | None = None
    after: "Job | None" = field(default=None, repr=False)
    attachments: Mapping[str, Any] = field(default_factory=dict, repr=False)
    budget: float | None = None


@dataclass(frozen=True)
class Claim:
    """The claim that y grows no faster than x^exponent, up to logarithms.

    Parameters
    ----------
    name, statement : str
        What the tables call it, and the claim in words.
    sweep : str
        The verdict rests on this sweep's rows of `series`. Its other series are drawn beside them.
    x : str
        A parameter or a measurement.
    exponent : float
        The claimed growth.
    y : str
        A measurement: counted work, or "seconds".
    inverse : bool
        Whether the claim is in 1/x.
    series : str
        See `sweep`.
    erratum : str
        A reservation that is printed with the verdict.
    interior_point_exponent : float, optional
        What the paper quotes for the method that it would replace.
    rivals : tuple of str
        The series that `series` is to overtake. By default, the interior-point solvers in the sweep.
    logarithmic : bool
        Whether the claim is in ln x, and is to be fitted against that.
    factors : tuple of str
        Measurements with a proven bound of their own, which each run gives as `<name>_bound`.
    subject : str
        Claims with one subject share a line of the summary, which shows the first.

    Examples
    --------
    >>> from mwbench import suite
    >>> suite.Claim("steps-n", "Steps are at most quadratic.", sweep="n", x="n", exponent=2, y="steps").y
    'steps'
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
    interior_point_exponent: float | None = None
    rivals: tuple[str, ...] = ()
    logarithmic: bool = False
    factors: tuple[str, ...] = ()
    subject: str = ""

    def __post_init__(self) -> None:
        if self.series == "fast":
            raise InputError(f"{self.name}: timings of the fast method are never evidence for a claim")


@dataclass(frozen=True, eq=False)
class Experiment:
    """Jobs that measure, and the claims that their rows test.

    Parameters
    ----------
    name, title : str
        What the run folder calls it, and a heading for the report.
    jobs : callable
        Lists the jobs, given a preset's name: "quick" or "full".
    claims : tuple of Claim
        Each gets a verdict.

    Examples
    --------
    >>> from mwbench import experiments
    >>> [claim.name for claim in experiments.load("vaidya").claims]
    ['vaidya-m', 'vaidya-rho']
    """

    name: str
    title: str
    jobs: Callable[[str], Sequence[Job]]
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
    """List one job for each value of a parameter, and each of the preset's seeds.

    Parameters
    ----------
    name, series : str
        The `sweep` and `series` of each `Job`.
    function : callable
        What each job calls.
    varied : mapping
        A parameter's values, from easy to hard. Several parameters move in step.
    preset : {"quick", "full"}
        Two seeds, or three.
    fixed : mapping, optional
        The other parameters.
    time_limit, warm_up, attachments
        As in `Job`.

    Returns
    -------
    list of Job
        Each comes `after` the same seed's job at the value before.

    Examples
    --------
    >>> from mwbench import suite
    >>> jobs = suite.sweep("n", "mine", lambda *, seed, n: {"steps": n * n}, {"n": [2, 4]}, preset="quick")
    >>> [(job.parameters["n"], job.seed) for job in jobs]
    [(2, 0), (2, 1), (4, 0), (4, 1)]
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


def ladder(rungs: Sequence[Job], seeds: Sequence[int], budget: float | None = None) -> list[Job]:
    """Each rung with each seed, in one chain, so that a ladder meets at most one time-out.

    No further rung is begun once `budget` seconds are spent.
    """
    jobs: list[Job] = []
    for rung in rungs:
        for seed in seeds:
            limit = budget if seed == seeds[0] else None
            jobs.append(replace(rung, seed=seed, after=jobs[-1] if jobs else None, budget=limit))
    return jobs
