"""The user's rotamer energies as a validated instance."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csr_array

from mwbench.inputs.arrays import canonical_csr, real_array, require_finite, stored_position
from mwbench.model.instances import Instance, Rotamers
from mwbench.model.tidy import tidied
from mwbench.support.errors import InputError


def as_rotamers(self_energies: Any, pair_energies: Any = None) -> Rotamers:
    """An instance, or one list of self energies per residue together with the pair energies."""
    if isinstance(self_energies, Rotamers):
        if pair_energies is not None:
            raise InputError("a table of rotamers has its pair energies already")
        return _checked(self_energies)
    if isinstance(self_energies, Instance):
        raise InputError(f"this problem takes rotamers, not an instance of {type(self_energies).__name__}")
    residues = _by_residue(self_energies)
    sizes = [len(energies) for energies in residues.values()]
    starts = np.cumsum([0, *sizes])
    if pair_energies is None or isinstance(pair_energies, Mapping):
        pair_energies = _assembled(pair_energies or {}, list(residues), starts)
    rotamers = [rotamer for size in sizes for rotamer in range(size)]
    energies = np.concatenate(list(residues.values()))
    return _checked(Rotamers(starts, energies, pair_energies, list(residues), rotamers))


def _by_residue(value: Any) -> dict[Any, np.ndarray]:
    try:
        items = list(value.items() if isinstance(value, Mapping) else enumerate(np.asarray(value, object)))
    except (TypeError, ValueError):
        raise InputError(
            "the self energies must be a list or a dict, with one list for each residue"
        ) from None
    if not items:
        raise InputError("there are no residues")
    residues = {
        label: real_array(list_, f"the self energy list of residue {label!r}") for label, list_ in items
    }
    for label, energies in residues.items():
        if energies.ndim != 1 or not energies.size:
            raise InputError(f"residue {label!r} needs a list of self energies, one for each rotamer")
    return residues


def _assembled(tables: Mapping[Any, Any], residues: list[Any], starts: np.ndarray) -> csr_array:
    place = {label: position for position, label in enumerate(residues)}
    rows, columns, values = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros(0)]
    for pair, given in tables.items():
        if not (isinstance(pair, tuple) and len(pair) == 2 and all(label in place for label in pair)):
            raise InputError(f"the key {pair!r} of the pair energies is not a pair of residues")
        if pair[::-1] in tables:
            problem = "pairs a residue with itself" if pair[0] == pair[1] else "is given in both orders"
            raise InputError(f"the pair {pair!r} {problem}")
        first, second = place[pair[0]], place[pair[1]]
        table = real_array(given, f"the table of {pair!r}")
        shape = int(starts[first + 1] - starts[first]), int(starts[second + 1] - starts[second])
        if table.shape != shape:
            raise InputError(f"the table of {pair!r} must have shape {shape}, not {table.shape}")
        require_finite(table, lambda at, pair=pair: f"an energy in the table of {pair!r}")  # type: ignore[misc]
        down, across = np.nonzero(table)
        rows.append(down + starts[first])
        columns.append(across + starts[second])
        values.append(table[down, across])
    positions = np.concatenate(rows), np.concatenate(columns)
    half = csr_array(coo_array((np.concatenate(values), positions), shape=(starts[-1], starts[-1])))
    return tidied(csr_array(half + half.T))


def _checked(table: Rotamers) -> Rotamers:
    starts, energies = np.asarray(table.starts), real_array(table.self_energies, "the list of self energies")
    rising = (
        starts.ndim == 1
        and len(starts) > 1
        and starts.dtype.kind in "iu"
        and (starts[1:] > starts[:-1]).all()
    )
    if not (rising and starts[0] == 0 and energies.shape == (starts[-1],)):
        raise InputError("every residue needs at least one rotamer, and every rotamer a self energy")
    if (len(table.residue_labels), len(table.rotamer_labels)) != (len(starts) - 1, len(energies)):
        raise InputError("every residue and every rotamer needs one label")
    starts = starts.astype(np.int64)
    owner = np.repeat(np.arange(len(starts) - 1), np.diff(starts))

    def name(rotamer: int) -> str:
        return (
            f"rotamer {table.rotamer_labels[rotamer]!r} of residue {table.residue_labels[owner[rotamer]]!r}"
        )

    require_finite(energies, lambda rotamer: f"the self energy of {name(rotamer)}")
    pairs = canonical_csr(table.pair_energies, "the matrix of pair energies")
    if pairs.shape != (len(energies), len(energies)):
        raise InputError(f"{len(energies):,} rotamers need a square matrix of that order, not {pairs.shape}")
    within = np.repeat(owner, np.diff(pairs.indptr)) == owner[pairs.indices]
    if within.any():
        first, second = stored_position(pairs, int(within.argmax()))
        raise InputError(f"{name(first)} has a pair energy with {name(second)}, which is the same residue")
    if (difference := tidied(csr_array(pairs - pairs.T))).nnz:
        first, second = stored_position(difference, 0)
        raise InputError(f"the pair energies are not symmetric, at {name(first)} and {name(second)}")
    return replace(table, starts=starts, self_energies=energies, pair_energies=pairs)
