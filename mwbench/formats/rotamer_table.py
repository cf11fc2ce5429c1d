"""Rotamer energies in six columns: a running number, residue, rotamer, residue, rotamer, energy.

A row that names one rotamer twice is its self energy. Pairs that are not listed have energy zero.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import diags_array, triu

from mwbench.formats.assembly import merged
from mwbench.formats.rows_out import numeric_rows
from mwbench.formats.source import Source
from mwbench.inputs.edges import Edges, counted, edge_matrix
from mwbench.model.instances import Rotamers

LARGEST_ID = 2**30


def read_rotamer_table(source: Source) -> Rotamers:
    table = source.without_titles(source.table)
    table.require_rows("energies")
    grid = table.grid(6, "a number, residue, rotamer, residue, rotamer and energy")
    ids = [grid.integers(column, -LARGEST_ID, LARGEST_ID, "an id") for column in range(1, 5)]
    keys = np.stack([ids[0], ids[2]]) * 4 * LARGEST_ID + np.stack([ids[1], ids[3]]) + LARGEST_ID
    distinct, inverse = np.unique(keys, return_inverse=True)
    residue_of, rotamer_ids = np.divmod(distinct, 4 * LARGEST_ID)
    rotamer_labels = (rotamer_ids - LARGEST_ID).tolist()
    names = list(zip(residue_of.tolist(), rotamer_labels, strict=True))
    first, second = inverse.reshape(2, -1)
    # The authors of the format keep the last value of a pair.
    listed = Edges(first, second, grid.column(5))
    energies = merged(source, listed, names, table.lines, directed=False, rule="last").matrix
    if missing := len(names) - len(np.unique(first[first == second])):
        message = f"{counted(missing, 'rotamer')} without a self energy got zero; is the file truncated?"
        source.note(message, doubtful=True)
    if within := int(((residue_of[first] == residue_of[second]) & (first != second)).sum()):
        source.note(f"{counted(within, 'pair')} within one residue ignored, as no choice holds both")
    self_energies, entries = energies.diagonal(), energies.tocoo()
    is_pair = residue_of[entries.row] != residue_of[entries.col]
    pairs = edge_matrix(
        Edges(entries.row, entries.col, entries.data).where(is_pair), energies.shape, mirrored=False
    )
    residues, starts = np.unique(residue_of, return_index=True)
    return Rotamers(np.append(starts, len(names)), self_energies, pairs, residues.tolist(), rotamer_labels)


def fits_rotamer_table(rotamers: Rotamers) -> bool:
    """Whether six columns can hold this instance, which takes rising whole-number labels and no constant."""
    labels = [*rotamers.residue_labels, *rotamers.rotamer_labels]
    if rotamers.constant or not all(isinstance(label, int) and abs(label) <= LARGEST_ID for label in labels):
        return False
    names = list(zip(_residue_of(rotamers).tolist(), rotamers.rotamer_labels, strict=True))
    return names == sorted(set(names))


def write_rotamer_table(rotamers: Rotamers) -> Iterator[str]:
    count = len(rotamers.self_energies)
    entries = (triu(rotamers.pair_energies) + diags_array(np.ones(count))).tocsr().tocoo()
    energies = np.where(entries.row == entries.col, rotamers.self_energies[entries.row], entries.data)
    residue, rotamer = _residue_of(rotamers), np.array(rotamers.rotamer_labels)
    ends = [ids[end] for end in (entries.row, entries.col) for ids in (residue, rotamer)]
    return numeric_rows([np.arange(1, entries.nnz + 1), *ends, energies])


def _residue_of(rotamers: Rotamers) -> np.ndarray:
    return np.repeat(np.array(rotamers.residue_labels), np.diff(rotamers.starts))
