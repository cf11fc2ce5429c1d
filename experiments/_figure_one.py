"""Do the theorems hold? The algorithm as written climbs a ladder of instances for each claim of Figure 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from mwbench.suite.experiment import HARD, SEEDS, Claim, Experiment, Job, ladder
from mwbench.suite.solving import solver_sweep

LITERAL = "paper-literal"
# Corollary 1's time is their product.
FACTORS = ("guesses", "iterations", "oracle_calls", "lanczos_steps", "step_cost")


class Allowance(NamedTuple):
    """Seconds for one run; and for a ladder, after which it begins no further size."""

    time_limit: float
    budget: float | None


# The quick one is well above what any run takes, so that a slower machine gives the same rows.
ALLOWANCES = {"quick": Allowance(30.0, None), "full": Allowance(7.0, 15.0)}


class Part(Protocol):
    def jobs(self, preset: str) -> list[Job]: ...


@dataclass(frozen=True)
class Theorem:
    """A row of Figure 1. `rival` is the paper's exponent of n for interior-point methods."""

    problem: str
    subject: str
    statement: str
    rival: float
    erratum: str = ""


@dataclass(frozen=True)
class Sweep:
    """One claim of a theorem: its exponent in `x`, on one family. The values go from easy to hard."""

    theorem: Theorem
    x: str
    exponent: float
    family: str
    fixed: Mapping[str, Any]
    quick: Sequence[float] = field(kw_only=True)
    full: Sequence[float] = field(kw_only=True)
    case: str = ""  # Tells it from the theorem's other sweeps in x.
    varied: str = ""  # The generator's parameter, if it is not x itself.
    solver: str = LITERAL
    erratum: str = ""

    @property
    def name(self) -> str:
        return "-".join(filter(None, (self.theorem.problem, self.x, self.case)))

    @property
    def claim(self) -> Claim:
        return Claim(
            self.name,
            self.theorem.statement,
            self.name,
            self.x,
            self.exponent,
            inverse=self.x in ("eps", "d_min"),
            series=self.solver,
            erratum=self.erratum or self.theorem.erratum,
            interior_point_exponent=self.theorem.rival if self.x == "n" else None,
            factors=FACTORS,
            subject=self.theorem.subject + HARD * (self.case == "hard"),
        )

    def jobs(self, preset: str) -> list[Job]:
        varied = {self.varied or self.x: getattr(self, preset)}
        settings = (self.name, self.solver, self.theorem.problem, self.family, varied, self.fixed)
        return solver_ladder(*settings, SEEDS[preset], ALLOWANCES[preset])


def solver_ladder(
    name: str,
    solver: str,
    problem: str,
    family: str,
    varied: Mapping[str, Sequence[Any]],
    fixed: Mapping[str, Any],
    seeds: Sequence[int],
    allowance: Allowance,
) -> list[Job]:
    limit, budget = allowance
    jobs = solver_sweep(name, solver, problem, family, varied, preset="quick", fixed=fixed, time_limit=limit)
    return ladder([job for job in jobs if job.seed == 0], seeds, budget)


def figure_one_row(name: str, title: str, *parts: Part) -> Experiment:
    def jobs(preset: str) -> list[Job]:
        return [job for part in parts for job in part.jobs(preset)]

    return Experiment(name, title, jobs, tuple(part.claim for part in parts if isinstance(part, Sweep)))
