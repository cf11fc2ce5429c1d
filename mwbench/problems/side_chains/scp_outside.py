"""Side-chain positioning in the form that suits an outside solver best.

X z = 0 leaves no interior point, so it is solved for: X = B R B', where R is indexed by the constant 1 and by
all but one rotamer of each residue. The rows X_uv = 0 and X_uv >= 0 stay sparse in R.
"""

import numpy as np
from scipy.sparse import csr_array, kron

from mwbench.model.families.sparse_rows import SparseRows
from mwbench.model.operator import Operator
from mwbench.model.programs.doubly_nonnegative import Groups
from mwbench.model.programs.energy_table import EnergyTable
from mwbench.model.relaxation import Relaxation
from mwbench.problems.side_chains.scp_search import likeliest


def outside_relaxation(table: EnergyTable) -> Relaxation:
    """Its families are R_00 = 1, X_uv = 0 within the residues, and X_uv >= 0 between them."""
    basis, (first, second, rivals) = _basis(table), _pairs(table.residues)
    order, origin = basis.shape[1], np.zeros(1, dtype=int)
    return Relaxation(
        objective=Operator(order, dense=basis.T @ (table.relaxation().objective.dense @ basis)),
        families=(
            SparseRows(order, origin, origin, origin, np.ones(1), np.ones(1), equality=True),
            _entries(basis, first[rivals], second[rivals], equality=True),
            _entries(basis, first[~rivals], second[~rivals], equality=False),
        ),
        trace=table.residues.count + 1.0,
        maximise=False,
        offset=table.constant,
    )


def inside_answer(table: EnergyTable, factor: np.ndarray, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A factor and multipliers of `outside_relaxation`, as those of `EnergyTable.relaxation`."""
    residues = table.residues
    rivals = _pairs(residues)[2]
    within, between = np.split(duals[1:], [np.count_nonzero(rivals)])
    # The trace and J.X fix the sum of the rivals' entries, so their multipliers may all be lifted.
    lift = -within.min(initial=0.0)
    signs = np.empty(len(rivals))
    signs[rivals], signs[~rivals] = within + lift, between
    return _basis(table) @ factor, np.append(signs, duals[0] + lift * residues.count / 2)


def _basis(table: EnergyTable) -> csr_array:
    """B: one rotamer is 1 minus the others. Its energies spread to them, so it is the lowest on average."""
    residues = table.residues
    omitted = likeliest(
        table, -table.self_energies - table.pair_energies @ (1 / residues.sizes)[residues.owner]
    )
    others = np.setdiff1d(np.arange(residues.starts[-1]), omitted)
    columns = np.arange(1, len(others) + 1)
    values = np.repeat([1.0, 1.0, -1.0], [len(omitted), len(others), len(others)])
    positions = np.r_[omitted, others, omitted[residues.owner[others]]], np.r_[0 * omitted, columns, columns]
    return csr_array((values, positions), shape=(residues.starts[-1], len(others) + 1))


def _pairs(residues: Groups) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first, second = np.triu_indices(residues.starts[-1], 1)
    return first, second, residues.owner[first] == residues.owner[second]


def _entries(basis: csr_array, first: np.ndarray, second: np.ndarray, equality: bool) -> SparseRows:
    """The rows -X_uv <= 0, or -X_uv = 0, in terms of R."""
    n, order = basis.shape
    products = kron(basis, basis, format="csr")
    rows = csr_array(products[first * n + second] + products[second * n + first]).tocoo()
    row, column = np.divmod(rows.col, order)
    upper = row <= column
    parts = rows.row[upper], row[upper], column[upper], rows.data[upper] / -2
    return SparseRows(order, *parts, np.zeros(len(first)), equality=equality)
