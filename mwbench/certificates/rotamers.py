"""Confirms a bracket on side-chain positioning: the ceiling, each elimination, then the relaxation left.

Rotamer u may go, with witness v of the same residue, if

    E_u - E_v + the sum over the other residues of min_w (E_uw - E_vw)  >=  0,

where w ranges over the rotamers still alive. Adding u's vector to v's then keeps any X feasible and does
not raise its energy, so the relaxation keeps its optimum.
"""

from dataclasses import replace

import numpy as np

from mwbench.certificates.family_entry_sign import check_negative_mass
from mwbench.certificates.relaxation import check_relaxation
from mwbench.model.programs.energy_table import EnergyTable, Reduction
from mwbench.model.relaxation import Relaxation
from mwbench.model.result import Result, Status
from mwbench.support.errors import CheckError

FACTOR_TOLERANCE = 1e-12


def check_rotamers(table: EnergyTable, result: Result) -> None:
    if result.status == Status.INFEASIBLE:
        raise CheckError("the status is infeasible, but every choice is feasible")
    if all(
        part is None for part in (result.dual, result.factor, result.lower, result.upper, result.objective)
    ):
        return
    if not {"reference", "eliminated"} <= result.evidence.keys():
        raise CheckError("the reference choice or the list of eliminated rotamers is missing")
    capped = table.capped(table.ceiling(checked_choice(table, result.evidence["reference"])))
    reduction = Reduction(capped, _survivors(capped, result.evidence["eliminated"]))
    evidence = {
        name: _kept_rows(reduction, array) if name == "feasible_factor" else array
        for name, array in result.evidence.items()
    }
    factor = None if result.factor is None else _kept_rows(reduction, result.factor)
    lower = None if result.lower is None or result.lower <= table.floor else result.lower
    reduced, relaxation = (
        replace(result, lower=lower, factor=factor, evidence=evidence),
        reduction.table.relaxation(),
    )
    # The reference sets the ceiling, so one with a clash would otherwise make any error pass for rounding.
    check_relaxation(relaxation, reduced, table.max_forgiven(lower or 0.0))
    check_negative_mass(reduced, result.upper)
    feasible = evidence.get("feasible_factor", factor)
    if result.upper is not None and feasible is not None:
        energy = clipped_energy(relaxation, feasible)
        if not energy <= result.upper + table.max_forgiven(result.upper):
            raise CheckError(
                f"the upper bound is {result.upper:.12g}, but the factor's energy is {energy:.12g}"
            )


def clipped_energy(relaxation: Relaxation, factor: np.ndarray, rounding: float = 0.0) -> float:
    """E.X with no gain from slightly negative entries of X, plus the share `rounding` of its terms."""
    used = np.flatnonzero(factor.any(axis=1))
    rows, energies = (
        factor[used].astype(np.float64),
        np.asarray(relaxation.objective.dense)[np.ix_(used, used)],
    )
    terms = np.vdot(np.abs(rows), np.abs(energies) @ np.abs(rows))
    return float(np.vdot(energies, np.maximum(rows @ rows.T, 0.0)) + rounding * terms) + relaxation.offset


def checked_choice(table: EnergyTable, choice: np.ndarray) -> np.ndarray:
    starts = table.residues.starts
    fits = choice.shape == (len(starts) - 1,) and choice.dtype.kind in "iu"
    if not (fits and (starts[:-1] <= choice).all() and (choice < starts[1:]).all()):
        raise CheckError("the choice does not hold one rotamer of each residue")
    return choice.astype(np.int64)


def _survivors(table: EnergyTable, eliminated: np.ndarray) -> np.ndarray:
    n, residues, pairs = len(table.self_energies), table.residues, table.pair_energies
    shaped = eliminated.ndim == 2 and eliminated.shape[1] == 2 and eliminated.dtype.kind in "iu"
    if not (shaped and ((eliminated >= 0) & (eliminated < n)).all()):
        raise CheckError("the eliminated rotamers are not pairs of a rotamer and its witness")
    alive = np.ones(n, dtype=bool)
    for gone, witness in eliminated.tolist():
        if not (gone != witness and alive[witness] and residues.owner[gone] == residues.owner[witness]):
            raise CheckError(f"rotamer {witness} cannot be the witness against rotamer {gone}")
        difference = np.where(alive, 0.0, np.inf)
        for rotamer, sign in ((gone, 1.0), (witness, -1.0)):
            entries = slice(pairs.indptr[rotamer], pairs.indptr[rotamer + 1])
            difference[pairs.indices[entries]] += sign * pairs.data[entries]
        terms = np.minimum.reduceat(difference, residues.starts[:-1])
        terms[residues.owner[gone]] = table.self_energies[gone] - table.self_energies[witness]
        if not terms.sum() >= np.finfo(float).eps * np.count_nonzero(terms) * np.abs(terms).sum():
            raise CheckError(f"rotamer {gone} was eliminated, but it can be better than rotamer {witness}")
        alive[gone] = False
    return alive


def _kept_rows(reduction: Reduction, factor: np.ndarray) -> np.ndarray:
    if factor.ndim != 2 or len(factor) != len(reduction.whole.self_energies):
        raise CheckError("the factor does not have one row for each rotamer")
    kept = factor[reduction.kept]
    if not np.allclose(reduction.whole_factor(kept), factor, rtol=0, atol=FACTOR_TOLERANCE):
        raise CheckError("the factor's rows for eliminated and settled rotamers do not follow from the rest")
    return kept
