"""Jobs that solve problems: sweeps over generated instances, and single instances that the job carries."""

import dataclasses
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from scipy.sparse import issparse

from mwbench.baselines import SOLVERS
from mwbench.generators import families, generate
from mwbench.kernels import compile_clock
from mwbench.model.instances import Instance
from mwbench.model.options import Options
from mwbench.problems.base import Problem
from mwbench.problems.registry import problem_class
from mwbench.suite.experiment import DEFAULT_TIME_LIMIT, THEORY_SERIES, Job, sweep
from mwbench.suite.processes.child import stop_clock
from mwbench.suite.scoring import LITERAL_METHODS, OUR_METHODS, measure_solve
from mwbench.suite.store import Row
from mwbench.support.errors import InputError

# For each kind of input, a family and size whose instance loads a solver's kernels in no time.
WARM_UP_INSTANCES = {
    "graph": ("expander", 10),
    "digraph": ("planted-digraph", 8),
    "matrix": ("dense-signed", 8),
    "symmetric-matrix": ("expander", 10),
    "qubo": ("dense-signed", 8),
    "formula": ("random-2cnf", 8),
    "distances": ("l1-points", 8),
    "genotypes": ("population", 8),
    "rotamers": ("rotamers", 12),
    "lp": ("set-cover", 10),
    "sdp": ("theta", 8),
}
# The fast method has to work for its gap before it has touched its kernels; the paper's would take long.
WARM_UP_TOL = {"fast": 1e-3}
LOOSE_WARM_UP_TOL = 0.3
WARM_UP_SECONDS = 1.0
LITERAL_WARM_UP_ITERATIONS = 20
# A run that is meant to test sparsification must sample in this share of its oracle calls.
MIN_SAMPLED_SHARE = 0.5
# Parameters that identify a job, and that its generator must not be given.
_SOLVER_LABELS = ("solver", "solver_version", "interior_point")
_LABELS = ("family", *_SOLVER_LABELS)


@dataclasses.dataclass(frozen=True)
class Solver:
    """A solver of your own, to race beside the built-in ones.

    Attributes
    ----------
    name : str
        For the tables and figures.
    solve : callable
        Called as `solve(problem, *, tol, time_limit, threads, seed)`. It returns the factor V of X = VV', a
        pair of V and the constraints' multipliers, or a `mwbench.Result`. Returning in time claims success.
    version : str
        Stored runs are made again when this changes, or the function, or anything of yours that it uses.
    interior_point : bool
        Whether it counts among the interior-point solvers.

    Examples
    --------
    >>> from mwbench import suite
    >>> def mine(problem, *, tol, time_limit, threads, seed):
    ...     return [[1.0], [-1.0]]
    >>> problems = {"edge": mwbench.MaxCut([[0, 1], [1, 0]])}
    >>> suite.compare(problems, "runs", solvers=[suite.Solver("mine", mine)])["solved"].tolist()
    [1]
    """

    name: str
    solve: Callable[..., Any]
    version: str = ""
    interior_point: bool = False


def solver_names() -> list[str]:
    """The solvers to offer a user, which leaves out the ablation's."""
    return ["fast", "paper", THEORY_SERIES, *SOLVERS]


def solver_sweep(
    name: str,
    solver: str | Solver,
    problem: str,
    family: str,
    varied: Mapping[str, Sequence[Any]],
    *,
    preset: str,
    fixed: Mapping[str, Any] | None = None,
    time_limit: float = DEFAULT_TIME_LIMIT,
) -> list[Job]:
    """As `sweep`, with jobs that solve a problem on generated instances.

    Parameters
    ----------
    name : str
        The name of the sweep.
    solver : str or Solver
        A run is ok once the checker confirms a gap of eps. With "paper-literal" or
        "paper-literal-theory", the algorithm as written, it must confirm the theorem's promise instead.
    problem, family : str
        Their names on the command line, such as "maxcut" and "torus".
    varied, fixed : mapping
        Between them they give the size `n`, the tolerance `eps` and the family's parameters.
    preset, time_limit
        As in `sweep`.

    Returns
    -------
    list of Job
        One for each value and seed.

    Examples
    --------
    >>> from mwbench import suite
    >>> sizes, fixed = {"n": [16, 36]}, {"eps": 0.1}
    >>> len(suite.solver_sweep("n", "paper", "maxcut", "torus", sizes, fixed=fixed, preset="full"))
    6
    """
    problem_class(problem)
    if family not in families():
        raise InputError(f"unknown family {family!r}; choose from {', '.join(families())}")
    if missing := {"n", "eps"} - {*varied, *(fixed or {})}:
        raise InputError(f"the sweep {name!r} needs a value for {' and '.join(sorted(missing))}")
    labels, attachments = _describe(solver)
    return sweep(
        name,
        labels["solver"],
        solve_generated,
        varied,
        preset=preset,
        fixed={"problem": problem, "family": family, **(fixed or {}), **labels},
        time_limit=time_limit,
        warm_up={"warming": problem},
        attachments={**attachments, "generator": families()[family]},
    )


def instance_job(
    sweep_name: str, solver: str | Solver, instance: str, problem: Problem, *, tol: float, **settings: Any
) -> Job:
    """One solve of a problem that travels with the job. `settings` are seed, time_limit and threads."""
    Options(tol=tol, **settings)
    if solver in LITERAL_METHODS:
        raise InputError(f"{solver} does not aim at a gap, so it cannot be compared; use paper")
    labels, attachments = _describe(solver)
    parameters = {"problem": problem._name, "instance": instance, "fingerprint": problem._fingerprint[:16]}
    return Job(
        solve_attached,
        {**parameters, "tol": tol, **labels},
        sweep=sweep_name,
        series=labels["solver"],
        warm_up={"warming": problem._name},
        attachments={**attachments, "built": problem},
        **settings,
    )


def with_solver(job: Job, solver: str | Solver) -> Job:
    """The same solve, by another solver."""
    labels, attachments = _describe(solver)
    return dataclasses.replace(
        job,
        series=labels["solver"],
        parameters={name: value for name, value in job.parameters.items() if name not in _SOLVER_LABELS}
        | labels,
        attachments={name: value for name, value in job.attachments.items() if name != "custom"}
        | attachments,
    )


def solve_generated(
    *,
    seed: int,
    time_limit: float,
    threads: int,
    problem: str,
    generator: Callable[..., Any],
    n: int,
    eps: float,
    solver: str,
    custom: Callable[..., Any] | None = None,
    warming: str = "",
    max_iterations: int | None = None,
    must_sample: bool = False,
    **rest: Any,
) -> Row:
    if warming:
        return _warm_up(problem, solver, custom)
    stop_clock()
    started = _clock()
    options = {name: value for name, value in rest.items() if name not in _LABELS}
    instance = generator(n, seed=seed, **options)
    settings: Row = {"tol": eps, "threads": threads, "time_limit": time_limit, "seed": seed}
    built = build_problem(problem, instance)
    measured = measure_solve(built, solver, custom, max_iterations=max_iterations, **settings)
    if must_sample and measured.get("sampled_share", 0.0) < MIN_SAMPLED_SHARE:
        measured |= {"idle": True, "idle_reason": "Lemma 3 fired in under half of the oracle's calls."}
    return _nonzeros(instance) | measured | {"elapsed_seconds": _clock() - started}


def solve_attached(
    *,
    seed: int,
    time_limit: float,
    threads: int,
    built: Problem,
    tol: float,
    solver: str,
    custom: Callable[..., Any] | None = None,
    warming: str = "",
    max_iterations: int | None = None,
    **labels: Any,
) -> Row:
    if warming:
        return _warm_up(built._name, solver, custom)
    stop_clock()
    settings: Row = {"tol": tol, "threads": threads, "time_limit": time_limit, "seed": seed}
    compared = "family" not in labels  # Only a comparison's brackets are drawn over time.
    return measure_solve(built, solver, custom, max_iterations=max_iterations, history=compared, **settings)


def _describe(solver: str | Solver) -> tuple[Row, Row]:
    """The solver's parameters and attachments. Its version is in the key, so an upgrade runs it again."""
    if isinstance(solver, Solver):
        if solver.name in (*OUR_METHODS, *LITERAL_METHODS, *SOLVERS):
            raise InputError(f"the name {solver.name!r} belongs to a built-in solver; choose another")
        labels = {"solver_version": solver.version, "interior_point": solver.interior_point}
        return {"solver": solver.name, **labels}, {"custom": solver.solve}
    if solver in OUR_METHODS or solver in LITERAL_METHODS:
        return {"solver": solver}, {}
    if solver not in SOLVERS:
        raise InputError(f"unknown solver {solver!r}; choose from {', '.join(solver_names())}")
    baseline = SOLVERS[solver]
    version = baseline.version() if baseline.available() else None
    return {"solver": solver, "solver_version": version, "interior_point": baseline.interior_point}, {}


def _warm_up(problem: str, solver: str, custom: Callable[..., Any] | None) -> Row:
    family, n = WARM_UP_INSTANCES[problem_class(problem)._reads]
    tiny = build_problem(problem, generate(family, n))
    settings: Row = {"threads": 1, "time_limit": WARM_UP_SECONDS, "seed": 0}
    if solver in LITERAL_METHODS:
        settings["max_iterations"] = LITERAL_WARM_UP_ITERATIONS
    tol = WARM_UP_TOL.get(solver, LOOSE_WARM_UP_TOL)
    return measure_solve(tiny, solver, custom, tol=tol, **settings)


def _clock() -> float:
    return time.perf_counter() - compile_clock.seconds()


def build_problem(problem: str, instance: Any) -> Problem:
    build: Callable[..., Problem] = problem_class(problem)
    return build(instance)


def _nonzeros(instance: Any) -> Row:
    """The paper's N, for an instance that has a sparse matrix."""
    parts = vars(instance).values() if isinstance(instance, Instance) else [instance]
    return next(({"N": part.nnz} for part in parts if issparse(part)), {})
