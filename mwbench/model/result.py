"""What a solve returns."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMAT_VERSION = 2


class Status(StrEnum):
    """How a solve ended. Each member equals its name in lower case.

    Attributes
    ----------
    OPTIMAL
        The gap is within the tolerance.
    EPS_FEASIBLE
        The constraints hold within the tolerance, but the bracket is wider or has one side.
    INFEASIBLE
        The dual proves that no point meets the constraints.
    TIME_LIMIT, ITERATION_LIMIT, INTERRUPTED
        It stopped short, with valid bounds. A stall counts as `ITERATION_LIMIT`.
    is_answer : bool
        Whether it is one of the first three.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem)
    >>> result.status == "optimal", result.status.is_answer
    (True, True)
    """

    OPTIMAL = "optimal"
    EPS_FEASIBLE = "eps_feasible"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"

    @property
    def is_answer(self) -> bool:
        return self in (Status.OPTIMAL, Status.EPS_FEASIBLE, Status.INFEASIBLE)


class Progress(NamedTuple):
    """The bracket at one moment of a solve.

    Attributes
    ----------
    seconds : float
        Since the start, without compilation.
    iterations : int
        Done so far.
    lower, upper : float or None
        The bounds so far.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem)
    >>> result.history[-1].upper == result.upper
    True
    """

    seconds: float
    iterations: int
    lower: float | None
    upper: float | None


@dataclass(frozen=True, eq=False)
class Rounded:
    """A solution of the unrelaxed problem.

    Attributes
    ----------
    value : float
        Its objective.
    assignment : mapping
        The solution, by the input's own labels.
    vector : ndarray
        The solution, by position.
    bound : float or None
        No solution of the unrelaxed problem is better than this. `verify` checks it.

    Examples
    --------
    >>> rounded = mwbench.solve(mwbench.QUBO([[-1, 2], [2, -3]])).rounded
    >>> rounded.value, rounded.assignment
    (-3.0, {0: 0, 1: 1})
    """

    value: float
    assignment: Mapping[Hashable, Any]
    vector: np.ndarray
    bound: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result:
    """What a solve found. Its bounds are valid at every status.

    Attributes
    ----------
    problem, method, engine : str
        What ran.
    n : int
        The problem's size.
    seed, threads : int
        As used.
    tol : float
        The gap that was asked for.
    status : Status
        How it ended.
    lower, upper : float or None
        Bounds on the relaxation's optimum, in the problem's units. None where there is no bound.
    gap : float or None
        (upper - lower) / max(|lower|, |upper|). Around zero it is relative to the scale of the data.
    objective, max_violation : float or None
        The value of the point returned, and its largest relative violation of a constraint.
    failure_probability : float
        The chance that the dual bound is wrong: 0 if its proof is deterministic, and at most 1e-6.
    factor : ndarray or None
        The point, as V with X = VV'. For an LP it is x.
    dual : ndarray or None
        The multipliers that prove the bound, or infeasibility.
    evidence : mapping of ndarray
        Whatever else the checker needs. It depends on the problem.
    rounded : Rounded or None
        A solution of the unrelaxed problem.
    history : tuple of Progress
        The bracket over time.
    solve_seconds, compile_seconds, rounding_seconds : float
        Time spent on the bracket, on loading or compiling kernels, and on rounding.
    iterations, oracle_calls, matvecs : int
        Counted work: steps, eigenvalue problems, and products of a matrix with a vector.
    operations : int
        Multiply-adds in the dominant steps.
    fingerprint : str
        A hash of the instance.
    settings : mapping
        The options that, with the input file, define the problem.
    stop_reason : str
        One sentence on why the solve ended. Empty in a result of format 1.
    assuming : mapping or None
        For an SDP whose trace had to be guessed: the `lower` and `upper` that hold if tr X <= `trace_bound`.
    format_version : int
        That of the file it was loaded from, or else the current one.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> result = mwbench.solve(problem)
    >>> result.lower <= 2.25 <= result.upper
    True
    >>> result.plot().get_xlabel()
    'seconds'
    """

    problem: str
    method: str
    engine: str
    n: int
    seed: int
    threads: int
    tol: float
    status: Status
    lower: float | None
    upper: float | None
    gap: float | None
    objective: float | None
    max_violation: float | None
    failure_probability: float
    factor: np.ndarray | None
    dual: np.ndarray | None
    evidence: Mapping[str, np.ndarray]
    rounded: Rounded | None
    history: tuple[Progress, ...]
    solve_seconds: float
    compile_seconds: float
    rounding_seconds: float
    iterations: int
    oracle_calls: int
    matvecs: int
    operations: int
    fingerprint: str
    settings: Mapping[str, Any]
    stop_reason: str = ""
    assuming: Mapping[str, float | None] | None = None
    format_version: int = FORMAT_VERSION

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the bracket over time, in the current Matplotlib style.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw. By default, a new pyplot figure.

        Returns
        -------
        Axes
            For further styling, or `axes.figure.savefig(...)`.
        """
        from mwbench.model.bracket_plot import plot_bracket

        return plot_bracket(self, ax)

    def __repr__(self) -> str:
        numbers = {
            "lower": self.lower,
            "upper": self.upper,
            "rounded": None if self.rounded is None else self.rounded.value,
        }
        parts = [f"{name}={value}" for name, value in numbers.items() if value is not None]
        parts += [] if self.gap is None else [f"gap={self.gap:.1e}"]
        return f"Result({', '.join([self.problem, self.status, *parts])}, seconds={self.solve_seconds:.3g})"


def relative_gap(lower: float | None, upper: float | None, zero_scale: float) -> float | None:
    """(upper - lower) / max(|lower|, |upper|).

    A bracket around zero can never close by that measure, so it is divided by `zero_scale` if that is larger.
    """
    if lower is None or upper is None:
        return None
    size = max(abs(lower), abs(upper))
    width = max(upper - lower, 0.0)
    if min(abs(lower), abs(upper)) <= width + 1e-6 * zero_scale:
        size = max(size, zero_scale)
    return width / size if width else 0.0
