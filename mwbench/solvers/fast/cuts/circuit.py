"""Electrical flows through a whole network, for commodities that need many edges side by side.

Shortest paths from one root pile such a commodity onto the edges near the root. A current spreads it.
"""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from mwbench import kernels
from mwbench.model.run import Run
from mwbench.solvers.fast.cuts.network import Cells, Network

# Conjugate gradients stop at this share of the squared residual, or after this many steps.
RESIDUAL, MOST_STEPS = 1e-3, 200
# The coarse network has a node for each part if they are no more than this, and otherwise for each cell.
MOST_NODES = 1000
# Each coarse node leaks this share of its conductance, which makes the coarse matrix definite.
LEAK = 1e-10


class Circuit:
    """The preconditioner adds an exact solve on the coarse network to the inverse of the diagonal."""

    def __init__(self, network: Network, cells: Cells, run: Run) -> None:
        self._network, self._run = network, run
        nodes = cells.of * cells.width + cells.parts if cells.count * cells.width <= MOST_NODES else cells.of
        self._nodes = np.unique(nodes, return_inverse=True)[1]
        self._count = int(self._nodes.max()) + 1
        tails, heads = self._nodes[network.tails], self._nodes[network.heads]
        self._between = np.flatnonzero(tails != heads)
        self._places = (tails * self._count + heads)[self._between]

    def flow(self, conductances: np.ndarray, demand: np.ndarray) -> np.ndarray:
        """A current that serves nearly all the demand."""
        network, run = self._network, self._run
        matrix = network.matrix(conductances)
        arrays, degrees = kernels.csr.arrays(matrix), matrix @ np.ones(network.n)
        coarse = self._coarse_factor(conductances, degrees)
        potentials, direction, image = np.zeros((3, network.n))
        residual, energy = demand.copy(), np.inf
        enough = RESIDUAL * float(residual @ (residual / degrees))
        for _ in range(MOST_STEPS):
            change = residual / degrees
            if not residual @ change > enough or run.out_of_time():
                break
            sums = np.bincount(self._nodes, residual, self._count)
            change += cho_solve(coarse, sums, check_finite=False)[self._nodes]
            before, energy = energy, float(residual @ change)
            direction = change + energy / before * direction
            kernels.csr.matvec(0, network.n, *arrays, direction, image)
            image = degrees * direction - image
            if not (curvature := float(direction @ image)) > 0:
                break
            potentials += energy / curvature * direction
            residual -= energy / curvature * image
            run.matvecs += 1
            run.operations += 2 * network.size + 8 * network.n
        return conductances * (potentials[network.heads] - potentials[network.tails])

    def _coarse_factor(self, conductances: np.ndarray, degrees: np.ndarray) -> tuple[np.ndarray, bool]:
        links = np.bincount(self._places, conductances[self._between], self._count**2)
        links = links.reshape(self._count, -1)
        links = links + links.T
        diagonal = links.sum(axis=1) + LEAK * np.bincount(self._nodes, degrees)
        return cho_factor(np.diag(diagonal) - links, check_finite=False)
