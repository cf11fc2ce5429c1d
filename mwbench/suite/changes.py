"""A user's changes to an experiment: other sizes, tolerances, seeds, rivals or limits.

They are made to the jobs that the experiment lists, so they work on a user's own experiments too.
"""

import inspect
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

from mwbench.model.options import MIN_TOL
from mwbench.suite.experiment import ABLATION_SWEEP, RACE_SWEEP, Experiment, Job, ladder
from mwbench.suite.store import Row, plain
from mwbench.support.errors import InputError

if TYPE_CHECKING:
    from mwbench.suite.solving import Solver

MAX_SEEDS = 1000


@dataclass(frozen=True)
class Ladder:
    """The jobs of one series in one sweep: each rung, from easy to hard, with each seed."""

    rungs: list[Job]
    seeds: list[int]
    budget: float | None

    @property
    def first(self) -> Job:
        return self.rungs[0]

    def values(self, name: str) -> list[Any]:
        return list(dict.fromkeys(rung.parameters[name] for rung in self.rungs if name in rung.parameters))


def ladders(jobs: Iterable[Job]) -> list[Ladder]:
    grouped: dict[str, list[Job]] = defaultdict(list)
    for job in jobs:
        labels = {name: value for name, value in job.parameters.items() if isinstance(value, str)}
        target = job.parameters.get(_tolerance_name(job)) if job.sweep == RACE_SWEEP else None
        grouped[_text([job.sweep, job.series, labels, target])].append(job)
    return [
        Ladder(_distinct(own), list(dict.fromkeys(job.seed for job in own)), own[0].budget)
        for own in grouped.values()
    ]


def is_papers(series: str) -> bool:
    """Whether this is the paper's method, or a variant of it."""
    return series == "paper" or series.startswith("paper-")


@dataclass(frozen=True, kw_only=True)
class Changes:
    """None leaves a setting as the experiment has it. `mwbench.suite.run` says what each one means."""

    sizes: list[int] | None
    eps: list[float] | None
    seeds: int | None
    solvers: "list[str | Solver] | None"
    max_iterations: int | None
    time_limit: float | None

    @classmethod
    def of(
        cls, *, sizes: Any, eps: Any, seeds: Any, solvers: Any, max_iterations: Any, time_limit: Any
    ) -> "Changes":
        """Validates the settings, and puts the values in order from easy to hard."""
        sizes, eps, solvers = _listed("sizes", sizes), _listed("eps", eps), _listed("solvers", solvers)
        for n in sizes or ():
            _require(isinstance(n, Integral) and int(n) >= 2, "a size must be a whole number, 2 or more", n)
        for value in eps or ():
            within = isinstance(value, Real) and MIN_TOL <= float(value) < 1
            _require(within, f"eps must be at least {MIN_TOL:g} and below 1", value)
        if seeds is not None:
            within = isinstance(seeds, Integral) and 1 <= int(seeds) <= MAX_SEEDS
            _require(within, f"seeds must be a whole number from 1 to {MAX_SEEDS:,}", seeds)
        if max_iterations is not None:
            within = isinstance(max_iterations, Integral) and int(max_iterations) >= 0
            _require(within, "max_iterations must be a whole number, 0 or more", max_iterations)
        if time_limit is not None:
            within = isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf
            _require(within, "the time limit must be a positive number of seconds", time_limit)
        return cls(
            sizes=sizes and sorted(set(map(int, sizes))),
            eps=eps and sorted(set(map(float, eps)), reverse=True),
            seeds=seeds,
            solvers=solvers,
            max_iterations=max_iterations,
            time_limit=time_limit,
        )

    def described(self) -> Row:
        """What was changed, as a run folder records it."""
        solvers = self.solvers and [getattr(solver, "name", solver) for solver in self.solvers]
        return {
            name: value for name, value in (vars(self) | {"solvers": solvers}).items() if value is not None
        }

    def plans(self, experiments: Sequence[Experiment], preset: str) -> dict[Experiment, list[Job]]:
        """The jobs of each experiment, as changed."""
        for experiment in experiments:
            _require(isinstance(experiment, Experiment), "expected an Experiment", experiment)
        plans = {experiment: list(experiment.jobs(preset)) for experiment in experiments}
        if not self.described():
            return plans
        self._require_effect([job for jobs in plans.values() for job in jobs])
        return {experiment: self._changed(jobs) for experiment, jobs in plans.items()}

    def _require_effect(self, jobs: Sequence[Job]) -> None:
        applies = {
            "sizes": any("n" in job.parameters for job in jobs),
            "eps": any(_tolerance_name(job) in job.parameters for job in jobs),
            "solvers": any(map(_has_rivals, jobs)),
            "max_iterations": any(map(_can_be_stopped, jobs)),
        }
        for name in self.described():
            if not applies.get(name, True):
                raise InputError(f"the chosen experiments have no {name} to change")

    def _changed(self, jobs: Sequence[Job]) -> list[Job]:
        found = ladders(jobs)
        if self.solvers is not None:
            found = [changed for each in found for changed in _with_rivals(each, self.solvers)]
        if self.sizes is not None:
            generated = (each for each in found if "instance" not in each.first.parameters)
            found = [_with_values(each, "n", self.sizes) for each in generated]
        if self.eps is not None:
            found = [changed for each in found for changed in _with_tolerances(each, self.eps)]
        # A preset's budget suits its own work only.
        resized = any(value is not None for value in (self.sizes, self.eps, self.seeds, self.time_limit))
        # Two ladders may have become the same one.
        found = ladders(job for each in found for job in ladder(each.rungs, each.seeds, each.budget))
        return [
            job
            for each in found
            for job in ladder(
                [self._limited(rung) for rung in each.rungs],
                each.seeds if self.seeds is None else range(self.seeds),
                None if resized else each.budget,
            )
        ]

    def _limited(self, job: Job) -> Job:
        if self.max_iterations is not None and _can_be_stopped(job):
            job = replace(job, parameters={**job.parameters, "max_iterations": self.max_iterations})
        return replace(job, time_limit=self.time_limit or job.time_limit)


def _with_rivals(found: Ladder, solvers: "Sequence[str | Solver]") -> list[Ladder]:
    from mwbench.suite.solving import with_solver

    first = found.first
    if not _has_rivals(first):
        # A user's own solver may be what a claim is about, so only the built-in rivals give way.
        built_in_rival = "solver" in first.parameters and not is_papers(first.series)
        return [] if built_in_rival and "custom" not in first.attachments else [found]
    rivals = [[with_solver(rung, solver) for rung in found.rungs] for solver in solvers]
    return [found, *(replace(found, rungs=rungs) for rungs in rivals)]


def _with_tolerances(found: Ladder, values: Sequence[float]) -> list[Ladder]:
    name = _tolerance_name(found.first)
    if found.first.sweep == RACE_SWEEP:
        return [_with_values(found, name, [value]) for value in values]
    return [_with_values(found, name, values)]


def _with_values(found: Ladder, name: str, values: Sequence[float]) -> Ladder:
    """All the values if the ladder varies this parameter, and otherwise the nearest to its own."""
    own = found.values(name)
    if not own:
        return found

    def distance(rung: Job, value: float) -> float:
        return abs(math.log(rung.parameters[name] / value))

    if len(own) == 1:
        pairs = [(rung, min(values, key=lambda value: distance(found.first, value))) for rung in found.rungs]
    else:
        pairs = [(min(found.rungs, key=lambda rung: distance(rung, value)), value) for value in values]
    return replace(
        found, rungs=[replace(rung, parameters={**rung.parameters, name: value}) for rung, value in pairs]
    )


def _has_rivals(job: Job) -> bool:
    return job.parameters.get("solver") == "paper" and job.sweep != ABLATION_SWEEP


def _can_be_stopped(job: Job) -> bool:
    ours = "solver" not in job.parameters or is_papers(job.series)
    return ours and "max_iterations" in inspect.signature(job.function).parameters


def _tolerance_name(job: Job) -> str:
    return "tol" if "instance" in job.parameters else "eps"


def _distinct(jobs: Iterable[Job]) -> list[Job]:
    first: dict[str, Job] = {}
    for job in jobs:
        first.setdefault(_text(job.parameters), job)
    return list(first.values())


def _text(value: Any) -> str:
    return json.dumps(value, sort_keys=True, default=plain)


def _listed(name: str, values: Any) -> list[Any] | None:
    if values is None:
        return None
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    _require(bool(listed), f"{name} must list at least one value", values)
    return listed


def _require(holds: bool, rule: str, value: Any) -> None:
    if not holds:
        raise InputError(f"{rule}, not {value!r}")
