"""Instances built to attain the widths in the paper's bounds.

A row's slack reaches its width only when the oracle's eigenvector gathers on a few indices. Each family
plants a small part that draws it there, however large the rest grows.
"""

import numpy as np
from scipy.sparse import block_array, csr_array
from scipy.spatial.distance import squareform

from mwbench.generators.graphs import erdos_renyi
from mwbench.generators.metrics import MIN_D_MIN, expander
from mwbench.generators.registry import family
from mwbench.generators.rotamers import rotamers
from mwbench.generators.sampling import require_range
from mwbench.inputs import require_distance_memory
from mwbench.model.instances import Distances, Graph, Matrix, Rotamers
from mwbench.model.tidy import tidied
from mwbench.support.limits import require_entries

# A hub's row, and its diagonal entry, each weigh about this share of all the other rows.
HUB_SHARE = 0.25
CLIQUES, CLIQUE_SIZE = 4, 2
WHISKER_LENGTH = 4


@family("hub")
def hub(n: int, *, seed: int, degree: int = 6) -> Graph:
    """A connected regular graph, and one more vertex that is joined to all of it."""
    require_range("n", n, 5)
    rest = expander(n, seed=seed, degree=degree).adjacency[: n - 1][:, : n - 1]
    return Graph(_with_hub(rest, np.ones(rest.shape[0])), range(rest.shape[0] + 1))


@family("hub-signed")
def hub_signed(n: int, *, seed: int, degree: float = 8) -> Matrix:
    """A sparse signed matrix with one full row, and a heavy diagonal entry there that draws all the trace."""
    require_range("n", n, 2)
    rest = erdos_renyi(n - 1, seed=seed, degree=degree, weights="gaussian").adjacency
    spokes = np.random.default_rng([seed, 1]).standard_normal(n - 1) * HUB_SHARE * max(degree, 1)
    corner = csr_array(([HUB_SHARE * max(degree, 1) * n], ([0], [0])), shape=(n, n))
    return Matrix(tidied(csr_array(_with_hub(rest, spokes) + corner)), range(n), range(n))


@family("rival-cliques")
def rival_cliques(n: int, *, seed: int) -> Matrix:
    """A dense non-negative matrix with a few heavy edges, whose top eigenvectors have both signs."""
    require_range("n", n, CLIQUES * CLIQUE_SIZE)
    require_entries(float(n) ** 2, "matrix entries")
    rng = np.random.default_rng(seed)
    matrix = squareform(rng.random(n * (n - 1) // 2) / n**1.5)
    for members in rng.choice(n, (CLIQUES, CLIQUE_SIZE), replace=False):
        matrix[np.ix_(members, members)] = 1 - np.eye(CLIQUE_SIZE)
    return Matrix(tidied(csr_array(matrix)), range(n), range(n))


@family("hub-rotamers")
def hub_rotamers(n: int, *, seed: int, per_residue: int = 5, contacts: int = 8) -> Rotamers:
    """As `rotamers`, with a first residue that touches all the others and has one very low pair energy."""
    table = rotamers(n, seed=seed, per_residue=per_residue, contacts=contacts)
    size = int(table.starts[1])
    spokes = np.random.default_rng([seed, 1]).standard_normal((size, n - size))
    spokes[:1, :1] = -HUB_SHARE * n
    energies = _with_hub(table.pair_energies[size:][:, size:], spokes)
    return Rotamers(table.starts, table.self_energies, energies, table.residue_labels, table.rotamer_labels)


@family("tight-square")
def tight_square(n: int, *, seed: int, d_min: float = 0.2) -> Distances:
    """Equidistant points and a small 4-cycle, which alone distorts. Its squared side is d_min."""
    require_range("n", n, 5)
    require_range("d_min", d_min, MIN_D_MIN, 1.0)
    require_distance_memory(n)
    # The cycle has four sides of d_min and two diagonals of 4 d_min, and all the pairs sum to n^2.
    lengths = np.sqrt((n**2 - 12 * d_min) / (n * (n - 1) / 2 - 6)) * (1 - np.eye(n))
    corners = np.random.default_rng(seed).choice(n, 4, replace=False)
    lengths[np.ix_(corners, corners)] = np.sqrt(d_min) * squareform([1, 2, 1, 1, 2, 1])
    return Distances(lengths, range(n))


@family("whiskers")
def whiskers(n: int, *, seed: int, degree: int = 8) -> Graph:
    """An expander with a short path hanging from it, on which the cut problems' eigenvectors gather."""
    require_range("n", n, WHISKER_LENGTH + 4)
    size = n - WHISKER_LENGTH
    core = expander(size, seed=seed, degree=min(degree, size - 1)).adjacency.copy()
    size = core.shape[0]
    core.resize((size + WHISKER_LENGTH,) * 2)
    ends = np.arange(size, size + WHISKER_LENGTH)
    path = csr_array((np.ones(WHISKER_LENGTH), (ends - 1, ends)), shape=core.shape)
    return Graph(tidied(csr_array(core + path + path.T)), range(core.shape[0]))


def _with_hub(rest: csr_array, spokes: np.ndarray) -> csr_array:
    """[[0, spokes], [spokes', rest]]."""
    rows = csr_array(np.atleast_2d(spokes))
    return tidied(csr_array(block_array([[None, rows], [rows.T, rest]])))
