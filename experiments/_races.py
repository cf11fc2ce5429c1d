"""Is it faster in practice? `--method paper` and its rivals run to the same certified gaps.

Each solver climbs a ladder until a run meets the time limit, or the ladder has used its budget.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from mwbench import api, datasets
from mwbench.baselines import SOLVERS
from mwbench.experiments._figure_one import Allowance, solver_ladder
from mwbench.problems.base import Problem
from mwbench.suite.experiment import RACE_SWEEP, Job
from mwbench.suite.solving import instance_job
from mwbench.support.errors import InputWarning

REAL_TIME_LIMITS = {"quick": 1.5, "full": 3.0}
# The interior-point solvers, from the fastest on each kind of relaxation. Clarabel is always installed.
DIAGONAL = ("sdpa", "dsdp", "csdp", "clarabel")
DENSE = ("csdp", "clarabel")
TRIANGLES = ("csdp-lazy", "sdpa-lazy", "clarabel-lazy")


class Heat(NamedTuple):
    """The race to one gap. The paper's time grows slowly, so its ladder spends more before its last size."""

    gap: float
    time_limit: float
    papers_budget: float
    rivals_budget: float
    interior_point_rivals: int  # The first of those that are installed.
    seeds: tuple[int, ...] = (0,)

    def allowance(self, solver: str) -> Allowance:
        return Allowance(self.time_limit, self.papers_budget if solver == "paper" else self.rivals_budget)


HEATS = {
    "quick": (Heat(0.1, 1.5, 1.5, 0.7, 1), Heat(0.01, 1.5, 0.7, 0.4, 1)),
    "full": (Heat(0.1, 5.0, 10.0, 5.0, 2, (0, 1)), Heat(0.01, 4.0, 3.0, 2.0, 1)),
}


@dataclass(frozen=True)
class Race:
    problem: str
    family: str
    sizes: Sequence[int]
    interior_point: Sequence[str]
    fixed: Mapping[str, Any] = field(default_factory=dict)

    def jobs(self, preset: str) -> list[Job]:
        return [
            job
            for heat in HEATS[preset]
            for solver in _runners(self.interior_point, heat.interior_point_rivals)
            for job in solver_ladder(
                RACE_SWEEP,
                solver,
                self.problem,
                self.family,
                {"n": self.sizes},
                {**self.fixed, "eps": heat.gap},
                heat.seeds,
                heat.allowance(solver),
            )
        ]


@dataclass(frozen=True)
class RealRace:
    """Public instances, from small to large. The quick preset takes the first. None is ever downloaded."""

    problem: str
    family: str
    instances: Sequence[str]
    interior_point: Sequence[str]
    presolve: Callable[[Any], Problem] = lambda problem: problem  # Applied for all, and off the clock.

    def names(self, preset: str) -> Sequence[str]:
        return self.instances[:1] if preset == "quick" else self.instances

    def jobs(self, preset: str) -> list[Job]:
        paths = {name: path for name in self.names(preset) if (path := datasets.local(name))}
        with warnings.catch_warnings(action="ignore", category=InputWarning):  # Their quirks are known.
            problems = {name: self.presolve(api.read(self.problem, path)) for name, path in paths.items()}
        jobs = [
            instance_job(RACE_SWEEP, solver, name, problem, tol=heat.gap, time_limit=REAL_TIME_LIMITS[preset])
            for heat in HEATS[preset]
            for name, problem in problems.items()
            for solver in _runners(self.interior_point, 1)
        ]
        return [replace(job, parameters={**job.parameters, "family": self.family}) for job in jobs]


def _runners(interior_point: Sequence[str], count: int) -> list[str]:
    """SCS takes the triangles lazily where the interior-point solvers do."""
    installed = [name for name in interior_point if SOLVERS[name].available()][:count]
    scs = "scs-lazy" if interior_point[0].endswith("-lazy") else "scs"
    return ["paper", *installed, *([scs] if SOLVERS[scs].available() else [])]
