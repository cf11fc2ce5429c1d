"""Rotamer energy tables for side-chain positioning."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from mwbench.generators.registry import family
from mwbench.generators.sampling import require_range
from mwbench.model.instances import Rotamers
from mwbench.model.tidy import tidied
from mwbench.support.limits import require_entries

CLASH_ENERGY = 1e19


@family("rotamers")
def rotamers(n: int, *, seed: int, per_residue: int = 5, contacts: int = 8, clashes: float = 0.0) -> Rotamers:
    """A frustrated protein core with n rotamers, which dead-end elimination does not shrink.

    Residues lie at random in a cube, and each touches its `contacts` nearest. Self and pair energies are
    Gaussian, and of one size. A share `clashes` of the pair energies is 1e19, but none in one hidden choice.
    """
    require_range("per_residue", per_residue, 1, whole=True)
    require_range("contacts", contacts, 0, whole=True)
    require_range("clashes", clashes, 0, 1)
    require_entries(2.0 * n * per_residue * min(contacts, n), "pair energies")
    rng = np.random.default_rng(seed)
    count = -(-n // per_residue)
    starts = np.arange(count + 1) * n // count
    owner = np.repeat(np.arange(count), np.diff(starts))
    members = csr_array((np.ones(n), (np.arange(n), owner)))
    first, second = (members @ _contact_map(count, contacts, rng) @ members.T).sorted_indices().nonzero()
    energies = rng.normal(size=len(first))
    hidden = np.isin(np.arange(n), rng.integers(starts[:-1], starts[1:]))
    energies[(rng.random(len(first)) < clashes) & ~(hidden[first] & hidden[second])] = CLASH_ENERGY
    half = csr_array((energies, (first, second)), shape=(n, n))
    labels = (np.arange(n) - starts[owner]).tolist()
    return Rotamers(starts, rng.normal(size=n), tidied(csr_array(half + half.T)), range(1, count + 1), labels)


def _contact_map(count: int, contacts: int, rng: np.random.Generator) -> csr_array:
    """Ones above the diagonal, for the residues that touch."""
    points = rng.random((count, 3))
    nearest = KDTree(points).query(points, k=range(1, min(contacts + 1, count) + 1))[1]
    ends = np.sort([np.repeat(np.arange(count), nearest.shape[1]), nearest.ravel()], axis=0)
    ends = np.unique(ends[:, ends[0] < ends[1]], axis=1)
    return csr_array((np.ones(ends.shape[1]), (ends[0], ends[1])), shape=(count, count))
