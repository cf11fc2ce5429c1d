"""What MAXQP and its relatives share: a quadratic form in signs, relaxed to unit vectors.

optimise  x'Cx + offset over x in {-1, 1}^n     becomes     optimise  C.X + offset  with  X_ii = 1.
"""

import dataclasses
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array

from mwbench.model.families.diagonal import Diagonal
from mwbench.model.operator import Operator
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result
from mwbench.model.run import Run
from mwbench.problems.quadratic.sign_problem import SignProblem
from mwbench.solvers.fast.diagonal.sweeps import solve_diagonal
from mwbench.solvers.fast.diagonal.unit_problem import UnitProblem
from mwbench.solvers.paper.sdp import solve_relaxation
from mwbench.support.errors import CheckError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MAX_DRAWN_VECTORS = 5000


class QuadraticProblem(SignProblem):
    _maximise = True

    @abstractmethod
    def _form(self) -> tuple[Operator, float]:
        """C, as a sparse part and a diagonal, and the offset."""

    def _formulate(self) -> Relaxation:
        objective, offset = self._form()
        n = objective.n
        return Relaxation(
            objective=objective,
            families=(Diagonal(n, np.ones(n), equality=True),),
            trace=float(n),
            maximise=self._maximise,
            offset=offset,
            repair=unit_rows,
        )

    def _solve_fast(self, run: Run) -> None:
        solve_diagonal(self._relaxation, run)

    def _solve_paper(self, run: Run) -> None:
        """Solve the paper's form, with X_ii <= 1. Equalities become that once no C_ii pulls X_ii down."""
        relaxation = self._relaxation
        unit = UnitProblem.of(relaxation)
        lift = np.maximum(-unit.diagonal, 0.0) * relaxation.families[0].equality
        paper_form = dataclasses.replace(
            relaxation,
            objective=relaxation.objective + Operator(relaxation.n, diagonal=relaxation.sign * lift),
            offset=relaxation.offset - relaxation.sign * float(lift.sum()),
            families=(Diagonal(relaxation.n, np.ones(relaxation.n), equality=False),),
        )
        if unit.offer_closed_form(run):  # Step I.
            return
        # A near point's repair is exactly feasible, and is the one to return.
        with run.restating(
            dual=lambda dual: dual - lift, point=lambda point: point if point.feasible else None
        ):
            solve_relaxation(paper_form, run)

    def _draw(self, result: Result, axes: "Axes") -> bool:
        if result.factor is None:
            return False
        shown = result.factor[:: drawn_stride(len(result.factor))]
        plane = principal_plane(shown)
        axes.scatter(plane[:, 0], plane[:, 1], s=8, alpha=0.6, linewidths=0)
        axes.set(
            title="The relaxation's vectors", xlabel="first principal axis", ylabel="second principal axis"
        )
        axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
        return True


def drawn_stride(count: int) -> int:
    return -(-count // MAX_DRAWN_VECTORS)


def principal_plane(vectors: np.ndarray) -> np.ndarray:
    padded = np.pad(vectors, ((0, 0), (0, 1)))
    return padded @ np.linalg.eigh(padded.T @ padded)[1][:, :-3:-1]


def unit_rows(factor: np.ndarray) -> np.ndarray:
    """The factor with every row scaled to length 1. A zero row becomes the first unit vector."""
    rows = np.array(factor, dtype=float) if factor.shape[1] else np.zeros((len(factor), 1))
    sizes = np.abs(rows).max(axis=1)
    rows[sizes == 0, 0] = sizes[sizes == 0] = 1.0
    rows /= sizes[:, None]  # Squares of tiny entries would underflow.
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def bordered(matrix: Any, border: np.ndarray) -> csr_array:
    """[[0, b'], [b, M]]: index 0 is the extra sign that turns the linear term 2 b'x into a quadratic one."""
    entries, used = matrix.tocoo(), np.flatnonzero(border)
    zeros = np.zeros(used.size, int)
    rows = np.concatenate([entries.row + 1, zeros, used + 1])
    columns = np.concatenate([entries.col + 1, used + 1, zeros])
    values = np.concatenate([entries.data, border[used], border[used]])
    return csr_array((values, (rows, columns)), shape=(border.size + 1, border.size + 1))


def checked_choices(vector: np.ndarray, size: int, choices: tuple[int, int]) -> np.ndarray:
    """The rounded solution as floats, if it has `size` entries, each one of `choices`."""
    if vector.shape != (size,) or not np.isin(vector, choices).all():
        raise CheckError(f"the rounded solution is not {size} values, each {choices[0]} or {choices[1]}")
    return vector.astype(float)
