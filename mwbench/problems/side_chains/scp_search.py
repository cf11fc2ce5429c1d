"""The discrete side of side-chain positioning: local search, rounding and dead-end elimination."""

import numpy as np

from mwbench import kernels
from mwbench.model.programs.energy_table import EnergyTable
from mwbench.model.run import Run

# Tabu search stops after this many moves without a record, and this many more for each residue.
PATIENCE = 20
PATIENCE_PER_RESIDUE = 2
# While a choice is this many times the table's size above the least possible, it may hold a clash.
CLASH_EXCESS = 1e3
CLASH_PATIENCE = 50
DRAWS = 8


def likeliest(table: EnergyTable, scores: np.ndarray) -> np.ndarray:
    """The choice of the highest score in each residue."""
    return np.lexsort((-scores, table.residues.owner))[table.residues.starts[:-1]]


def improved(table: EnergyTable, choice: np.ndarray, run: Run, effort: float = 1.0) -> np.ndarray:
    pairs, choice = table.pair_energies, choice.astype(np.int64)
    patience = int(effort * (PATIENCE + PATIENCE_PER_RESIDUE * len(choice)))
    moves = kernels.choices.search(
        pairs.indptr, pairs.indices, pairs.data, table.self_energies, table.residues.owner, choice, patience
    )
    run.operations += moves * (pairs.shape[0] + 2 * pairs.nnz // pairs.shape[0])
    return choice


def reference_choice(table: EnergyTable, run: Run) -> np.ndarray:
    """A good choice that depends on the table alone, since the ceiling on the energies depends on it."""
    choice = improved(table, likeliest(table, -table.self_energies), run, effort=0.25)
    if table.ceiling(choice, 1.0) > CLASH_EXCESS * table.size:
        choice = improved(table, choice, run, effort=CLASH_PATIENCE)
    return choice


def drawn_choices(table: EnergyTable, factor: np.ndarray, run: Run) -> list[np.ndarray]:
    """Projection rounding draws by X's diagonal, and Perron-Frobenius rounding by its top eigenvector."""
    top = factor @ np.linalg.eigh(factor.T @ factor)[1][:, -1]
    choices = []
    for weights in (np.square(factor).sum(axis=1), top * np.sign(top.sum())):
        # The largest of the weights, each over its own exponential, is a draw in proportion to them.
        draws = np.maximum(weights, 0.0) / run.rng.exponential(size=(DRAWS, len(weights)))
        choices += [likeliest(table, scores) for scores in (weights, *draws)]
    return list(np.unique(choices, axis=0))


def eliminate_dead_ends(table: EnergyTable, run: Run) -> np.ndarray:
    """The rotamers that Goldstein's test removes, each with its witness, in an order that can be replayed."""
    pairs, residues = table.pair_energies, table.residues
    witness = np.full(len(table.self_energies), -1)
    order, turn, count = np.zeros(len(witness), np.int64), 0, 0
    left, idle = residues.sizes.tolist(), 0
    arrays = pairs.indptr, pairs.indices, pairs.data, table.self_energies, residues.starts, residues.owner
    while idle < residues.count:
        residue, turn, idle = turn % residues.count, turn + 1, idle + 1
        if left[residue] > 1:
            if run.out_of_time():
                break
            removed, work = kernels.choices.eliminate(*arrays, residue, witness, order[count:])
            run.operations += work
            left[residue] -= removed
            count, idle = count + removed, 1 if removed else idle
    return np.column_stack([order[:count], witness[order[:count]]])
