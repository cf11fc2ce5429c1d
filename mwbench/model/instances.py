"""Instances as plain, validated data: what readers and generators return, and what problems take.

Values are finite float64 unless stated; sparse matrices are canonical CSR; indices count from 0.
"""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

Labels = Sequence[Hashable]


@dataclass(frozen=True, kw_only=True, eq=False)
class Instance:
    notes: tuple[str, ...] = ()  # What was read, merged or dropped, for the summary.


@dataclass(frozen=True, eq=False)
class Graph(Instance):
    adjacency: csr_array  # No loops. Symmetric unless directed; then entry (i, j) is the arc i -> j.
    labels: Labels
    directed: bool = False
    # Straight from a reader, and never in the user's hands: it needs neither checking nor copying.
    fresh: bool = False


@dataclass(frozen=True, eq=False)
class Matrix(Instance):
    values: csr_array  # Possibly rectangular.
    labels: Labels
    column_labels: Labels


@dataclass(frozen=True, eq=False)
class Qubo(Matrix):
    """The energy y'Qy + offset of y in {0, 1}^n. For spins y in {-1, 1}^n, Q_ii is the field on y_i."""

    spin: bool = False
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Formula(Instance):
    """Weighted clauses of one or two literals. Variable v of 1..variables is +v, and its negation -v."""

    variables: int
    literals: np.ndarray  # (clauses, 2) int64; a unit clause repeats its literal.
    weights: np.ndarray  # Non-negative.
    hard: np.ndarray  # Booleans. A hard clause's weight exceeds the total weight of the soft ones.


@dataclass(frozen=True, eq=False)
class Distances(Instance):
    values: np.ndarray  # Square, symmetric and non-negative, with a zero diagonal.
    labels: Labels


@dataclass(frozen=True, eq=False)
class Genotypes(Instance):
    calls: np.ndarray  # (individuals, sites) int8: copies of the alternative allele, or -1 if missing.
    sites: Labels
    haploid: tuple[int, ...] = ()  # Individuals with one chromosome. Their calls are doubled: 0, 2 or -1.


@dataclass(frozen=True, eq=False)
class Rotamers(Instance):
    """Residue i owns rotamers starts[i]..starts[i + 1] - 1."""

    starts: np.ndarray
    self_energies: np.ndarray
    pair_energies: csr_array  # Symmetric; (u, v) is the whole pair energy; zero within a residue.
    residue_labels: Labels
    rotamer_labels: Labels
    constant: float = 0.0


@dataclass(frozen=True, eq=False)
class LinearProgram(Instance):
    """Optimise costs'x + offset over row_lower <= rows x <= row_upper and lower <= x <= upper.

    The four limits may be infinite.
    """

    costs: np.ndarray
    rows: csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    maximise: bool
    row_labels: Labels
    labels: Labels
    offset: float = 0.0


@dataclass(frozen=True, eq=False)
class BlockSdp(Instance):
    """Optimise F_0.Y with F_k.Y = rhs[k - 1] and Y positive semidefinite. An SDPA file maximises.

    Entry t says F_{matrix[t]}[row[t], column[t]] = value[t], mirrored. Rows and columns count through all
    the blocks, with row <= column, and no entry is repeated.
    """

    block_sizes: tuple[int, ...]  # Negative for a diagonal block.
    rhs: np.ndarray
    matrix: np.ndarray
    row: np.ndarray
    column: np.ndarray
    value: np.ndarray
    maximise: bool = True
