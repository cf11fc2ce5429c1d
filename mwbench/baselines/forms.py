"""Two ways to hand a program to a conic solver. Both are a linear matrix inequality, and its dual:

    minimise c'x  with  sum_i x_i F_i - F_0 in the cone,        maximise F_0.Z  with  F_i.Z = c_i, Z >= 0.

In the multiplier form x holds the multipliers, and Z is X. In the entry form x holds the entries of X.
An interior-point step costs the cube of x's length, so the shorter one is the better.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from mwbench.baselines.cone import ConicForm
from mwbench.baselines.program import ExplicitProgram


@dataclass(frozen=True, eq=False)
class Lmi:
    costs: np.ndarray
    constant: csr_array  # F_0, as one row over the cone's positions.
    matrices: csr_array  # Row i is F_i.
    cone: ConicForm
    zeros: int = 0  # This many of the first scalars must vanish, and their duals are free.

    def as_inequalities(self) -> tuple[sparse.csc_matrix, np.ndarray, np.ndarray]:
        """A and b with b - Ax in the cone, off-diagonal entries scaled by sqrt(2); and those scales."""
        scales = np.sqrt(self.cone.multiplicity(np.arange(self.cone.size)))
        matrix = sparse.csc_matrix(sparse.diags_array(-scales) @ self.matrices.T)
        matrix.sort_indices()
        return matrix, -scales * self.constant.toarray()[0], scales


class Solution(NamedTuple):
    """A solver's x and Z. A low-rank solver gives only Z's scalars in `z`, and a factor of each block."""

    x: np.ndarray
    z: np.ndarray
    factors: list[np.ndarray] | None = None

    def is_finite(self) -> bool:
        return all(np.isfinite(part).all() for part in (self.x, self.z, *(self.factors or ())))


class Form(Protocol):
    name: str
    lmi: Lmi

    def recover(self, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        """X as a vector of the program's cone (its scalars only, beside factors), and every multiplier."""
        ...


class MultiplierForm:
    name = "multiplier form"

    def __init__(self, program: ExplicitProgram) -> None:
        signed = np.flatnonzero(~program.equality)
        self._slacks = slacks = len(signed)
        signs = csr_array((np.ones(slacks), (signed, np.arange(slacks))), shape=(len(program.rhs), slacks))
        self.lmi = Lmi(
            costs=program.rhs,
            constant=sparse.hstack([csr_array((1, slacks)), program.objective], format="csr"),
            matrices=sparse.hstack([signs, program.rows], format="csr"),
            cone=ConicForm(slacks + program.cone.scalars, program.cone.orders),
        )

    def recover(self, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        return solution.z[self._slacks :], solution.x


class EntryForm:
    """An entry that one equality fixes is no variable.

    For a solver that takes no equalities, `play` turns each of the others into two inequalities, this
    share of the right-hand side apart: a dual-scaling method needs the room.
    """

    name = "entry form"

    def __init__(self, program: ExplicitProgram, play: float | None) -> None:
        self._program, zero_cone = program, play is None
        rows, size = program.weighted(program.rows), program.cone.size
        single = np.flatnonzero(program.equality & (np.diff(rows.indptr) == 1))
        self._fixed, first = np.unique(rows.indices[rows.indptr[single]], return_index=True)
        self._fixing = single[first]
        self._known = np.zeros(size)
        self._known[self._fixed] = program.rhs[self._fixing] / rows.data[rows.indptr[self._fixing]]
        self._free = np.setdiff1d(np.arange(size), self._fixed, assume_unique=True)

        equalities = np.setdiff1d(np.flatnonzero(program.equality), self._fixing, assume_unique=True)
        mirrored = equalities[:0] if zero_cone else equalities
        picked = np.concatenate([equalities, np.flatnonzero(~program.equality), mirrored])
        signs = np.repeat([1.0, -1.0], [len(picked) - len(mirrored), len(mirrored)])
        shape = (len(picked), len(program.rhs))
        self._picks = csr_array((signs, (np.arange(len(picked)), picked)), shape=shape)
        slacks = self._picks @ (program.rhs - rows @ self._known)
        slacks += (play or 0.0) * (program.equality * np.abs(program.rhs))[picked] / 2
        matrices = sparse.hstack([-(self._picks @ rows).T, sparse.eye_array(size)], format="csr")
        self.lmi = Lmi(
            costs=-program.weighted(program.objective).toarray()[0, self._free],
            constant=csr_array(-np.concatenate([slacks, self._known])[None]),
            matrices=matrices[self._free],
            cone=ConicForm(len(picked) + program.cone.scalars, program.cone.orders),
            zeros=len(equalities) if zero_cone else 0,
        )

    def recover(self, solution: Solution) -> tuple[np.ndarray, np.ndarray]:
        program, picked = self._program, self._picks.shape[0]
        entries = self._known.copy()
        entries[self._free] = solution.x
        duals = solution.z[:picked] @ self._picks
        # The multiplier of a fixed entry is whatever makes sum_j y_j A_j - C equal the solver's Z there.
        missing = solution.z[picked:] + program.objective.toarray()[0] - duals @ program.rows
        duals[self._fixing] = missing[self._fixed] / program.rows.data[program.rows.indptr[self._fixing]]
        return entries, duals
