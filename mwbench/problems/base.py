"""What a problem provides.

The hooks are private, so that a problem's public surface is its constructor.
"""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from scipy.sparse import issparse

from mwbench.certificates.relaxation import check_relaxation
from mwbench.model.instances import BlockSdp, Labels
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.model.run import Point, Run
from mwbench.solvers.proofs.bounds import dual_bound, infeasibility_proof
from mwbench.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from mwbench.model.programs.explicit import ExplicitRelaxation

# An optimum this small, as a share of the sum of the objective's absolute values, counts as zero.
ZERO_SHARE = 1e-6


class Flag(NamedTuple):
    """A keyword of the constructor, kept as an attribute, that the command line offers as --name."""

    name: str
    parse: Callable[[str], Any]
    help: str


class Problem(ABC):
    """The base class of every problem.

    A constructor validates its data, and stays cheap: the work happens in `solve`, on the clock.

    Attributes
    ----------
    n : int
        The number of vertices, variables, points or the like.
    labels : sequence
        The input's own names for them.
    notes : tuple of str
        How the input was read.

    Examples
    --------
    >>> problem = mwbench.MaxCut([[0, 1, 1], [1, 0, 1], [1, 1, 0]])
    >>> isinstance(problem, mwbench.Problem), problem.n
    (True, 3)
    """

    _name: ClassVar[str]
    # A kind of input that `formats.read` knows: graph, digraph, matrix, formula, distances, ...
    _reads: ClassVar[str]
    _flags: ClassVar[tuple[Flag, ...]] = ()
    _maximise: bool
    n: int
    labels: Labels
    notes: tuple[str, ...] = ()
    # The options that the input file was read with, which `verify` needs to read it again.
    _read_options: Mapping[str, Any] = {}

    def relaxation(self) -> "ExplicitRelaxation":
        """The semidefinite relaxation as plain matrices, for a solver of your own.

        Returns
        -------
        ExplicitRelaxation
            For `Embedding`, its optimum is the square of the distortion.

        Raises
        ------
        InputError
            For `LP` and `Haplotypes`, whose brackets are not those of one semidefinite program.
        """
        from mwbench.model.programs.explicit import ExplicitRelaxation

        return ExplicitRelaxation(self._stated_relaxation())

    def _stated_relaxation(self) -> Relaxation:
        raise InputError(f"{self._name} has no semidefinite relaxation that can be written out")

    def _as_sdpa(self) -> BlockSdp:
        """As SDPA holds it: a maximisation, with slacks for the inequalities and the trace bound."""
        from mwbench.inputs.sdp import to_block_sdp
        from mwbench.model.programs.explicit import as_tables
        from mwbench.model.programs.rows import Rows
        from mwbench.model.programs.trace_bound import implied_trace

        relaxation = self._stated_relaxation()
        objective, rows = as_tables(relaxation)
        extra = rows.n - relaxation.n
        trace, cover = relaxation.trace + extra, implied_trace(rows)
        if math.isfinite(trace) and (cover is None or cover.trace > trace * (1 + 1e-9)):
            rows = Rows.stack(rows.n, [rows, Rows.trace_at_most(rows.n, trace)])
        blocks = (*(relaxation.block_sizes or (relaxation.n,)), *[-1] * extra)
        return to_block_sdp(objective.scaled(np.array([relaxation.sign])), rows, blocks)

    @abstractmethod
    def _identity(self) -> tuple[Any, ...]:
        """The arrays, sparse matrices and numbers that define the instance, for its fingerprint."""

    @property
    @abstractmethod
    def _zero_scale(self) -> float:
        """A bracket around zero closes when its width is at most tol times this."""

    @property
    def _rounding_scale(self) -> float:
        """The scale from which a point's allowance for cancellation is taken."""
        return self._zero_scale

    @abstractmethod
    def _solve_fast(self, run: Run) -> None: ...

    @abstractmethod
    def _solve_paper(self, run: Run) -> None: ...

    @abstractmethod
    def _check(self, result: Result) -> None:
        """Confirm both bounds through `certificates`, or raise CheckError. No kernel may run."""

    def _round(self, factor: np.ndarray, run: Run) -> None:  # noqa: B027
        """Offer `run` a rounded solution, if the problem has one. Be brief once `run.out_of_time()`."""

    @classmethod
    def _has_rounding(cls) -> bool:
        return cls._rounded_value is not Problem._rounded_value

    def _polish(self, run: Run) -> None:  # noqa: B027
        """Improve the rounded solution, or the evidence for its bound, until `run.out_of_time()`."""

    def _rounded_bound(self, result: Result) -> float | None:
        """The best bound on the unrelaxed problem that the result's bracket and evidence prove.

        The solver and the checker both call it, so no kernel may run. Raises CheckError on bad evidence.
        """
        return result.upper if self._maximise else result.lower

    def _rounded_value(self, vector: np.ndarray) -> float:
        """The value of a rounded solution, in plain NumPy. Raises CheckError if it is not a solution."""
        raise NotImplementedError

    def _assignment(self, vector: np.ndarray) -> Mapping[Hashable, Any]:
        """A rounded solution by the input's own labels, with values that JSON can hold."""
        return dict(zip(self.labels, vector.tolist(), strict=True))

    def _rounded_details(self, vector: np.ndarray) -> dict[str, Any]:
        """Further keys of `rounded` in the JSON output, such as the cost of the broken soft clauses."""
        return {}

    def _as_of_format(self, version: int) -> "Problem":
        """The problem as it was stated when results had this format, so that they keep their meaning."""
        return self

    def _describe(self, result: Result) -> list[str]:
        """Sentences for the summary, in the user's terms."""
        return []

    def _caveat(self, result: Result) -> str | None:
        """A condition under which alone the bracket holds. `verify` repeats it."""
        return None

    def _draw(self, result: Result, axes: "Axes") -> bool:
        """Draw the solution beside the bracket's history, and say whether there was anything to draw."""
        return False

    def _settings(self) -> dict[str, Any]:
        return {flag.name: getattr(self, flag.name) for flag in self._flags}

    @cached_property
    def _fingerprint(self) -> str:
        digest = hashlib.sha256(self._name.encode())
        for part in self._identity():
            pieces = (part.shape, part.indptr, part.indices, part.data) if issparse(part) else (part,)
            for piece in pieces:
                # One type for all numbers, so that index widths do not matter; adding 0 turns -0 into 0.
                array = np.ascontiguousarray(np.asarray(piece, dtype="<f8") + 0.0)
                digest.update(repr(array.shape).encode())
                digest.update(array.data)
        return digest.hexdigest()


class RelaxedProblem(Problem):
    """A problem whose bracket is that of one `Relaxation`.

    Both methods, the checker and the baselines come with it. The engines are imported late, so that a
    problem with its own does not pay for them at start-up.
    """

    @abstractmethod
    def _formulate(self) -> Relaxation: ...

    @cached_property
    def _relaxation(self) -> Relaxation:
        return self._formulate()

    def _stated_relaxation(self) -> Relaxation:
        return self._relaxation

    @property
    def _zero_scale(self) -> float:
        relaxation = self._relaxation
        entry_size = relaxation.trace / max(relaxation.n, 1)
        return ZERO_SHARE * entry_size * float(relaxation.objective.absolute_row_sums().sum())

    def _solve_fast(self, run: Run) -> None:
        from mwbench.solvers.fast.any_relaxation import solve_any

        with self._proving_points(run):
            solve_any(self._relaxation, run)

    def _solve_paper(self, run: Run) -> None:
        from mwbench.solvers.paper.sdp import solve_relaxation

        with self._proving_points(run):
            solve_relaxation(self._relaxation, run)

    def _proving_points(self, run: Run) -> AbstractContextManager[None]:
        from mwbench.problems.proved_points import proving_points

        return proving_points(self._relaxation, run)

    def _check(self, result: Result) -> None:
        check_relaxation(self._relaxation, result)

    def _in_user_units(self, value: float) -> float:
        """A value of the relaxation's objective, on the scale of the bracket."""
        return value

    def _adopt(self, factor: np.ndarray, multipliers: np.ndarray, run: Run) -> None:
        """Offer `run` the bracket that an outside solver's answer proves.

        The multipliers follow the families' `explicit_rows`, and have the signs of `Relaxation`.
        """
        relaxation = self._relaxation
        repaired = None if relaxation.repair is None else relaxation.repair(factor)
        if repaired is not None:
            with self._proving_points(run):
                run.offer_point(Point(relaxation.value(repaired), repaired))
        run.offer_bound(dual_bound(relaxation, multipliers, run))
        if run.point is None:
            run.offer_infeasibility(infeasibility_proof(relaxation, multipliers, run))
